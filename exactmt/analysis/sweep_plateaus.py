"""Where a larger stack gains nothing, and whether a sound decoder would do the same."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from exactmt.analysis.grading import Grader
from exactmt.analysis.sweep_results import Plateau, Run
from exactmt.results import TOLERANCE
from exactmt.settings import BeamSettings


def find_plateaus(runs: Sequence[Run]) -> list[Plateau]:
    """At most one for each `k` and rule, whose runs must follow each other by stack size."""
    usable = (run for run in runs if run.finished and run.system.viterbi.sentences)
    groups = groupby(usable, key=lambda run: (run.k, run.reordering))
    return [plateau for _, series in groups if (plateau := _plateau(list(series)))]


def _plateau(series: Sequence[Run]) -> Plateau | None:
    largest, own = series[-1], _scores(series[-1])
    # To translate a sentence that a smaller stack could not is a gain, whatever the rest scores.
    rivals = [run for run in series[:-1] if own.keys() <= _scores(run).keys()]
    if not rivals:
        return None
    totals = [sum(score for at, score in _scores(run).items() if at in own) for run in rivals]
    lost = max(totals) - sum(own.values())
    if lost < -TOLERANCE:
        return None
    best = next(at for at, total in enumerate(totals) if total >= max(totals) - TOLERANCE)
    smaller = rivals[best]
    return Plateau(smaller, largest, smaller is series[0], lost if lost > TOLERANCE else 0.0)


def _scores(run: Run) -> dict[int, float]:
    """By the sentence's place, where it has one."""
    return {
        at: line.translation.score
        for at, line in enumerate(run.system.lines)
        if line.translation and line.translation.score is not None
    }


def with_suspicion(grader: Grader, plateau: Plateau) -> Plateau:
    """Marks a plateau as a likely fault if the built-in beam does better within the same limits.

    A sound decoder stalls too, on the few sentences that need a far larger stack. So the beam
    must score higher than the decoder at the largest size, or gain where the decoder never did.
    """
    largest = plateau.largest
    if not largest.system.loss.pruning:
        return plateau
    sound = _beam_total(grader, largest, largest.stack_size)
    if sound is None:
        return plateau
    beats_it = sound > sum(_scores(largest).values()) + TOLERANCE
    if beats_it or (plateau.is_flat and _beam_gains(grader, plateau, sound)):
        return replace(plateau, is_suspect=True)
    return plateau


def _beam_gains(grader: Grader, plateau: Plateau, at_largest: float) -> bool:
    at_smaller = _beam_total(grader, plateau.largest, plateau.smaller.stack_size)
    return at_smaller is not None and at_largest > at_smaller + TOLERANCE


def _beam_total(grader: Grader, like: Run, stack_size: int) -> float | None:
    """The built-in beam's, within that run's limits and graded on the same sentences."""
    assert like.system.limits is not None
    own = replace(grader.space, k=like.system.limits.k, reordering=like.system.limits.reordering)
    sources = [grader.sources[at] for at in _scores(like)]
    results = list(grader.runner.beam(sources, own, BeamSettings(stack_size), grader.limits))
    texts = [result.translation for result in results if result.translation is not None]
    if len(texts) < len(sources):
        return None
    scores = [e.viterbi for e in grader.runner.score(sources, texts, grader.space, grader.limits)]
    return None if None in scores else sum(filter(None, scores))
