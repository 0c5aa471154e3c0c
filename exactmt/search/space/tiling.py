"""Left-to-right tilings of the sentence: is there a derivation at all, and a first one."""

import math

from exactmt.model.option import Derivation
from exactmt.search.space.problem import Problem


def best_tiling(problem: Problem) -> Derivation | None:
    """The monotone derivation with the best option scores, whatever the LM says.

    Every reordering allows it, so None means that the sentence is infeasible.
    """
    best = [0.0] + [-math.inf] * len(problem.words)
    last: dict[int, tuple[int, int]] = {}
    for (start, end), choices in problem.columns.by_span.items():
        score, index = choices.best
        if best[start] + score > best[end]:
            best[end], last[end] = best[start] + score, (start, index)
    if best[-1] == -math.inf:
        return None
    chosen, end = [], len(problem.words)
    while end:
        start, index = last[end]
        chosen.append(problem.columns.on((start, end), index))
        end = start
    return tuple(reversed(chosen))


def explain_infeasible(problem: Problem) -> str:
    """Names a word that stands in the way of every tiling."""
    covered = {word for start, end in problem.columns.by_span for word in range(start, end)}
    for index, word in enumerate(problem.words):
        if index not in covered:
            return f'no phrase translates word {index + 1}, "{word}"'
    reached = {0}
    for start, end in problem.columns.by_span:
        if start in reached:
            reached.add(end)
    index = max(reached)
    return (
        f'word {index + 1}, "{problem.words[index]}", has a translation only inside '
        "phrases that overlap the ones its neighbours need"
    )
