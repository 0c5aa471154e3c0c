"""What to search, how, and for how long."""

import math
import re
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal, get_args

from exactmt.arguments import refuse
from exactmt.errors import InputError

MAX_WORDS = 256
"""The longest source sentence that is accepted."""

Solver = Literal["cpsat", "cbc", "scip", "lattice"]
Objective = Literal["viterbi", "marginal"]
Unknown = Literal["copy", "forbid"]
Stacks = Literal["count", "coverage"]
Heuristic = Literal["none", "future", "dual"]

DEFAULT_SOLVER: Solver = "cpsat"


def _check_choice(name: str, value: object, choices: object) -> None:
    if value not in get_args(choices):
        raise InputError(f"{name} is {value!r}; choose one of {', '.join(get_args(choices))}")


def _check_types(settings: object, **kinds: type) -> None:
    """Makes each named field a plain int, float or bool. One whose default is None may be None."""
    fixes = {int: "give a whole number", float: "give a number", bool: "give True or False"}
    for name, kind in kinds.items():
        value: Any = getattr(settings, name)
        if value is None and getattr(type(settings), name) is None:
            continue
        if kind is bool:
            fits = value in (True, False)
        else:
            fits = isinstance(value, Real) and (kind is float or value % 1 == 0)
        if not fits:
            refuse(name, value, fixes[kind])
        object.__setattr__(settings, name, kind(value))


def _check_positive(name: str, value: float | None) -> None:
    if value is not None and not 0 < value < math.inf:
        raise InputError(f"{name} is {value}; give a number above 0")


@dataclass(frozen=True)
class SearchSpace:
    """Which derivations exist. `None` stands for the model's own default."""

    reordering: str | None = None
    """`free`, `monotone`, `swap`, `ibm` or `distortion:N`."""
    k: int | None = None
    """Options per source phrase; 0 keeps all of them."""
    unknown: Unknown = "copy"
    log_base: float | None = None
    """The base in which derivations are summed."""

    def __post_init__(self) -> None:
        _check_types(self, k=int, log_base=float)
        rules = r"free|monotone|swap|ibm|distortion:[0-9]{1,9}"
        if self.reordering is not None and not re.fullmatch(rules, str(self.reordering)):
            raise InputError(
                f"the reordering is {self.reordering!r}; choose free, monotone, swap, ibm "
                "or distortion:N with N at least 0, such as distortion:6"
            )
        if self.k is not None and self.k < 0:
            raise InputError(f"k is {self.k}; give the options to keep per phrase, or 0 for all")
        if self.log_base is not None and not 1 < self.log_base < math.inf:
            raise InputError(f"the log base is {self.log_base}; use 10 or e")
        _check_choice("unknown", self.unknown, Unknown)


@dataclass(frozen=True)
class Limits:
    """Limits for one sentence. Without `gigabytes`, half the machine's memory is the limit."""

    seconds: float | None = None
    gigabytes: float | None = None

    def __post_init__(self) -> None:
        _check_types(self, seconds=float, gigabytes=float)
        _check_positive("the time limit", self.seconds)
        _check_positive("the memory limit", self.gigabytes)


@dataclass(frozen=True)
class SolveSettings:
    solver: Solver = DEFAULT_SOLVER
    presolve: bool = True
    objective: Objective = "viterbi"
    nbest: int | None = None
    distinct: bool = False
    """Whether the n-best list holds distinct translations in place of derivations."""
    certificate: bool = False
    """Whether a proven result comes with a certificate, which `verify` can check."""

    def __post_init__(self) -> None:
        _check_types(self, presolve=bool, nbest=int, distinct=bool, certificate=bool)
        _check_choice("the solver", self.solver, Solver)
        _check_choice("the objective", self.objective, Objective)
        _check_positive("the n-best size", self.nbest)
        if self.distinct and self.nbest is None:
            raise InputError("--distinct applies to an n-best list; add --nbest N")
        if self.nbest is not None and self.objective == "marginal":
            raise InputError("n-best lists rank derivations; drop --objective marginal or --nbest")
        if self.certificate and self.nbest is not None:
            raise InputError(
                "certificates do not cover n-best lists; drop --nbest or --certificate"
            )
        if self.certificate and self.objective == "marginal":
            raise InputError(
                "certificates do not cover the summed objective; "
                "drop --objective marginal or --certificate"
            )
        if not self.presolve and self.solver == "lattice":
            raise InputError("the lattice solver is the presolve; choose cpsat, cbc or scip")


@dataclass(frozen=True)
class BeamSettings:
    stack_size: int = 200
    threshold: float | None = None
    """Drop hypotheses that rank this far below the best of their stack."""
    stacks: Stacks = "count"
    heuristic: Heuristic = "future"

    def __post_init__(self) -> None:
        _check_types(self, stack_size=int, threshold=float)
        _check_positive("the stack size", self.stack_size)
        if self.threshold is not None and not self.threshold >= 0:
            raise InputError(f"the threshold is {self.threshold}; give a score margin of 0 or more")
        _check_choice("stacks", self.stacks, Stacks)
        _check_choice("the heuristic", self.heuristic, Heuristic)
