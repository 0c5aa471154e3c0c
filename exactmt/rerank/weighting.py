"""Between named weights and the columns of an n-best list."""

import numpy as np

from exactmt.errors import InputError
from exactmt.model.weights import Weights
from exactmt.rerank.nbest import Floats, NBestList
from exactmt.text.feature_text import describe


def is_unknown_word_penalty(name: str) -> bool:
    """Moses neither tunes this feature nor prints it in n-best lists."""
    return name.startswith("UnknownWordPenalty")


def weight_vector(nbest: NBestList, weights: Weights) -> Floats:
    """A weight for each column: 1 where none is given. One value serves all of a feature's."""
    for name, values in weights.items():
        if name not in nbest.features and not is_unknown_word_penalty(name):
            raise InputError(
                f"the n-best list has no feature {name}; "
                f"give weights for {describe(nbest.features)}"
            )
        if name in nbest.features and len(values) not in (1, nbest.features[name]):
            raise InputError(
                f"{name} is given {len(values)} weights, but the n-best list has "
                f"{nbest.features[name]} for it; give one weight for each value"
            )
        if not np.isfinite(values).all():
            raise InputError(f"the weight of {name} is not finite; give a number")
    parts = [np.broadcast_to(weights.get(name, 1.0), size) for name, size in nbest.features.items()]
    return np.concatenate(parts, dtype=np.float64)


def named_weights(nbest: NBestList, vector: Floats) -> Weights:
    parts = np.split(vector, np.cumsum(list(nbest.features.values()))[:-1])
    return {name: tuple(part.tolist()) for name, part in zip(nbest.features, parts, strict=True)}


def column_names(nbest: NBestList) -> list[str]:
    """The feature that each column belongs to."""
    return [name for name, size in nbest.features.items() for _ in range(size)]
