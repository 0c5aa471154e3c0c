"""The figures of one file as rows of text, for the terminal and the HTML page alike."""

from collections.abc import Sequence
from typing import NamedTuple

from exactmt.analysis.comparison import Comparison
from exactmt.analysis.lines import Translation
from exactmt.analysis.system import System
from exactmt.report.wording.quality import VISIBLE_BLEU
from exactmt.report.wording.remedies import amount
from exactmt.text.lines import count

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
    bound: str = ""
    """What goes before both figures."""


class LadderView(NamedTuple):
    title: str
    rungs: list[Rung]
    """The file's own comes first."""
    note: str


def number(value: float | None) -> str:
    return NOTHING if value is None else f"{value:.2f}"


def score_parts(translation: Translation) -> str:
    parts = f"language model {number(translation.lm)}, phrase table {number(translation.table)}"
    if translation.distortion:
        parts += f", word order {number(translation.distortion)}"
    return parts


def lengths_apply(system: System) -> bool:
    """Its counts by length are against the optima without limits, which a rule may put off."""
    return system.within is None or system.within.search_errors == system.search_errors


def lengths(comparison: Comparison, system: System) -> Grid:
    bound = "" if comparison.loss_proven(system) else "≥ "
    rows = [
        [
            f"{each.shortest}–{each.longest} words",
            f"{each.search_errors:,} of {each.judged:,}",
            bound + amount(each.score_lost),
        ]
        for each in system.buckets
        if each.judged
    ]
    return Grid("Search errors by sentence length", ["source", "errors", "score lost"], rows)


def ladder(comparison: Comparison, system: System) -> LadderView | None:
    if system.ladder is None:
        return None
    bleu, chrf = system.ladder.bleu, system.ladder.chrf
    best = "optimum" if comparison.loss_proven(system) else "best known"
    to_model = f"at least {bleu.lost_to_model:z.1f} to the model"
    to_table = f"at most {bleu.lost_to_table:z.1f} to the phrase table"
    closest = [each.closest_proven for each in comparison.references if each.closest is not None]
    note = (
        "Of all that the model can produce, the closest translation shares the most words and "
        f"phrases with the reference for its length (proven for {sum(closest):,} of "
        f"{count(len(closest), 'sentence')}). That is not quite BLEU, so a higher BLEU may be "
        "possible. chrF is like BLEU, but counts letters."
    )
    if not all(closest):
        note += " A higher --closest-time-limit may find closer ones."
    if comparison.space.k or comparison.space.reordering != "free":
        note += " The phrase table's loss includes that to the limits on -k and reordering."
    if comparison.reference_warning is not None:
        to_table = f"at most {bleu.lost_to_table:z.1f} to the table, or to the misfit"
        note = f"The references do not fit the phrase table: see the warning above. {note}"
    closest_bound = "≥ " if bleu.lost_to_table >= VISIBLE_BLEU else ""
    rungs = [
        Rung("decoder", bleu.decoder, chrf.decoder, f"{bleu.lost_to_search:z.1f} to search"),
        Rung(best, bleu.optimum, chrf.optimum, to_model),
        Rung("closest", bleu.closest, chrf.closest, to_table, closest_bound),
        Rung("reference", bleu.reference, chrf.reference, ""),
    ]
    title = f"From the decoder to the reference ({count(system.ladder.sentences, 'sentence')})"
    return LadderView(title, rungs, note)
