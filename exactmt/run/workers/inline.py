"""Runs tasks in the calling process."""

from collections.abc import Callable

from exactmt.machine import memory_share, usable_gigabytes
from exactmt.model.model import Model
from exactmt.run.workers.tasks import Outcome, Task, attempt


class Inline:
    """A `Workers` without workers: a task runs when it is collected."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._task: Task | None = None

    def capacity(self) -> int:
        return 1

    def has_room(self) -> bool:
        return self._task is None

    def gigabytes_each(self, tasks: int) -> float:
        return memory_share(usable_gigabytes(), 1)

    def prepare(self, warm_up: Callable[[], None]) -> None:
        warm_up()

    def submit(self, task: Task) -> None:
        self._task = task

    def collect(self, timeout: float) -> list[tuple[Task, Outcome]]:
        if self._task is None or timeout == 0:
            return []
        task, self._task = self._task, None
        return [(task, attempt(task.function, self._model, task.item))]

    def close(self) -> None:
        self._task = None
