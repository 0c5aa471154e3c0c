"""What solving, beam search and scoring return for one sentence."""

from dataclasses import dataclass, field
from typing import Any, Literal

from exactmt.model.option import Derivation, target_words

TOLERANCE = 1e-4
"""A score is optimal when the upper bound is no further above it than this."""

Status = Literal["optimal", "feasible", "infeasible"]


@dataclass(frozen=True)
class Proof:
    """The solver that closed the search, and the size of the program it was given."""

    solver: str
    variables: int
    constraints: int
    floor: float | None = None
    """Every derivation outside the program scores less."""
    whole_variables: int | None = None
    """About how many variables the sentence's ILP has without the presolve."""


@dataclass(frozen=True)
class Candidate:
    """An entry of an n-best list."""

    derivation: Derivation
    score: float

    @property
    def translation(self) -> str:
        return " ".join(target_words(self.derivation))


@dataclass(frozen=True)
class Result:
    source: str
    status: Status
    derivation: Derivation | None
    score: float | None
    """Under the marginal objective, the sum over every derivation of the translation."""
    upper_bound: float | None
    seconds: float = 0.0
    proof: Proof | None = None
    nbest: tuple[Candidate, ...] | None = None
    """Best first. With a list, `optimal` says that the whole list is proven."""
    note: str | None = None
    """Why the sentence is infeasible or unproven, or lacks the certificate that was asked for."""
    certificate: dict[str, Any] | None = field(default=None, hash=False)
    """What `verify` needs to check the claim, ready for JSON."""

    @property
    def translation(self) -> str | None:
        return None if self.derivation is None else " ".join(target_words(self.derivation))

    def summary(self) -> str:
        if self.score is None:
            return f"{self.status}: {self.note}"
        bound = "none" if self.upper_bound is None else f"{self.upper_bound:.6f}"
        return f"{self.translation}\nscore {self.score:.6f}, upper bound {bound}, {self.status}"


@dataclass(frozen=True)
class Score:
    """The model's view of a given translation."""

    source: str
    translation: str
    status: Literal["scored", "unreachable", "undecided"]
    """`undecided`: a limit ended the work. A value that is then given is exact all the same."""
    lm: float
    """The language model's log10 probability, unweighted."""
    viterbi: float | None = None
    marginal: float | None = None
    derivation: Derivation | None = None
    """The best derivation. If `viterbi` is None, any derivation found before the limit."""
    note: str | None = None
