"""Reads a language model in ARPA format."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from exactmt.errors import InputError
from exactmt.model.lm.arpa_lines import NgramLines, parse_ngram_lines
from exactmt.model.lm.arpa_vocabulary import Vocabulary
from exactmt.model.lm.language_model import (
    BOS,
    EOS,
    LOG_ZERO,
    MAX_ORDER,
    MISSING_UNK,
    UNK,
    TrieModel,
)
from exactmt.model.lm.trie import Section, build_trie
from exactmt.text.lines import Warn, iter_blocks, quote, warner
from exactmt.text.streams import display_name

WHAT = "language model"

_HEADING = re.compile(rb"^[ \t]*\\(data\\|end\\|[0-9]{1,4}-grams:)[ \t]*\n", re.MULTILINE | re.I)
_COUNT = re.compile(rb"ngram\s+([0-9]{1,4})\s*=\s*([0-9]{1,18})", re.I)


def read_arpa(
    path: str | Path, warn: Warn | None = None, lacking: float | None = None, as_kenlm: bool = True
) -> TrieModel:
    """Parses the file without the cache. Warnings go to `warn`, or else to the log.

    `lacking` is the log probability of `<unk>`, `<s>` or `</s>` if the file has none. Without
    `as_kenlm`, a file that has both `<unk>` and `<UNK>` has them as two words.
    """
    warn = warn or warner(path)
    reader = _Reader(display_name(path), warn, lacking, as_kenlm)
    for line, block in iter_blocks(path, WHAT, warn):
        for text, heading in _split_at_headings(block.encode()):
            reader.read_text(text, line)
            line += text.count(b"\n")
            if heading:
                reader.read_heading(heading, line)
                line += 1
    return reader.finish()


def _split_at_headings(block: bytes) -> Iterator[tuple[bytes, str | None]]:
    start = 0
    if b"\\" in block:
        for match in _HEADING.finditer(block):
            yield block[start : match.start()], match[1].decode().lower()
            start = match.end()
    yield block[start:], None


class _Reader:
    def __init__(self, name: str, warn: Warn, lacking: float | None, as_kenlm: bool) -> None:
        self.name, self.warn, self.lacking, self.as_kenlm = name, warn, lacking, as_kenlm
        self.section: int | None = None
        """None before `\\data\\`, 0 among the counts, and then the order being read."""
        self.ended = False
        self.opening = b""
        self.declared: dict[int, int] = {}
        self.found: dict[int, int] = {}
        self.unigrams: list[NgramLines] = []
        self.vocabulary: Vocabulary | None = None
        self.parts: list[list[tuple[Section, np.ndarray]]] = [[] for _ in range(MAX_ORDER)]
        """For each order, runs of n-grams with their line numbers."""

    def read_heading(self, heading: str, line: int) -> None:
        if self.section is None:
            self.section = 0 if heading == "data\\" else None
        elif self.ended or heading == "data\\":
            raise InputError("a second model starts here; keep one in a file", self.name, line)
        elif heading == "end\\":
            self.ended = True
        else:
            order = self._checked_order(int(heading.partition("-")[0]), line)
            if order <= self.section or (order > 1 and not self.unigrams):
                raise InputError(
                    f"the {order}-grams are out of place; list the 1-grams first, and then each "
                    "order once, ascending",
                    self.name,
                    line,
                )
            self.section, self.found[order] = order, 0

    def read_text(self, text: bytes, first_line: int) -> None:
        if not text or text.isspace():
            return
        if self.section is None:
            self.opening = self.opening or text.strip().partition(b"\n")[0].strip()
            if self.opening in (b"iARPA", b"qARPA"):
                raise InputError(
                    f"this is IRSTLM's {self.opening.decode()} format, whose numbers mean "
                    "something else; make an ARPA file with compile-lm --text=yes",
                    self.name,
                )
        elif self.ended:
            self.warn(f"the text after \\end\\ (from line {first_line}) is ignored")
        elif self.section == 0:
            self._read_counts(text, first_line)
        else:
            ngrams = parse_ngram_lines(text, self.section, self.name, first_line)
            self.found[self.section] += len(ngrams.lines)
            if self.section == 1:
                self.unigrams.append(ngrams)
            else:
                self._keep(ngrams, self._closed_vocabulary())

    def finish(self) -> TrieModel:
        self._check_complete()
        vocabulary = self._closed_vocabulary()
        order = max([*self.declared, *self.found])
        sections, lines = zip(*(self._joined(n) for n in range(1, order + 1)), strict=True)
        if positive := sum(int(np.count_nonzero(part.logprob > 0)) for part in sections):
            self.warn(f"{positive} of its log probabilities are above 0; using them as they stand")

        def on_repeats(n: int, rows: np.ndarray, others: np.ndarray) -> None:
            words, logprob, backoff = sections[n - 1]
            differ = (logprob[rows] != logprob[others]) | (backoff[rows] != backoff[others])
            shown = int(np.argmax(differ))
            ngram = quote(" ".join(vocabulary.words[word] for word in words[rows[shown]]))
            first, again = (int(lines[n - 1][row[shown]]) for row in (rows, others))
            repeat = f"the {n}-gram {ngram} is also on line {first}"
            if differ.any():
                raise InputError(f"{repeat}, with other numbers; keep one", self.name, again)
            self.warn(f"line {again}: {repeat}; exact repeats count once ({len(rows)} in all)")

        trie = build_trie(sections, len(vocabulary.words), on_repeats)
        return TrieModel(vocabulary.words, trie, order)

    def _checked_order(self, order: int, line: int) -> int:
        if not 1 <= order <= MAX_ORDER:
            raise InputError(
                f"the model has order {order}; give one of order 1 to {MAX_ORDER}", self.name, line
            )
        return order

    def _read_counts(self, text: bytes, first_line: int) -> None:
        for line, content in enumerate(text.split(b"\n"), first_line):
            if match := _COUNT.fullmatch(content.strip()):
                # Too high an order is refused with the highest, not with the first too high.
                order = int(match[1])
                if order > MAX_ORDER:
                    order = max(int(each) for each, _ in _COUNT.findall(text))
                self.declared[self._checked_order(order, line)] = int(match[2])
            elif content.strip():
                raise InputError(
                    "expected a count such as 'ngram 1=500' or the heading \\1-grams:, but found "
                    f"{quote(content.decode())}; mend the line",
                    self.name,
                    line,
                )

    def _keep(self, ngrams: NgramLines, vocabulary: Vocabulary) -> None:
        words = vocabulary.look_up(ngrams, self.name)
        section = Section(words, ngrams.logprob, ngrams.backoff)
        self.parts[ngrams.order - 1].append((section, ngrams.lines))

    def _closed_vocabulary(self) -> Vocabulary:
        if self.vocabulary is None:
            tokens = [token for part in self.unigrams for token in part.tokens.strings()]
            self.vocabulary = Vocabulary(tokens, self.warn, self.as_kenlm)
            if self.vocabulary.has_unk_twins:
                self.warn("as in KenLM, <unk> and <UNK> are one word, and the later 1-gram counts")
            for part in self.unigrams:
                self._keep(part, self.vocabulary)
            self._add_missing_markers(self.vocabulary)
        return self.vocabulary

    def _add_missing_markers(self, vocabulary: Vocabulary) -> None:
        for word, logprob, effect in [
            (UNK, MISSING_UNK, f"an unknown word gets the log probability {MISSING_UNK:.0f}"),
            (BOS, LOG_ZERO, "a sentence starts without context"),
            (EOS, 0.0, "ending a sentence costs only back-off weights"),
        ]:
            if word not in vocabulary.ids:
                if self.lacking is not None:
                    logprob, effect = self.lacking, f"it gets the log probability {self.lacking:g}"
                self.warn(f"the {WHAT} has no {word}, so {effect}")
                words = np.full((1, 1), vocabulary.add(word), np.int32)
                section = Section(words, np.full(1, logprob), np.zeros(1))
                self.parts[0].append((section, np.zeros(1, np.int64)))

    def _joined(self, order: int) -> tuple[Section, np.ndarray]:
        parts, self.parts[order - 1] = self.parts[order - 1], []
        if not parts:
            return Section(np.zeros((0, order), np.int32), np.zeros(0), np.zeros(0)), np.zeros(0)
        sections, lines = zip(*parts, strict=True)
        columns = [*map(np.concatenate, zip(*sections, strict=True)), np.concatenate(lines)]
        if (vocabulary := self._closed_vocabulary()).has_unk_twins:
            # KenLM overwrites a 1-gram, but finds the first of two longer n-grams.
            rows = np.flatnonzero((columns[0] == vocabulary.ids[UNK]).any(axis=1))
            _, first = np.unique(columns[0][rows], axis=0, return_index=True)
            spare = np.delete(rows, first if order > 1 else -1)
            columns = [np.delete(column, spare, axis=0) for column in columns]
        return Section(*columns[:3]), columns[3]

    def _check_complete(self) -> None:
        if self.section is None:
            guess = "it looks like a phrase table: " if b"|||" in self.opening else ""
            raise InputError(
                f"this is not an ARPA {WHAT}, for it has no \\data\\ line; "
                f"{guess}are two arguments swapped?",
                self.name,
            )
        for order in sorted({*self.declared, *self.found}):
            declared, found = self.declared.get(order, 0), self.found.get(order, 0)
            mismatch = f"the header counts {declared} {order}-grams, but the file holds {found}"
            if found < declared and not self.ended:
                raise InputError(
                    f"{mismatch} and no \\end\\, so it is cut off; copy it again", self.name
                )
            if found != declared:
                self.warn(f"{mismatch}; using those that it holds")
        if not self.unigrams:
            raise InputError(f"the {WHAT} has no 1-grams; estimate or copy it again", self.name)
        if not self.ended:
            self.warn("the file has no \\end\\ line; check that its last line is whole")
