"""The lattice of the ways to produce one given translation, and the sum over its derivations."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from exactmt.kernel import kernel
from exactmt.search.bounds.splitting import prune, split
from exactmt.search.budget import Budget
from exactmt.search.space.coverage import Coverage
from exactmt.search.space.lattice import BYTES_PER_ARC, END, Lattice, best_path
from exactmt.search.space.problem import Problem
from exactmt.search.sums.log_space import log_add
from exactmt.search.sums.steps import Steps


def phrase_places(words: Sequence[str], longest: int) -> dict[tuple[str, ...], list[int]]:
    """Where each phrase of up to `longest` words begins, the empty one included."""
    places = defaultdict(list)
    for start in range(len(words) + 1):
        for end in range(start, min(start + longest, len(words)) + 1):
            places[tuple(words[start:end])].append(start)
    return places


def forced_lattice(
    problem: Problem, coverage: Coverage, target: Sequence[str], budget: Budget
) -> Lattice:
    """A node is (layer, target words produced, memory of the last phrase). Words may repeat."""
    options, length = coverage.options, len(problem.words)
    places = phrase_places(target, max(len(option.target) for option in options))
    steps = Steps.of(problem, options)
    memories = len(steps.last_end)
    matches = [
        (place, index, (place + len(option.target)) * memories + steps.memory[index])
        for index, option in enumerate(options)
        for place in places[option.target]
    ]
    place, option, after = np.array(sorted(matches)).T
    points = np.union1d(after, [0])
    budget.require(len(points) * len(place))
    point, match = np.nonzero(points[:, None] // memories == place)
    score = steps.scores(points[point] % memories, option[match])
    point, match, score = (column[score > -np.inf] for column in (point, match, score))
    option, after = option[match], np.searchsorted(points, after[match])
    slot = coverage.option_slot[option]
    successor = problem.reordering.layers(coverage.starts, coverage.ends, length).successor
    budget.require(5 * len(successor) * len(slot))
    allowed = successor[:, slot] >= 0
    budget.require(3 * BYTES_PER_ARC * (int(allowed.sum()) + len(successor) * len(points)))

    layer, arc = np.nonzero(allowed)
    end = len(successor) * len(points)
    complete = end - len(points) + np.flatnonzero(points // memories == len(target))

    endings = np.full(len(complete), problem.lm_weight * problem.lm.score(target))
    if problem.skips_end:
        skipped = steps.skips_end[points[complete % len(points)] % memories]
        endings[skipped] = problem.lm_weight * problem.lm.score(target, end=False)

    def with_ends(column: np.ndarray, value: float | np.ndarray, kind: type) -> np.ndarray:
        return np.append(column, np.full(len(complete), value)).astype(kind)

    lattice = Lattice(
        origin=np.arange(end + 1, dtype=np.uint32),
        tail=np.append(layer * len(points) + point[arc], complete).astype(np.uint32),
        head=with_ends(successor[layer, slot[arc]] * len(points) + after[arc], end, np.uint32),
        option=with_ends(option[arc], END, np.int32),
        slot=with_ends(slot[arc], coverage.slots, np.uint16),
        score=with_ends(score[arc], endings, np.float64),
    )
    price, ahead = np.zeros(coverage.slots + 1), np.empty(end + 1)
    best_path(lattice, price, ahead)
    return prune(lattice, price, ahead, -math.inf, budget)


def exact_lattice(
    lattice: Lattice, problem: Problem, coverage: Coverage, budget: Budget
) -> Lattice:
    """The lattice whose paths are just the derivations. The work can be exponential."""
    price = np.zeros(coverage.slots + 1)
    # A word that few arcs cover rules out much and multiplies the nodes little.
    arcs = np.bincount(lattice.slot, minlength=len(price)) @ coverage.usage
    for row in np.lexsort((arcs, coverage.at_most)).tolist():
        counter = coverage.counter(row, problem.reordering)
        lattice = split(lattice, counter, price, -math.inf, budget)
    return lattice


def summed_score(lattice: Lattice, problem: Problem, coverage: Coverage, budget: Budget) -> float:
    """The log of the sum over the lattice's derivations."""
    lattice = exact_lattice(lattice, problem, coverage, budget)
    scale = math.log(problem.log_base)
    score = lattice.score * scale
    for slot in np.flatnonzero(coverage.shared).tolist():
        _count_placements(lattice, slot, np.zeros(len(lattice.origin), np.uint16), score)
        budget.check()
    return _log_sum(lattice, score, np.full(len(lattice.origin), -np.inf)) / scale


@kernel
def _count_placements(lattice: Lattice, slot: int, uses: np.ndarray, score: np.ndarray) -> None:
    """A path that takes a shared slot m times stands for m! derivations: adds log 1 ... log m.

    In an exact lattice all paths to a node agree on their uses so far.
    """
    for arc in range(len(score)):
        before = uses[lattice.tail[arc]]
        uses[lattice.head[arc]] = before + (lattice.slot[arc] == slot)
        if lattice.slot[arc] == slot:
            score[arc] += math.log(before + 1.0)


@kernel
def _log_sum(lattice: Lattice, score: np.ndarray, behind: np.ndarray) -> float:
    """behind[head] = log of the sum over its arcs of exp(behind[tail] + score)."""
    behind[0] = 0.0
    for arc in range(len(score)):
        head = lattice.head[arc]
        behind[head] = log_add(behind[head], behind[lattice.tail[arc]] + score[arc])
    return behind[-1]
