"""Split what a decoder lost by what would win it back: a larger beam, freer order, more options.

Each sentence that it missed is solved again under the decoder's own limits, and under its `k`
with the full reordering. Those two scores cut the way from its line to the optimum in three.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Integral

from exactmt.analysis import causes, reorderings
from exactmt.analysis.grading import Grader
from exactmt.analysis.lines import GradedLine, Loss
from exactmt.analysis.side_searches import Question, answers
from exactmt.analysis.system import System
from exactmt.errors import InputError
from exactmt.log import log
from exactmt.results import TOLERANCE, Result
from exactmt.settings import SearchSpace


def stated_limits(
    space: SearchSpace, k: int | None, reordering: str | None
) -> tuple[int | None, str | None]:
    """What the user says of the decoder, cut down to the space in which it is graded."""
    if k is not None and not (isinstance(k, Integral) and k >= 0):
        raise InputError(f"--decoder-k is {k!r}; give its options per phrase, or 0 for all")
    SearchSpace(reordering)
    if k is not None and not _keeps(space.k, k):
        log.info("The decoder's -k counts as %s, the limit under which it is graded.", space.k)
        k = space.k
    full = space.reordering or "free"
    if reordering is None or reorderings.contains(full, reordering):
        return k, reordering
    if not reorderings.contains(reordering, full):
        raise InputError(
            f"--decoder-reordering {reordering} allows orders that {full} does not, which it is "
            f"graded under; add --reordering free, or --reordering {reordering}"
        )
    log.info("The decoder's reordering counts as %s, the rule under which it is graded.", full)
    return k, full


def with_losses(grader: Grader, systems: Sequence[System]) -> list[System]:
    """Splits the loss of each search error. A system that made one must have its `limits`."""

    def spaces(system: System) -> tuple[SearchSpace, SearchSpace]:
        assert system.limits is not None
        freed = replace(grader.space, k=system.limits.k)
        return replace(freed, reordering=system.limits.reordering), freed

    wanted = [
        (at, space)
        for system in systems
        for at, line in enumerate(system.lines)
        if line.verdict == "search_error"
        for space in spaces(system)
    ]
    best = _optima_within(grader, wanted)
    done = []
    for system in systems:
        lines = list(system.lines)
        for at, line in enumerate(lines):
            if line.verdict == "search_error":
                own, freed = spaces(system)
                lines[at] = _split(line, best[at, own], best[at, freed], grader.optima[at])
        done.append(replace(system, lines=tuple(lines)))
    return done


def _split(line: GradedLine, own: Result, freed: Result, optimum: Result) -> GradedLine:
    assert line.translation and line.translation.score is not None and optimum.score is not None
    score, best = line.translation.score, optimum.score
    limited = max(score, -math.inf if own.score is None else own.score)
    reordered = max(limited, -math.inf if freed.score is None else freed.score)
    reordered = _between(score, reordered, best)
    limited = _between(score, limited, reordered)
    bound = math.inf if own.upper_bound is None else own.upper_bound
    return replace(
        line,
        split=Loss(limited - score, reordered - limited, best - reordered),
        split_proven=all(each.status != "feasible" for each in (own, freed, optimum)),
        out_of_reach=own.status == "infeasible" or bound < best - TOLERANCE,
    )


def _between(low: float, value: float, high: float) -> float:
    """A tie with either end is that end, so that rounding never asks for a remedy."""
    if value >= high - TOLERANCE:
        return high
    return low if value <= low + TOLERANCE else value


def _keeps(outer: int | None, inner: int | None) -> bool:
    return (inner or math.inf) <= (outer or math.inf)


def _contains(outer: SearchSpace, inner: SearchSpace) -> bool:
    rules = (outer.reordering or "free", inner.reordering or "free")
    return _keeps(outer.k, inner.k) and reorderings.contains(*rules)


def _optima_within(
    grader: Grader, wanted: Iterable[tuple[int, SearchSpace]]
) -> dict[tuple[int, SearchSpace], Result]:
    """Wide spaces come first: an optimum is also that of each narrower space that holds it."""
    sentences: dict[SearchSpace, dict[int, None]] = {}
    for at, space in wanted:
        sentences.setdefault(space, {})[at] = None
    spaces = sorted(sentences, key=lambda space: -sum(_contains(space, each) for each in sentences))
    known = [{grader.space: optimum} for optimum in grader.optima]
    for step, space in enumerate(spaces, 1):
        questions = {}
        for at in sentences[space]:
            if inherited := _inherited(known[at], space):
                known[at][space] = inherited
            else:
                questions[at] = Question(grader.sources[at], space)
        label = f"Splitting the loss ({step} of {len(spaces)})"
        results = answers(grader, questions.values(), grader.limits, label)
        for at, question in questions.items():
            known[at][space] = results[question]
    return {(at, space): known[at][space] for space in spaces for at in sentences[space]}


def _inherited(known: dict[SearchSpace, Result], space: SearchSpace) -> Result | None:
    for outer, result in known.items():
        if outer == space:
            return result
        if _contains(outer, space) and (
            result.status == "infeasible"
            or (result.status == "optimal" and causes.lies_in(result.derivation or (), space))
        ):
            return result
    return None
