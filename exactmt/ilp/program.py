"""An integer linear program, in a form that no solver owns."""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple


class Variable(NamedTuple):
    """It ranges from 0 to `upper`."""

    name: str
    gain: float
    upper: int
    integer: bool = True


class Row(NamedTuple):
    name: str
    terms: dict[int, int]
    """Variable index -> coefficient."""
    sense: Literal["=", "<="]
    limit: int


@dataclass
class Program:
    """Maximises the sum of each variable times its gain."""

    variables: list[Variable] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)

    def objective(self, values: list[int]) -> float:
        return math.fsum(v.gain * value for v, value in zip(self.variables, values, strict=True))

    def admits(self, values: list[int]) -> bool:
        for row in self.rows:
            total = sum(values[index] * factor for index, factor in row.terms.items())
            if total > row.limit or (row.sense == "=" and total < row.limit):
                return False
        return all(0 <= value <= v.upper for v, value in zip(self.variables, values, strict=True))


class Answer(NamedTuple):
    values: list[int] | None
    """The best solution found."""
    bound: float
    """No solution is better, the solver's tolerances included. Minus infinity: there is none."""
    finished: bool
    """False if the time ran out."""


SOLVER_TOLERANCE = 1e-6
"""What a floating-point solver's bound may fall short by."""
