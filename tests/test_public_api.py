"""The names that programs may rely on, and the docs' examples of them."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import exactmt

ROOT = Path(__file__).resolve().parents[1]


def test_every_export_resolves_and_is_documented():
    page = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    for name in set(exactmt.__all__) - {"__version__"}:
        assert getattr(exactmt, name).__name__ == name
        assert re.search(rf"`{name}\b", page), name


def test_every_public_function_explains_each_parameter():
    exported = [getattr(exactmt, name) for name in exactmt.__all__]
    methods = [exactmt.Runner.solve, exactmt.Runner.beam, exactmt.Runner.score]
    unexplained = [
        (function.__name__, name)
        for function in [*filter(inspect.isfunction, exported), *methods]
        for name in inspect.signature(function).parameters.keys() - {"self"}
        if not re.search(rf"`{name}`|^ +{name}:", function.__doc__, re.MULTILINE)
    ]
    assert not unexplained


def test_the_api_page_runs(capsys):
    page = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    assert "the French government wants to build a new railway line" in capsys.readouterr().out


def test_warming_up_loads_every_kernel_that_the_search_has():
    """A kernel that it missed would compile inside some sentence's time limit."""
    script = """
import sys, numba
from exactmt.decoding import warm_up
warm_up("solve", "score", "beam", "marginal", "lazy")

# Local search is too rare to rehearse: it loads its kernels with the clock stopped.
from exactmt.search.heuristics.tours import Tours
from exactmt.search.parameters import DEFAULTS
from exactmt.search.record import Record
from tests.support.search_cases import BUDGET, encode, random_case
encoding = encode(random_case(1, "free"))
Tours(encoding, Record(encoding.problem), BUDGET, DEFAULTS)
for name, module in list(sys.modules.items()):
    for key, value in vars(module).items() if name.startswith("exactmt.search") else ():
        if isinstance(value, numba.core.dispatcher.Dispatcher):
            if value.targetoptions.get("nogil"):
                print(key, len(value.signatures))
            print(*value.py_func.__code__.co_names, file=sys.stderr)
"""
    run = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    loaded = dict(line.split() for line in run.stdout.splitlines())
    assert "extend" in loaded, run.stderr
    # A kernel that other kernels call is compiled into them.
    assert {key for key, count in loaded.items() if count == "0"} <= set(run.stderr.split())
