"""One sentence's decoding problem, whatever files it came from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from exactmt.model.choices import Options
from exactmt.model.lm.language_model import LanguageModel
from exactmt.model.option import Derivation, Option, ends_empty, target_words, total_jump
from exactmt.model.orientation import OrientationWeights
from exactmt.model.source_line import SourceLine
from exactmt.search.space.reordering import Reordering


@dataclass(frozen=True)
class Problem:
    words: tuple[str, ...]
    options: Sequence[Option]
    lm: LanguageModel
    lm_weight: float
    distortion_weight: float
    reordering: Reordering
    log_base: float = 10.0
    orientations: OrientationWeights | None = None
    skips_end: bool = False
    """Whether some option is empty, and `</s>` goes unscored if such a one comes last."""
    line: SourceLine | None = None
    """The sentence as it was given, with any markup."""

    @cached_property
    def columns(self) -> Options:
        """`options`, grouped by span."""
        return Options.of(self.options)

    @property
    def source(self) -> str:
        plain = " ".join(self.words)
        return plain if self.line is None or self.line == plain else self.line

    @property
    def under_markup(self) -> set[int]:
        """The positions at which equal words need not have equal options."""
        forced = () if self.line is None else self.line.forced
        return {word for each in forced for word in range(each.start, each.end)}

    @property
    def tracks_position(self) -> bool:
        """Whether what may follow a phrase, or its cost, depends on where the phrase ends."""
        rule = self.reordering
        costs = self.distortion_weight != 0 and not rule.in_order
        return costs or rule.jump_limit is not None or self.orientations is not None

    @property
    def longest_jump(self) -> int:
        limit = self.reordering.jump_limit
        return len(self.words) if limit is None else limit

    def lm_score(self, derivation: Derivation) -> float:
        skipped = self.skips_end and ends_empty(derivation)
        return self.lm.score(target_words(derivation), end=not skipped)

    def score(self, derivation: Derivation) -> float:
        """Checks and scores a derivation with code that the search does not use."""
        spans = [(option.start, option.end) for option in derivation]
        covered = sorted(word for start, end in spans for word in range(start, end))
        if covered != list(range(len(self.words))) or not self.reordering.allows(spans):
            raise AssertionError(f"the search returned the illegal derivation {spans}")
        return (
            math.fsum(option.score for option in derivation)
            + self.lm_weight * self.lm_score(derivation)
            - self.distortion_weight * total_jump(derivation)
            + (self.orientations.total(derivation) if self.orientations else 0.0)
        )
