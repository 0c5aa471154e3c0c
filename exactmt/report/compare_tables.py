"""The figures of a comparison as rows of text, for the terminal and the HTML page alike."""

from collections.abc import Sequence
from typing import NamedTuple, get_args

from exactmt.analysis.comparison import Comparison, Ladder, Rungs, System, Totals, Verdict
from exactmt.report.compare_findings import amount

NOTHING = "–"


class Grid(NamedTuple):
    """The first column names the row; the others hold numbers."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


class Rung(NamedTuple):
    name: str
    bleu: float
    chrf: float
    step: str
    """What lies between this rung and the next one up."""
    system: int | None = None


class LadderView(NamedTuple):
    sentences: int
    rungs: list[Rung]


def number(value: float | None) -> str:
    return NOTHING if value is None else f"{value:.2f}"


def verdicts(comparison: Comparison) -> Grid:
    header = ["", "optimal", "search errors", "unreachable", "missing", "undecided"]
    kinds = get_args(Verdict)
    rows = [
        [each.name, *(f"{each.count(kind):,}" for kind in kinds)] for each in comparison.systems
    ]
    return Grid("Verdicts", header, rows)


def totals(comparison: Comparison) -> Grid:
    """A total that leaves sentences out says so, and has the optima's total over the same."""
    everything = len(comparison.sentences)

    def cells(totals: Totals) -> list[str]:
        partial = 0 < totals.sentences < everything
        part = f" ({totals.sentences:,} of {everything:,})" if partial else ""
        return [number(totals.score) + part, number(totals.optimum)]

    rows = [
        [each.name, *cells(each.viterbi), _lost(each), *cells(each.marginal)]
        for each in comparison.systems
    ]
    header = ["", "score", "optimum", "lost", "summed", "optimum summed"]
    return Grid(
        "Total model scores (higher is better; summed is over all derivations)", header, rows
    )


def _lost(system: System) -> str:
    return amount(system.score_lost) if system.viterbi.sentences else NOTHING


def lengths(comparison: Comparison) -> Grid:
    systems = comparison.systems
    rows = []
    for buckets in zip(*(system.buckets for system in systems), strict=True):
        cells = [
            f"{each.search_errors:,} of {each.judged:,} (lost {amount(each.score_lost)})"
            if each.judged
            else NOTHING
            for each in buckets
        ]
        rows.append([f"{buckets[0].shortest}–{buckets[0].longest} words", *cells])
    return Grid("Search errors by sentence length", ["", *(each.name for each in systems)], rows)


def ladders(comparison: Comparison) -> list[LadderView]:
    """Systems that translated the same sentences share their upper rungs."""
    groups: dict[tuple[bool, ...], list[tuple[int, Ladder]]] = {}
    for index, system in enumerate(comparison.systems):
        if system.ladder is not None:
            translated = tuple(line.translation is not None for line in system.lines)
            groups.setdefault(translated, []).append((index, system.ladder))
    views = []
    for group in groups.values():
        rungs = [
            Rung(comparison.systems[at].name, each.bleu.decoder, each.chrf.decoder, step, at)
            for at, each in group
            for step in [f"{each.bleu.lost_to_search:.1f} to search{_p(each.bleu)}"]
        ]
        bleu, chrf = group[0][1].bleu, group[0][1].chrf
        rungs += [
            Rung("optimum", bleu.optimum, chrf.optimum, f"{bleu.lost_to_model:.1f} to the model"),
            Rung(
                *("closest reachable", bleu.closest, chrf.closest),
                step=f"{bleu.lost_to_table:.1f} to the phrase table",
            ),
            Rung("reference", bleu.reference, chrf.reference, ""),
        ]
        views.append(LadderView(group[0][1].sentences, rungs))
    return views


def _p(rungs: Rungs) -> str:
    untested = rungs.p_value is None or rungs.decoder == rungs.optimum
    return "" if untested else f" (p = {rungs.p_value:.3f})"
