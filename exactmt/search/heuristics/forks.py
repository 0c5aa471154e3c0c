"""Chooses the options to branch on: those that the best paths disagree about."""

from typing import NamedTuple

import numpy as np

from exactmt.search.space.coverage import Coverage

_LEAST_SHARE = 0.1
_CURIOSITY = 1.5  # an untried fork is taken to gain this much more than the tried ones


class Fork(NamedTuple):
    """The question whether a derivation takes a slot, or one option of it."""

    slot: int
    option: int | None


class ForkChooser:
    """Learns what each fork gains, as a tree grows."""

    def __init__(self, coverage: Coverage) -> None:
        self._coverage = coverage
        self._once = coverage.usage[:, coverage.demand == 1] > 0
        self._gains: dict[Fork, float] = {}
        self._usual = 1.0
        self._doubt: dict[Fork, float] = {}

    def choose(self, mixture: list[tuple[float, np.ndarray]], count: int) -> list[Fork]:
        """Up to `count` forks on different words, given weighted paths as their options."""
        slot_of = self._coverage.option_slot
        share = np.zeros(len(slot_of) + 1)
        for weight, options in mixture:
            np.add.at(share, options, weight)
        slot_share = np.bincount(slot_of, share[:-1])
        shares = {Fork(slot, None): slot_share[slot] for slot in _undecided(slot_share)}
        for option in _undecided(share[:-1]):
            if slot_share[slot := int(slot_of[option])] > share[option] + _LEAST_SHARE / 2:
                shares[Fork(slot, option)] = share[option]
        self._doubt = {fork: (part * (1 - part)) ** 2 for fork, part in shares.items()}
        chosen: dict[int, Fork] = {}
        for fork in sorted(shares, key=self._promise, reverse=True):
            if self._once[fork.slot].any():
                chosen.setdefault(int(self._once[fork.slot].argmax()), fork)
        return list(chosen.values())[:count]

    def learn(self, fork: Fork, gain: float) -> None:
        """`gain` is the product of how far the bounds of its two sides fell."""
        self._gains[fork] = gain / self._doubt[fork]
        self._usual += (self._gains[fork] - self._usual) / min(len(self._gains), 20)

    def _promise(self, fork: Fork) -> float:
        return self._doubt[fork] * self._gains.get(fork, _CURIOSITY * self._usual)


def _undecided(shares: np.ndarray) -> list[int]:
    return np.flatnonzero((shares > _LEAST_SHARE) & (shares < 1 - _LEAST_SHARE)).tolist()
