"""What a diagnosis consists of."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal[
    "scoring",
    "end_of_sentence",
    "table_score",
    "no_backoff",
    "lm_order",
    "distortion_penalty",
    "other_weights",
    "other_lm",
    "dropped_unknowns",
    "rule_broken",
    "search",
]


@dataclass(frozen=True)
class Example:
    """The smallest line that shows a finding."""

    sentence: int
    """Its number."""
    text: str
    """The decoder's own translation."""
    note: str
    """What is wrong with it, in figures."""


@dataclass(frozen=True)
class Finding:
    """One thing that is wrong with a decoder. None of its texts quotes an optimum."""

    kind: Kind
    proven: bool
    """Whether the file contradicts the model or the stated rule, and does not just suggest it."""
    sentences: tuple[int, ...]
    """The numbers of those that show it."""
    cause: str
    """What the decoder does, and the evidence."""
    fix: str
    example: Example | None = None

    @property
    def message(self) -> str:
        return f"{self.cause} {self.fix}"

    @property
    def is_other_model(self) -> bool:
        """Whether the decoder does not search this model, so that its beam may not be to blame."""
        return self.kind not in ("rule_broken", "search")


@dataclass(frozen=True)
class PrintedScores:
    """The lines whose printed scores were held against the model, and those that show a fault."""

    checked: int
    disagree: int


@dataclass(frozen=True)
class SoundRun:
    """What a sound stack decoder loses against the optima within the decoder's limits."""

    stack: int
    future_cost: bool
    lost: float


@dataclass(frozen=True)
class Yardstick:
    """The decoder beside sound ones with its limits, over the same sentences."""

    sentences: int
    lost: float
    """What the decoder itself loses against the optima within its limits."""
    stack: int | None
    """Its stack size, if that was stated."""
    runs: tuple[SoundRun, ...]
    """Without a future cost and with one: at that size or a usual one, and perhaps at a larger."""
    goal: SoundRun | None
    """The first run that loses clearly less, among those that the decoder could be made into."""
    lacks_future_cost: bool
    """Whether it is the future cost that makes `goal` better, and not its stack size."""


@dataclass(frozen=True)
class Unused:
    """The narrower search space to which a decoder's lines keep, though its limits allow more."""

    k: int
    reordering: str
    gain: float
    """How much higher the optima within its limits are than those of this space."""


@dataclass(frozen=True)
class Diagnosis:
    findings: tuple[Finding, ...] = ()
    """The weightiest first. Empty if nothing is wrong but the decoder's limits."""
    printed: PrintedScores | None = None
    """The check of its printed scores, or None if it has none."""
    yardstick: Yardstick | None = None
    """Worked out if it loses within its limits, and no finding says that it has another model."""
    seems_monotone: bool = False
    """Whether no line reorders, though its moses.ini lets it and a missed optimum needs it."""
    unused: Unused | None = None
    """Given if most of its loss within its limits comes from not using them."""

    @property
    def other_model(self) -> Finding | None:
        """The weightiest finding that the decoder does not search this model."""
        return next((each for each in self.findings if each.is_other_model), None)
