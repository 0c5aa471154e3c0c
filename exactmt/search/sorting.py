"""Counting sort, which groups arcs several times faster than a comparison sort."""

import numpy as np

from exactmt.kernel import kernel


def group_by(keys: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """A stable order by key, and where each of the `count` keys begins in it."""
    order = np.empty(len(keys), np.uint32)
    first = np.zeros(count + 2, np.uint32)
    _count_sort(keys.astype(np.uint32, copy=False), order, first)
    return order, first[:-1]


@kernel
def _count_sort(keys: np.ndarray, order: np.ndarray, first: np.ndarray) -> None:
    for key in keys:
        first[key + 2] += 1
    for key in range(2, len(first)):
        first[key] += first[key - 1]
    for index in range(len(keys)):
        order[first[keys[index] + 1]] = index
        first[keys[index] + 1] += 1
