"""How close a translation is to its references, in whole points.

The points are linear in what BLEU counts: clipped matches and length. They are not BLEU.
"""

from collections import Counter
from collections.abc import Sequence

Words = tuple[str, ...]

ORDER = 4
MATCH = 2
"""What an n-gram earns, as often as one of the references has it."""
WORD_COST = 1
"""Little, since a short translation loses to the brevity penalty what it gains in precision."""
EXCESS_COST = 2
"""What a word costs besides, once the translation is as long as the shortest reference."""
OBJECTIVE = f"clipped matches ({ORDER}, {MATCH}, {WORD_COST}, {EXCESS_COST})"
"""Names the stored results, so that those of another objective are not taken for them."""


def ngrams(words: Words, context: Words = ()) -> list[Words]:
    """Those that end in `words`. The empty one comes once for each word, and so counts length."""
    text = context + words
    return [
        text[end - size : end]
        for end in range(len(context) + 1, len(text) + 1)
        for size in range(min(ORDER, end) + 1)
    ]


def fine(ngram: Words) -> int:
    """What each use of an n-gram beyond its quota takes from the unclipped points."""
    return MATCH if ngram else EXCESS_COST


class Closeness:
    def __init__(self, references: Sequence[Words]) -> None:
        self.quota: Counter[Words] = Counter()
        for reference in references:
            self.quota |= Counter(ngrams(reference))
        self.quota[()] = min(map(len, references))

    def points(self, words: Words) -> int:
        matches = Counter(ngrams(words)) & self.quota
        excess = len(words) - matches.pop((), 0)
        return MATCH * matches.total() - WORD_COST * len(words) - EXCESS_COST * excess
