"""Flags and markup reach every command, the stored results and the certificates."""

import shutil
from pathlib import Path

import pytest

from tests.support.commands import exactmt, unwrapped, write

SAMPLE = Path(__file__).resolve().parents[3] / "data"
HOUSE = 'une petite <n translation="{}">maison</n> <wall /> blanche'
UNKNOWN = "mon grand-père est né à Plougastel"


@pytest.fixture
def moses():
    shutil.copytree(SAMPLE, "sample")

    def run(command, flags, *more):
        model = ("-f", "sample/moses/moses.ini", "-i", "in", "--moses-flags", flags)
        return exactmt(command, *model, "-j", 1, *more)

    return run


def test_no_stored_result_crosses_a_flag_or_markup(moses):
    write("in", HOUSE.format("hut"), HOUSE.format("shed"))
    exclusive = moses("solve", "-xi exclusive", "--json")
    assert ["hut" in text for text in exclusive.column("translation")] == [True, False]
    assert exclusive.column("source") == [HOUSE.format("hut"), HOUSE.format("shed")]
    ignored = moses("solve", "-xi ignore", "--json")
    assert exclusive.json["stored"] == ignored.json["stored"] == 0
    assert all("house" in text for text in ignored.column("translation"))
    again = moses("solve", "-xi exclusive", "--sentence", 2)
    assert "maison" in again.err and "shed" in again.out
    assert moses("solve", "-xi exclusive -s 5", "--json").json["stored"] == 2


def test_no_certificate_crosses_a_flag_or_markup(moses):
    write("in", HOUSE.format("hut"))
    moses("solve", "-xi exclusive", "--certificate", "proof")
    assert moses("verify", "-xi exclusive", "proof").status == 0
    assert "give verify the --moses-flags" in moses("verify", "-xi constraint", "proof").out
    write("in", HOUSE.format("shed"))
    assert "not the input's line" in moses("verify", "-xi exclusive", "proof").out


def test_marks_are_printed_and_read_back(moses):
    write("in", UNKNOWN)
    flags = "-mark-unknown -unknown-word-suffix _"
    printed = moses("solve", flags, "--certificate", "proof").out
    assert "UNKPlougastel_" in printed.split()
    assert "UNKPlougastel_" in moses("solve", flags, "--nbest", 1).out
    assert moses("verify", flags, "proof").status == 0
    Path("out").write_text(printed)
    assert moses("score", flags, "out", "--json").column("status") == ["scored"]


def test_compare_grades_under_the_markup_and_shows_it_as_text(moses):
    write("in", HOUSE.format("hut"), HOUSE.format("shed"))
    write("out", moses("solve", "-xi exclusive").out.splitlines()[0], "a small house white")
    report = moses("compare", "-xi exclusive", "out", "--json", "--html", "page.html").document
    lines = report["systems"][0]["sentences"]
    assert [line["verdict"] for line in lines] == ["optimal", "unreachable"]
    page = Path("page.html").read_text()
    assert "&lt;wall /&gt;" in page and "<wall" not in page


def test_a_line_whose_words_are_all_dropped_is_empty_and_not_missing(moses):
    write("in", "Xyz", "<wall />", "ma sœur", "Zyx")
    write("out", "", "", "", "")
    report = moses("compare", "-du", "--moses-flags", "-xi exclusive", "out", "--json").document
    verdicts = [line["verdict"] for line in report["systems"][0]["sentences"]]
    assert verdicts == ["optimal", "optimal", "missing", "optimal"]


def test_markup_that_moses_would_not_use_gets_a_warning(moses):
    write("in", '<n translation="x">ma sœur</n>')
    assert "line 1 gives a translation" in unwrapped(
        moses("beam", "-xi exclusive -max-phrase-length 1").err
    )


def test_broken_markup_is_named_with_its_line(moses):
    write("in", "une maison", "une <n>maison")
    ended = moses("solve", "-xi exclusive")
    assert ended.status == 2
    assert "in, line 2: the markup '<n>' is broken" in unwrapped(ended.err)


def test_markup_without_its_flag_names_the_flag(moses):
    write("in", HOUSE.format("hut"))
    assert "-xml-input" in moses("beam", "").err


def test_flags_need_a_moses_ini():
    ended = exactmt("solve", "--moses-flags", "-dl 0")
    assert (ended.status, "add -f FILE" in unwrapped(ended.err)) == (2, True)
