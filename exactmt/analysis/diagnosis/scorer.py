"""The parts of a derivation's score that a faulty decoder may get wrong."""

import operator
from collections.abc import Callable, Sequence
from functools import cache, cached_property, lru_cache

from exactmt.model.lm.language_model import LanguageModel
from exactmt.model.model import Model
from exactmt.model.option import Option

Words = tuple[str, ...]
LmChange = Callable[[LanguageModel], LanguageModel]


class Scorer:
    """Gives weighted scores. It remembers them, since many derivations have the same words."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._changed = cache(lambda change: change(model.lm))
        self._over = lru_cache(1)(model.lm.over)
        self.lm = cache(self._lm)
        self.word = cache(self._word)

    def table(self, option: Option) -> float:
        """What the phrase tables' own scores add."""
        return sum(map(operator.mul, self._table_weights, option.features))

    def _lm(self, words: Words, change: LmChange | None = None) -> float:
        """A whole sentence's score, under the model's LM or what `change` makes of it."""
        lm = self.model.lm if change is None else self._changed(change)
        return self.model.lm_weight * lm.score(words)

    def _word(self, words: Words, start: int, position: int) -> float:
        """The LM score of the word at `position`, after those from `start` on; -1 is `<s>`.

        After the last word comes `</s>`.
        """
        lm = self._over(words)
        ids = [lm.bos, *map(lm.index, words), lm.eos]
        start = max(start, position - lm.order + 1)
        return self.model.lm_weight * lm.conditional(
            ids[start + 1 : position + 1], ids[position + 1]
        )

    def end(self, words: Words) -> float:
        """The LM score of `</s>` after these words, which open a sentence."""
        return self.word(words, -1, len(words))

    @cached_property
    def _table_weights(self) -> Sequence[float]:
        model = self.model
        return [weight for name in model.conventions.tables for weight in model.weights[name]]
