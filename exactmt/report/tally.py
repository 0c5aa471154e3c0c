"""Running totals that never improve by leaving a sentence out."""

from collections import Counter
from dataclasses import dataclass, field

from exactmt.results import Result, Score
from exactmt.run.store.format import StoredResult

SCORE_KINDS = ("lm", "viterbi", "marginal")


@dataclass
class Total:
    partial: float = 0.0
    """The sum of the values that exist."""
    present: int = 0
    absent: int = 0

    def add(self, value: float | None) -> None:
        if value is None:
            self.absent += 1
        else:
            self.partial += value
            self.present += 1

    @property
    def value(self) -> float | None:
        """None if a sentence has no value: scores are negative, so the rest would look better."""
        return None if self.absent else self.partial


@dataclass
class ResultTally:
    score: Total = field(default_factory=Total)
    upper_bound: Total = field(default_factory=Total)
    statuses: Counter[str] = field(default_factory=Counter)
    stored: int = 0
    certified: int = 0
    cut_short: int = 0
    """Unproven results with a note. A beam has one only if a limit ended it."""
    provers: Counter[str] = field(default_factory=Counter)

    def add(self, result: Result) -> None:
        self.score.add(result.score)
        self.upper_bound.add(result.upper_bound)
        self.statuses[result.status] += 1
        self.stored += isinstance(result, StoredResult)
        self.certified += result.certificate is not None
        self.cut_short += result.status == "feasible" and result.note is not None
        if result.proof is not None:
            self.provers[result.proof.solver] += 1


@dataclass
class ScoreTally:
    totals: dict[str, Total] = field(default_factory=lambda: {k: Total() for k in SCORE_KINDS})
    statuses: Counter[str] = field(default_factory=Counter)

    def add(self, score: Score | None) -> None:
        """None is a sentence whose translation is missing."""
        for kind, value in score_values(score).items():
            self.totals[kind].add(value)
        self.statuses["missing" if score is None else score.status] += 1


def score_values(score: Score | None) -> dict[str, float | None]:
    return {kind: None if score is None else getattr(score, kind) for kind in SCORE_KINDS}
