"""What is known of one sentence: its optimum, and the verdicts on a line and on a reference."""

from dataclasses import dataclass
from typing import Literal

from exactmt.model.option import Derivation
from exactmt.results import Status
from exactmt.settings import SearchSpace

LineVerdict = Literal["optimal", "search_error", "unreachable", "missing", "undecided"]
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
    """All that the order of its phrases scores, lexicalised reordering included."""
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
class Loss:
    """Lost score, by what would win it back. Each remedy comes on top of those before it."""

    pruning: float = 0.0
    """An exact search within the decoder's limits: a larger beam."""
    reordering: float = 0.0
    """The full reordering of the search space."""
    options: float = 0.0
    """All its options per phrase."""

    def __add__(self, other: "Loss") -> "Loss":
        return Loss(
            self.pruning + other.pruning,
            self.reordering + other.reordering,
            self.options + other.options,
        )


@dataclass(frozen=True)
class Obstacle:
    """Why a text is unreachable."""

    kind: Literal["unknown_word", "setting", "untranslated_word", "no_segmentation", "unknown"]
    message: str
    word: str | None = None
    space: SearchSpace | None = None
    """A freer search space that reaches the text."""


@dataclass(frozen=True)
class Within:
    """A line graded in the decoder's own search space, as an assignment with a rule grades it."""

    verdict: LineVerdict
    translation: Translation | None = None
    """With its best derivation within the limits."""
    optimum: Translation | None = None
    """The best translation within them; the best known, unless `proven`."""
    loss: float | None = None
    proven: bool = True
    outside: bool = False
    """Whether the line is proven to be unreachable only because of the stated limits."""


@dataclass(frozen=True)
class GradedLine:
    verdict: LineVerdict
    translation: Translation | None = None
    loss: float | None = None
    """The distance to the optimum; a lower bound on it where the optimum is unproven."""
    obstacle: Obstacle | None = None
    note: str | None = None
    out_of_reach: bool = False
    """Whether the system's limits are proven to keep it from this search error's optimum."""
    split: Loss = Loss()
    """`loss` by remedy."""
    split_proven: bool = True
    """If False, a limit ended a search: pruning is a lower bound, and the rest are estimates."""
    within: Within | None = None
    """Worked out if the decoder's limits were stated."""

    @property
    def text(self) -> str | None:
        return None if self.translation is None else self.translation.text

    @property
    def as_ruled(self) -> "Within | GradedLine":
        """Its grade within the stated limits, or else its own."""
        return self.within or self

    @property
    def is_graded(self) -> bool:
        return self.verdict in ("optimal", "search_error")


@dataclass(frozen=True)
class GradedReference:
    """The verdict on a sentence's references: on the one that fares best, if it has several."""

    verdict: ReferenceVerdict
    translation: Translation | None = None
    loss: float | None = None
    obstacle: Obstacle | None = None
    closest: Translation | None = None
    """The reachable translation with the best n-gram match to the reference."""
    closest_proven: bool = False
    texts: tuple[str, ...] = ()
    """All the sentence's references."""


@dataclass(frozen=True)
class SolvedSentence:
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
    best_marginal: float | None = None
    """The highest summed score that is known, if the most probable one was searched for."""
    marginal_bound: float | None = None
    """No translation has a higher summed score."""
