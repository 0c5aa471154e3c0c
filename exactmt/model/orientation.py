"""Lexicalised reordering: how a phrase lies to the one before it, and what that scores."""

from collections.abc import Iterator, Sequence

import numpy as np

from exactmt.model.choices import Options
from exactmt.model.option import Option

MONOTONE, SWAP, LEFT, RIGHT = range(4)
"""Right after the last phrase, right before it, further left, and further right."""
BACKWARD, FORWARD = range(2)
"""A step scores the new phrase's backward value and the last phrase's forward value."""


def orientation(previous: Option | None, option: Option) -> int:
    """The first phrase is monotone if it starts the sentence, and else lies to the right."""
    end = 0 if previous is None else previous.end
    if option.start == end:
        return MONOTONE
    if previous is not None and option.end == previous.start:
        return SWAP
    return RIGHT if option.start > end else LEFT


def steps(derivation: Sequence[Option]) -> Iterator[tuple[Option, int, int]]:
    """Each (option, direction, orientation) that a derivation is scored for."""
    previous = None
    for option in derivation:
        turn = orientation(previous, option)
        yield option, BACKWARD, turn
        if previous is not None:
            yield previous, FORWARD, turn
        previous = option


class OrientationWeights:
    """Every lexicalised reordering feature of a model, summed into one.

    The reordering tables' log values are the last of an option's `features`, and 0 where a
    table has no row. `matrix[value, direction, orientation]` is the weight of such a value
    where it counts, and 0 elsewhere.
    """

    def __init__(self, matrix: np.ndarray) -> None:
        self.matrix = matrix

    def scores(self, options: Sequence[Option]) -> np.ndarray:
        """[option, direction, orientation], weighted."""
        width = len(self.matrix)
        if isinstance(options, Options):
            values = options.features()[:, -width:]
        else:
            values = np.array([option.features[-width:] for option in options]).reshape(-1, width)
        return (values @ self.matrix.reshape(width, -1)).reshape(-1, 2, 4)

    def total(self, derivation: Sequence[Option]) -> float:
        width = len(self.matrix)
        return sum(
            float(self.matrix[:, direction, turn] @ option.features[-width:])
            for option, direction, turn in steps(derivation)
        )
