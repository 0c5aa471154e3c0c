"""Each page's examples run in their order, but for those that need the reader's own files."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from tests.support.commands import exactmt

ROOT = Path(__file__).resolve().parents[1]
_EXAMPLE = re.compile(
    r"^```python\n(?P<python>(?s:.*?))^```|^(?: {4})?(?P<shell>exactmt (?:.*[|\\]\n)*.*)", re.M
)
_OWN_FILES = re.compile(r" -[dfilt] |--cluster|cluster=|\$D|\b(dev|test)\.|moses\.ini")


def examples(page):
    """(language, code) of the Python blocks, and of the `exactmt` lines of other code blocks."""
    text = page.read_text(encoding="utf-8")
    for match in _EXAMPLE.finditer(text):
        is_code = match[0][0] in " `" or text.count("```", 0, match.start()) % 2
        if is_code and not _OWN_FILES.search(match[match.lastgroup]):
            yield match.lastgroup, match[match.lastgroup]


def run_pipeline(line):
    piped = ""
    for command in re.split(r"\s\|\s", line.replace("\\\n", "")):
        program, *arguments = shlex.split(command, comments=True)
        assert program == "exactmt", line
        redirected = arguments[-2:-1] == [">"]
        ended = exactmt(*arguments[: -2 if redirected else None], stdin=piped)
        assert ended.status == 0, f"{line}\n{ended.err}"
        piped = ended.out
        if redirected:
            Path(arguments[-1]).write_text(piped, encoding="utf-8")


PAGES = [
    page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if any(examples(page))
]


def test_the_examples_are_found():
    assert {"README.md", "api.md", "commands.md", "tuning.md"} <= {page.name for page in PAGES}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    # A few sentences show that an example runs; all would take a minute.
    named = re.findall(r"--sentence (\d+)", " ".join(code for _, code in examples(page)))
    for name in ("input", "ref"):
        lines = (ROOT / "data" / name).read_bytes().splitlines(keepends=True)
        (tmp_path / "data" / name).write_bytes(b"".join(lines[: max([3, *map(int, named)])]))
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in examples(page):
        if language == "python":
            exec(code, names)
        else:
            run_pipeline(code)
