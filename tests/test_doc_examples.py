"""Each page's examples run in their order, but for those that need the reader's own files.

A `console` block is a session on the whole sample: each `$ command` must print the lines below
it, in their order, where `...` stands for lines that are left out.
"""

import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest

from tests.support.commands import exactmt, run_program, unwrapped

ROOT = Path(__file__).resolve().parents[1]
_EXAMPLE = re.compile(
    r"^```python\n(?P<python>(?s:.*?))^```|^```console\n(?P<console>(?s:.*?))^```"
    r"|^(?: {4})?(?P<shell>(?:exactmt |python3 examples/)(?:.*[|\\]\n)*.*)",
    re.M,
)
_OWN_FILES = re.compile(r" -[dfilt] |--cluster|cluster=|\$D|\b(dev|test)\.|moses\.ini")


def examples(page):
    """(language, code) of the Python and console blocks, and of the `exactmt` lines of others."""
    text = page.read_text(encoding="utf-8")
    for match in _EXAMPLE.finditer(text):
        is_code = match[0][0] in " `" or text.count("```", 0, match.start()) % 2
        if match["console"]:
            yield "console", match["console"]
        elif is_code and not _OWN_FILES.search(match[match.lastgroup]):
            yield match.lastgroup, match[match.lastgroup]


def run(program, arguments, stdin):
    if program == "exactmt":
        return exactmt(*arguments, stdin=stdin)
    command = sys.executable if program == "python3" else program
    return run_program(*arguments, stdin=stdin, program=[command])


def run_pipeline(line):
    """Gives what the last command printed."""
    piped = ""
    for command in re.split(r"\s\|\s", line.replace("\\\n", "")):
        program, *arguments = shlex.split(command, comments=True)
        redirected = arguments[-2:-1] == [">"]
        ended = run(program, arguments[: -2 if redirected else None], piped)
        assert ended.status == 0, f"{line}\n{ended.err}"
        piped = ended.out
        if redirected:
            Path(arguments[-1]).write_text(piped, encoding="utf-8")
    return piped


def run_session(session):
    for step in re.split(r"^\$ ", session.replace("\\\n", ""), flags=re.M)[1:]:
        line, _, shown = step.partition("\n")
        rest = printed = unwrapped(run_pipeline(line))
        for stretch in filter(None, map(unwrapped, re.split(r"^ *\.\.\.$", shown, flags=re.M))):
            assert stretch in rest, f"{line}\n{printed}"
            rest = rest.partition(stretch)[2]


PAGES = [
    page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if any(examples(page))
]


def test_the_examples_are_found():
    assert {"README.md", "api.md", "commands.md", "tuning.md"} <= {page.name for page in PAGES}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    if "examples/" in page.read_text(encoding="utf-8"):
        shutil.copytree(ROOT / "examples", tmp_path / "examples")
    # A few sentences show that an example runs; all would take a minute.
    named = re.findall(r"--sentence (\d+)", " ".join(code for _, code in examples(page)))
    is_session = any(language == "console" for language, _ in examples(page))
    for name in () if is_session else ("input", "ref"):
        lines = (ROOT / "data" / name).read_bytes().splitlines(keepends=True)
        (tmp_path / "data" / name).write_bytes(b"".join(lines[: max([3, *map(int, named)])]))
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in examples(page):
        if language == "python":
            exec(code, names)
        elif language == "console":
            run_session(code)
        else:
            run_pipeline(code)
