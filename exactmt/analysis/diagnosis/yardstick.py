"""Hold a decoder against sound stack decoders that have its limits."""

from collections.abc import Sequence
from dataclasses import dataclass

from exactmt.analysis.diagnosis.derivations import Judged, numbers_of
from exactmt.analysis.diagnosis.findings import Example, Finding, SoundRun, Yardstick
from exactmt.analysis.grading import Grader
from exactmt.analysis.side_searches import Question, answers
from exactmt.decoding import build_problem
from exactmt.decoding.approximation import beam_candidates
from exactmt.model.model import Model
from exactmt.results import TOLERANCE, Result
from exactmt.settings import BeamSettings, Limits, SearchSpace
from exactmt.version import __version__

_TINY_STACKS = (1, 2, 3, 5, 10)
_USUAL_STACK = 100
_LARGEST_STACK = 1000
_GROWTH, _COSTLY_GROWTH = 10, 3
"""The factor to a larger stack, and that from the usual size on, where runs take long."""
_MOST_WORDS = 1000
"""A longer input is sampled evenly, down to about this size."""
_CLEARLY = 1.5
"""The factor between two losses that sound decoders of one size seldom reach."""
_FEWEST_LINES = 3

Losses = dict[int, list[float]]
"""By sentence, what each of some runs loses."""


@dataclass(frozen=True)
class _BeamRuns:
    """Several runs of `beam`. They are stored as one finished search, whose list has each one's."""

    settings: tuple[BeamSettings, ...]

    @property
    def purpose(self) -> str:
        runs = [(each.stack_size, each.heuristic) for each in self.settings]
        return f"beams {__version__} {runs}"

    def run(self, model: Model, source: str, space: SearchSpace, limits: Limits) -> Result:
        found = beam_candidates(build_problem(model, source, space), self.settings, limits)
        if found is None:
            return Result(source, "feasible", None, None, None)
        return Result(source, "optimal", found[0].derivation, found[0].score, None, nbest=found)


class SoundDecoders:
    """Runs `beam` with a decoder's limits."""

    def __init__(self, grader: Grader) -> None:
        self._grader = grader

    def measure(
        self, lines: Sequence[Judged], space: SearchSpace, stack: int | None
    ) -> tuple[Yardstick | None, Finding | None]:
        """The yardstick, and any finding that a decoder of this stack size falls short of it."""
        lines = lines[:: -(-sum(each.line.length for each in lines) // _MOST_WORDS)]
        size = min(stack or _USUAL_STACK, _LARGEST_STACK)
        settings = _both(size)
        losses = self._losses(lines, space, settings)
        lines = [each for each in lines if each.line.at in losses]
        lost = sum(each.loss for each in lines)
        if not lost:
            return None, None
        runs = _totals(settings, losses)
        finding = self._shortfall(lines, space, size, losses) if stack else None
        # Moses has a future cost, so at its own stack size it is no other decoder than these.
        is_moses = self._grader.model.conventions.is_moses
        goals = [] if is_moses and stack and not finding else runs

        def first_goal(runs: list[SoundRun]) -> SoundRun | None:
            fitting = (each for each in runs if each.future_cost or not is_moses)
            return next((each for each in fitting if _CLEARLY * each.lost < lost), None)

        goal = first_goal(goals)
        lacks_future_cost = goal is not None and goal.future_cost and not is_moses
        if goal is None and size < _LARGEST_STACK:
            settings = _both(_GROWTH * size)
            if size >= _USUAL_STACK:  # So costly a run is worth it only with a future cost.
                settings = (BeamSettings(min(_COSTLY_GROWTH * size, _LARGEST_STACK)),)
            if len(larger := self._losses(lines, space, settings)) == len(lines):
                runs += _totals(settings, larger)
                goal = first_goal(_totals(settings, larger))
        return Yardstick(len(lines), lost, stack, tuple(runs), goal, lacks_future_cost), finding

    def most_alike(self, lines: Sequence[Judged], space: SearchSpace) -> int:
        """The most of these lines whose score one sound decoder with a tiny stack also gets."""
        settings = tuple(each for stack in _TINY_STACKS for each in _both(stack))
        losses = self._losses(lines, space, settings)
        pairs = [(each.loss, losses[each.line.at]) for each in lines if each.line.at in losses]
        return max(
            sum(abs(loss - sound[run]) <= TOLERANCE for loss, sound in pairs)
            for run in range(len(settings))
        )

    def _shortfall(
        self, lines: Sequence[Judged], space: SearchSpace, size: int, losses: Losses
    ) -> Finding | None:
        """It must lose clearly more than both runs, on many lines, and more than smaller ones."""
        lost = sum(each.loss for each in lines)
        plain, future = _totals(_both(size), losses)
        worse = [each for each in lines if each.loss > max(losses[each.line.at]) + TOLERANCE]
        better = sum(each.loss < max(losses[each.line.at]) - TOLERANCE for each in lines)
        if (
            lost <= _CLEARLY * max(plain.lost, future.lost)
            or len(worse) < 2 * better + _FEWEST_LINES
        ):
            return None
        # A sound decoder that keeps longer LM states than it needs has, in effect, a smaller stack.
        halved = self._losses(lines, space, _both(max(1, size // 2))[:1])
        if lost <= sum(own[0] for own in halved.values()):
            return None
        first = worse[0]
        note = f"it loses {first.loss:.2f}, and a sound decoder {max(losses[first.line.at]):.2f}"
        return Finding(
            "search",
            proven=False,
            sentences=numbers_of([each.line for each in worse]),
            cause=f"Its loss over {len(lines)} sentences is {lost:.2f}. At its limits and stack "
            f"size {size}, a sound decoder's is {plain.lost:.2f} without a future cost and "
            f"{future.lost:.2f} with one.",
            fix="If its scores are right, check that it recombines only equal coverage and LM "
            "state, keeps the best of those, and prunes the worst.",
            example=Example(first.line.number, first.line.text, note),
        )

    def _losses(
        self, lines: Sequence[Judged], space: SearchSpace, settings: tuple[BeamSettings, ...]
    ) -> Losses:
        """What each run loses, on the sentences that all of them finish."""
        asked = [Question(each.line.source, space, search=_BeamRuns(settings)) for each in lines]
        found = answers(self._grader, asked, self._grader.limits, "Running a sound decoder")
        return {
            each.line.at: [_loss(each.optimum.score - run.score) for run in runs]
            for each, question in zip(lines, asked, strict=True)
            if (runs := found[question].nbest)
        }


def _loss(gap: float) -> float:
    return gap if gap > TOLERANCE else 0.0


def _both(stack: int) -> tuple[BeamSettings, ...]:
    return BeamSettings(stack, heuristic="none"), BeamSettings(stack, heuristic="future")


def _totals(settings: Sequence[BeamSettings], losses: Losses) -> list[SoundRun]:
    return [
        SoundRun(
            each.stack_size, each.heuristic == "future", sum(own[at] for own in losses.values())
        )
        for at, each in enumerate(settings)
    ]
