"""Reads n-best lists: lines of `id ||| translation ||| features ||| total`, and later fields."""

import math
import re
from array import array
from pathlib import Path

import numpy as np

from exactmt.arguments import expect_path
from exactmt.corpus.forms.marks import are_factored, without_factors, without_marks
from exactmt.errors import InputError
from exactmt.log import log
from exactmt.rerank.lists.nbest import NBestList
from exactmt.rerank.lists.numbering import sentence_order
from exactmt.rerank.lists.sparse import Ints, SparseMatrix
from exactmt.text.feature_text import describe, is_unnamed, parse_features
from exactmt.text.limits import holding
from exactmt.text.lines import iter_lines, quote, tokenize
from exactmt.text.numerals import has_decimal_comma, is_number, parse_number
from exactmt.text.streams import display_name

_DECIMAL_POINT = re.compile(r"[0-9]\.[0-9]")
_NONTERMINAL = re.compile(r"\[[A-Z][^\s\]]*\]")
_NAME = re.compile(r"[^\W\d]\S*[=:]")
_NO_FEATURES = "the third field holds no features; write the list with feature values"

Features = dict[str, tuple[float, ...]]


def read_nbest(path: str | Path, *, raw: bool = False) -> NBestList:
    """Reads an n-best list in the format of Moses, cdec, Joshua or a course's reranker.

    Lines with the same id belong to one sentence, wherever they stand in the file. A named feature
    of one value may be absent from a line, and is then 0.

    Args:
        path: The file, which may be compressed; "-" is stdin.
        raw: Whether to keep each translation whole, with any phrase marks and factors.

    Returns:
        Each sentence's candidates, with their feature values.
    """
    expect_path("path", path)
    name, found = display_name(path), _Candidates(raw)
    with holding(path, "n-best list"):
        for number, line in enumerate(iter_lines(path, "n-best list"), 1):
            if line.strip():
                try:
                    found.add(line)
                except InputError as error:
                    raise InputError(error.problem, name, number) from None
                last = number
        if not found.translations:
            problem = "the n-best list has no candidates; write one with solve --nbest N"
            raise InputError(problem, name)
        if not found.sizes:
            raise InputError(_NO_FEATURES, name, last)
        if lost := found.lost_at_the_end():
            log.warning(
                f"{name}, line {last}: only this last line lacks {describe(lost)}, "
                "which counts as 0; if the file is cut off, write it again."
            )
        if not raw and are_factored(found.translations):
            log.info(f"{name}: dropped the factors of each word.")
            found.translations = list(map(without_factors, found.translations))
        nbest = found.as_list()
    if sparse := len(nbest.sparse_names):
        log.info(f"The n-best list is sparse: a feature is 0 where it is absent ({sparse:,} such).")
    return nbest


