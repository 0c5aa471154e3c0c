"""`compare` on the files of a whole class, and in scripts."""

import csv
import json

import pytest
from pytest import approx

from tests.support.black_cat import BEST, SOURCE, write_graded_files, write_lines
from tests.support.commands import exactmt, unwrapped

CLASS = ["short.out", "empty.out", "poor.out", "best.out", "absent.out", "twin.out"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_graded_files(tmp_path)
    write_lines(tmp_path / "short.out", [BEST] * 3)
    write_lines(tmp_path / "empty.out", [])
    write_lines(tmp_path / "poor.out", ["the tomcat black"] * 4)
    write_lines(tmp_path / "twin.out", [BEST] * 4)


def systems(*arguments):
    return json.loads(exactmt("compare", "--json", *arguments)[1])["systems"]


def rows(path):
    with open(path, encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def test_complete_files_rank_first_and_a_bad_file_stops_no_other():
    status, out, err = exactmt("compare", *CLASS, "--fail-on", "search_error")
    assert status == 2 and "error: empty.out" in err and "error: absent.out" in err
    assert out.startswith("6 files: 3 graded on all 4 lines, 1 on fewer, 2 unreadable.")
    assert [line.split()[:3] for line in out.splitlines()[3:9]] == [
        ["1", "best.out", "4/4"],
        ["1", "twin.out", "4/4"],
        ["3", "poor.out", "4/4"],
        ["4", "short.out", "3/4"],
        ["–", "empty.out", "unreadable:"],
        ["–", "absent.out", "unreadable:"],
    ]
    assert "Debug this first" not in out
    assert "Debug this first" in exactmt("compare", *CLASS, "--details")[1]


def test_json_keeps_the_order_given():
    found = systems(*CLASS)
    assert [each["name"] for each in found] == CLASS
    assert [each["rank"] for each in found] == [4, None, 3, 1, None, 1]
    assert [each["error"] is None for each in found] == [True, False, True, True, False, True]
    assert found[1]["search_errors"] is None and "no line for 1 of 4" in found[0]["warnings"][0]
    assert found[2]["loss"] == approx({"pruning": 0, "reordering": 6.0, "options": 11.2})


def test_the_decoder_s_limits_can_be_stated():
    (system,) = systems("poor.out", "--decoder-k", 1, "--decoder-reordering", "swap")
    assert system["loss"] == approx({"pruning": 6.0, "reordering": 0, "options": 11.2})


def test_the_table_has_a_row_for_each_file_and_no_formula(tmp_path):
    names = ["=1+1", "+SUM(A1)", "@cmd", " =2", 'a,"b";=c']
    for name in names:
        write_lines(tmp_path / name, [BEST] * 4)
    exactmt("compare", "poor.out", "=absent", *names, "--csv", "table.csv")
    poor, absent, *others = rows(tmp_path / "table.csv")
    assert (poor["rank"], float(poor["score"]), float(poor["options"])) == ("6", -27.2, 11.2)
    assert (absent["rank"], absent["score_lost"], absent["error"][:8]) == ("", "", "'=absent")
    assert [row["name"] for row in others] == ["'=1+1", "'+SUM(A1)", "'@cmd", "'=2", names[-1]]


def test_each_file_gets_a_page_that_names_no_other(tmp_path):
    write_lines(tmp_path / "data" / "poor.out", [BEST] * 4)
    names = ["twin.out", "poor.out", "data/poor.out", "empty.out"]
    exactmt("compare", *names, "--ref", "best.out", "--pages", "feedback")
    pages = {path.name: path.read_text("utf-8") for path in (tmp_path / "feedback").iterdir()}
    assert set(pages) == {f"{name.replace('/', '_')}.html" for name in names}
    assert "Debug this first" in pages["poor.out.html"]
    assert "the decoder output is empty" in pages["empty.out.html"]
    assert [name for name, page in pages.items() if "twin.out" in page] == ["twin.out.html"]


@pytest.mark.parametrize(
    ("file", "verdicts", "status"),
    [
        ("short.out", "missing", 1),
        ("short.out", "search_error,unreachable,undecided", 0),
        ("mixed.out", "undecided, unreachable", 1),
        ("poor.out", "search-error", 1),
        ("poor.out", "serch_error", 2),
    ],
)
def test_fail_on(file, verdicts, status):
    assert exactmt("compare", file, "--fail-on", verdicts)[0] == status


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--csv", "poor.out"], "no table of results"),
        (["--csv", "best.out"], "would overwrite this input"),
        (["--csv", "both", "--html", "both"], "two reports"),
        (["--pages", "poor.out"], "cannot make this folder"),
        (["--decoder-reordering", "wild"], "'wild'"),
    ],
)
def test_unusable_arguments_are_named(arguments, message):
    status, out, err = exactmt("compare", "best.out", *arguments)
    assert (status, out) == (2, "") and message in err


def test_without_a_file_stdin_is_graded():
    (system,) = exactmt("compare", "--json", stdin="the cat black\n" * 4).json["systems"]
    assert (system["name"], system["search_errors"]) == ("stdin", 4)


def test_every_set_of_references_counts():
    flags = ["--ref", "poor.out", "--ref", "twin.out"]
    document = json.loads(exactmt("compare", "best.out", "--json", *flags)[1])
    assert document["references"]["optimal"] == 4
    assert document["sentences"][0]["reference"]["texts"] == ["the tomcat black", BEST]
    for name in ("best.out", "poor.out"):
        assert systems(name, *flags)[0]["sentences"][0]["bleu"] == approx(100)


def test_each_file_is_tested_against_the_first_readable_one(tmp_path):
    write_lines(tmp_path / "data" / "input", [f"{SOURCE} Rex"] * 12)
    for name, line in (("best", BEST), ("twin", BEST), ("poor", "the cat black")):
        write_lines(tmp_path / f"{name}.out", [f"{line} Rex"] * 12)
    arguments = ["empty.out", "best.out", "twin.out", "poor.out", "--ref", "best.out"]
    _, first, twin, poor = (each["against_first"] for each in systems(*arguments))
    assert first is None and twin == {"baseline": "best.out", "bleu": 0, "p_value": 1}
    assert poor["bleu"] < 0 and poor["p_value"] < 0.05
    assert "difference in BLEU from best.out" in unwrapped(exactmt("compare", *arguments)[1])


def test_thirty_long_names_fit_one_screen_and_stay_apart(tmp_path, monkeypatch):
    names = [f"machine-translation-homework-two-student{at}-final-output.txt" for at in range(30)]
    for name in names:
        write_lines(tmp_path / name, ["the cat black"] * 4)
    lines = exactmt("compare", *names, "--ref", "best.out")[1].splitlines()
    assert len(lines) <= 50 and max(map(len, lines)) <= 80
    assert len({line.split()[1] for line in lines[3:33]}) == 30


def test_the_course_decoder_s_loss(shared_data):
    folder = shared_data / "hansard"
    (system,) = systems(folder / "outputs" / "course-s100-k10.out", "-d", folder)
    assert system["loss"] == approx({"pruning": 0, "reordering": 168.45, "options": 2.21}, abs=5e-3)
    assert system["totals"]["marginal"]["score"] == approx(-1275.096402, abs=1e-4)
