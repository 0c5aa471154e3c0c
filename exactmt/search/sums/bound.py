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
from exactmt.search.space.layers import Layers
from exactmt.search.space.menus import may_follow
from exactmt.search.sums.phrase_trie import build_trie
from exactmt.search.sums.spans import placement_bonus
from exactmt.search.sums.steps import Steps
from exactmt.search.sums.sweep import Endings, Moves, sweep_backward, sweep_forward
from exactmt.search.sums.word_graph import build_word_graph

MOST_CELLS = 20_000_000
"""No positions or counts are put into the layers if the tables would grow past this."""

_BYTES_PER_CELL = 24  # over all the tables that have a place for each layer and node
_ARCS_PER_STEP = 4  # so that a sweep's work is in the units of the prefix search
_PATIENCE = 0.003  # sweeps stop once one promises less than this fraction of the gap


class SumBound:
    """An upper bound on every translation's sum, and tables that bound each completion."""

    def __init__(self, encoding: Encoding, multipliers: np.ndarray, budget: Budget) -> None:
        """`multipliers` are a first guess, in the model's own log base."""
        problem, coverage = encoding.problem, encoding.coverage
        self.encoding, self._budget = encoding, budget
        self.scale = scale = math.log(problem.log_base)
        self.trie, self.spellings = build_trie(encoding)
        lm = encoding.lm
        if problem.skips_end:  # A bound may take the better of the two endings.
            lm = lm._replace(end_score=np.maximum(lm.end_score, 0.0))
        self.graph = build_word_graph(lm, self.trie, scale, budget)
        self.steps = Steps.of(problem, coverage.options)
        self.owed = self.steps.leaving.max(axis=1)
        """Per memory: the best of its forward scores, which the next phrase has yet to pay."""
        self.work = 0

        cells = min(MOST_CELLS, budget.room(_BYTES_PER_CELL))
        self._most_layers = cells // len(self.graph.phrase)
        layers, position = _layers(encoding, self._most_layers)
        positions, self._row = np.unique(position, return_inverse=True)
        options = self.trie.option
        self.endings = Endings(
            first_option=self.trie.first_option,
            slot=coverage.option_slot[options].astype(np.int64),
            score=np.ascontiguousarray(scale * self.steps.best_after(positions)[:, options]),
            owed=scale * self.owed[self.steps.memory[options]],
            price=np.empty(coverage.slots),
            successor=layers.successor,
            row=self._row,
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
        self._start_over(layers)

    @property
    def sweep_work(self) -> int:
        return len(self.ahead) * (len(self.graph.word) + len(self.graph.phrase)) // _ARCS_PER_STEP

    def improve(self, sweeps: int, goal: float) -> None:
        """Moves the multipliers, but no further once the bound reaches `goal`."""
        self._bundle.descend(self._oracle, sweeps, goal, _PATIENCE)
        self._settle()

    def gains(self) -> dict[int, float]:
        """Per word that fits into the layers: how much counting it there lowers the bound."""
        layers, price = self.layers, self.prices.of_slot
        plain, gains = self.ahead.item(0, self.graph.start), {}
        for row in range(len(self._equalities.demand)):
            if (counting := self._counting(layers, row)) is not None:
                self._use(counting)
                gains[row] = plain - self._sweep(price)
        self._use(layers)
        self._sweep(price)
        return gains

    def count(self, row: int) -> bool:
        """Makes every path cover a word as often as it occurs. Returns whether there was room."""
        if (counting := self._counting(self.layers, row)) is not None:
            self._start_over(counting)
        return counting is not None

    def _counting(self, layers: Layers, row: int) -> Layers | None:
        counter = self._equalities.counter(row, self.encoding.problem.reordering)
        fits = len(layers.base) * len(counter.final) <= self._most_layers
        return layers.counting(counter) if fits else None

    def _use(self, layers: Layers) -> None:
        shape = len(layers.base), len(self.graph.phrase)
        self._budget.require(_BYTES_PER_CELL * shape[0] * shape[1])
        self.layers = layers
        self.ahead, self.onward = np.empty((2, *shape))
        self.endings = self.endings._replace(successor=layers.successor, row=self._row[layers.base])

    def _start_over(self, layers: Layers) -> None:
        self._use(layers)
        self._bundle.restart()
        self._bundle.evaluate(self._oracle)
        self._settle()

    def _settle(self) -> None:
        """Leaves the tables and `bound` as the best multipliers give them."""
        self.prices = Prices(self._equalities, self._bundle.multipliers)
        if not np.array_equal(self.prices.of_slot, self._swept):
            self._sweep(self.prices.of_slot)
        self.bound = self.prices.bound(self.ahead.item(0, self.graph.start))

    def _sweep(self, price: np.ndarray) -> float:
        self.work, self._swept = self.work + self.sweep_work, price
        self.endings.price[:] = price[:-1] + self._bonus
        ahead, agreed, stop = self.ahead, np.empty(len(self.graph.phrase)), self._budget.stop
        sweep_backward(self.graph, self.endings, self._moves, ahead, self.onward, agreed, stop)
        self._budget.check()
        return float(ahead[0, self.graph.start])

    def _oracle(self, price: np.ndarray) -> tuple[float, np.ndarray]:
        """The relaxation's value under these prices, and each slot's expected uses."""
        value, used = self._sweep(price), np.zeros(len(price))
        flow = np.zeros(self.ahead.shape, np.float32)
        sweep_forward(self.graph, self.endings, self._moves, self.ahead, flow, used)
        return value, used


def _layers(encoding: Encoding, most: int) -> tuple[Layers, np.ndarray]:
    """The layers, and where the last phrase ends in each, or -1.

    Where positions matter there is a layer for each, if that makes at most `most`.
    """
    problem, coverage = encoding.problem, encoding.coverage
    layers = problem.reordering.layers(coverage.starts, coverage.ends, len(problem.words))
    live = layers.live_positions(coverage.ends)
    live[-1] = np.arange(live.shape[1]) == 0
    if not problem.tracks_position or live.sum() > most:
        return layers, np.full(len(live), -1)
    layer, position = np.nonzero(live)
    number = np.cumsum(live).reshape(live.shape) - 1
    number[-1] = len(layer) - 1
    after = layers.successor[layer]
    allowed = (after >= 0) & may_follow(problem, coverage, layers)[position]
    successor = np.where(allowed, number[after, coverage.ends], -1).astype(np.int32)
    return Layers(successor, layers.covered[layer], np.arange(len(layer))), position
