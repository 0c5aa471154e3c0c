"""One decoder's graded file, and its totals."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from exactmt.analysis.diagnosis.findings import Diagnosis
from exactmt.analysis.ladder import Ladder
from exactmt.analysis.lines import GradedLine, LineVerdict, Loss, Needs, Within
from exactmt.rerank.significance import Difference
from exactmt.results import TOLERANCE

RankBy = Literal["viterbi", "summed"]
"""A line's score: that of its best derivation, or the sum over all of them."""


@dataclass(frozen=True)
class DecoderLimits:
    """What a decoder was allowed. An inferred limit is the least that its lines need."""

    k: int
    """0 is all options."""
    reordering: str
    k_inferred: bool = False
    reordering_inferred: bool = False
    lines_beyond: int = 0
    """Lines that the stated limits cannot produce: the decoder must have had others."""
    from_model: bool = False
    """Whether the limits that were not stated are those of the moses.ini."""


@dataclass(frozen=True)
class Totals:
    """A system's total and the optima's, over just the sentences where both are known."""

    sentences: int
    score: float | None
    optimum: float | None

    @classmethod
    def of(cls, pairs: Iterable[tuple[float | None, float | None]]) -> "Totals":
        known = [(ours, best) for ours, best in pairs if ours is not None and best is not None]
        if not known:
            return cls(0, None, None)
        return cls(len(known), sum(pair[0] for pair in known), sum(pair[1] for pair in known))

    def over(self, sentences: int) -> float | None:
        """The system's total if it covers this many: leaving some out would flatter it."""
        return self.score if self.sentences == sentences else None


@dataclass(frozen=True)
class WithinLimits:
    """A system's lines held against the optima within its stated limits."""

    optimal: int
    search_errors: int
    outside: int
    """Lines that the limits cannot produce. They are in no other figure here."""
    score_lost: float
    proven: bool
    """If False, a time or memory limit makes `optimal` and `score_lost` lower bounds."""
    totals: Totals

    @classmethod
    def of(cls, lines: Sequence[Within]) -> "WithinLimits":
        return cls(
            optimal=sum(line.verdict == "optimal" for line in lines),
            search_errors=sum(line.verdict == "search_error" for line in lines),
            outside=sum(line.outside for line in lines),
            score_lost=sum((line.loss or 0.0 for line in lines), 0.0),
            proven=all(line.proven and line.verdict != "undecided" for line in lines),
            totals=Totals.of(
                (line.translation.score, line.optimum.score)
                for line in lines
                if line.translation and line.optimum
            ),
        )


@dataclass(frozen=True)
class MarginalGap:
    """A system's summed total and the best possible, over the sentences where both are known."""

    sentences: int
    score: float
    best: float
    """The total of the most probable translations that were found."""
    bound: float | None
    """No total is higher. None if a limit left a sentence without a bound."""
    proven: int
    """Sentences whose most probable translation is proven."""

    @property
    def at_least(self) -> float:
        return self.best - self.score

    @property
    def at_most(self) -> float | None:
        return None if self.bound is None else self.bound - self.score


@dataclass(frozen=True)
class Bucket:
    """A system's search errors on sentences of `shortest` to `longest` words."""

    shortest: int
    longest: int
    sentences: int
    judged: int
    """Sentences whose verdict is `optimal` or `search_error`."""
    search_errors: int
    score_lost: float


@dataclass(frozen=True)
class System:
    name: str
    lines: tuple[GradedLine, ...]
    """One for each of the comparison's sentences."""
    viterbi: Totals
    marginal: Totals
    buckets: tuple[Bucket, ...]
    uses: Needs | None = None
    """The least that produces all its reachable lines: a guess at the decoder's own settings.
    Worked out if it made a search error."""
    ladder: Ladder | None = None
    limits: DecoderLimits | None = None
    """Those by which its loss is split: as stated, or else as its lines use them."""
    marginal_gap: MarginalGap | None = None
    """Worked out if the most probable translations were searched for."""
    bleu: float | None = None
    """The BLEU of the whole file, graded or not. A missing line counts as an empty one."""
    against_first: Difference | None = None
    rank: int | None = None
    """From 1, and shared by systems of which neither `beats` the other."""
    warnings: tuple[str, ...] = ()
    """What the reader of its file skipped, repaired or doubted."""
    error: str | None = None
    """Why its file is unreadable. It then has no rank, and every line is missing."""
    diagnosis: Diagnosis = field(default_factory=Diagnosis)
    """What is wrong with its scoring, its rule or its search."""

    def beats(self, other: "System", rank_by: RankBy = "viterbi") -> bool:
        """Whether it ranks before `other` by the score that `rank_by` names.

        To keep the stated limits comes first. Then comes the number of lines with a score, since
        a file that leaves lines out loses less, and then the least score lost.
        """
        if self.breaks_limits != other.breaks_limits:
            return other.breaks_limits
        (lines, lost), (other_lines, other_lost) = self._lost(rank_by), other._lost(rank_by)
        if lines != other_lines:
            return lines > other_lines
        return lost < other_lost - TOLERANCE

    def _lost(self, rank_by: RankBy) -> tuple[int, float]:
        """The lines that have that score, and how far their total is below the optima's."""
        if rank_by == "viterbi":
            return self.viterbi.sentences, self.score_lost
        summed = self.marginal
        return summed.sentences, (summed.optimum or 0.0) - (summed.score or 0.0)

    @cached_property
    def within(self) -> WithinLimits | None:
        """How it fares within its limits, if they were stated."""
        lines = [line.within for line in self.lines if line.within is not None]
        return WithinLimits.of(lines) if lines else None

    @property
    def breaks_limits(self) -> bool:
        return self.within is not None and self.within.outside > 0

    def count(self, verdict: LineVerdict) -> int:
        return sum(line.verdict == verdict for line in self.lines)

    @property
    def search_errors(self) -> int:
        return self.count("search_error")

    @cached_property
    def score_lost(self) -> float:
        return sum((line.loss or 0.0 for line in self.lines), 0.0)

    @property
    def graded(self) -> int:
        return sum(line.is_graded for line in self.lines)

    @property
    def loss(self) -> Loss:
        """`score_lost` by remedy."""
        return sum((line.split for line in self.lines), Loss())

    @property
    def split_proven(self) -> bool:
        return all(line.split_proven for line in self.lines)

    @property
    def out_of_reach(self) -> int:
        return sum(line.out_of_reach for line in self.lines)
