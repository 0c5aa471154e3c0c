"""Keeps the workers busy with a stream of items, and hands the results back in input order."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from exactmt.errors import SolverError
from exactmt.log import log
from exactmt.run.workers.standing import Standing
from exactmt.run.workers.tasks import Outcome, Task, WorkerError, Workers

LOOKAHEAD = 16
"""Items read ahead for each worker. Once the input's end is among them, the longest go first."""

BACKLOG = 1024
"""Results for each worker that may wait behind a slow item before work pauses."""

_TICK_SECONDS = 0.1


@dataclass(frozen=True)
class Work:
    """What to do with each item. Only `function` and `rescue` run in the workers."""

    function: Callable[[Any, Any], Any]
    cost: Callable[[Any], float]
    rescue: Callable[..., Any] | None = None
    """`rescue(model, item, reason=...)` stands in for `function` where that crashes."""
    recall: Callable[[Any], Any] = lambda item: None
    """An item's result if it is known already, else None."""
    keep: Callable[[Any], None] = lambda result: None
    """Gets each new result as it finishes, whatever its place in the order."""
    prepare: Callable[[], None] = lambda: None
    """Called before the first item that needs a worker."""


@dataclass(eq=False)
class _Slot:
    place: int
    item: Any
    function: Callable[[Any, Any], Any]
    outcome: Outcome | None = None
    retried: bool = False
    standing: Standing | None = None
    started: float = math.inf

    def move(self, standing: Standing) -> None:
        self.standing = standing


class Batch:
    """One pass of `work` over `items`. Several batches can share the same workers."""

    def __init__(self, work: Work, items: Iterable[Any], workers: Workers) -> None:
        self._work = work
        self._items = enumerate(items)
        self._workers = workers
        self._slots: deque[_Slot] = deque()  # Read, and not yet handed back.
        self._waiting: list[_Slot] = []  # Read, and not yet started.
        self._all_read = False
        self._prepared = False
        self._finished = 0
        self._running: list[_Slot] = []

    def results(self, report: Callable[[int], None]) -> Iterator[Any]:
        """The results in order. `report` often gets the number of finished items."""
        while True:
            self._read()
            self._submit()
            report(self._finished)
            if not self._slots:
                return
            outcome = self._slots[0].outcome
            self._collect(_TICK_SECONDS if outcome is None else 0)
            if outcome is not None:
                self._slots.popleft()
                if outcome.error is not None:
                    raise outcome.error
                yield outcome.value

    def standings(self, seconds: float) -> list[Standing]:
        """Where each search stands that has been running for at least so long."""
        since = time.monotonic() - seconds
        return [slot.standing for slot in self._running if slot.standing and slot.started <= since]

    def best_so_far(self) -> Iterator[tuple[int, Any]]:
        """The place and result of each item that is finished or has news, but was not yielded."""
        for slot in self._slots:
            if slot.outcome is not None and slot.outcome.error is None:
                yield slot.place, slot.outcome.value
            elif slot.standing is not None:
                yield slot.place, slot.standing.result()

    def _read(self) -> None:
        capacity = self._workers.capacity()
        while (
            not self._all_read
            and len(self._waiting) < LOOKAHEAD * capacity
            and len(self._slots) < BACKLOG * capacity
        ):
            try:
                slot = _Slot(*next(self._items), self._work.function)
            except StopIteration:
                self._all_read = True
                return
            self._slots.append(slot)
            if (known := self._work.recall(slot.item)) is not None:
                slot.outcome = Outcome(known)
                self._finished += 1
            else:
                self._waiting.append(slot)

    def _submit(self) -> None:
        if self._waiting and not self._prepared:
            self._work.prepare()
            self._prepared = True
        while self._waiting and self._workers.has_room():
            # Input order lets results stream. Near the end it matters more that no worker
            # starts a long item while the others run out of work.
            slot = self._waiting[0]
            if self._all_read and self._workers.capacity() > 1:
                slot = max(self._waiting, key=lambda slot: self._work.cost(slot.item))
            self._waiting.remove(slot)
            self._running.append(slot)
            slot.started, finish = time.monotonic(), partial(self._finish, slot)
            self._workers.submit(Task(slot.function, slot.item, finish, slot.move))

    def _collect(self, timeout: float) -> None:
        ended = self._workers.collect(timeout)
        try:
            self._submit()  # First, so that no worker idles while results are stored.
        finally:
            for task, outcome in ended:
                task.finish(outcome)

    def _finish(self, slot: _Slot, outcome: Outcome) -> None:
        self._running.remove(slot)
        error, rescue = outcome.error, self._work.rescue
        crashed = isinstance(error, SolverError | WorkerError)
        if isinstance(error, WorkerError) and not slot.retried:
            log.warning("%s; its sentence starts again", error)
            slot.retried = True
            self._waiting.insert(0, slot)
        elif crashed and rescue is not None and slot.function is self._work.function:
            slot.function = partial(rescue, reason=str(error))
            self._waiting.insert(0, slot)
        else:
            if error is None:
                self._work.keep(outcome.value)
            slot.outcome = outcome
            self._finished += 1
