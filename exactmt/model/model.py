"""A weighted translation model, whatever files it came from."""

import hashlib
import html
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from exactmt.model.conventions import Conventions
from exactmt.model.lm.language_model import LanguageModel
from exactmt.model.lm.weighted_sum import WeightedSum
from exactmt.model.lookup import OptionLookup
from exactmt.model.markup import read_line
from exactmt.model.option import Derivation, Option, ends_empty, target_words, total_jump
from exactmt.model.orientation import OrientationWeights, steps
from exactmt.model.source_line import ForcedPhrase, SourceLine
from exactmt.model.table.phrase_table import PhraseTable
from exactmt.model.table.reordering_table import ReorderingTable, ReorderingType
from exactmt.model.weights import Weights, as_weights, merge_weights
from exactmt.settings import SearchSpace


class Model:
    """A phrase table, language models and their weights. `load_model` and `load_moses` make one.

    A derivation scores the sum of its options' scores, plus `lm_weight` times its `lm_score`, minus
    `distortion_weight` times its total jump, plus its total under `orientations`.

    Args:
        table: The phrase table, or several with their columns side by side.
        lm: The language model, or a `WeightedSum` of several.
        conventions: The features' names, and the default search space.
        weights: For each feature's name, one weight for each of its values.
        reordering_tables: The lexicalised reordering features.

    Attributes:
        language_models: Each language model on its own, by the name of its feature.
        lm: All of them as one: with several, their mean under `weights`.
        lm_weight: What a log10 probability of 1 under `lm` adds to a score.
    """

    def __init__(
        self,
        table: PhraseTable,
        lm: LanguageModel,
        conventions: Conventions,
        weights: Weights,
        reordering_tables: tuple[ReorderingTable, ...] = (),
    ) -> None:
        self.table, self.lm, self.conventions, self.weights = table, lm, conventions, weights
        parts, lm_weight = [lm], self._weight(conventions.lm)
        if isinstance(lm, WeightedSum):
            parts = list(lm.parts)
            self.lm, lm_weight = lm.weighted([self._weight(name) for name in conventions.lms])
        self.lm_weight = lm_weight * conventions.lm_scale
        self.language_models = dict(zip(conventions.lms, parts, strict=False))
        # Under Moses's oov-feature, a second value counts the words that the language model lacks.
        self._oov_weights = {
            name: weights[name][1] for name in self.language_models if len(weights[name]) > 1
        }
        self.distortion_weight = self._weight(conventions.distortion)
        self.reordering_tables = reordering_tables
        self.orientations: OrientationWeights | None = None
        if reordering_tables:
            flat = np.concatenate([weights[each.name] for each in reordering_tables])
            self.orientations = OrientationWeights(flat[:, None, None] * self._counted)
        word_score = self._oov_score if self._oov_weights else None
        self.lookup = OptionLookup(table, conventions, weights, reordering_tables, word_score)

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self.table, self.lm, self.conventions, self.weights, self.reordering_tables)

    def __repr__(self) -> str:
        return f"<Model {'; '.join(f'{name}: {text}' for name, text in self._facts())}>"

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><th>{html.escape(name)}</th><td>{html.escape(text)}</td></tr>"
            for name, text in self._facts()
        )
        return f"<table>{rows}</table>"

    def _facts(self) -> list[tuple[str, str]]:
        table, conventions = self.table, self.conventions
        orders = [f"order {lm.order}" for lm in self.language_models.values()]
        size = f"{len(table.scores):,} entries for {len(table.sources):,} source phrases"
        return [
            ("phrase table", f"{size} of the given sentences" if table.source_filter else size),
            ("language model", ", ".join(orders) or "none"),
            ("search space", f"reordering {conventions.reordering}, k {conventions.k or 'all'}"),
            *(
                (name, " ".join(f"{weight:g}" for weight in weights))
                for name, weights in self.weights.items()
            ),
        ]

    @classmethod
    def from_table(cls, table: PhraseTable, lm: LanguageModel) -> "Model":
        """A course-format model, whose score is the table's plus the language model's."""
        unused = dict.fromkeys(["WordCount", "PhraseCount", "Copied", "Distortion"], (0.0,))
        return cls(table, lm, Conventions(), {"LM": (1.0,), "TM": (1.0,) * table.width, **unused})

    @classmethod
    def from_entries(cls, entries: Iterable[tuple[str, str, float]], lm: LanguageModel) -> "Model":
        """A course-format model.

        Args:
            entries: The phrase table, as `(source, target, log10 score)` triples.
            lm: The language model.
        """
        rows = [(source, target, [score]) for source, target, score in entries]
        return cls.from_table(PhraseTable.from_entries(rows, 1), lm)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of all that decides a score or a search space, whichever sentences are loaded."""
        parts = [repr(self.table.fingerprint), repr(self.lm.fingerprint), self.conventions.key()]
        parts += [repr(sorted(self.weights.items())), *map(_table_key, self.reordering_tables)]
        return hashlib.sha256(f"({', '.join(parts)})".encode()).hexdigest()

    def with_weights(self, weights: Mapping[str, Sequence[float] | float]) -> "Model":
        """A copy of the model with other weights. It shares the tables, so it costs little.

        Args:
            weights: A number or a list for each feature to change. The others keep theirs.
        """
        merged = merge_weights(self.weights, as_weights(weights))
        return Model(self.table, self.lm, self.conventions, merged, self.reordering_tables)

    def with_reordering(
        self,
        type: str,
        rows: Iterable[tuple[str, str, Sequence[float]]],
        weights: Sequence[float] | None = None,
    ) -> "Model":
        """A copy of the model with one more lexicalised reordering feature.

        Args:
            type: Its type as Moses names it, such as `msd-bidirectional-fe`.
            rows: `(source, target, log values)` triples. A type with `f` ignores the target.
            weights: One for each value of a row. They default to 1.
        """
        kind = ReorderingType.parse(type)
        entries = [(source, target if kind.by_target else "", row) for source, target, row in rows]
        name = f"LexicalReordering{len(self.reordering_tables)}"
        added = ReorderingTable(
            name, kind, PhraseTable.from_entries(entries, kind.width), (0.0,) * kind.width
        )
        ones = {**self.weights, name: (1.0,) * kind.width}
        merged = ones if weights is None else merge_weights(ones, {name: weights})
        tables = (*self.reordering_tables, added)
        return Model(self.table, self.lm, self.conventions, merged, tables)

    def resolve(self, space: SearchSpace) -> SearchSpace:
        """`space` with the model's default in place of each None."""
        return replace(
            space,
            reordering=space.reordering or self.conventions.reordering,
            k=self.conventions.k if space.k is None else space.k,
            log_base=space.log_base or self.conventions.log_base,
        )

    def read(self, source: str) -> SourceLine:
        """The words of a line of input, with the translations and walls that its markup gives."""
        return read_line(source, self.conventions)

    def options(
        self, words: Sequence[str], space: SearchSpace, forced: Sequence[ForcedPhrase] = ()
    ) -> list[Option]:
        """Every way to translate a span of the sentence, ordered by span.

        Args:
            words: The source words, as `read` gives them.
            space: Its `k` and `unknown` decide which options there are.
            forced: The translations that markup gives, also from `read`.
        """
        return self.lookup.options(words, space, forced)

    def may_vanish(self, source: str) -> bool:
        """Whether an empty line translates `source`: it has no words, or only dropped ones."""
        line = self.read(source)
        if not self.conventions.drops_unknown:
            return not line.words
        options = self.options(line.words, SearchSpace(), line.forced)
        return sum(option.copied and not option.target for option in options) == len(line.words)

    def marked(self, derivation: Derivation) -> Derivation:
        """The derivation as it is printed: under `-mark-unknown`, copied words have their marks."""
        if self.conventions.unknown_marks is None:
            return derivation
        prefix, suffix = self.conventions.unknown_marks
        return tuple(
            option._replace(target=(prefix + option.target[0] + suffix,))
            if option.copied and option.target
            else option
            for option in derivation
        )

    def unmarked(self, words: Sequence[str], source: str) -> tuple[str, ...]:
        """The words of a printed translation of `source`, without the marks of its copies."""
        if self.conventions.unknown_marks is None:
            return tuple(words)
        line = self.read(source)
        options = self.options(line.words, SearchSpace(), line.forced)
        copies = tuple(option for option in options if option.copied)
        plain = dict(zip(target_words(self.marked(copies)), target_words(copies), strict=True))
        return tuple(plain.get(word, word) for word in words)

    def lm_score(self, derivation: Derivation, lm: LanguageModel | None = None) -> float:
        """The log10 probability of a derivation's words under `lm`, by default the model's."""
        skipped = self.conventions.skips_end and ends_empty(derivation)
        return (lm or self.lm).score(target_words(derivation), end=not skipped)

    def feature_values(self, derivation: Derivation) -> dict[str, tuple[float, ...]]:
        """The derivation's unweighted values, whose dot product with `weights` is its score.

        Args:
            derivation: The options of a result or of a candidate, in target order.

        Returns:
            For each feature's name, a tuple as long as its weights.
        """
        names, words = self.conventions, target_words(derivation)
        values: dict[str | None, list[float]] = {
            names.words: [len(words) * names.word_value],
            names.phrases: [len(derivation)],
            names.copies: [sum(option.copied for option in derivation) * names.copy_value],
            names.distortion: [-total_jump(derivation)],
        }
        table_sums = (
            math.fsum(option.features[column] for option in derivation)
            for column in range(self.table.width)
        )
        for name in names.tables:
            values[name] = list(itertools.islice(table_sums, len(self.weights[name])))
        for name, lm in self.language_models.items():
            values[name] = [self.lm_score(derivation, lm) * names.lm_scale]
            if name in self._oov_weights:
                values[name].append(sum(map(lm.lacks, words)))
        if self.reordering_tables:
            sums = np.zeros(len(self._counted))
            for option, direction, turn in steps(derivation):
                sums += self._counted[:, direction, turn] * option.features[self.table.width :]
            columns = iter(sums.tolist())
            for each in self.reordering_tables:
                values[each.name] = list(itertools.islice(columns, each.type.width))
        # Adding 0.0 makes floats of the counts, and 0.0 of -0.0.
        return {name: tuple(value + 0.0 for value in values[name]) for name in self.weights}

    def _oov_score(self, word: str) -> float:
        """What a target word adds to its option, for the language models that lack it."""
        lms = self.language_models
        return sum(weight for name, weight in self._oov_weights.items() if lms[name].lacks(word))

    def _weight(self, feature: str | None) -> float:
        return 0.0 if feature is None else self.weights[feature][0]

    @cached_property
    def _counted(self) -> np.ndarray:
        return np.concatenate([each.type.counted() for each in self.reordering_tables])


def _table_key(table: ReorderingTable) -> str:
    """The table as text, for a fingerprint. Stored results are lost if a byte of it changes."""
    kind = "ReorderingType(orientations={!r}, directions={!r}, by_target={!r})".format(*table.type)
    return f"({table.name!r}, {kind}, {table.rows.fingerprint!r}, {table.missing!r})"
