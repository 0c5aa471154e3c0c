"""The figures of a comparison as rows of text, for the terminal and the HTML page alike."""

from collections.abc import Sequence
from typing import NamedTuple, get_args

from exactmt.analysis.comparison import Comparison, Ladder, System, Totals, Verdict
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
    p_values: str = ""
    """Of a system's difference from the optimum, in BLEU and in chrF."""
    is_system: bool = False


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
    groups: dict[tuple[bool, ...], dict[str, Ladder]] = {}
    for system in comparison.systems:
        if system.ladder is not None:
            translated = tuple(line.translation is not None for line in system.lines)
            groups.setdefault(translated, {})[system.name] = system.ladder
    return [_ladder(group) for group in groups.values()]


def _ladder(group: dict[str, Ladder]) -> LadderView:
    shared = next(iter(group.values()))
    bleu, chrf = shared.bleu, shared.chrf
    to_model = f"{bleu.lost_to_model:z.1f} to the model"
    to_table = f"{bleu.lost_to_table:z.1f} to the phrase table"
    rungs = [
        *(_system_rung(name, ladder) for name, ladder in group.items()),
        Rung("optimum", bleu.optimum, chrf.optimum, to_model),
        Rung("closest reachable", bleu.closest, chrf.closest, to_table),
        Rung("reference", bleu.reference, chrf.reference, ""),
    ]
    return LadderView(shared.sentences, rungs)


def _system_rung(name: str, ladder: Ladder) -> Rung:
    bleu, chrf = ladder.bleu, ladder.chrf
    p_values = ""
    if bleu.p_value is not None and (bleu.lost_to_search or chrf.lost_to_search):
        p_values = f"p = {bleu.p_value:.3f} (chrF {chrf.p_value:.3f})"
    step = f"{bleu.lost_to_search:z.1f} to search"
    return Rung(name, bleu.decoder, chrf.decoder, step, p_values, is_system=True)
