"""What `compare` returns."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from exactmt.model.option import Derivation
from exactmt.results import Status
from exactmt.settings import SearchSpace

Verdict = Literal["optimal", "search_error", "unreachable", "missing", "undecided"]
ReferenceVerdict = Literal["optimal", "model_error", "unreachable", "missing", "undecided"]


@dataclass(frozen=True)
class Translation:
    """Some text with its best derivation. Without one, the scores are None."""

    text: str
    derivation: Derivation | None = None
    score: float | None = None
    lm: float | None = None
    """Weighted, as are `table` and `distortion`: the three add up to `score`."""
    table: float | None = None
    distortion: float | None = None
    marginal: float | None = None
    """The sum over all its derivations."""
    bleu: float | None = None
    """Smoothed sentence BLEU, if there is a reference."""


@dataclass(frozen=True)
class Needs:
    """The smallest `k` and the tightest reordering that suffice."""

    k: int
    reordering: str
    exact: bool = True
    """If False, a limit cut a test short: these settings suffice, but less might too."""


@dataclass(frozen=True)
class Obstacle:
    """Why a text is unreachable."""

    kind: Literal["unknown_word", "setting", "untranslated_word", "no_segmentation", "unknown"]
    message: str
    word: str | None = None
    space: SearchSpace | None = None
    """A freer search space that reaches the text."""


@dataclass(frozen=True)
class GradedLine:
    verdict: Verdict
    translation: Translation | None = None
    loss: float | None = None
    """The distance to the optimum; a lower bound on it where the optimum is unproven."""
    obstacle: Obstacle | None = None
    note: str | None = None
    out_of_reach: bool = False
    """Whether this search error's optimum needs more than the system seems to have had."""


@dataclass(frozen=True)
class GradedReference:
    verdict: ReferenceVerdict
    translation: Translation | None = None
    loss: float | None = None
    obstacle: Obstacle | None = None
    closest: Translation | None = None
    """The reachable translation with the best n-gram match to the reference."""
    closest_proven: bool = False


@dataclass(frozen=True)
class Sentence:
    number: int
    source: str
    length: int
    status: Status
    optimum: Translation | None
    """If `status` is `feasible`, the best translation known."""
    upper_bound: float | None
    note: str | None = None
    needs: Needs | None = None
    """What it takes to reach the optimum's score, each setting varied alone. Worked out where
    some system made a search error."""
    reference: GradedReference | None = None
    more_probable: Translation | None = None
    """A translation with a higher summed score than the proven optimum."""
    marginal_proven: bool = False
    """Whether `more_probable`, or else the optimum, is proven to be the most probable of all."""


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


@dataclass(frozen=True)
class Rungs:
    """One metric at each step from the decoder to the reference."""

    decoder: float
    optimum: float
    closest: float
    reference: float
    p_value: float | None
    """Of the difference between decoder and optimum; None with too few sentences."""

    @property
    def lost_to_search(self) -> float:
        return self.optimum - self.decoder

    @property
    def lost_to_model(self) -> float:
        return self.closest - self.optimum

    @property
    def lost_to_table(self) -> float:
        return self.reference - self.closest

    @property
    def significant(self) -> bool:
        return self.p_value is not None and self.p_value < 0.05


@dataclass(frozen=True)
class Ladder:
    """Corpus metrics over the sentences that have a line, an optimum and a reference."""

    sentences: int
    bleu: Rungs
    chrf: Rungs
    fortuitous: int
    """Search errors whose sentence BLEU is higher than the optimum's."""
    harmful: int
    """Search errors whose sentence BLEU is lower."""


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

    def count(self, verdict: Verdict) -> int:
        return sum(line.verdict == verdict for line in self.lines)

    @property
    def search_errors(self) -> int:
        return self.count("search_error")

    @property
    def score_lost(self) -> float:
        return sum((line.loss or 0.0 for line in self.lines), 0.0)

    @property
    def out_of_reach(self) -> int:
        return sum(line.out_of_reach for line in self.lines)


@dataclass(frozen=True)
class Comparison:
    space: SearchSpace
    sentences: tuple[Sentence, ...]
    systems: tuple[System, ...]
    searched_marginal: bool = False
    """Whether the most probable translations were searched for, beyond the given texts."""

    @property
    def references(self) -> tuple[GradedReference, ...]:
        return tuple(each.reference for each in self.sentences if each.reference is not None)

    def count(self, status: Status) -> int:
        return sum(sentence.status == status for sentence in self.sentences)

    def count_references(self, verdict: ReferenceVerdict) -> int:
        return sum(reference.verdict == verdict for reference in self.references)

    def worst(self, system: System) -> list[tuple[Sentence, GradedLine]]:
        """The system's search errors, the costliest first."""
        pairs = zip(self.sentences, system.lines, strict=True)
        errors = [(sentence, line) for sentence, line in pairs if line.verdict == "search_error"]
        return sorted(errors, key=lambda pair: -(pair[1].loss or 0.0))
