"""Imports run one way, from the command line down to text."""

import ast
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LAYERS = [
    {"allocator", "arguments", "errors", "log", "machine", "settings", "version"},
    {"text"},
    {"kernel", "kernel_store"},
    {"model"},
    {"corpus", "results", "verify"},
    {"search"},
    {"ilp"},
    {"decoding"},
    {"run"},
    {"analysis", "rerank"},
    {"report"},
    {"cli"},
    {"__init__", "__main__"},
]
RANK = {part: rank for rank, parts in enumerate(LAYERS) for part in parts}


def imports():
    """(file, its part of the package, the part that it imports), also inside functions."""
    for path in sorted((ROOT / "exactmt").rglob("*.py")):
        file = path.relative_to(ROOT)
        for node in ast.walk(ast.parse(path.read_bytes())):
            names = []
            if isinstance(node, ast.Import):
                names = [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{file} has a relative import"
                names = [f"{node.module}.{alias.name}" for alias in node.names]
            for name in names:
                if name.startswith("exactmt."):
                    yield str(file), Path(file.parts[1]).stem, name.split(".")[1]


def test_no_import_runs_upward():
    found = set(imports())
    assert {part for _, *parts in found for part in parts} <= set(RANK), "give it a layer"
    assert not {(file, used) for file, user, used in found if RANK[used] > RANK[user]}


def test_the_checker_shares_no_code_with_the_search():
    used = {used for _, user, used in imports() if user == "verify"}
    assert used <= {"verify", "model", "text", *LAYERS[0]}


def test_the_model_and_the_checker_import_nothing_that_guesses():
    """What a line carries beside its sentence is guessed in corpus/ alone."""
    users = {user for _, user, used in imports() if used == "corpus"}
    assert "cli" in users
    assert users.isdisjoint({"text", "model", "verify", "search", "ilp", "decoding"})


def test_reading_a_model_needs_no_numba():
    script = "import sys, exactmt.model.loading; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode == 0


def test_a_runner_and_the_shared_options_load_none_of_the_search():
    script = """
import sys, exactmt.cli.main, exactmt.cli.job, exactmt.decoding, exactmt.report.terminal.output
from exactmt import Runner
print(*(name for name in sys.modules if name.startswith(("exactmt.search", "exactmt.ilp"))), end="")
"""
    run = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert (run.returncode, run.stdout) == (0, ""), run.stderr
