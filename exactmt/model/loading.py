"""Loads a model from its files."""

import itertools
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from exactmt.arguments import Sentence, as_sentences
from exactmt.errors import InputError
from exactmt.model.fit import warn_about_lm
from exactmt.model.from_objects import lm_from_object, table_from_object
from exactmt.model.lm.cache import load_lm
from exactmt.model.lm.floor import with_floor
from exactmt.model.lm.irstlm import load_irstlm
from exactmt.model.lm.language_model import UNK, LanguageModel
from exactmt.model.lm.weighted_sum import WeightedSum
from exactmt.model.markup import read_line
from exactmt.model.model import Model
from exactmt.model.moses.ini import LmConfig, MosesConfig, ReorderingConfig, read_moses_ini
from exactmt.model.table.cache import load_table
from exactmt.model.table.joining import joined
from exactmt.model.table.layouts import REORDERING_TABLE
from exactmt.model.table.phrase_table import PhraseTable
from exactmt.model.table.reader import MosesFormat
from exactmt.model.table.reordering_table import ReorderingTable
from exactmt.model.table.scores import MOSES_FLOOR
from exactmt.model.table.source_filter import SourceFilter
from exactmt.model.weights import Weights, read_weights
from exactmt.text.limits import holding
from exactmt.text.lines import quote, warner
from exactmt.text.streams import display_name

WeightsSource = Mapping[str, Sequence[float]] | str | Path | None


def load_model(
    table: object,
    lm: object,
    *,
    sentences: Iterable[Sentence] | None = None,
    weights: WeightsSource = None,
) -> Model:
    """Loads a course-format model, whose score is the table's plus the language model's.

    Args:
        table: The phrase table, with log10 scores: a file, a dict such as
            `{"le chat": {"the cat": -0.3}}`, or an object of the shape of NLTK's `PhraseTable`.
        lm: The language model: an ARPA or KenLM file, the `lm` of another model, or a dict from
            n-grams to a log10 probability or to (probability, back-off weight).
        sentences: Source lines. If given, only the entries of a file that they can use are kept,
            which saves memory, and the model refuses other sentences.
        weights: A mapping or a weights file. Features that it leaves out keep their defaults.

    Returns:
        The model. A file that cannot be read raises `InputError`.
    """
    lines = _lines(sentences)
    if isinstance(table, str | os.PathLike):
        phrases = load_table(os.fspath(table), _source_filter(lines))
    else:
        phrases = table_from_object(table, lines)
    if isinstance(lm, str | os.PathLike):
        with holding(os.fspath(lm), "language model"):
            language_model = load_lm(os.fspath(lm))
        warn_about_lm(phrases, language_model, os.fspath(lm))
    else:
        language_model = lm if isinstance(lm, LanguageModel) else lm_from_object(lm)
        warn_about_lm(phrases, language_model, "lm")
    return _reweighted(Model.from_table(phrases, language_model), weights)


def load_moses(
    ini: str | Path | MosesConfig,
    *,
    sentences: Iterable[Sentence] | None = None,
    weights: WeightsSource = None,
    table: str | Path | None = None,
    lm: str | Path | None = None,
    flags: str | Sequence[str] = (),
) -> Model:
    """Loads the model that a moses.ini describes.

    Args:
        ini: The file, in the present format or the old one.
        sentences: Source lines. If given, only the table entries that they can use are kept, which
            saves memory, and the model refuses other sentences.
        weights: A mapping or a weights file. Features that it leaves out keep the ini's weights.
        table: A text phrase table to use in place of the ini's only one.
        lm: An ARPA or KenLM file to use in place of the ini's only language model.
        flags: Those of Moses's command line, such as `"-dl 0 -drop-unknown"`, as one string or as
            its words. They override the file.

    Returns:
        The model. A setting that would change scores and is not supported raises `InputError`.
    """
    if not isinstance(ini, MosesConfig):
        config = read_moses_ini(ini, table=table, lm=lm, flags=flags)
    elif flags or table or lm:
        raise InputError("this moses.ini is read already; give flags and files to read_moses_ini")
    else:
        config = ini
    conventions, lines = config.conventions, _lines(sentences)
    needed = _source_filter(lines and [" ".join(read_line(x, conventions).words) for x in lines])
    parts = [_moses_lm(each) for each in config.lms]
    language_model = _as_one(parts)
    own = [_phrase_table(config, name, needed, language_model) for name in config.tables]
    tables = tuple(_reordering_table(each, own[0], config) for each in config.reorderings)
    phrases = _as_one_table(config, own)
    for part, each in zip(parts, config.lms, strict=True):
        warn_about_lm(phrases, part, each.path)
    model = Model(phrases, language_model, conventions, config.weights, tables)
    return _reweighted(model, weights)


