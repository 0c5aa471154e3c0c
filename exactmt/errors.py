"""The errors that exactmt raises on purpose."""


class ExactMTError(Exception):
    """A failure whose message is meant for the user."""


class InputError(ExactMTError, ValueError):
    """An unusable file or argument. The message says what is wrong and how to mend it."""

    def __init__(self, problem: str, path: object = None, line: int | None = None) -> None:
        super().__init__(problem, path, line)
        self.problem = problem
        self.path = None if path is None else str(path)
        self.line = line

    def __str__(self) -> str:
        place = [] if self.path is None else [self.path]
        if self.line is not None:
            place.append(f"line {self.line}")
        return f"{', '.join(place)}: {self.problem}" if place else self.problem


class SolverError(ExactMTError):
    """An ILP solver crashed, is missing or returned nonsense."""


class Stopped(BaseException):
    """A signal asked the run to end. Unlike KeyboardInterrupt, no library catches it by name."""

    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.status = 128 + number
