"""An integer linear program, in a form that no solver owns."""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

SOLVER_TOLERANCE = 1e-6
_RELATIVE_TOLERANCE = 1e-12  # Some thousand roundings of the largest gain.
_LARGEST_FLOAT_GAIN = 1e9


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

    def float_tolerance(self) -> float:
        """What the bound of a solver that reads and works in floating point may fall short by."""
        return SOLVER_TOLERANCE + _RELATIVE_TOLERANCE * self._largest_gain()

    def float_scale(self) -> float:
        """A factor for the gains, at most 1, so that such a solver takes none as infinite."""
        return min(1.0, exact_scale(_LARGEST_FLOAT_GAIN / (1 + self._largest_gain())))

    def admits(self, values: list[int]) -> bool:
        for row in self.rows:
            total = sum(values[index] * factor for index, factor in row.terms.items())
            if total > row.limit or (row.sense == "=" and total < row.limit):
                return False
        return all(0 <= value <= v.upper for v, value in zip(self.variables, values, strict=True))

    def _largest_gain(self) -> float:
        return max((abs(v.gain) * v.upper for v in self.variables), default=0.0)


def exact_scale(most: float) -> float:
    """The largest power of two up to `most`. Multiplying by one rounds nothing."""
    return math.ldexp(0.5, math.frexp(most)[1])


class Answer(NamedTuple):
    values: list[int] | None
    """The best solution found."""
    bound: float
    """No solution is better, the solver's tolerances included. Minus infinity: there is none."""
    finished: bool
    """False if the time ran out."""