def _phrase_table(
    config: MosesConfig, name: str, needed: SourceFilter | None, lm: LanguageModel
) -> PhraseTable:
    layout = MosesFormat(len(config.weights[name]), config.factor_delimiter)
    return load_table(config.tables[name], needed, layout, lm, config.conventions.ranks_after_bos)


def _as_one_table(config: MosesConfig, tables: list[PhraseTable]) -> PhraseTable:
    names = config.conventions.tables
    if len(names) == 1:
        return tables[0]
    columns = [0, *itertools.accumulate(len(config.weights[name]) for name in names)]
    return joined(tables, [columns[names.index(name)] for name in config.tables], columns[-1])


def _reordering_table(
    config: ReorderingConfig, phrases: PhraseTable, moses: MosesConfig
) -> ReorderingTable:
    kind = config.type
    layout = MosesFormat(
        kind.width, moses.factor_delimiter, what=REORDERING_TABLE, has_targets=kind.by_target
    )
    rows = load_table(config.path, phrases.source_filter, layout)
    absent = [source for source in phrases.sources if source not in rows.sources]
    if len(absent) > max(2, len(phrases.sources) / 2):
        warner(config.path)(
            f"the reordering table has no row for {len(absent)} of {len(phrases.sources)} source "
            f"phrases of the phrase table, such as {quote(absent[0])}; check that the two tables "
            "come from one training run and are filtered for one input"
        )
    return ReorderingTable(config.name, kind, rows, config.missing)


def _as_one(parts: Sequence[LanguageModel]) -> LanguageModel:
    if not parts:
        return LanguageModel.from_ngrams({(UNK,): (0.0, 0.0)}, 1)
    return parts[0] if len(parts) == 1 else WeightedSum(parts)


def _moses_lm(config: LmConfig) -> LanguageModel:
    with holding(config.path, "language model"):
        if config.kind == "IRSTLM":
            return load_irstlm(config.path, config.order)
        lm = load_lm(config.path, as_kenlm=config.kind == "KENLM")
        if config.kind == "SRILM":
            return with_floor(lm.truncated(config.order or lm.order), MOSES_FLOOR / math.log(10))
    if config.order and config.order < lm.order:
        warner(config.path)(
            f"using all {lm.order} orders: as in Moses, KENLM ignores order={config.order}"
        )
    return lm


def _lines(sentences: Iterable[Sentence] | None) -> list[str] | None:
    if isinstance(sentences, str):
        return [sentences]
    return None if sentences is None else as_sentences("sentences", sentences)


def _source_filter(lines: list[str] | None) -> SourceFilter | None:
    return None if lines is None else SourceFilter(lines)


def _reweighted(model: Model, weights: WeightsSource) -> Model:
    if not isinstance(weights, str | Path):
        return model if weights is None else model.with_weights(weights)
    changes = read_weights(weights)
    try:
        return model.with_weights(_without_old_labels(changes, model))
    except InputError as error:
        raise InputError(error.problem, display_name(weights)) from None


def _without_old_labels(changes: Weights, model: Model) -> Weights:
    """An old moses.ini, and weights tuned on its lists, have `d`, `lm`, `tm` and `w` for names."""
    names = model.conventions
    covered: dict[str, list[str | None]] = {
        "d": [names.distortion, *(each.name for each in model.reordering_tables)],
        "lm": [*names.lms],
        "tm": list(names.tables),
        "w": [names.words],
    }
    # A course model counts its words with the other sign.
    if names.word_value > 0 or covered.keys() & model.weights.keys():
        return changes
    renamed = {name: values for name, values in changes.items() if name not in covered}
    for label in filter(covered.__contains__, changes):
        sizes = {name: len(model.weights[name]) for name in covered[label] if name}
        if sum(sizes.values()) != len(changes[label]):
            raise InputError(
                f"the weights give {len(changes[label])} for {label}, and the model takes "
                f"{sum(sizes.values())}; give the weights of this model"
            )
        values = iter(changes[label])
        renamed |= {name: tuple(itertools.islice(values, size)) for name, size in sizes.items()}
    return renamed
