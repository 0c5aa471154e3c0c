"""Loads a model from its files."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from exactmt.errors import InputError
from exactmt.model.lm.cache import load_lm
from exactmt.model.lm.floor import with_floor
from exactmt.model.lm.language_model import UNK, LanguageModel
from exactmt.model.model import Model
from exactmt.model.moses.ini import MosesConfig, ReorderingConfig, read_moses_ini
from exactmt.model.table.cache import load_table
from exactmt.model.table.reader import REORDERING_TABLE, MosesFormat
from exactmt.model.table.reordering_table import ReorderingTable
from exactmt.model.table.scores import MOSES_FLOOR
from exactmt.model.table.source_filter import SourceFilter
from exactmt.model.weights import read_weights
from exactmt.text.lines import warner
from exactmt.text.streams import display_name

WeightsSource = Mapping[str, Sequence[float]] | str | Path | None


def load_model(
    table: str | Path,
    lm: str | Path,
    *,
    sentences: Iterable[str] | None = None,
    weights: WeightsSource = None,
) -> Model:
    """A course-format model: a table of log scores and an ARPA file.

    With `sentences`, only the entries that those source lines can use are kept, and the model
    refuses other sentences. `weights`, a mapping or a weights file, override the model's own.
    """
    return _reweighted(
        Model.from_table(load_table(table, _source_filter(sentences)), load_lm(lm)), weights
    )


def load_moses(
    ini: str | Path, *, sentences: Iterable[str] | None = None, weights: WeightsSource = None
) -> Model:
    """The model of a moses.ini. `sentences` and `weights` are as for `load_model`."""
    config = read_moses_ini(ini)
    lm = _moses_lm(config)
    layout = MosesFormat(len(config.weights[config.conventions.table]), config.factor_delimiter)
    # Moses's IRSTLM wrapper, unlike the others, estimates a phrase as if it opened the sentence.
    after_bos = config.lm_kind == "IRSTLM"
    needed = _source_filter(sentences)
    table = load_table(config.table, needed, layout, lm, after_bos)
    tables = tuple(_reordering_table(each, layout, needed) for each in config.reorderings)
    return _reweighted(Model(table, lm, config.conventions, config.weights, tables), weights)


def _reordering_table(
    config: ReorderingConfig, layout: MosesFormat, needed: SourceFilter | None
) -> ReorderingTable:
    kind = config.type
    layout = layout._replace(width=kind.width, what=REORDERING_TABLE, has_targets=kind.by_target)
    rows = load_table(config.path, needed, layout)
    return ReorderingTable(config.name, kind, rows, config.missing)


def _moses_lm(config: MosesConfig) -> LanguageModel:
    if config.lm is None:
        return LanguageModel.from_ngrams({(UNK,): (0.0, 0.0)}, 1)
    lm = load_lm(config.lm)
    if config.lm_kind != "KENLM":
        lm = lm.truncated(config.lm_order or lm.order)
    elif config.lm_order and config.lm_order < lm.order:
        warner(config.lm)(
            f"using all {lm.order} orders: as in Moses, KENLM ignores order={config.lm_order}"
        )
    return with_floor(lm, MOSES_FLOOR / math.log(10)) if config.lm_kind == "SRILM" else lm


def _source_filter(sentences: Iterable[str] | None) -> SourceFilter | None:
    if isinstance(sentences, str):
        return SourceFilter([sentences])
    return None if sentences is None else SourceFilter(sentences)


def _reweighted(model: Model, weights: WeightsSource) -> Model:
    if not isinstance(weights, str | Path):
        return model.with_weights(weights or {})
    changes = read_weights(weights)
    try:
        return model.with_weights(changes)
    except InputError as error:
        raise InputError(error.problem, display_name(weights)) from None
