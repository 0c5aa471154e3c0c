"""Shrinks a lattice while making its paths obey ever more of the coverage constraints."""

import copy
import math
from collections.abc import Iterator

import numpy as np

from exactmt.search.bounds.prices import Prices
from exactmt.search.bounds.splitting import prune, split, split_size
from exactmt.search.budget import Budget
from exactmt.search.heuristics.bundle import Bundle
from exactmt.search.parameters import Parameters
from exactmt.search.record import Record
from exactmt.search.space.coverage import Coverage
from exactmt.search.space.lattice import Lattice, best_path, floor_for_size
from exactmt.search.space.reordering import Reordering

Step = np.ndarray | int
"""Multipliers that a lattice was pruned by, or the constraint that it was split on."""


class Refinement:
    """Every derivation of the first lattice that reaches the floors given stays in `lattice`."""

    def __init__(
        self,
        lattice: Lattice,
        coverage: Coverage,
        reordering: Reordering,
        bundle: Bundle,
        budget: Budget,
        parameters: Parameters,
    ) -> None:
        self.lattice = lattice
        self.steps: list[Step] = []
        self.work = 0
        """The summed sizes of the lattices repriced."""
        self.gains: dict[int, float] = {}
        """Per constraint that `narrow` split on: how much that lowered the bound."""
        self._coverage, self._reordering = coverage, reordering
        self.bundle, self._budget, self._parameters = bundle, budget, parameters
        self._prices = Prices(coverage, bundle.multipliers)
        # In the source's order the layers enforce every constraint.
        self._pending = np.full(len(coverage.demand), not reordering.in_order)
        self._ahead = np.empty(0)
        self._swept: Lattice | None = None
        self._stranded: int | None = None

    @property
    def is_exact(self) -> bool:
        """Whether every path is a derivation."""
        return not self._pending.any()

    def narrow(self, record: Record, floor: float) -> None:
        """Seeks a derivation that beats both `record` and `floor`, and records the bounds."""
        for _ in self.narrowing(record, floor):
            pass

    def narrowing(self, record: Record, floor: float) -> Iterator[float]:
        """As `narrow`, but pauses before each split with the floor that the lattice has kept."""
        row, before = None, math.inf
        while True:
            bound, path = self.reprice(max(floor, record.wanted))
            if row is not None:
                self.gains[row] = before - max(bound, floor)
            record.offer_path(path, self._coverage)
            floor = max(floor, record.wanted)
            record.bound(max(bound, floor))
            if bound > floor:
                yield floor
                floor = max(floor, record.wanted)
            if bound <= floor or self.is_exact:
                return
            row, before = self._next_row(), bound
            self._split(row, floor)

    def shrink(self, floor: float) -> Lattice:
        """Keeps all that reaches `floor`, and splits until the lattice is exact."""
        while True:
            self.reprice(floor)
            if self.is_exact or not self.lattice.size:
                return self.lattice
            self._split(self._next_row(), floor)

    def floor_for_size(self, size: int) -> float:
        """The floor that about `size` arcs reach."""
        if size >= self.lattice.size:
            return -math.inf
        price = self._prices.of_slot
        priced = floor_for_size(self.lattice, price, self._best_ahead(), size)
        return priced + self._prices.offset

    def above(self, floor: float) -> "Refinement":
        """A refinement of its own, of the part that reaches `floor`."""
        part = copy.copy(self)
        part.steps, part.gains, part._pending = [], {}, self._pending.copy()
        part.bundle = self.bundle.copy()
        price, priced = self._prices.of_slot, self._prices.priced(floor)
        part.lattice = prune(self.lattice, price, self._best_ahead(), priced, self._budget)
        return part

    def _best_ahead(self) -> np.ndarray:
        """Each node's best priced score to the end."""
        if self._swept is not self.lattice:
            self._swept, self._ahead = self.lattice, np.empty(len(self.lattice.origin))
            best_path(self.lattice, self._prices.of_slot, self._ahead)
        return self._ahead

    def reprice(self, floor: float) -> tuple[float, Lattice | None]:
        """Lowers the bound and prunes. Returns the bound, and the best path if it is legal."""
        bundle = self.bundle
        self._swept, self._ahead = None, np.empty(len(self.lattice.origin))
        self.work += self.lattice.size
        large = self.lattice.size >= self._parameters.look_ahead_from
        steps = self._parameters.patient_steps if large else self._parameters.reprice_steps
        if steps and bundle.evaluate(self._best_path) > -math.inf:
            bundle.descend(self._best_path, steps, floor, self._parameters.patience)
        self._prices = Prices(self._coverage, bundle.multipliers)
        self.steps.append(bundle.multipliers)
        price = self._prices.of_slot
        arcs = best_path(self.lattice, price, self._ahead)
        bound = self._prices.bound(float(self._ahead[0]))
        path = self.lattice.path(arcs) if self._is_legal(self.lattice.slot[arcs]) else None
        self.lattice = prune(
            self.lattice, price, self._ahead, self._prices.priced(floor), self._budget
        )
        return bound, path

    def _split(self, row: int, floor: float) -> None:
        """Gives each node a copy for each count of a constraint, which all paths then obey."""
        self._pending[row] = False
        self.bundle = self.bundle.obeying(row)
        self._prices = Prices(self._coverage, self.bundle.multipliers)
        self._swept = None
        self.steps.append(row)
        counter, price = self._coverage.counter(row, self._reordering), self._prices.of_slot
        self.lattice = split(self.lattice, counter, price, self._prices.priced(floor), self._budget)

    def _next_row(self) -> int:
        """The constraint that the best paths break most or, if it pays, a look ahead."""
        urgency = self.bundle.violations()
        if self._stranded is not None:
            urgency[self._stranded] += 1
        rows = np.flatnonzero(self._pending)
        order = np.argsort(-urgency[rows], kind="stable")
        rows = rows[order[: self._parameters.split_candidates]].tolist()
        if self.lattice.size < self._parameters.look_ahead_from:
            return rows[0]
        # A poor choice doubles the lattice and gains little, so try some on its best part.
        floor = self.floor_for_size(min(self.lattice.size // 12, self._parameters.largest_sample))
        sample = self.above(floor).lattice
        return min(rows, key=lambda row: self._split_size(sample, row, floor))

    def _split_size(self, lattice: Lattice, row: int, floor: float) -> int:
        counter, prices = self._coverage.counter(row, self._reordering), self._prices
        return split_size(lattice, counter, prices.of_slot, prices.priced(floor), self._budget)

    def _best_path(self, price: np.ndarray) -> tuple[float, np.ndarray]:
        self._budget.check()
        arcs = best_path(self.lattice, price, self._ahead)
        return float(self._ahead[0]), self.lattice.slot[arcs]

    def _is_legal(self, slots: np.ndarray) -> bool:
        coverage = self._coverage
        spare = coverage.demand - coverage.usage[slots].sum(axis=0)
        self._stranded = None
        if np.where(coverage.at_most, spare < 0, spare != 0).any():
            return False
        spans = zip(coverage.starts[slots[:-1]], coverage.ends[slots[:-1]], strict=True)
        self._stranded = self._reordering.stranded_word(list(spans))
        return self._stranded is None
