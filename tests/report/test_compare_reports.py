"""Every report copes with a comparison in which little or nothing could be graded."""

import json
from dataclasses import replace

import pytest

from exactmt.analysis.compare import compare
from exactmt.analysis.sweep import sweep
from exactmt.report.formats.compare_json import comparison_document
from exactmt.report.formats.sweep_json import sweep_document
from exactmt.report.html.page import comparison_page, sweep_page
from exactmt.report.terminal.compare import print_comparison
from exactmt.report.terminal.sweep import print_sweep
from exactmt.run.runner import Runner
from exactmt.settings import SearchSpace
from tests.support.black_cat import BEST, SOURCE, model

STRICT = SearchSpace(unknown="forbid")


class Stopped(Runner):
    """Reaches its limit before it has any translation."""

    def solve(self, sources, *settings):
        for result in super().solve(sources, *settings):
            yield replace(result, status="feasible", derivation=None, score=None, upper_bound=None)


def all_reports(comparison, capsys):
    json.dumps(comparison_document(comparison, ""), allow_nan=False)
    print_comparison(comparison, 3)
    return capsys.readouterr().out, comparison_page(comparison, "")


@pytest.mark.parametrize(
    ("source", "line", "reference", "finding"),
    [
        (SOURCE, None, BEST, "1 line is missing"),
        (SOURCE, "the dog", "", "1 line is unreachable"),
        ("Rex", "Rex", "Rex", "For 1, the model has no translation at all"),
        ("", "", "", "no search error"),
    ],
)
def test_nothing_to_grade(source, line, reference, finding, capsys):
    comparison = compare(model(), [source], {"ours": [line]}, references=[reference], space=STRICT)
    for report in all_reports(comparison, capsys):
        assert finding in report


def test_without_a_proof_no_report_claims_more_than_is_known(capsys):
    files = {"good": [BEST, None], "poor": ["the cat black", None]}
    with Stopped(model()) as runner:
        comparison = compare(model(), [SOURCE] * 2, files, runner=runner)
    for report in all_reports(comparison, capsys):
        assert "by at least 4.50" in report and "proven for 0 of 2" in report
        assert "best known" in report and "no search error" not in report


def test_a_sweep_in_which_no_sentence_has_a_translation(capsys):
    result = sweep(model(), ["Rex"], [1], space=STRICT)
    assert sweep_document(result, "")["cheapest"] is None
    print_sweep(result)
    for report in (capsys.readouterr().out, sweep_page(result, "")):
        assert "No setting is proven free of search errors" in report
