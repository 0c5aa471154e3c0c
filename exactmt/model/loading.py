"""Loads a model from its files."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from exactmt.errors import InputError
from exactmt.model.lm_cache import load_lm
from exactmt.model.model import Model
from exactmt.model.needs import Needs
from exactmt.model.streams import display_name
from exactmt.model.table_reader import read_table
from exactmt.model.weights import read_weights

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
    return _reweighted(Model.from_table(read_table(table, _needs(sentences)), load_lm(lm)), weights)


def _needs(sentences: Iterable[str] | None) -> Needs | None:
    if isinstance(sentences, str):
        return Needs([sentences])
    return None if sentences is None else Needs(sentences)


def _reweighted(model: Model, weights: WeightsSource) -> Model:
    if not isinstance(weights, str | Path):
        return model.with_weights(weights or {})
    changes = read_weights(weights)
    try:
        return model.with_weights(changes)
    except InputError as error:
        raise InputError(error.problem, display_name(weights)) from None
