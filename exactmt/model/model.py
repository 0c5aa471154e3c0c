"""A weighted translation model, whatever files it came from."""

import hashlib
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from exactmt.errors import InputError
from exactmt.model.conventions import Conventions
from exactmt.model.lm.language_model import LanguageModel
from exactmt.model.option import Derivation, Option, target_words, total_jump
from exactmt.model.orientation import OrientationWeights
from exactmt.model.table.phrase_table import PhraseTable
from exactmt.model.weights import Weights, merge_weights
from exactmt.settings import SearchSpace
from exactmt.text.lines import quote, tokenize

# The fields of an Option that follow its span.
_Choice = tuple[tuple[str, ...], float, tuple[float, ...], int, bool]


class Model:
    """A phrase table, a language model and their weights.

    A derivation scores the sum of its options' scores, plus `lm_weight` times the log10 probability
    of its words, minus `distortion_weight` times its total jump.
    """

    def __init__(
        self, table: PhraseTable, lm: LanguageModel, conventions: Conventions, weights: Weights
    ) -> None:
        self.table, self.lm, self.conventions, self.weights = table, lm, conventions, weights
        self.lm_weight = self._weight(conventions.lm) * conventions.lm_scale
        self.distortion_weight = self._weight(conventions.distortion)
        self._word_score = self._weight(conventions.words) * conventions.word_value
        self._phrase_score = self._weight(conventions.phrases)
        self._copy_score = self._weight(conventions.copies) * conventions.copy_value
        self.orientations: OrientationWeights | None = None
        self._choices: dict[tuple[int, int], list[_Choice]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self.table, self.lm, self.conventions, self.weights)

    @classmethod
    def from_table(cls, table: PhraseTable, lm: LanguageModel) -> "Model":
        """A course-format model, whose score is the table's plus the language model's."""
        unused = dict.fromkeys(["WordCount", "PhraseCount", "Copied", "Distortion"], (0.0,))
        return cls(table, lm, Conventions(), {"LM": (1.0,), "TM": (1.0,) * table.width, **unused})

    @classmethod
    def from_entries(cls, entries: Iterable[tuple[str, str, float]], lm: LanguageModel) -> "Model":
        """A course-format model of `(source, target, log score)` triples."""
        rows = [
            (" ".join(tokenize(source)), " ".join(tokenize(target)), float(score))
            for source, target, score in entries
        ]
        if not all(source and math.isfinite(score) for source, _, score in rows):
            raise InputError("each entry needs a source phrase and a finite score")
        sources: dict[str, int] = {}
        groups = np.array([sources.setdefault(row[0], len(sources)) for row in rows], np.int32)
        scores = np.array([row[2] for row in rows]).reshape(-1, 1)
        fingerprint = hashlib.sha256(repr(rows).encode()).hexdigest()
        targets = [row[1] for row in rows]
        return cls.from_table(
            PhraseTable.from_columns(sources, groups, targets, scores, fingerprint), lm
        )

    @cached_property
    def fingerprint(self) -> str:
        """A hash of all that decides a score, whichever sentences the model was loaded for."""
        parts = (self.table.fingerprint, self.lm.fingerprint, self.conventions)
        return hashlib.sha256(repr((*parts, sorted(self.weights.items()))).encode()).hexdigest()

    def with_weights(self, weights: Mapping[str, Sequence[float]]) -> "Model":
        """The model with these weights; features that they leave out keep theirs."""
        return Model(self.table, self.lm, self.conventions, merge_weights(self.weights, weights))

    def resolve(self, space: SearchSpace) -> SearchSpace:
        """`space` with the model's default in place of each None."""
        return replace(
            space,
            reordering=space.reordering or self.conventions.reordering,
            k=self.conventions.k if space.k is None else space.k,
            log_base=space.log_base or self.conventions.log_base,
        )

    def options(self, words: Sequence[str], space: SearchSpace) -> list[Option]:
        """Every way to translate a span of the sentence, ordered by span and then by rank."""
        table = self.table
        if table.source_filter is not None and not table.source_filter.admit(words):
            raise InputError(
                f"the model was loaded for other sentences than {quote(' '.join(words))}; "
                "add it to `sentences` when loading, or leave `sentences` out"
            )
        k = self.conventions.k if space.k is None else space.k
        longest = min(table.longest_source, self.conventions.longest_phrase or len(words))
        # Skips the constructor of Option, which costs more than all the rest of this method.
        new = tuple.__new__
        options: list[Option] = []
        for start, word in enumerate(words):
            if word not in table.sources and space.unknown == "copy":
                score = self._word_score + self._phrase_score + self._copy_score
                zeros = (0.0,) * table.width
                options.append(Option(start, start + 1, (word,), score, zeros, copied=True))
            for end in range(start + 1, min(start + longest, len(words)) + 1):
                group = table.sources.get(" ".join(words[start:end]))
                if group is not None:
                    span = (start, end)
                    options += [new(Option, span + choice) for choice in self._best(group, k)]
        return options

    def feature_values(self, derivation: Derivation) -> dict[str, tuple[float, ...]]:
        """The unweighted values, whose dot product with `weights` is the derivation's score."""
        names, words = self.conventions, target_words(derivation)
        values: dict[str | None, list[float]] = {
            names.lm: [self.lm.score(words) * names.lm_scale],
            names.table: [
                math.fsum(option.features[column] for option in derivation)
                for column in range(self.table.width)
            ],
            names.words: [len(words) * names.word_value],
            names.phrases: [len(derivation)],
            names.copies: [sum(option.copied for option in derivation) * names.copy_value],
            names.distortion: [-total_jump(derivation)],
        }
        # Adding 0.0 makes floats of the counts, and 0.0 of -0.0.
        return {name: tuple(value + 0.0 for value in values[name]) for name in self.weights}

    def _weight(self, feature: str | None) -> float:
        return 0.0 if feature is None else self.weights[feature][0]

    @cached_property
    def _ranking(self) -> tuple[np.ndarray, np.ndarray]:
        """Each entry's score, and the key by which a source phrase's entries are sorted."""
        table = self.table
        scores = table.lengths * self._word_score + self._phrase_score
        # Not a matrix product, whose rounding may differ between rows and so break ties.
        for column, weight in enumerate(self.weights[self.conventions.table]):
            scores += weight * table.scores[:, column]
        if table.estimates is None:
            return scores, -scores
        return scores, -(scores + self.lm_weight * table.estimates)

    def _best(self, group: int, k: int) -> list[_Choice]:
        """The `k` best entries of a source phrase (0 is all), with ties in file order."""
        if (known := self._choices.get((group, k))) is not None:
            return known
        table, (scores, keys) = self.table, self._ranking
        first, end = table.bounds[group : group + 2].tolist()
        order = keys[first:end].argsort(kind="stable")[: k or None]
        targets = table.targets.text(first, end).split("\n")
        ranked = zip(
            [tuple(targets[i].split(" ")) if targets[i] else () for i in order.tolist()],
            scores[first:end].take(order).tolist(),
            map(tuple, table.scores[first:end].take(order, axis=0).tolist()),
            itertools.count(),
            itertools.repeat(False),
        )
        choices = self._choices[group, k] = list(ranked)
        return choices
