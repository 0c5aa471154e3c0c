"""Numbers the words of an ARPA file."""

import numpy as np

from exactmt.errors import InputError
from exactmt.model.arpa_lines import NgramLines
from exactmt.model.lm import UNK
from exactmt.model.text import Warn, normalize, quote


class Vocabulary:
    """Word ids for the unigrams, and for their spellings in the longer n-grams.

    Words are looked up in NFC. Where a file holds several spellings of one word, its NFC one (or
    else its first) answers; the others keep their own ids, so their n-grams are not mixed in.
    """

    def __init__(self, unigrams: list[bytes], warn: Warn) -> None:
        self._by_token = {token: number for number, token in enumerate(dict.fromkeys(unigrams))}
        self.words = [token.decode() for token in self._by_token]
        self.ids = {word: number for number, word in enumerate(self.words)}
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
        # KenLM takes SRILM's upper-case spelling for the unknown word too.
        if UNK not in self.ids and "<UNK>" in self.ids:
            self.ids[UNK] = self.ids["<UNK>"]
            self.words[self.ids[UNK]] = UNK

    def add(self, word: str) -> int:
        self.ids[word] = len(self.words)
        self.words.append(word)
        return self.ids[word]

    def look_up(self, ngrams: NgramLines, name: str) -> np.ndarray:
        """The word ids, one row for each n-gram. `name` is the file's."""
        flat = ngrams.tokens
        try:
            ids = np.fromiter(map(self._by_token.__getitem__, flat), np.int32, len(flat))
        except KeyError:
            for place, token in enumerate(flat):
                if token not in self._by_token:
                    self._learn_spelling(token, name, int(ngrams.lines[place // ngrams.order]))
            return self.look_up(ngrams, name)
        return ids.reshape(-1, ngrams.order)

    def _learn_spelling(self, token: bytes, name: str, line: int) -> None:
        word = normalize(token.decode())
        if word not in self.ids:
            raise InputError(
                f"the word {quote(word)} is not among the 1-grams; add it there or drop this "
                "line (or the line lacks a word, or is cut off)",
                name,
                line,
            )
        self._by_token[token] = self.ids[word]
