"""The relaxation of the summed objective, with multipliers of its own.

All scores here are natural logarithms.
"""

import math
from dataclasses import replace

import numpy as np

from exactmt.search.bounds.prices import Prices
from exactmt.search.budget import Budget
from exactmt.search.heuristics.bundle import Bundle
from exactmt.search.space.encoding import Encoding
from exactmt.search.space.menus import may_follow
from exactmt.search.sums.spans import placement_bonus
from exactmt.search.sums.steps import Steps
from exactmt.search.sums.sweep import Endings, Moves, sweep_backward, sweep_forward
from exactmt.search.sums.trie import build_trie
from exactmt.search.sums.word_graph import build_word_graph

MOST_CELLS = 30_000_000
"""Tables larger than this forget where the last phrase ended."""

_BYTES_PER_CELL = 12  # of 24 in all, which makes two large structures


class SumBound:
    def __init__(self, encoding: Encoding, multipliers: np.ndarray, budget: Budget) -> None:
        """`multipliers` are a first guess, in the model's own log base."""
        problem, coverage = encoding.problem, encoding.coverage
        self.encoding, self._budget = encoding, budget
        self.scale = scale = math.log(problem.log_base)
        self.trie, self.spellings = build_trie(encoding)
        self.graph = build_word_graph(encoding.lm, self.trie, scale, budget)
        self.steps = Steps.of(problem, coverage.options)
        self.owed = self.steps.leaving.max(axis=1)
        """Per memory: the most that its forward score may yet add."""

        nodes, options = len(self.graph.phrase), self.trie.option
        most = min(MOST_CELLS, budget.room(_BYTES_PER_CELL)) // nodes
        successor, position = _layers(encoding, most)
        positions, row = np.unique(position, return_inverse=True)
        budget.require(_BYTES_PER_CELL * len(successor) * nodes)
        self.ahead, self.onward = np.empty((2, len(successor), nodes))
        self.endings = Endings(
            first_option=self.trie.first_option,
            slot=coverage.option_slot[options].astype(np.int64),
            score=np.ascontiguousarray(scale * self.steps.best_after(positions)[:, options]),
            owed=scale * self.owed[self.steps.memory[options]],
            price=np.empty(coverage.slots),
            successor=successor,
            row=row,
        )
        self._moves = Moves(
            first_move=np.empty(len(self.trie.word) + 1, np.int64),
            layer=np.empty(len(options), np.int64),
            score=np.empty(len(options)),
            flow=np.empty(len(options)),
            of_option=np.empty(len(options), np.int64),
            option_score=np.empty(len(options)),
        )
        # Only the equalities are priced, so a whole derivation's prices cancel exactly.
        rows = slice(len(coverage.classes))
        self._equalities = replace(
            coverage,
            usage=np.ascontiguousarray(coverage.usage[:, rows]),
            demand=coverage.demand[rows],
            at_most=coverage.at_most[rows],
        )
        self._bonus = placement_bonus(coverage)
        self._bundle = Bundle(self._equalities, scale * multipliers[rows], scale * encoding.unit)
        self.sweeps = 0
        self._bundle.evaluate(self._sweep)
        self._settle()

    @property
    def sweep_size(self) -> int:
        return len(self.ahead) * (len(self.graph.word) + len(self.graph.phrase))

    def improve(self, steps: int, goal: float) -> None:
        """Moves the multipliers, but no further once the bound reaches `goal`."""
        self._bundle.descend(self._sweep, steps, goal, patience=0.003)
        self._settle()

    def _settle(self) -> None:
        """Leaves the tables and `bound` as the best multipliers give them."""
        self.prices = Prices(self._equalities, self._bundle.multipliers)
        if not np.array_equal(self.prices.of_slot, self._swept):
            self._sweep(self.prices.of_slot)
        self.bound = self.prices.bound(float(self.ahead[0, self.graph.start]))

    def _sweep(self, price: np.ndarray) -> tuple[float, np.ndarray]:
        graph, endings, ahead = self.graph, self.endings, self.ahead
        self.sweeps, self._swept = self.sweeps + 1, price
        endings.price[:] = price[:-1] + self._bonus
        agreed, used = np.empty(ahead.shape[1]), np.zeros(len(price))
        sweep_backward(graph, endings, self._moves, ahead, self.onward, agreed, self._budget.stop)
        self._budget.check()
        sweep_forward(graph, endings, self._moves, ahead, np.zeros(ahead.shape, np.float32), used)
        return float(ahead[0, graph.start]), used


def _layers(encoding: Encoding, most: int) -> tuple[np.ndarray, np.ndarray]:
    """The successors of the layers, and where the last phrase ends in each, or -1.

    Where positions matter there is a layer for each, if that makes at most `most`.
    """
    problem, coverage = encoding.problem, encoding.coverage
    layers = problem.reordering.layers(coverage.starts, coverage.ends, len(problem.words))
    live = layers.live_positions(coverage.ends)
    live[-1] = np.arange(live.shape[1]) == 0
    if not problem.tracks_position or live.sum() > most:
        return layers.successor, np.full(len(live), -1)
    layer, position = np.nonzero(live)
    number = np.cumsum(live).reshape(live.shape) - 1
    number[-1] = len(layer) - 1
    after = layers.successor[layer]
    allowed = (after >= 0) & may_follow(problem, coverage, layers)[position]
    return np.where(allowed, number[after, coverage.ends], -1).astype(np.int32), position
