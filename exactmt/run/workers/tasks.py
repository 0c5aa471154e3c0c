"""A unit of work, and what every kind of worker does with it."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from exactmt.errors import ExactMTError
from exactmt.model.model import Model
from exactmt.run.workers.standing import Standing


class WorkerError(ExactMTError):
    """A worker died, or a cluster cannot be used."""


class Outcome(NamedTuple):
    value: Any = None
    error: Exception | None = None


@dataclass(frozen=True, eq=False)
class Task:
    function: Callable[[Model, Any], Any]
    item: Any
    finish: Callable[[Outcome], None]
    """Called in the submitting process. A worker's death arrives as a `WorkerError`."""
    moved: Callable[[Standing], None] = lambda standing: None
    """Called there with news of a long search. Only a pool has any."""


class Workers(Protocol):
    """Somewhere to run tasks: this process, a pool of processes or a cluster."""

    def capacity(self) -> int:
        """How many tasks may be under way at once."""

    def has_room(self) -> bool: ...

    def gigabytes_each(self, tasks: int) -> float:
        """The memory that each task may use when there are `tasks` in all."""

    def prepare(self, warm_up: Callable[[], None]) -> None:
        """Calls `warm_up` here if the workers gain from that."""

    def submit(self, task: Task) -> None: ...

    def collect(self, timeout: float) -> list[tuple[Task, Outcome]]:
        """The tasks that have ended, after waiting up to `timeout` seconds for the first."""

    def close(self) -> None:
        """Ends all work at once."""


def attempt(function: Callable[[Model, Any], Any], model: Model, item: Any) -> Outcome:
    try:
        return Outcome(function(model, item))
    except ExactMTError as error:
        return Outcome(error=error)
    except Exception as error:
        # A traceback does not survive the trip between processes, but a note does.
        error.add_note(f"In the worker:\n{traceback.format_exc()}")
        return Outcome(error=error)
