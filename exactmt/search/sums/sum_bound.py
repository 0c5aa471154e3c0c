"""A bound on the summed score of any one completion of a translation.

A translation fixes the next word but not the option behind it. So the relaxation takes the
maximum over words and the sum over the options that begin with the word. Letting each summand
go on with its own best words, repeat source words, or back off freely only raises the result.
"""

import numpy as np

from exactmt.kernel import kernel
from exactmt.search.bounds.arcs import Arcs
from exactmt.search.budget import Budget
from exactmt.search.sums.log_space import log_add


def sum_ahead(
    arcs: Arcs, successor: np.ndarray, price: np.ndarray, scale: float, has_empty: bool,
    budget: Budget,
) -> np.ndarray:  # fmt: skip
    """[layer, node], in natural logarithms: scores are multiplied by `scale`.

    An empty phrase can come before any word, so with one the words are summed too.
    """
    ahead = np.full((len(successor), len(arcs.end_score)), -np.inf)
    ahead[-1] = scale * arcs.end_score
    summed = len(price) - (not has_empty)
    _sweep_sums(arcs, successor, price, scale, summed, ahead, budget.stop)
    budget.check()
    return ahead


@kernel
def _sweep_sums(
    arcs: Arcs,
    successor: np.ndarray,
    price: np.ndarray,
    scale: float,
    summed: int,
    ahead: np.ndarray,
    stop: np.ndarray,
) -> None:
    """The relaxation's backward sweep, with a sum in place of max in the first `summed` slots."""
    slots = successor.shape[1]
    for layer in range(len(successor) - 2, -1, -1):
        if stop[0]:
            return
        for block in range(len(arcs.first_of_block) - 1):
            slot = arcs.slot[arcs.first_of_block[block]]
            after = successor[layer, slot] if slot < slots else layer
            if after < 0:
                continue
            for arc in range(arcs.first_of_block[block], arcs.first_of_block[block + 1]):
                old = ahead[layer, arcs.tail[arc]]
                new = scale * (arcs.score[arc] + price[slot]) + ahead[after, arcs.head[arc]]
                ahead[layer, arcs.tail[arc]] = log_add(old, new) if slot < summed else max(old, new)
