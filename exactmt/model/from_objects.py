"""Phrase tables and language models that are given as Python objects."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

from exactmt.arguments import as_sentence, refuse
from exactmt.errors import InputError
from exactmt.model.lm.language_model import LanguageModel
from exactmt.model.table.phrase_table import PhraseTable
from exactmt.model.table.source_filter import ExactSourceFilter
from exactmt.text.lines import tokenize
from exactmt.text.numerals import MAX_MAGNITUDE

_TABLE_FORMS = (
    'give a file name, a dict of log10 scores such as {"le chat": {"the cat": -0.3}}, or an '
    "NLTK PhraseTable"
)
_LM_FORMS = (
    "give a file name, or a dict from n-grams to a log10 probability or (probability, back-off), "
    'such as {"the": (-1.0, -0.2), "the cat": -0.5}'
)
# Where classes of NLTK's shape keep their source phrases.
_SOURCE_MAPS = ("src_phrases", "srctgt_phrase_map")

_Entry = tuple[object, object, object]


def table_from_object(table: Any, sentences: Sequence[str] | None) -> PhraseTable:
    """`sentences` are needed only by an object that cannot list its source phrases."""
    scale, source_filter = 1.0, None
    if callable(getattr(table, "translations_for", None)):
        sources = next((getattr(table, n) for n in _SOURCE_MAPS if hasattr(table, n)), None)
        if sources is None:
            if sentences is None:
                refuse("table", table, "it does not list its source phrases; give `sentences` too")
            source_filter = ExactSourceFilter(sentences)
            sources = source_filter.phrases
        entries, scale = _nltk_entries(table, sources), 1 / math.log(10)
    elif isinstance(table, Mapping):
        entries = _dict_entries(table)
    else:
        refuse("table", table, _TABLE_FORMS)
    rows = []
    for source, target, score in entries:
        phrase = as_sentence("a source phrase of table", source)
        place = f"table[{phrase!r}]"
        translation = as_sentence(f"a target phrase of {place}", target)
        rows.append((phrase, translation, [_number(f"a score of {place}", score) * scale]))
    if not rows:
        refuse("table", table, "it has no entries that could be used; add some")
    _refuse_probabilities("table", [scores[0] / scale for _, _, scores in rows], scale == 1)
    return replace(PhraseTable.from_entries(rows, 1), source_filter=source_filter)


def lm_from_object(lm: object) -> LanguageModel:
    if not isinstance(lm, Mapping) or not lm:
        refuse("lm", lm, _LM_FORMS)
    ngrams = {}
    for key, value in lm.items():
        ngram, place = tokenize(as_sentence("an n-gram of lm", key)), f"lm[{key!r}]"
        pair = value if isinstance(value, tuple | list) else (value, 0.0)
        if not ngram or len(pair) != 2:
            refuse(place, value, _LM_FORMS)
        logprob, backoff = (each if each == -math.inf else _number(place, each) for each in pair)
        ngrams[ngram] = (logprob, backoff)
    _refuse_probabilities("lm", [logprob for logprob, _ in ngrams.values()], True)
    return LanguageModel.from_ngrams(ngrams, max(map(len, ngrams)))


def _dict_entries(table: Mapping[Any, Any]) -> Iterator[_Entry]:
    for key, value in table.items():
        if isinstance(value, Real) and isinstance(key, tuple) and len(key) == 2:
            yield key[0], key[1], value
        else:
            yield from _translations(key, value.items() if isinstance(value, Mapping) else value)


def _nltk_entries(table: Any, sources: Iterable[object]) -> Iterator[_Entry]:
    for source in sources:
        try:
            translations = table.translations_for(source)
        except KeyError:
            continue
        yield from _translations(source, translations or ())


def _translations(source: object, pairs: object) -> Iterator[_Entry]:
    fix = 'give its translations as {"the cat": -0.3} or [("the cat", -0.3)]'
    if isinstance(pairs, str) or not isinstance(pairs, Iterable):
        refuse(f"table[{source!r}]", pairs, fix)
    for pair in pairs:
        if hasattr(pair, "trg_phrase") and hasattr(pair, "log_prob"):
            yield source, pair.trg_phrase, pair.log_prob
        elif isinstance(pair, tuple | list) and len(pair) == 2:
            yield source, pair[0], pair[1]
        else:
            refuse(f"an entry of table[{source!r}]", pair, fix)


def _number(name: str, value: object) -> float:
    if not isinstance(value, Real) or not abs(number := float(value)) <= MAX_MAGNITUDE:
        refuse(name, value, f"give a logarithm, a number of at most {MAX_MAGNITUDE:.0f} in size")
    return number


def _refuse_probabilities(name: str, scores: Sequence[float], in_base_ten: bool) -> None:
    if min(scores) >= 0 and 0 < max(scores) <= 1:
        function = "math.log10" if in_base_ten else "math.log"
        raise InputError(
            f"no score of `{name}` is below 0, so these are probabilities; take {function} of each"
        )
