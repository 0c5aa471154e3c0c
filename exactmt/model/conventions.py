"""The features of a model, and the conventions that its file format gives them."""

from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple


def _further(key: str, default: Any) -> Any:
    """A field that enters the fingerprint, under `key`, only where it has another value."""
    return field(default=default, metadata={"key": key})


class MarkupRules(NamedTuple):
    """How XML markup in the input is read."""

    mode: str
    """`exclusive`, `inclusive`, `constraint` or `ignore`, as for Moses's `-xml-input`."""
    brackets: tuple[str, str] = ("<", ">")
    factor_delimiter: str | None = "|"


class DecodingPath(NamedTuple):
    """One of several phrase tables that offer options side by side."""

    table: str
    limit: int
    """Its own `k`."""
    backoff: int
    """If above 0, it serves only words that no earlier table has, as `[decoding-graph-backoff]`."""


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
    further_tables: tuple[str, ...] = _further("further_tables", ())
    """The names of the phrase tables after `table`, in the order of their columns."""
    paths: tuple[DecodingPath, ...] = _further("paths", ())
    """Given only where there are further tables."""
    drops_unknown: bool = _further("drops_unknown", False)
    """Whether an unknown word without a digit is translated as nothing."""
    unknown_marks: tuple[str, str] | None = _further("unknown_marks", None)
    """What is printed before and after a copied word."""
    markup: MarkupRules | None = _further("markup", None)  # noqa: RUF009
    walls_at_punctuation: bool = _further("walls_at_punctuation", False)

    # Not in the key: the first follows from the format, and the second scores nothing.
    skips_end: bool = False
    """Whether `</s>` goes unscored if the last phrase is empty, as in Moses."""
    other_aim: str | None = None
    """The Moses flag, such as `-mbr`, under which the decoder does not aim at the optimum."""

    @property
    def is_moses(self) -> bool:
        """Whether the model came from a moses.ini, whose LM feature is a natural log."""
        return self.lm_scale != 1

    @property
    def tables(self) -> tuple[str, ...]:
        """The names of all phrase tables."""
        return self.table, *self.further_tables

    @property
    def flags(self) -> list[str]:
        """The Moses flags that decide which derivations there are, or how they are printed."""
        given = {
            "-drop-unknown": self.drops_unknown,
            "-mark-unknown": self.unknown_marks is not None,
            "-monotone-at-punctuation": self.walls_at_punctuation,
        }
        flags = [flag for flag, is_given in given.items() if is_given]
        return flags if self.markup is None else [*flags, f"-xml-input {self.markup.mode}"]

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
            repr((each.metadata["key"], _plain(getattr(self, each.name))))
            for each in fields(self)
            if each.metadata and getattr(self, each.name) != each.default
        ]
        return ", ".join([first, *further])


def _plain(value: object) -> object:
    """Named tuples as bare ones, so that their names are free to change."""
    return tuple(map(_plain, value)) if isinstance(value, tuple) else value
