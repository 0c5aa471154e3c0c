"""A loss by remedy, in words and as the parts of a bar."""

from typing import NamedTuple

from exactmt.analysis.comparison import Comparison
from exactmt.analysis.lines import GradedLine, Loss
from exactmt.analysis.system import System
from exactmt.report.console import count

REMEDIES = {"pruning": "larger beam", "reordering": "freer reordering", "options": "more options"}

_STEPS = {
    "pruning": "Its search loses translations that it is allowed to build. Keep more hypotheses "
    "in each stack (-s). If that does not help, check how it ranks and recombines them.",
    "reordering": "Let the decoder move phrases more freely: it cannot build the better "
    "translations, however large its beam.",
    "options": "Let the decoder try more translations of each phrase (-k): it cannot build the "
    "better ones, however large its beam.",
}
_RULES = {
    "free": "phrases in any order",
    "monotone": "phrases in the source's order",
    "swap": "neighbouring phrases may change places",
    "ibm": "one phrase at a time may be put off",
}


class Part(NamedTuple):
    kind: str
    remedy: str
    lost: float


def amount(loss: float) -> str:
    """A loss that does not round to nothing."""
    return f"{loss:.4f}" if 0 < loss < 0.005 else f"{loss:.2f}"


def parts(loss: Loss) -> list[Part]:
    """The largest first."""
    found = [Part(kind, remedy, getattr(loss, kind)) for kind, remedy in REMEDIES.items()]
    return sorted(found, key=lambda part: -part.lost)


def listed(items: list[str]) -> str:
    return " and ".join(items) if len(items) < 3 else f"{', '.join(items[:-1])}, and {items[-1]}"


def _to_try(part: Part) -> str:
    wordings = {"pruning": "a larger beam", "options": "more options per phrase"}
    return wordings.get(part.kind, part.remedy)


def in_words(comparison: Comparison, system: System) -> str:
    if not system.search_errors:
        return ""
    clauses: list[str] = []
    found = [part for part in parts(system.loss) if part.lost]
    for part in found:
        if system.split_proven:
            figure = amount(part.lost) if len(found) > 1 else "all of it"
        else:
            figure = f"{'at least' if part.kind == 'pruning' else 'about'} {amount(part.lost)}"
        clauses.append(f"{figure} {'' if clauses else 'needs '}{_to_try(part)}")
    text = listed(clauses)
    if not system.loss.pruning and system.split_proven:
        text = f"{', '.join(clauses)}, and a larger beam would gain nothing"
    lost = ("" if comparison.loss_proven(system) else "at least ") + amount(system.score_lost)
    unsure = "" if system.split_proven else " A time or memory limit left this split unproven."
    return f"Of {lost} lost in model score, {text}.{unsure}"


def next_step(system: System) -> str:
    """What to change in the decoder, for the largest part of its loss."""
    if not system.search_errors:
        return ""
    step = _STEPS[parts(system.loss)[0].kind]
    return step if system.split_proven else f"{step} That is a guess, since the split is unproven."


def of_line(line: GradedLine) -> str:
    """What would win back this line's loss."""
    found = [part for part in parts(line.split) if part.lost]
    if len(found) == 1:
        text = _to_try(found[0])
    else:
        text = listed([f"{_to_try(part)} ({amount(part.lost)})" for part in found])
    return text if line.split_proven else f"{text}, as far as a limit let the search see"


def settings_in_words(k: int | None, reordering: str | None) -> str:
    options = f"{count(k, 'option')} per phrase (-k {k})" if k else "all options of each phrase"
    rule = reordering or "free"
    meaning = _RULES.get(rule) or f"jumps of up to {count(int(rule.partition(':')[2]), 'word')}"
    return f"{options} and {rule} reordering ({meaning})"


def limits_in_words(system: System) -> str:
    limits = system.limits
    if limits is None:
        return ""
    text = f"This assumes a decoder with {settings_in_words(limits.k, limits.reordering)}"
    flags = ["--decoder-k"] * limits.k_inferred
    flags += ["--decoder-reordering"] * limits.reordering_inferred
    if not flags:
        text += ", as you stated."
    else:
        one = "The number of options" if limits.k_inferred else "The reordering"
        text += (
            f". {'Both were' if len(flags) == 2 else f'{one} was'} inferred from its lines. "
            f"Other limits give another split, so state the real one{'s' * (len(flags) > 1)} with "
            f"{listed(flags)}"
        )
        # No jump limit is inferred under free reordering, so its cost shows as pruning.
        unseen = limits.reordering_inferred and limits.reordering == "free"
        text += " (distortion:N if it jumps at most N words)." if unseen else "."
    if limits.lines_beyond:
        text += (
            f" But what you stated cannot produce {limits.lines_beyond:,} of its lines: "
            "check the decoder's settings."
        )
    return text
