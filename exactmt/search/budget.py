"""The time and memory left for one sentence."""

import contextlib
import copy
import functools
import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Self, TypeVar

import numpy as np

from exactmt.machine import memory_share, usable_gigabytes
from exactmt.settings import Limits

Built = TypeVar("Built")
Item = TypeVar("Item")

# The graph, its value tables, a lattice and that lattice's successor are alive together.
_LARGE_STRUCTURES = 4
_SEARCH_SHARE = 0.97  # of a time limit; stopping and reporting take the rest
_LARGEST_INDEX = 2**31 - 1
_ROUNDED_UP = 1.06  # Times this, no number falls below itself when cut to two digits.

_machine_gigabytes = functools.cache(usable_gigabytes)


class LimitReached(Exception):
    """The search must stop. Whatever it has recorded so far stays valid."""


class OutOfTime(LimitReached):
    def __str__(self) -> str:
        return "the time limit was reached"


class OutOfMemory(LimitReached):
    """Without a text, it stands for a `MemoryError`."""

    def __str__(self) -> str:
        return super().__str__() or "the system refused more memory"


class TooLarge(OutOfMemory):
    """There are more of some things than the search can number, whatever the memory limit.

    Its argument names them, in the plural.
    """

    def __str__(self) -> str:
        return (
            f"the search has too many {self.args[0]} to number, whatever the memory limit; "
            "split the sentence or lower -k"
        )


class Budget:
    """Python code calls `check`; kernels poll `stop[0]`, which a timer sets."""

    def __init__(self, limits: Limits) -> None:
        self._started = time.perf_counter()
        self._seconds = math.inf if limits.seconds is None else _SEARCH_SHARE * limits.seconds
        machine = _machine_gigabytes()
        self._gigabytes = min(limits.gigabytes or memory_share(machine, workers=1), machine)
        self.stop = np.zeros(1, np.uint8)
        self._timer: threading.Timer | None = None

    def __enter__(self) -> Self:
        if self._seconds < threading.TIMEOUT_MAX:
            self._timer = threading.Timer(self.seconds_left, self.stop.fill, [1])
            self._timer.daemon = True
            self._timer.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._timer is not None:
            self._timer.cancel()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def seconds_left(self) -> float:
        return self._seconds - self.elapsed

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        """Stops the clock, for work that a process does only once."""
        self.__exit__()
        began = time.perf_counter()
        try:
            yield
        finally:
            self._started += time.perf_counter() - began
            self.__enter__()

    def check(self) -> None:
        if self.stop[0] or self.seconds_left <= 0:
            raise OutOfTime

    def watch(self, items: Iterable[Item], every: int = 1024) -> Iterator[Item]:
        """Yields `items`, checking the time as it goes."""
        for index, item in enumerate(items):
            if index % every == 0:
                self.check()
            yield item

    def within(self, gigabytes: float) -> Self:
        """A budget on the same clock with at most this memory, for a search that may give up."""
        smaller = copy.copy(self)
        smaller._gigabytes = min(self._gigabytes, gigabytes)
        return smaller

    def room(self, item_bytes: float) -> int:
        """How many items one structure may hold."""
        return min(int(1e9 * self._gigabytes / _LARGE_STRUCTURES / item_bytes), _LARGEST_INDEX)

    def require(self, size_bytes: float) -> None:
        """Raises `OutOfMemory` unless one structure may take so much."""
        needed = _LARGE_STRUCTURES * size_bytes / 1e9
        if needed > self._gigabytes:
            raise OutOfMemory(_shortage(self._gigabytes, needed))

    def hold(self, items: int, item_bytes: float) -> None:
        """Raises a `LimitReached` unless `room` allows so many items."""
        if items > _LARGEST_INDEX:
            raise TooLarge("nodes or arcs")
        self.require(items * item_bytes)

    def grow(self, build: Callable[[int], Built | None], guess: int, item_bytes: float) -> Built:
        """Calls `build(capacity)`, which returns None on overflow, with ever more room."""
        most = self.room(item_bytes)
        capacity = min(guess, most)
        while True:
            self.check()
            built = build(capacity)
            self.check()
            if built is not None:
                return built
            if capacity == most:
                self.hold(most + 2, item_bytes)  # One more could pass by rounding.
            capacity = min(4 * capacity, most)


def _shortage(gigabytes: float, needed: float) -> str:
    """Names what was too small, and says whether a higher limit can help."""
    machine = _machine_gigabytes()
    if needed > machine:
        return (
            f"the memory limit was reached, and this machine's {machine:.3g} GB allow none that is "
            "high enough; split the sentence or lower -k"
        )
    enough = float(f"{_ROUNDED_UP * needed:.2g}")
    wanted = f" to at least {enough:g}" if needed > _ROUNDED_UP * gigabytes else ""
    return f"the memory limit was reached at {gigabytes:.3g} GB; raise --memory-limit{wanted}"
