"""The features of a model, and the conventions that its file format gives them."""

from dataclasses import dataclass, field, fields
from typing import Any


def _further(key: str, default: Any) -> Any:
    """A field that enters the fingerprint, under `key`, only where it has another value."""
    return field(default=default, metadata={"key": key})


@dataclass(frozen=True)
class Conventions:
    """The name of each feature (None if the model lacks it) and the default search space.

    The defaults here are those of the course format.
    """

    lm: str | None = "LM"
    table: str = "TM"
    words: str | None = "WordCount"
    phrases: str | None = "PhraseCount"
    copies: str | None = "Copied"
    distortion: str | None = "Distortion"

    lm_scale: float = 1.0
    """The value of the LM feature for a log10 probability of 1."""
    word_value: float = 1.0
    """What each target word adds to the `words` feature."""
    copy_value: float = 1.0
    """What each copied word adds to the `copies` feature."""
    untuned: tuple[str | tuple[str, int], ...] = ()
    """The features, and the `(feature, index)` of single weights, that tuning leaves alone."""

    reordering: str = "free"
    k: int = 0
    log_base: float = 10.0
    longest_phrase: int | None = None
    """Entries with a longer source are not used."""

    ranks_after_bos: bool = _further("ranks_after_bos", False)
    """Whether options are ranked as if they opened the sentence, as under Moses's IRSTLM."""
    further_lms: tuple[str, ...] = _further("further_lms", ())
    """The names of the language models after `lm`."""

    @property
    def lms(self) -> tuple[str, ...]:
        """The names of all language models."""
        return () if self.lm is None else (self.lm, *self.further_lms)

    def key(self) -> str:
        """These as text, for a fingerprint. Stored results are lost if a byte of it changes."""
        untuned = tuple(name for name in self.untuned if isinstance(name, str))
        first = (
            f"Conventions(lm={self.lm!r}, table={self.table!r}, words={self.words!r}, "
            f"phrases={self.phrases!r}, copies={self.copies!r}, distortion={self.distortion!r}, "
            f"lm_scale={self.lm_scale!r}, word_value={self.word_value!r}, "
            f"copy_value={self.copy_value!r}, untuned={untuned!r}, reordering={self.reordering!r}, "
            f"k={self.k!r}, log_base={self.log_base!r}, longest_phrase={self.longest_phrase!r})"
        )
        further = [
            repr((each.metadata["key"], getattr(self, each.name)))
            for each in fields(self)
            if each.metadata and getattr(self, each.name) != each.default
        ]
        return ", ".join([first, *further])
