"""Integer scores, refusals, and the limits that every large array is checked against."""

import math
import time

import numpy as np
from numpy.typing import ArrayLike

from exactmt.machine import memory_share, usable_gigabytes
from exactmt.settings import Limits

SCALE = 2.0**32
LARGEST = 2.0**58 / SCALE
"""Neither a path's scores nor its prices may add up to more, so no sum leaves 64 bits."""
NEVER = -(2**61)
"""Minus infinity. Any path added to it stays below any floor, and two of it still fit."""

_BYTES_PER_ITEM = 200  # of an arc, with its temporary copies and all else that is alive


class Refusal(Exception):
    """Why a claim is not accepted."""


class OutOfRoom(Refusal):
    """The memory limit, which another way of checking may keep to."""


def need(condition: object, reason: str) -> None:
    if not condition:
        raise Refusal(reason)


def up(scores: ArrayLike) -> np.ndarray:
    """Rounding up can only help a rival of the claim."""
    return np.ceil(np.asarray(scores, np.float64) * SCALE).astype(np.int64)


def find(keys: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The place of each of `wanted` in the sorted `keys`, or -1."""
    at = keys.searchsorted(wanted)
    return np.where(keys.take(at, mode="clip") == wanted, at, -1)


class Meter:
    def __init__(self, limits: Limits) -> None:
        self._deadline = time.monotonic() + (limits.seconds or math.inf)
        machine = usable_gigabytes()
        self._bytes = 1e9 * min(limits.gigabytes or memory_share(machine, 1), machine)

    def allow(self, items: float) -> None:
        need(time.monotonic() < self._deadline, "the check reached the time limit")
        if items * _BYTES_PER_ITEM >= self._bytes:
            raise OutOfRoom("the check reached the memory limit")

    def ranges(self, firsts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Every number of each range from `firsts[i]` to before `ends[i]`: (i, the number)."""
        sizes = ends - firsts
        self.allow(sizes.sum())
        owner = np.repeat(np.arange(len(sizes)), sizes)
        return owner, np.arange(len(owner)) + (ends - sizes.cumsum())[owner]

    def matches(self, keys: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Every (i, j) with `wanted[i] == keys[j]`, for sorted `keys`."""
        return self.ranges(keys.searchsorted(wanted), keys.searchsorted(wanted, "right"))
