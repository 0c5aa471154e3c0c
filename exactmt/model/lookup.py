"""A sentence's options: from the phrase tables, from its markup, and for its unknown words."""

import math
import sys
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from exactmt.errors import InputError
from exactmt.model.choices import Choice, Choices, Options
from exactmt.model.conventions import Conventions
from exactmt.model.option import Option
from exactmt.model.source_line import ForcedPhrase
from exactmt.model.table.phrase_table import PhraseTable
from exactmt.model.table.reordering_table import ReorderingTable
from exactmt.model.weights import Weights
from exactmt.settings import SearchSpace
from exactmt.text.lines import quote

_DIGITS = frozenset("0123456789")


class OptionLookup:
    """`word_score` gives what a target word adds to its option, where words differ in that."""

    def __init__(
        self,
        table: PhraseTable,
        conventions: Conventions,
        weights: Weights,
        reordering_tables: tuple[ReorderingTable, ...],
        word_score: Callable[[str], float] | None = None,
    ) -> None:
        self._table, self._conventions, self._weights = table, conventions, weights
        self._reordering_tables, self._word_score = reordering_tables, word_score
        self._per_word = self._weight(conventions.words) * conventions.word_value
        self._per_phrase = self._weight(conventions.phrases)
        self._per_copy = self._weight(conventions.copies) * conventions.copy_value
        self._choices: dict[tuple[str, int, int], Choices | None] = {}

    def options(
        self, words: Sequence[str], space: SearchSpace, forced: Sequence[ForcedPhrase]
    ) -> list[Option]:
        return list(self.in_columns(words, space, forced))

    def in_columns(
        self, words: Sequence[str], space: SearchSpace, forced: Sequence[ForcedPhrase]
    ) -> Options:
        """The same options, as the search takes them."""
        table, conventions = self._table, self._conventions
        if table.source_filter is not None and not table.source_filter.admit(words):
            raise InputError(
                f"the model was loaded for other sentences than {quote(' '.join(words))}; "
                "add it to `sentences` when loading, or leave `sentences` out"
            )
        k = conventions.k if space.k is None else space.k
        longest = max([table.longest_source, *(each.end - each.start for each in forced)])
        longest = min(longest, conventions.longest_phrase or longest)
        is_plain = not forced and not conventions.paths
        by_span = {}
        for start, word in enumerate(words):
            for end in range(start + 1, min(start + longest, len(words)) + 1):
                source, choices = " ".join(words[start:end]), None
                if not is_plain:
                    rows = self._choices_of_span(source, start, end, k, forced)
                    choices = Choices.of(rows) if rows else None
                elif source in table.sources:
                    choices = self._best(source, k, 0)
                if choices is None and end == start + 1 and space.unknown == "copy":
                    choices = Choices.of([self._unknown(word)])
                if choices is not None:
                    by_span[start, end] = choices
        return Options(by_span)

    def _choices_of_span(
        self, source: str, start: int, end: int, k: int, forced: Sequence[ForcedPhrase]
    ) -> list[Choice]:
        """Those of the markup, and of each table whose turn it is."""
        markup = self._conventions.markup
        overlapping = [each for each in forced if each.start < end and start < each.end]
        mode = markup.mode if markup and overlapping else None
        choices = [self._given(source, each) for each in overlapping if each[:2] == (start, end)]
        if mode == "exclusive" or source not in self._table.sources:
            return choices
        in_reserve: list[Choice] = []
        is_known = False
        for path, backoff in enumerate([each.backoff for each in self._conventions.paths] or [0]):
            if backoff and (is_known or end - start > backoff):
                continue
            best = self._best(source, k, path)
            found = [] if best is None else best.rows
            is_known = is_known or bool(found)
            if mode == "constraint":
                found = _constrained(found, start, end, overlapping[0])
            (in_reserve if path and backoff else choices).extend(found)
        # Whatever the back-off's length, Moses turns to such a table for unknown words only.
        return in_reserve if not choices and end == start + 1 else choices

    def _given(self, source: str, forced: ForcedPhrase) -> Choice:
        """Moses shares the log probability among the scores of the first table."""
        weights = self._weights[self._conventions.table]
        share = forced.log_probability / len(weights)
        return self._made(source, forced.target, share * sum(weights), (share,) * len(weights))

    def _unknown(self, word: str) -> Choice:
        is_dropped = self._conventions.drops_unknown and _DIGITS.isdisjoint(word)
        return self._made(word, () if is_dropped else (word,), self._per_copy, (), copied=True)

    def _made(
        self,
        source: str,
        target: tuple[str, ...],
        score: float,
        values: tuple[float, ...],
        copied: bool = False,
    ) -> Choice:
        """A choice that no table holds, with these first table values and their weighted score."""
        values += (0.0,) * (self._table.width - len(values))
        for each in self._reordering_tables:
            values += tuple(each.values(source, [" ".join(target)])[0].tolist())
        score = len(target) * self._per_word + self._per_phrase + score
        return target, score + self._words_score(target), values, 0, copied

    def _words_score(self, target: Sequence[str]) -> float:
        return 0.0 if self._word_score is None else sum(map(self._word_score, target))

    def _weight(self, feature: str | None) -> float:
        return 0.0 if feature is None else self._weights[feature][0]

    @cached_property
    def _ranking(self) -> tuple[np.ndarray, np.ndarray]:
        """Each entry's score, and the key by which a source phrase's entries are sorted."""
        table, conventions = self._table, self._conventions
        scores = table.lengths * self._per_word + self._per_phrase
        # Not a matrix product, whose rounding may differ between rows and so break ties.
        weights = [weight for name in conventions.tables for weight in self._weights[name]]
        for column, weight in enumerate(weights):
            scores += weight * table.scores[:, column]
        if self._word_score is not None:
            scores += [self._words_score(_words(target)) for target in table.targets]
        keys = scores.copy()
        if table.estimates is not None:
            for name, row in zip(conventions.lms, np.atleast_2d(table.estimates), strict=False):
                keys += self._weight(name) * conventions.lm_scale * row
        return scores, -keys

    def _best(self, source: str, k: int, path: int) -> Choices | None:
        """The entries of a source phrase that `k` keeps (0 is all), with ties in file order."""
        if (source, k, path) not in self._choices:
            self._choices[source, k, path] = self._ranked(source, k, path)
        return self._choices[source, k, path]

    def _ranked(self, source: str, k: int, path: int) -> Choices | None:
        table, (scores, keys) = self._table, self._ranking
        first, end = table.entries(source, path)
        if not (ranks := self._ranks(end - first, k, path)):
            return None
        order = keys[first:end].argsort(kind="stable")[: len(ranks)]
        in_file_order = table.targets.text(first, end).split("\n")
        targets, entries = [in_file_order[index] for index in order.tolist()], first + order
        features = table.scores.take(entries, axis=0)
        if self._reordering_tables:
            turns = [each.values(source, targets) for each in self._reordering_tables]
            features = np.concatenate([features, *turns], axis=1)
        text = " ".join(filter(None, targets))
        return Choices(
            words=list(map(sys.intern, _words(text))),
            lengths=table.lengths[entries].tolist(),
            scores=scores[entries],
            features=features,
            ranks=ranks,
            copied=(False,) * len(ranks),
        )

    def _ranks(self, entries: int, k: int, path: int) -> Sequence[int]:
        """The ranks of the entries that `k` keeps, best first.

        At the model's own `k` each table keeps its own limit. A lower `k` caps that limit, and a
        higher one raises it, so that a larger `k` never loses an option.
        """
        if not self._conventions.paths:
            return range(min(entries, k or entries))
        default = self._conventions.k or math.inf
        own = self._conventions.paths[path].limit or math.inf
        # An entry within its table's limit must rank below the default, and any other not.
        ranks = [min(at, default - 1) if at < own else max(at, default) for at in range(entries)]
        return [int(rank) for rank in ranks if rank < (k or math.inf)]


def _words(target: str) -> tuple[str, ...]:
    return tuple(target.split(" ")) if target else ()


def _constrained(choices: list[Choice], start: int, end: int, term: ForcedPhrase) -> list[Choice]:
    """Those that span the term and hold its translation. Moses asks only the first term."""
    if term.start < start or end < term.end:
        return []
    size = len(term.target)
    return [
        choice
        for choice in choices
        if any(choice[0][at : at + size] == term.target for at in range(len(choice[0])))
    ]