class _Candidates:
    """The lines so far, with their feature values in flat arrays."""

    def __init__(self, raw: bool) -> None:
        self._words = tokenize if raw else without_marks
        self.translations: list[str] = []
        self.sizes: dict[str, int] = {}
        self._first_column: dict[str, int] = {}
        self._width = 0
        self._required: dict[str, int] = {}
        self._has_totals = False
        self._sentences: dict[str, int] = {}
        self._owners, self._counts, self._columns = array("q"), array("q"), array("q")
        self._values, self._totals = array("d"), array("d")

    def add(self, line: str) -> None:
        fields = line.split("|||")
        if len(fields) > 3 and is_number(fields[2].strip()) and _are_features(fields[3]):
            fields[2:4] = fields[3], fields[2]  # The total stands first.
        features = _parse_fields(fields)
        if not self.translations:
            self._required, self._has_totals = _required(features), len(fields) > 3
        self._check(features)
        if self._has_totals and len(fields) == 3:
            raise InputError(
                "the line ends before the score that the first line has; "
                "if the file is cut off, write it again"
            )
        before = len(self._values)
        for name, values in features.items():
            if name not in self.sizes:
                self.sizes[name], self._first_column[name] = len(values), self._width
                self._width += len(values)
            first = self._first_column[name]
            self._columns.extend(range(first, first + len(values)))
            self._values.extend(values)
        self._counts.append(len(self._values) - before)
        self._totals.append(parse_number(fields[3].strip()) if len(fields) > 3 else math.nan)
        self._owners.append(self._sentences.setdefault(fields[0].strip(), len(self._sentences)))
        self.translations.append(" ".join(self._words(fields[1])))

    def _check(self, features: Features) -> None:
        found, expected = _required(features), self._required
        if found == expected:
            return
        if not features:
            raise InputError(_NO_FEATURES)
        extra = {
            name: len(values)
            for name, values in features.items()
            if (name in found or name in expected) and expected.get(name) != len(values)
        }
        missing = {name: size for name, size in expected.items() if found.get(name) != size}
        differences = [f"has {describe(extra)}"] if extra else []
        differences += [f"lacks {describe(missing)}"] if missing else []
        raise InputError(
            f"the features differ from the first line's: this line {' and '.join(differences)}; "
            "only a named feature of one value may be left out, so write 0 for the others"
        )

    def lost_at_the_end(self) -> dict[str, int]:
        """Features that every line has but the last. Without totals, a cut looks just so."""
        lines = len(self.translations)
        if self._has_totals or lines < 4:
            return {}
        uses = self._uses(len(self._columns) - self._counts[-1])
        lost = (uses == lines - 1) & (self._uses() == uses)
        return {name: 1 for name, column in self._first_column.items() if lost[column]}

    def _uses(self, entries: int | None = None) -> Ints:
        return np.bincount(np.asarray(self._columns)[:entries], minlength=self._width)

    def as_list(self) -> NBestList:
        lines, ids = len(self.translations), sentence_order(list(self._sentences))
        sentence_of = np.argsort([self._sentences[key] for key in ids])[np.asarray(self._owners)]
        order = np.argsort(sentence_of, kind="stable")
        rows = np.repeat(np.argsort(order), self._counts)

        is_dense = self._uses() == lines
        width = int(is_dense.sum())
        names = sorted(self.sizes, key=lambda name: not is_dense[self._first_column[name]])
        columns = np.argsort(np.argsort(~is_dense, kind="stable"))[np.asarray(self._columns)]
        values, dense = np.asarray(self._values), columns < width
        table = np.zeros((lines, width), order="F")
        table[rows[dense], columns[dense]] = values[dense]
        shape = lines, self._width - width
        return NBestList(
            ids=tuple(ids),
            starts=np.cumsum([0, *np.bincount(sentence_of)]),
            translations=tuple(self.translations[line] for line in order),
            features={name: self.sizes[name] for name in names},
            values=table,
            sparse=SparseMatrix.from_entries(
                shape, rows[~dense], columns[~dense] - width, values[~dense]
            ),
            totals=np.asarray(self._totals)[order],
        )


def _are_features(field: str) -> bool:
    """False of a total, and of an alignment such as `0=0 1=1`."""
    tokens = field.split()
    is_named = bool(tokens) and _NAME.match(tokens[0]) is not None
    return is_named or (len(tokens) > 1 and all(map(is_number, tokens)))


def _required(features: Features) -> dict[str, int]:
    """The features that every line must have: those without a name, or of several values."""
    return {
        name: len(values)
        for name, values in features.items()
        if len(values) > 1 or is_unnamed(name)
    }


def _parse_fields(fields: list[str]) -> Features:
    if len(fields) < 3 or len(fields[0].split()) != 1:
        raise InputError(
            "this is no line of an n-best list, which reads 'id ||| translation ||| features'; "
            "check that the arguments are not swapped and that the file is not cut off"
        )
    if _NONTERMINAL.fullmatch(fields[0].strip()):
        raise InputError("this is a rule of a cdec or Joshua grammar; give an n-best list")
    numbers = " ".join(fields[2:4])
    # In `a=-30,900` the comma could also part two values.
    if "," in numbers and not _DECIMAL_POINT.search(numbers):
        for token in re.split(r"[\s=:]+", numbers):
            if has_decimal_comma(token):
                raise InputError(
                    f"the value {quote(token)} has a decimal comma; write the list with decimal "
                    "points (for a Java decoder, add -Duser.language=en -Duser.country=US), "
                    "and with spaces between the values of a feature"
                )
    try:
        return parse_features(fields[2])
    except InputError:
        if len(fields) == 3 and is_number(fields[1].strip()) and "=" not in fields[2]:
            raise InputError(
                "the line reads 'id ||| score ||| translation', as in Phrasal's short lists, and "
                "has no features; write the list in Moses's format"
            ) from None
        raise
