"""Between named weights and the columns of an n-best list."""

from collections.abc import Collection
from pathlib import Path

import numpy as np

from exactmt.errors import InputError
from exactmt.log import log
from exactmt.model.weights import WeightFile, Weights
from exactmt.rerank.lists.nbest import NBestList
from exactmt.rerank.lists.sparse import Floats
from exactmt.text.feature_text import describe, some_names


def is_unknown_word_penalty(name: str) -> bool:
    """Moses neither tunes this feature nor prints it in n-best lists."""
    return name.startswith("UnknownWordPenalty")


def weight_vector(nbest: NBestList, weights: Weights) -> Floats:
    """A weight for each column. One value serves all of a feature's.

    A feature without a weight has 1, but a sparse one has 0 once any weight is given, as in the
    decoders: their weights and their lists never name quite the same sparse features.
    """
    absent = absent_names(nbest, weights)
    if absent and (not nbest.sparse_names or len(absent) == len(weights)):
        raise _no_such_feature(nbest, absent[0])
    for name, values in weights.items():
        if name in nbest.features and len(values) not in (1, nbest.features[name]):
            raise InputError(
                f"{name} is given {len(values)} weights, but the n-best list has "
                f"{nbest.features[name]} for it; give one weight for each value"
            )
        if not np.isfinite(values).all():
            raise InputError(f"the weight of {name} is not finite; give a number")
    vector: list[float] = []
    for name, size in nbest.features.items():
        values = weights.get(name, (0.0 if weights and name in nbest.sparse_names else 1.0,))
        vector += list(values) * (size // len(values))
    return np.array(vector, dtype=np.float64)


def absent_names(nbest: NBestList, weights: Weights) -> list[str]:
    return [n for n in weights if n not in nbest.features and not is_unknown_word_penalty(n)]


def fit_weights(
    nbest: NBestList,
    file: WeightFile,
    path: str | Path,
    unprinted: Collection[object],
    weighted: Collection[str],
) -> Weights:
    """What a file of weights means for this list's features.

    A decoder does not print the `unprinted`. The `weighted` have a weight here or elsewhere.
    """
    weights, features = file.weights, nbest.features
    if file.form == "bare":
        columns = sum(features.values())
        if nbest.sparse_names or len(weights) != columns:
            raise InputError(
                f"it has {len(weights)} weights without names, but the n-best list has "
                f"{describe(features)}; write each weight after its feature's name",
                path,
            )
        return named_weights(nbest, np.concatenate(list(weights.values())))

    absent = [name for name in absent_names(nbest, weights) if name not in unprinted]
    unweighted = [name for name in nbest.dense_names if name not in weighted]
    if absent and (not weights.keys() & features.keys() or (unweighted and file.form != "pairs")):
        raise _no_such_feature(nbest, absent[0], path)
    if absent:
        log.info(f"No candidate has {some_names(absent)}, which {path} gives a weight.")
    fitted = {n: row for n, row in weights.items() if n in features or is_unknown_word_penalty(n)}
    if unweighted and file.form == "pairs":
        log.info(f"{path} has no weight for {some_names(unweighted)}; using 0, as cdec does.")
        fitted |= dict.fromkeys(unweighted, (0.0,))
    return fitted


def _no_such_feature(nbest: NBestList, name: str, path: object = None) -> InputError:
    return InputError(
        f"the n-best list has no feature {name}; give weights for {describe(nbest.features)}", path
    )


def named_weights(nbest: NBestList, vector: Floats) -> Weights:
    parts = np.split(vector, np.cumsum(list(nbest.features.values()))[:-1])
    return {name: tuple(part.tolist()) for name, part in zip(nbest.features, parts, strict=True)}


def components(nbest: NBestList) -> list[tuple[str, int]]:
    """The feature that each column belongs to, and which of its values the column holds."""
    return [(name, index) for name, size in nbest.features.items() for index in range(size)]
