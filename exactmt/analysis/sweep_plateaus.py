"""Where a larger stack gains nothing, and whether a sound decoder would do the same."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from exactmt.analysis import reach
from exactmt.analysis.grading import Grader
from exactmt.analysis.lines import Needs
from exactmt.analysis.sweep_results import Plateau, Run
from exactmt.analysis.system import DecoderLimits
from exactmt.results import TOLERANCE
from exactmt.settings import BeamSettings, SearchSpace

_ENOUGH_LINES = 10
"""From so many lines on, what a decoder never uses counts as beyond it."""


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
    """Marks a plateau as a likely fault if sound decoders do better within the same limits.

    They stall too, on sentences that need a far larger stack, and sooner without a future cost.
    So the built-in beam must do better both with one and without.
    """
    system = plateau.largest.system
    if not system.loss.pruning:
        return plateau
    own: DecoderLimits | Needs | None = system.limits
    if system.graded >= _ENOUGH_LINES:
        # It may use less than it is allowed, and no stack makes up for that.
        own = reach.with_limits(grader, [system], None, None)[0].uses or own
    assert own is not None
    space = replace(grader.space, k=own.k, reordering=own.reordering)
    beams = (BeamSettings(), BeamSettings(heuristic="none"))
    is_suspect = all(_does_better(grader, plateau, space, beam) for beam in beams)
    return replace(plateau, is_suspect=is_suspect)


def _does_better(grader: Grader, plateau: Plateau, space: SearchSpace, beam: BeamSettings) -> bool:
    """Whether it scores higher at the largest stack size, or gains where the decoder never does."""
    run = plateau.largest
    large = _total(grader, run, space, replace(beam, stack_size=run.stack_size))
    if large is None:
        return False
    if large > sum(_scores(run).values()) + TOLERANCE:
        return True
    if not plateau.is_flat:
        return False
    small = _total(grader, run, space, replace(beam, stack_size=plateau.smaller.stack_size))
    return small is not None and large > small + TOLERANCE


def _total(grader: Grader, like: Run, own: SearchSpace, beam: BeamSettings) -> float | None:
    """The built-in beam's total within `own`, graded on the same sentences as that run."""
    sources = [grader.sources[at] for at in _scores(like)]
    results = list(grader.runner.beam(sources, own, beam, grader.limits))
    texts = [result.translation for result in results if result.translation is not None]
    if len(texts) < len(sources):
        return None
    scores = [e.viterbi for e in grader.runner.score(sources, texts, grader.space, grader.limits)]
    return None if None in scores else sum(filter(None, scores))
