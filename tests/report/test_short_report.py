"""What leads a report, and that it fits a screen."""

from dataclasses import replace
from html import unescape
from typing import get_args

import pytest
from rich.console import Console

from exactmt.analysis.compare import compare
from exactmt.analysis.diagnosis.findings import Diagnosis, Example, Finding, Kind, Unused
from exactmt.errors import InputError
from exactmt.report.formats.compare_json import comparison_document
from exactmt.report.html.page import comparison_page, write_page
from exactmt.report.terminal import layout
from exactmt.report.terminal.compare import print_comparison
from exactmt.settings import SearchSpace
from tests.support.black_cat import BEST, SOURCE, model
from tests.support.commands import unwrapped

MONOTONE = {"decoder_k": 2, "decoder_reordering": "monotone"}
SWAP = {"decoder_k": 2, "decoder_reordering": "swap"}


@pytest.fixture
def screen(monkeypatch):
    """What a terminal of 80 columns shows of a comparison."""

    def show(comparison, details=False):
        console = Console(width=80, force_terminal=True, color_system=None, markup=False)
        monkeypatch.setattr(layout, "stdout_console", lambda: console)
        with console.capture() as shown:
            print_comparison(comparison, 3, details)
        return shown.get()

    return show


def graded(*lines, **options):
    return compare(model(), [SOURCE] * len(lines), {"ours": lines}, **options)


def finding(kind, proven, words=1):
    example = Example(1, "the cat black" + " more" * words, f"note on {kind}")
    return Finding(kind, proven, (1,), f"Cause of {kind}. " * words, f"Mend {kind}.", example)


def changed(comparison, **fields):
    first, *others = comparison.systems
    return replace(comparison, systems=(replace(first, **fields), *others))


def test_a_perfect_decoder_is_told_so_and_gets_nothing_to_debug(screen):
    comparison = graded("the tomcat black", "the tomcat black", **MONOTONE)
    for report in (unwrapped(screen(comparison)), comparison_page(comparison)):
        assert "optimal within them on 2 of 2 sentences" in report
        assert "no beam can do better" in report and "would be higher by 8.60" in report
        assert "Debug this" not in report and "missed the" not in report


def test_lines_outside_the_limits_are_listed_for_the_file_and_for_the_class(screen):
    files = {"loose": [BEST, "the cat black", BEST], "kept": ["the cat black"] * 3}
    both = compare(model(), [SOURCE] * 3, files, **MONOTONE)
    for comparison in (both, both.only(both.systems[0])):
        for report in (screen(comparison), comparison_page(comparison)):
            assert "Sentences 1, 3." in unwrapped(report)


@pytest.mark.parametrize("stated", [{}, SWAP])
@pytest.mark.parametrize(("proven", "label"), [(True, "Proven"), (False, "Likely")])
def test_a_fault_leads_and_the_beam_is_not_blamed(screen, stated, proven, label):
    sound = graded("the cat black", "the black tomcat", **stated)
    assert "beam" in screen(sound, details=True)
    comparison = changed(sound, diagnosis=Diagnosis((finding("no_backoff", proven),)))
    lead = "ours does not search" if proven else "ours probably does not search"
    assert screen(comparison).startswith(lead)
    assert comparison_document(comparison, "")["systems"][0]["finding"].startswith(lead)
    page = unescape(comparison_page(comparison))
    for report in map(unwrapped, (screen(comparison), screen(comparison, details=True), page)):
        places = [report.index(part) for part in (label, "Mend no_backoff", "note on no_backoff")]
        assert places == sorted(places)
        assert report.count("larger beam") == report.count("this model; after that, a larger beam")
        assert "(search errors)" not in report and "An exact search" not in report
        assert "Do not blame the beam" in report


def test_a_class_s_ranking_shows_the_fault_in_place_of_the_beam(screen):
    files = {"faulty": ["the cat black"], "sound": ["the cat black"]}
    comparison = compare(model(), [SOURCE], files, **SWAP)
    comparison = changed(comparison, diagnosis=Diagnosis((finding("lm_order", False),)))
    rows = {
        row.split()[1]: row.split() for row in screen(comparison).splitlines() if row[:1] == "1"
    }
    assert "lm_order?" in rows["faulty"] and "beam" not in rows["faulty"]
    assert "beam" in rows["sound"]
    for report in (screen(comparison), comparison_page(comparison)):
        assert "may lose by that, and not by its beam" in unwrapped(report)


def test_a_ranking_does_not_blame_the_beam_for_limits_that_go_unused(screen):
    comparison = compare(model(), [SOURCE], {"a": ["the tomcat black"], "b": [BEST]}, **SWAP)
    comparison = changed(comparison, diagnosis=Diagnosis(unused=Unused(1, "monotone", 4.3)))
    (row,) = (row for row in screen(comparison).splitlines() if row.startswith("2  a"))
    assert "too narrow" in row and "beam" not in row


def test_another_aim_is_told_beside_the_finding(screen):
    comparison = replace(graded("the cat black"), other_aim="-mbr")
    document = comparison_document(comparison, "")
    assert document["other_aim"] == "-mbr"
    first_lines = " ".join(screen(comparison).splitlines()[:5])
    for text in (first_lines, comparison_page(comparison), document["systems"][0]["finding"]):
        assert "Moses does not aim at the model" in unwrapped(text)
        assert "(a search error)" not in text


@pytest.mark.parametrize("stated", [{}, MONOTONE])
@pytest.mark.parametrize("kinds", [0, 1, 3, len(get_args(Kind))])
def test_the_worst_file_fits_45_lines_and_keeps_what_matters(screen, stated, kinds):
    tail = "".join(f" {'長い' * 9}{at}" for at in range(5))
    lines = [f"the cat black{tail}", f"{BEST}{tail}", f"the dog{tail}", None]
    name = "long-name-" * 20
    comparison = compare(model(), [SOURCE + tail] * 4, {name: lines}, **stated)
    findings = tuple(finding(kind, True, words=60) for kind in get_args(Kind)[:kinds])
    comparison = changed(
        replace(comparison, other_aim="-mbr"),
        diagnosis=Diagnosis(findings),
        warnings=("A doubtful line. " * 40,) * 5,
    )
    report = screen(comparison)
    assert len(report.splitlines()) <= 45 < len(screen(comparison, details=True).splitlines())
    for part in ("-mbr", "Next step", "A doubtful line", "1 line is missing", "--details"):
        assert part in unwrapped(report)
    assert ("Cause of scoring" in report) == bool(kinds)


def test_a_long_line_is_shown_where_it_differs(screen):
    start = " ".join(f"Name{at}" for at in range(30))
    comparison = compare(
        model(),
        [f"{start} {SOURCE}"],
        {"ours": [f"{start} the cat black"]},
        space=SearchSpace("swap"),
        **MONOTONE,
    )
    assert "… Name28 Name29 the [cat → tomcat] black" in screen(comparison)


def test_the_api_writes_the_page(tmp_path):
    comparison = graded("the cat black")
    write_page(tmp_path / "page.html", comparison, "our model")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "Debug this first" in page and "<footer>our model</footer>" in page
    with pytest.raises(InputError, match="what compare or sweep returned"):
        write_page(tmp_path / "page.html", comparison.systems[0])


@pytest.mark.parametrize("kind", get_args(Kind))
def test_a_ranking_explains_each_kind_of_finding(screen, kind):
    comparison = compare(model(), [SOURCE], {"a": ["the cat black"], "b": [BEST]})
    assert f" {kind}: " in screen(changed(comparison, diagnosis=Diagnosis((finding(kind, True),))))
