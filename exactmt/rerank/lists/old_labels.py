"""From the labels in an old Moses's lists to the names of the features in its moses.ini."""

from exactmt.errors import InputError
from exactmt.model.moses.contents import IniContents
from exactmt.model.moses.support import FEATURES
from exactmt.model.weights import Weights
from exactmt.rerank.lists.weighting import is_unknown_word_penalty

_LABELS = {"distortion": "d", "reordering": "d", "lm": "lm", "table": "tm", "words": "w"}


def named_as_in(ini: IniContents, weights: Weights) -> Weights:
    """The weights under the file's names. A label covers several features, in their order."""
    if not ini.is_old or not weights.keys() & _LABELS.values():
        return weights
    placed = {name: values for name, values in weights.items() if is_unknown_word_penalty(name)}
    unplaced = {name: values for name, values in weights.items() if name not in placed}
    for feature in ini.features:
        label = _LABELS.get(FEATURES.get(feature.kind, ("",))[0], "")
        size = len(ini.weights.get(feature.name, ()))
        if size and len(values := unplaced.get(label, ())) >= size:
            placed[feature.name], unplaced[label] = values[:size], values[size:]
    if rest := [label for label, values in unplaced.items() if values]:
        raise InputError(
            f"--tuned-ini finds no place in this file for the weights of {rest[0]}; "
            "write them with -o",
            ini.name,
        )
    return placed
