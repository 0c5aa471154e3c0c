"""What it means that a larger stack gains nothing, and the faults that a sweep shows."""

from exactmt.analysis.diagnosis.findings import Finding
from exactmt.analysis.sweep_results import Plateau, Sweep
from exactmt.analysis.system import System
from exactmt.report.wording.remedies import amount


def _effect(plateau: Plateau) -> str:
    smaller, largest = plateau.smaller.stack_size, plateau.largest.system.name
    if plateau.lost:
        return f"A larger stack loses: {largest} scores {amount(plateau.lost)} below -s {smaller}."
    return f"A larger stack gains nothing: {largest} scores no higher than -s {smaller}."


def in_words(plateau: Plateau) -> str:
    """The effect, and what follows from it."""
    if plateau.is_suspect:
        return f"{_cause(plateau)} {_fix(plateau)}"
    system = plateau.largest.system
    if system.diagnosis.other_model:
        return f"{_effect(plateau)} The fault above may be why."
    if system.loss.pruning:
        return (
            f"{_effect(plateau)} An exact search within its limits would gain "
            f"{amount(system.loss.pruning)}. That alone shows no fault: a sound beam may need a "
            "far larger stack for some sentences."
        )
    if system.graded < len(system.lines) or not system.split_proven:
        return _effect(plateau)
    return f"{_effect(plateau)} Every line is optimal within its limits, so no stack can gain."


def by_weight(sweep: Sweep) -> list[Plateau]:
    """Those that look like a fault first, and then by what is left to gain."""
    return sorted(sweep.plateaus, key=lambda e: (not e.is_suspect, -e.largest.system.loss.pruning))


def diagnosis(sweep: Sweep) -> list[Finding]:
    """What `compare` finds in the diagnosed run, and then each plateau that looks like a fault."""
    findings = [each for run in sweep.runs for each in run.system.diagnosis.findings]
    suspects = [each for each in by_weight(sweep) if each.is_suspect]
    if suspects:  # They say the same, with more evidence.
        findings = [each for each in findings if each.kind != "search"]
    for plateau in suspects:
        pairs = zip(sweep.comparison.sentences, plateau.largest.system.lines, strict=True)
        numbers = tuple(sentence.number for sentence, line in pairs if line.split.pruning)
        findings.append(Finding("search", False, numbers, _cause(plateau), _fix(plateau)))
    return findings


def _cause(plateau: Plateau) -> str:
    pruning = amount(plateau.largest.system.loss.pruning)
    return (
        f"{_effect(plateau)} Yet an exact search within its limits gains {pruning}, and a sound "
        "beam does better."
    )


def _fix(plateau: Plateau) -> str:
    smaller, largest = plateau.smaller.system, plateau.largest.system
    if plateau.is_flat and _texts(smaller) == _texts(largest):
        return "Its output never changes: check that {s} reaches its pruning."
    if plateau.lost:
        return "Check its scores: it may be finding more of what it wrongly prefers."
    return "Check how it scores and recombines hypotheses."


def _texts(system: System) -> list[str | None]:
    return [line.translation.text if line.translation else None for line in system.lines]
