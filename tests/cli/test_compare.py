"""`compare` and `sweep` as a user runs them."""

import csv
import json

import pytest
from pytest import approx

from tests.support.black_cat import MIXED, SOURCE, write_graded_files, write_lines
from tests.support.commands import exactmt, unwrapped


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_graded_files(tmp_path)


def test_the_summary_leads_with_the_finding_and_says_what_the_total_leaves_out():
    status, out, _ = exactmt("compare", "mixed.out")
    assert status == 0
    assert out.startswith("mixed.out missed the model's best translation on 1 of 2 graded lines")
    assert "Only 2 of 4 lines could be graded" in out.splitlines()[0]
    for part in (
        "would raise the total score on 2 sentences by 4.50, from -9.50 to -5.00",
        "The totals cover only 2 of 4",
        "Sentence 2 loses 4.50; the optimum needs -k 2 and swap reordering",
        "the cat black score -7.00 (language model -6.50, phrase table -0.50)",
        "Sentence 3: no phrase option produces “dog”",
    ):
        assert part in unwrapped(out)


def test_json_has_the_promised_fields():
    _, out, _ = exactmt("compare", "mixed.out", "best.out", "--json", "--sentence", "2-4")
    document = json.loads(out)
    mixed, best = document["systems"]
    fields = ("sentence", "score", "optimum", "verdict")
    assert [tuple(map(line.get, fields)) for line in mixed["sentences"]] == [
        (2, approx(-7.0), approx(-2.5), "search_error"),
        (3, None, approx(-2.5), "unreachable"),
        (4, None, approx(-2.5), "missing"),
    ]
    assert (document["format"], mixed["name"], mixed["search_errors"]) == (1, "mixed.out", 1)
    assert (mixed["score"], best["score"]) == (None, approx(-7.5))


def test_only_a_search_error_fails_and_only_on_request():
    flag = "--fail-on-search-error"
    assert exactmt("compare", "best.out", "mixed.out", flag)[0] == 1
    assert exactmt("compare", "best.out", flag)[0] == 0
    assert exactmt("compare", "mixed.out", "--sentence", "3-4", flag)[0] == 0


def test_the_folder_s_references_are_used_unless_declined(tmp_path):
    write_lines(tmp_path / "data" / "ref", ["the black tomcat"] * 4)

    def references(*flags):
        return json.loads(exactmt("compare", "best.out", "--json", *flags)[1])["references"]

    assert references()["model_error"] == 4
    assert references("--ref", "best.out")["optimal"] == 4
    assert references("--no-ref") is None


def test_files_of_the_same_name_are_kept_apart(tmp_path):
    write_lines(tmp_path / "data" / "best.out", MIXED)
    _, out, _ = exactmt("compare", "best.out", "data/best.out", "best.out", "--json")
    names = [system["name"] for system in json.loads(out)["systems"]]
    assert names == ["best.out", "data/best.out", "best.out (2)"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["compare", "absent.out"], "absent.out"),
        (["compare", "data/input"], "the source sentences"),
        (["compare", "best.out", "--ref", "data/tm"], "5 references, but the input has 4"),
        (["compare", "best.out", "--html", "best.out"], "would overwrite this input"),
        (["compare", "--html", "mixed.out", "best.out"], "no web page"),
        (["compare", "best.out", "--html", "absent/page.html"], "a folder that exists"),
        (["compare", "-", "--ref", "-"], "only one file can be read from stdin"),
        (["compare", "best.out", "--closest-time-limit", "0"], "above 0"),
        (["sweep", "-s", "1,ten"], "-s has 'ten'"),
        (["sweep", "-s", "0"], "stack size"),
        (["sweep", "--reordering", "free,wild"], "'wild'"),
    ],
)
def test_unusable_arguments_are_named(tmp_path, arguments, message):
    status, out, err = exactmt(*arguments)
    assert (status, out) == (2, "")
    assert message in err
    assert (tmp_path / "mixed.out").read_text().splitlines() == MIXED


def test_markup_and_control_characters_stay_text_in_the_terminal(tmp_path):
    words = "[bold]x[/bold] [/] :smile: \x1b[31m"
    write_lines(tmp_path / "data" / "input", [f"{SOURCE} {words}"])
    write_lines(tmp_path / "[red].out", [f"the cat black {words}"])
    status, out, _ = exactmt("compare", "[red].out")
    assert status == 0 and out.startswith("[red].out missed") and "\x1b" not in out
    assert "the cat black [bold]x[/bold] [/] :smile: \\x1b[31m" in unwrapped(out)


def test_sweep_names_the_cheapest_setting(tmp_path):
    grid = ["sweep", "-s", "50,500", "-k", "1,all", "--reordering", "monotone,swap"]
    status, out, _ = exactmt(*grid, "--html", "sweep.html")
    assert status == 0
    assert "makes no search error is -s 50 -k 0 --reordering swap" in out.splitlines()[0]
    assert "Total score against stack size" in (tmp_path / "sweep.html").read_text("utf-8")
    document = json.loads(exactmt(*grid, "--json")[1])
    assert [run["search_errors"] for run in document["runs"]] == [4, 4, 4, 4, 4, 4, 0, 0]
    assert document["cheapest"]["score"] == approx(document["optimum"]["total"]) == -10.0


def test_on_the_sample_a_small_beam_makes_search_errors_and_solve_makes_none(tmp_path):
    (tmp_path / "data").rename(tmp_path / "elsewhere")
    for command in (["beam", "-s", 1], ["solve"]):
        (tmp_path / command[0]).write_text(exactmt(*command, "-n", 10)[1], "utf-8")
    beam, solve = json.loads(exactmt("compare", "beam", "solve", "-n", 10, "--json")[1])["systems"]
    assert beam["search_errors"] > 0 and solve["verdicts"]["optimal"] == 10
    assert solve["ladder"]["bleu"]["lost_to_search"] == 0 < beam["ladder"]["bleu"]["lost_to_search"]


def test_real_output_against_the_expected_scores(shared_data):
    folder, name = shared_data / "hansard", "coverage-beam-s1000-k10"

    def column(file, field):
        with open(folder / "expected" / file, encoding="utf-8") as stream:
            rows = list(csv.DictReader(stream, delimiter="\t", quoting=csv.QUOTE_NONE))
        return [float(row[field]) for row in rows[:8]]

    output = folder / "outputs" / f"{name}.out"
    document = json.loads(exactmt("compare", output, "-d", folder, "-n", 8, "--json")[1])
    lines = document["systems"][0]["sentences"]
    ours, best = column(f"{name}.scores.tsv", "viterbi"), column("optima.tsv", "free")
    assert [line["score"] for line in lines] == approx(ours, abs=1e-4)
    assert [line["verdict"] == "search_error" for line in lines] == [
        optimum - score > 1e-4 for score, optimum in zip(ours, best, strict=True)
    ]
    for sentence, k10, free in zip(
        document["sentences"], column("optima.tsv", "free_k10"), best, strict=True
    ):
        if sentence["needs"]:
            assert (sentence["needs"]["k"] > 10) == (k10 < free - 1e-4)
