"""What the reports say, and that they claim no more than is known."""

import math
from dataclasses import replace

import pytest
from pytest import approx

from exactmt.analysis.compare import compare
from exactmt.report.html.page import comparison_page
from exactmt.report.terminal.compare import print_comparison
from exactmt.report.wording.differences import as_edits
from exactmt.report.wording.findings import about_system
from exactmt.run.runner import Runner
from exactmt.settings import SearchSpace
from tests.support.black_cat import BEST, SOURCE, TWO_WAYS, model

GRADER = "is the total that the course's grader prints"


def finding(topic, comparison):
    return dict(about_system(comparison, comparison.systems[0]))[topic]


@pytest.mark.parametrize(
    ("ours", "edits"),
    [
        ("the cat black", "the [add: black] cat [drop: black]"),
        ("the black tomcat", "the black [tomcat → cat]"),
        (BEST, BEST),
    ],
)
def test_the_words_that_differ(ours, edits):
    assert as_edits(ours, BEST) == edits


def test_both_reports_draw_the_split_and_mark_the_sentence_to_debug(capsys):
    comparison = compare(model(), [SOURCE], {"ours": ["the tomcat black"]})
    print_comparison(comparison, 3)
    out, page = capsys.readouterr().out, comparison_page(comparison)
    bar = out.splitlines()[3]
    assert bar.count("░") / len(bar) == approx(2.8 / 4.3, abs=0.02) and set(bar) == {"░", "█"}
    assert 'class="options" style="flex-grow: 65.12"' in page
    assert "the [drop: tomcat] black [add: cat]" in out
    assert '<mark class="search_error">tomcat</mark>' in page
    assert '<mark class="optimal">cat</mark>' in page and "<code>--decoder-k</code>" in page


def test_the_summed_score_is_the_grader_s_only_where_the_grader_would_print_it():
    def summed(lines=(BEST, BEST), using=None, **options):
        comparison = compare(using or model(), [SOURCE] * 2, {"ours": lines}, **options)
        return finding("Summed score", comparison)

    assert summed().startswith(f"-5.00 {GRADER}.")
    assert f"{GRADER} if it sums in base e" in summed(space=SearchSpace(log_base=math.e))
    assert "wants every line" in summed([BEST, None])
    assert "may print more" in summed(space=SearchSpace("swap"))
    assert "grader" not in summed(using=model().with_weights({"LM": (0.5,)}))


class Unfinished(Runner):
    """Leaves the most probable translation unproven."""

    bound = None

    def solve(self, sources, space, settings, limits):
        for result in super().solve(sources, space, settings, limits):
            if settings.objective == "marginal":
                bound = self.bound and result.score + self.bound
                result = replace(result, status="feasible", upper_bound=bound)
            yield result


def test_the_distance_from_the_best_possible_sum():
    """The two derivations of "x y" add up to log10(2) - 0.1 more than "z w" has."""
    two_ways = model(*TWO_WAYS)

    def distance(line, runner=None):
        comparison = compare(two_ways, ["a b"], {"ours": [line]}, marginal=True, runner=runner)
        return comparison.systems[0].marginal_gap, finding("Summed score", comparison)

    gap, text = distance("z w")
    assert gap.at_least == gap.at_most == approx(math.log10(2) - 0.1)
    assert text.endswith("(proven), so this file is 0.20 below it.")
    assert distance("x y")[1].endswith("(proven), and this file has it.")
    with Unfinished(two_ways) as runner:
        assert distance("z w", runner)[1].endswith("this file is at least 0.20 below it.")
        runner.bound = 1.0
        assert distance("z w", runner)[1].endswith("at least 0.20 and at most 1.20 below it.")
        assert distance("x y", runner)[1].endswith(
            "sentences), so this file is at most 1.00 below it."
        )


def test_the_ladder_gives_its_bounds_as_bounds(capsys):
    source, reference = f"{SOURCE} Rex", "the black tomcat Rex sleeps"
    comparison = compare(model(), [source], {"ours": [f"{BEST} Rex"]}, references=[reference])
    print_comparison(comparison, 0)
    bleu = comparison.systems[0].ladder.bleu
    for report in (capsys.readouterr().out, comparison_page(comparison)):
        assert f"at least {bleu.lost_to_model:.1f} to the model" in report
        assert f"at most {bleu.lost_to_table:.1f} to the phrase table" in report


def test_references_that_do_not_fit_the_table_are_not_held_against_it(capsys, caplog):
    comparison = compare(model(), [SOURCE] * 2, {"ours": [BEST] * 2}, references=[f"{BEST}."] * 2)
    print_comparison(comparison, 0)
    assert "untokenised" in caplog.text
    for report in (capsys.readouterr().out, comparison_page(comparison)):
        assert "do not blame the phrase table" in report and "to the phrase table" not in report


def test_a_notebook_shows_names_as_text():
    comparison = compare(model(), [SOURCE], {"<b>": ["the cat black"]})
    assert "&lt;b&gt;" in comparison._repr_html_() and "4.5000" in comparison._repr_html_()
    assert repr(comparison).endswith("'<b>' misses 1 of 1 graded>")
