"""The features of a model, and the conventions that its file format gives them."""

from dataclasses import dataclass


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
    untuned: tuple[str, ...] = ()
    """Features whose weights tuning should leave alone."""

    reordering: str = "free"
    k: int = 0
    log_base: float = 10.0
    longest_phrase: int | None = None
    """Entries with a longer source are not used."""
