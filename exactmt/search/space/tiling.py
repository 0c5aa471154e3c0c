"""Left-to-right tilings of the sentence: is there a derivation at all, and a first one."""

import math

from exactmt.model.option import Derivation, Option
from exactmt.search.space.problem import Problem


def best_tiling(problem: Problem) -> Derivation | None:
    """The monotone derivation with the best option scores, whatever the LM says.

    Every reordering allows it, so None means that the sentence is infeasible.
    """
    best = [0.0] + [-math.inf] * len(problem.words)
    last: dict[int, Option] = {}
    for option in problem.options:
        if best[option.start] + option.score > best[option.end]:
            best[option.end] = best[option.start] + option.score
            last[option.end] = option
    if best[-1] == -math.inf:
        return None
    chosen, end = [], len(problem.words)
    while end:
        chosen.append(last[end])
        end = last[end].start
    return tuple(reversed(chosen))


def explain_infeasible(problem: Problem) -> str:
    """Names a word that stands in the way of every tiling."""
    covered = {word for option in problem.options for word in range(option.start, option.end)}
    for index, word in enumerate(problem.words):
        if index not in covered:
            return f'no phrase translates word {index + 1}, "{word}"'
    reached = {0}
    for option in problem.options:
        if option.start in reached:
            reached.add(option.end)
    index = max(reached)
    return (
        f'word {index + 1}, "{problem.words[index]}", has a translation only inside '
        "phrases that overlap the ones its neighbours need"
    )
