"""What `explain` returns."""

from dataclasses import dataclass
from html import escape

from exactmt.analysis.lines import LineVerdict, Obstacle, SolvedSentence, Translation
from exactmt.model.option import Option
from exactmt.results import table_html
from exactmt.settings import SearchSpace


@dataclass(frozen=True)
class Lookup:
    """How one language model scores one word, in log10 and without its weight."""

    model: str
    """The name of its feature."""
    ngram: tuple[str, ...]
    """The longest n-gram of the model that ends here. A word that the model lacks is `<unk>`."""
    backoff: float
    """The back-off weights of the longer contexts, which do not continue with this word."""
    lm: float
    """The n-gram's log probability plus `backoff`."""


@dataclass(frozen=True)
class ScoredWord:
    word: str
    lm: float
    """Its part of the translation's `lm`."""
    lookups: tuple[Lookup, ...]
    """One for each language model. There is none for a `</s>` that the model leaves unscored."""


@dataclass(frozen=True)
class ScoredPhrase:
    """One step of a derivation. Its scores are weighted."""

    option: Option
    source: str
    jump: int
    """Source words between the end of the phrase before and its own start."""
    distortion: float
    """The score of that jump."""
    orientation: str | None
    """How it lies to the phrase before. None if the model has no lexicalised reordering."""
    reordering: float
    """The lexicalised reordering score of this step, from both phrases."""


@dataclass(frozen=True)
class ExplainedTranslation:
    translation: Translation
    """The text, with the best derivation and its weighted scores if it has one."""
    verdict: LineVerdict
    """As in `compare`. `search_error` is any text that is proven to score below another."""
    loss: float | None
    """The distance to the optimum; a lower bound on it where the optimum is unproven."""
    lm: float
    """The language model's log10 probability, unweighted, as `score` gives it."""
    words: tuple[ScoredWord, ...]
    """Its words, and then `</s>`."""
    phrases: tuple[ScoredPhrase, ...] = ()
    obstacle: Obstacle | None = None
    """Why it is unreachable."""
    missing_words: tuple[str, ...] = ()
    """Its words that no option of the sentence holds, whatever the search space."""
    note: str | None = None
    """Why it is undecided."""

    @property
    def text(self) -> str:
        return self.translation.text

    @property
    def score(self) -> float | None:
        return self.translation.score


@dataclass(frozen=True)
class Explanation:
    space: SearchSpace
    sentence: SolvedSentence
    given: tuple[ExplainedTranslation, ...]
    optimum: ExplainedTranslation | None
    """The best known if `sentence.status` is `feasible`; None if no translation was found."""

    @property
    def translations(self) -> tuple[ExplainedTranslation, ...]:
        """Those given, and then the optimum."""
        return self.given if self.optimum is None else (*self.given, self.optimum)

    def __repr__(self) -> str:
        verdicts = "; ".join(f"{each.text!r} {each.verdict}" for each in self.translations)
        return f"<Explanation of {self.sentence.source!r}: {verdicts or self.sentence.status}>"

    def _repr_html_(self) -> str:
        rows = [(e.text, e.verdict, e.score, e.loss, e.lm) for e in self.translations]
        table = table_html(("translation", "verdict", "score", "loss", "lm"), rows)
        return f"<p>{escape(self.sentence.source)}</p>{table}"
