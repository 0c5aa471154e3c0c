"""Divides a lattice in two by whether a derivation takes some option.

Each side gets multipliers of its own, which splitting cannot give it. Eight forks are tried at
once, one side in each lane. An arc that is pruned on both sides of any of them is dropped for good.
"""

from typing import NamedTuple

import numpy as np

from exactmt.search.bounds.lanes import LANES, Lanes, mark_lanes, sweep_lanes, table, trace_lanes
from exactmt.search.bounds.prices import Prices
from exactmt.search.budget import Budget
from exactmt.search.heuristics.bundle import Bundle
from exactmt.search.heuristics.forks import Fork, ForkChooser
from exactmt.search.parameters import Parameters
from exactmt.search.sorting import group_by
from exactmt.search.space.coverage import Coverage
from exactmt.search.space.lattice import Lattice

_FIRST_SIDES = 0x5555  # the even lanes


class Side(NamedTuple):
    keep: np.ndarray
    """Per arc of the lattice that was divided."""
    bundle: Bundle


class _Kinds(NamedTuple):
    """Options are of one kind if they have one price in every lane."""

    of_option: np.ndarray
    slot: np.ndarray
    barred: np.ndarray
    """[kind, lane]."""

    def lanes(self, lattice: Lattice, dtype: type) -> Lanes:
        price, ahead = table(len(self.slot), dtype), table(len(lattice.origin), dtype)
        return Lanes(self.of_option[lattice.option], price, ahead)


class Branching:
    def __init__(self, coverage: Coverage, budget: Budget, parameters: Parameters) -> None:
        self._coverage, self._budget, self._parameters = coverage, budget, parameters
        self._chooser = ForkChooser(coverage)

    def divide(
        self, lattice: Lattice, bundle: Bundle, floor: float, sample: Lattice
    ) -> list[Side] | None:
        """One of the sides keeps any derivation that reaches `floor`. None: no fork would help.

        The multipliers are found on `sample`, a part of the lattice. The likelier side comes last.
        """
        forks = self._chooser.choose(bundle.mixture(), LANES // 2)
        if not forks or self._budget.room(16 * LANES) < len(lattice.origin):
            return None
        marks, bundles = self.try_forks(lattice, forks, bundle, floor, sample)
        falls = bundle.value - np.maximum([each.value for each in bundles], floor)
        for pair, fork in enumerate(forks):
            self._chooser.learn(fork, float(np.maximum(falls[2 * pair :][:2], 0.0).prod()))
        marks *= (marks | marks >> 1) & _FIRST_SIDES == _FIRST_SIDES
        shares = (marks[:: len(marks) // 4096 + 1, None] >> np.arange(LANES) & 1).mean(axis=0)
        # The work on a side grows faster than its size.
        first = 2 * int((shares**2).reshape(-1, 2).sum(axis=1).argmin())
        sides = [Side(marks & 1 << lane > 0, bundles[lane]) for lane in (first, first + 1)]
        if any(side.keep.all() for side in sides):
            return None
        return sorted((side for side in sides if side.keep.any()), key=lambda s: s.bundle.value)

    def try_forks(
        self, lattice: Lattice, forks: list[Fork], bundle: Bundle, floor: float, sample: Lattice
    ) -> tuple[np.ndarray, list[Bundle]]:
        """Prices both sides of each fork on `sample`. Returns the marks of `lattice` too."""
        kinds = self._kinds([forks[pair % len(forks)] for pair in range(LANES // 2)])
        bundles = bundle.heirs(lambda options: ~kinds.barred[kinds.of_option[options]].any(axis=0))
        self._descend(sample, kinds, bundles, floor)
        return self._marks(lattice, kinds, bundles, floor), bundles

    def _kinds(self, forks: list[Fork]) -> _Kinds:
        """A derivation either does without a fork's options, or without all that overlap them."""
        coverage = self._coverage
        of_option = np.append(coverage.option_slot, coverage.slots).astype(np.uint16)
        slots = list(range(coverage.slots + 1))
        for fork in dict.fromkeys(forks):
            if fork.option is not None:
                of_option[fork.option] = len(slots)
                slots.append(fork.slot)
        slot = np.array(slots)
        once = coverage.usage[:, coverage.demand == 1] > 0
        barred = np.empty((len(slot), LANES), np.bool_)
        for pair, fork in enumerate(forks):
            own = slot == fork.slot
            if fork.option is not None:
                own = np.arange(len(slot)) == of_option[fork.option]
            barred[:, 2 * pair] = own
            barred[:, 2 * pair + 1] = once[slot][:, once[fork.slot]].any(axis=1) & ~own
        return _Kinds(of_option, slot, barred)

    def _descend(
        self, lattice: Lattice, kinds: _Kinds, bundles: list[Bundle], floor: float
    ) -> None:
        """Moves each lane's multipliers. Single precision will do, as no bound rests on this."""
        coverage, nodes = self._coverage, len(lattice.origin)
        lanes = kinds.lanes(lattice, np.float32)
        by_tail = group_by(lattice.tail, nodes)
        paths = np.empty((LANES, int(coverage.demand[~coverage.at_most].sum()) + 1), np.uint32)
        earned, bars = -coverage.usage[kinds.slot], np.where(kinds.barred, -np.inf, 0.0)
        trials = np.array([each.multipliers for each in bundles])
        for _ in range(self._parameters.fork_steps):
            self._budget.check()
            lanes.price[:] = earned @ trials.T + bars
            sweep_lanes(lattice, lanes)
            trace_lanes(lattice, lanes, *by_tail, paths)
            found = lanes.ahead[0].tolist(), lattice.slot[paths], lattice.option[paths]
            for each, trial, *path in zip(bundles, trials, *found, strict=True):
                if each.value > floor:
                    each.learn(trial.copy(), *path)
                    each.propose(trial)
            closed = [each.value <= floor for each in bundles]
            if any(map(all, zip(closed[::2], closed[1::2], strict=True))):
                return

    def _marks(
        self, lattice: Lattice, kinds: _Kinds, bundles: list[Bundle], floor: float
    ) -> np.ndarray:
        """Per arc, a bit for each lane in which a path through it reaches `floor`."""
        prices = [Prices(self._coverage, each.multipliers) for each in bundles]
        nodes = len(lattice.origin)
        lanes = kinds.lanes(lattice, np.float64)
        of_slot = np.array([each.of_slot for each in prices]).T
        lanes.price[:] = np.where(kinds.barred, -np.inf, of_slot[kinds.slot])
        sweep_lanes(lattice, lanes)
        behind, marks = table(nodes, np.float64), np.empty(lattice.size, np.uint16)
        behind[1:] = -np.inf
        behind[0] = [min(-each.priced(floor), np.finfo(np.float64).max) for each in prices]
        mark_lanes(lattice, lanes, behind, marks)
        return marks
