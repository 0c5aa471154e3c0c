"""Numbers the words of an ARPA file."""

import numpy as np

from exactmt.errors import InputError
from exactmt.model.lm.arpa_lines import NgramLines
from exactmt.model.lm.language_model import UNK
from exactmt.text.lines import Warn, normalize, quote
from exactmt.text.tokens import WordIndex

_UPPER_UNK = "<UNK>"


class Vocabulary:
    """Word ids for the unigrams, and for their spellings in the longer n-grams.

    Words are looked up in NFC. Where a file holds several spellings of one word, its NFC one (or
    else its first) answers; the others keep their own ids, so their n-grams are not mixed in.

    KenLM takes `<UNK>` for `<unk>`. Without `as_kenlm`, that holds only in a file that lacks one.
    """

    def __init__(self, unigrams: list[str], warn: Warn, as_kenlm: bool = True) -> None:
        self.has_unk_twins = as_kenlm and {UNK, _UPPER_UNK} <= set(unigrams)
        if as_kenlm or UNK not in unigrams:
            unigrams = [UNK if word == _UPPER_UNK else word for word in unigrams]
        self.words = list(dict.fromkeys(unigrams))
        self.ids = {word: number for number, word in enumerate(self.words)}
        self._index = WordIndex(self.ids)
        twins = []
        for number, word in enumerate(self.words):
            usual = normalize(word)
            if self.ids.setdefault(usual, number) == number:
                self.words[number] = usual
            else:
                twins.append(usual)
        if twins:
            warn(
                f"{len(twins)} of its words, such as {quote(twins[0])}, differ from another only "
                "by Unicode normalisation; the composed (NFC) spelling is the one that is used"
            )

    def add(self, word: str) -> int:
        self.ids[word] = len(self.words)
        self.words.append(word)
        return self.ids[word]

    def look_up(self, ngrams: NgramLines, name: str) -> np.ndarray:
        """The word ids, one row for each n-gram. `name` is the file's."""
        ids = self._index.look_up(ngrams.tokens, -1)
        missing = np.flatnonzero(ids < 0)
        for place, word in zip(missing, ngrams.tokens.take(missing).strings(), strict=True):
            usual = UNK if word == _UPPER_UNK else normalize(word)
            if usual not in self.ids:
                raise InputError(
                    f"the word {quote(word)} is not among the 1-grams; add it there or drop this "
                    "line (or the line lacks a word, or is cut off)",
                    name,
                    int(ngrams.lines[place // ngrams.order]),
                )
            ids[place] = self.ids[usual]
        return ids.reshape(-1, ngrams.order)
