"""Several language models as one, so that the search and the checker need know of only one."""

import hashlib
import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from exactmt.model.lm.language_model import FEW_WORDS, LanguageModel, Rewrite, TrieModel
from exactmt.model.lm.merging import TooManyNgrams, merge

_ID_BITS = 33
"""Enough for any word id of one model, counted from -1."""


class WeightedSum(LanguageModel):
    """Scores a sentence as the sum of `shares[i]` times its log10 probability under `parts[i]`.

    A word that only some parts know is `<unk>` to the others, also as context.
    """

    def __init__(self, parts: Sequence[LanguageModel], shares: Sequence[float] | None = None):
        self.parts = tuple(parts)
        self.shares = tuple(shares or [1 / len(parts)] * len(parts))
        self.order = max(part.order for part in parts)
        self.unk = _joint_id(part.unk for part in parts)

    def __reduce__(self) -> tuple[Any, ...]:
        return WeightedSum, (self.parts, self.shares)

    def weighted(self, weights: Sequence[float]) -> tuple["WeightedSum", float]:
        """A sum and one weight for it, which together score as the parts do under `weights`.

        The shares' sizes add up to 1, so the sum's scores stay as large as log probabilities are.
        """
        total = math.copysign(math.fsum(map(abs, weights)), math.fsum(weights))
        shares = tuple(weight / total for weight in weights) if total else None
        return self if shares == self.shares else WeightedSum(self.parts, shares), total

    @cached_property
    def fingerprint(self) -> str:
        described = repr(("sum", [part.fingerprint for part in self.parts], self.shares))
        return hashlib.sha256(described.encode()).hexdigest()

    def index(self, word: str) -> int:
        return _joint_id(part.index(word) for part in self.parts)

    def few_words(self) -> list[str] | None:
        words: list[str] = []
        for part in self.parts:
            if (own := part.few_words()) is None:
                return None
            words += own
        return words if len(set(words)) <= FEW_WORDS else None

    def over(self, words: Iterable[str]) -> TrieModel:
        return self._whole or self._merged(set(words))

    def along(self, text: str) -> TrieModel:
        return self.over(text.replace("\n", " ").split(" "))

    def rewritten(self, rewrite: Rewrite) -> "WeightedSum":
        return WeightedSum([part.rewritten(rewrite) for part in self.parts], self.shares)

    def score(self, words: Iterable[str], end: bool = True) -> float:
        words = list(words)
        pairs = zip(self.shares, self.parts, strict=True)
        return math.fsum(share * part.score(words, end) for share, part in pairs)

    def truncated(self, order: int) -> "WeightedSum":
        return WeightedSum([part.truncated(order) for part in self.parts], self.shares)

    @cached_property
    def _whole(self) -> TrieModel | None:
        try:
            return self._merged(set(words)) if (words := self.few_words()) else None
        except TooManyNgrams:
            return None

    def _merged(self, words: set[str]) -> TrieModel:
        # A model without a share would only split the others' contexts.
        used = [pair for pair in zip(self.parts, self.shares, strict=True) if pair[1]]
        return merge([part.over(words) for part, _ in used], [share for _, share in used], words)


def _joint_id(ids: Iterable[int]) -> int:
    return sum((each + 1) << (_ID_BITS * place) for place, each in enumerate(ids))
