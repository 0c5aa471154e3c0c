"""A loss by remedy, in words and as the parts of a bar."""

from typing import NamedTuple

from exactmt.analysis.comparison import Comparison
from exactmt.analysis.diagnosis.findings import Yardstick
from exactmt.analysis.lines import GradedLine, Loss
from exactmt.analysis.system import System
from exactmt.text.lines import count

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
    "distortion:0": "phrases in the source's order",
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
    """Its loss by remedy. Each figure follows its remedy, so that none reads as a count."""
    if not system.search_errors:
        return ""
    found = [part for part in parts(system.loss) if part.lost]
    clauses: list[str] = []
    is_unsound = system.diagnosis.unused or system.diagnosis.findings
    for part in found:
        if system.split_proven:
            figure = amount(part.lost) if len(found) > 1 else "all of it"
        else:
            figure = f"{'at least' if part.kind == 'pruning' else 'about'} {amount(part.lost)}"
        remedy = "a better search" if part.kind == "pruning" and is_unsound else _to_try(part)
        clauses.append(f"{remedy} {'' if clauses else 'can win back '}{figure}")
    text = listed(clauses)
    if not system.loss.pruning and system.split_proven:
        text = f"{', '.join(clauses)}, and a larger beam would gain nothing"
    elif system.diagnosis.seems_monotone:
        text += ", unless it ran with -dl 0"
    lost = ("" if comparison.loss_proven(system) else "at least ") + amount(system.score_lost)
    unsure = "" if system.split_proven else " A time or memory limit left this split unproven."
    return f"Of {lost} lost in model score, {text}.{unsure}"


def next_step(system: System) -> str:
    """What to change in the decoder: within any stated limits, or else what gains most."""
    diagnosis = system.diagnosis
    if not system.search_errors or diagnosis.other_model:
        return ""
    if diagnosis.seems_monotone:
        return (
            "None of its lines reorders, so it likely ran with -dl 0. To grade it so, add "
            '--moses-flags "-dl 0". To gain score, decode without that flag.'
        )
    if unused := diagnosis.unused:
        return (
            f"Let it use what its limits allow, which can win back {amount(unused.gain)}. Its "
            f"lines need only {settings_in_words(unused.k, unused.reordering)}."
        )
    kind = "pruning" if system.within else parts(system.loss)[0].kind
    if kind == "pruning" and diagnosis.yardstick:
        return _against_sound_decoders(system, diagnosis.yardstick)
    step = _STEPS[kind]
    return step if system.split_proven else f"{step} That is a guess, since the split is unproven."


def _against_sound_decoders(system: System, yardstick: Yardstick) -> str:
    goal, first = yardstick.goal, yardstick.runs[0].stack
    size = goal.stack if goal else yardstick.runs[-1].stack
    plain, future = (run for run in yardstick.runs if run.stack == size)
    if goal is None:
        step = f"Only a stack size (-s) far above {size:,} would gain much."
    elif yardstick.lacks_future_cost:
        step = "Rank each hypothesis with a future cost, an estimate for the words left."
    elif size == first and yardstick.stack:
        step = "Check how it ranks and recombines hypotheses."
    elif size == first and system.limits and system.limits.from_model:
        step = f"Raise the stack size (-s) to {size:,}; if it is that large, give --moses-flags."
    elif size == first:
        step = (
            f"Raise the stack size (-s) to {size:,}; if it is that large, check its recombination."
        )
    else:
        step = f"Raise the stack size (-s) to {size:,}."
    is_all = yardstick.sentences == system.graded
    subject = "It" if is_all else f"On a sample of {count(yardstick.sentences, 'line')} it"
    return (
        f"{step} {subject} loses "
        f"{amount(yardstick.lost)} within its limits. At stack size {size:,}, a sound decoder "
        f"loses {amount(plain.lost)} without a future cost and {amount(future.lost)} with one."
    )


def scores_hint(system: System) -> str:
    """How a decoder that loses within its limits, and printed no scores, can have them checked."""
    loses = system.within.search_errors if system.within else system.loss.pruning
    if system.diagnosis.printed is not None or not loses:
        return ""
    if system.limits and system.limits.from_model:
        return "No scores. To have them checked, give the file of Moses's -n-best-list."
    return 'No scores. To have them checked, decode with -v 2>&1, or end each line in "||| total".'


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
    text = f"This assumes {settings_in_words(limits.k, limits.reordering)}"
    inferred = {
        "--decoder-k": limits.k_inferred,
        "--decoder-reordering": limits.reordering_inferred,
    }
    flags = [flag for flag, is_inferred in inferred.items() if is_inferred]
    if flags:
        one = "The number of options" if limits.k_inferred else "The reordering"
        text += (
            f". {'Both were' if len(flags) == 2 else f'{one} was'} inferred from its lines: "
            f"give {listed(flags)}."
        )
    else:
        text += ", as in the moses.ini." if limits.from_model else ", as you stated."
    if limits.lines_beyond:
        text += (
            f" But what you stated cannot produce {limits.lines_beyond:,} of its lines: "
            "check the decoder's settings."
        )
    return text
