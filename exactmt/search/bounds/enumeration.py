"""The derivations of an exact lattice, best first."""

import heapq
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from exactmt.model.option import Derivation
from exactmt.search.budget import Budget
from exactmt.search.sorting import group_by
from exactmt.search.space.coverage import Coverage
from exactmt.search.space.lattice import END, Lattice, best_path

_BYTES_PER_ENTRY = 300


def enumerate_derivations(
    lattice: Lattice, coverage: Coverage, distinct: bool, budget: Budget
) -> Iterator[tuple[float, Derivation]]:
    """A* with exact scores to the end. With `distinct`, each translation's best derivation only."""
    ahead = np.empty(len(lattice.origin))
    best_path(lattice, np.zeros(len(coverage.usage)), ahead)
    by_tail, first = group_by(lattice.tail, len(ahead))
    # Among ties the newest entry goes first, so that the search runs to the end of a path.
    newest = itertools.count(0, -1)
    queue: list[tuple[float, int, int, Any, tuple[str, ...]]] = [(-ahead[0], 0, 0, None, ())]
    expanded: set[tuple[int, tuple[str, ...]]] = set()
    while queue and queue[0][0] < np.inf:
        budget.check()
        budget.require(_BYTES_PER_ENTRY * (len(queue) + len(expanded)))
        cost, _, node, trail, prefix = heapq.heappop(queue)
        if distinct:
            if (node, prefix) in expanded:
                continue
            expanded.add((node, prefix))
        if node == len(ahead) - 1:
            placements = coverage.derivations(_unwind(trail))
            for derivation in itertools.islice(placements, 1 if distinct else None):
                yield -float(cost), derivation
        arcs = by_tail[first[node] : first[node + 1]]
        heads = lattice.head[arcs]
        costs = cost + (ahead[node] - (lattice.score[arcs] + ahead[heads]))
        for after, head, option in zip(
            costs.tolist(), heads.tolist(), lattice.option[arcs].tolist(), strict=True
        ):
            words = coverage.options[option].target if distinct and option != END else ()
            heapq.heappush(queue, (after, next(newest), head, (option, trail), prefix + words))


def _unwind(trail: Any) -> list[int]:
    options = []
    while trail is not None:
        option, trail = trail
        options.append(option)
    return options[:0:-1]
