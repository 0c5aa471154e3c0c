"""The features of a model, and the conventions that its file format gives them."""

from dataclasses import dataclass, field, fields, replace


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

    # Results are stored under the repr of the fields above, so any further one is left out of it.
    ranks_after_bos: bool = field(default=False, repr=False)
    """Whether options are ranked as if they opened the sentence, as under Moses's IRSTLM."""

    further_lms: tuple[str, ...] = field(default=(), repr=False)
    """The names of the language models after `lm`."""

    @property
    def lms(self) -> tuple[str, ...]:
        """The names of all language models."""
        return () if self.lm is None else (self.lm, *self.further_lms)

    def identity(self) -> tuple[object, ...]:
        """These, for a fingerprint. A further field counts unless it has its default."""
        further = [
            (each.name, getattr(self, each.name))
            for each in fields(self)
            if not each.repr and getattr(self, each.name) != each.default
        ]
        features = tuple(name for name in self.untuned if isinstance(name, str))
        return replace(self, untuned=features), *further
