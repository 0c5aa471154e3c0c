"""Checks the language model against the phrase table's target words."""

from collections.abc import Collection
from pathlib import Path

import numpy as np

from exactmt.model.lm.language_model import LanguageModel
from exactmt.model.table.phrase_table import PhraseTable
from exactmt.text.lines import quote, tokenize, warner

_SAMPLED_PHRASES = 500


def warn_about_lm(table: PhraseTable, lm: LanguageModel, path: str | Path) -> None:
    """Warns if the LM lacks most words of the likeliest translations of the source phrases.

    A sound LM may well lack the long tail of a table.
    """
    words: list[str] = []
    scores = table.scores.sum(axis=1)
    for group in range(0, len(table.sources), len(table.sources) // _SAMPLED_PHRASES + 1):
        first, end = table.bounds[group : group + 2].tolist()
        if first < end:
            best = first + int(np.argmax(scores[first:end]))
            words += tokenize(table.targets.text(best, best + 1))
    # Punctuation and numbers are the same in any language and letter case.
    words = [word for word in words if any(map(str.isalpha, word))]
    unknown = [word for word in words if lm.index(word) == lm.unk]
    if len(unknown) < 3 or len(unknown) <= len(words) * 2 / 3:
        return
    recased = sum(
        any(lm.index(other) != lm.unk for other in (word.lower(), word.upper(), word.title()))
        for word in unknown
    )
    advice = (
        "it is in another letter case: give one that is cased as the table's target side"
        if recased > len(unknown) / 2
        else "give one of the target language, tokenised and cased as the table is"
    )
    warner(path)(
        f"the language model knows almost no target word of the phrase table: it lacks "
        f"{len(unknown)} of {len(words)} likely ones, such as {examples(unknown)}, so it "
        f"cannot tell good translations from bad; {advice}"
    )


def examples(words: Collection[str]) -> str:
    return ", ".join(quote(word, 20) for word in list(dict.fromkeys(words))[:3])
