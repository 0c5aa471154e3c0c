"""A lexicalised reordering feature: its type, and its values for each phrase pair."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from exactmt.errors import InputError
from exactmt.model.orientation import BACKWARD, FORWARD, LEFT, MONOTONE, RIGHT, SWAP
from exactmt.model.table.phrase_table import PhraseTable
from exactmt.text.lines import quote

# For each column of a table, the orientations that it is scored for.
_COLUMNS = {
    "msd": ((MONOTONE,), (SWAP,), (LEFT, RIGHT)),
    "mslr": ((MONOTONE,), (SWAP,), (LEFT,), (RIGHT,)),
    "monotonicity": ((MONOTONE,), (SWAP, LEFT, RIGHT)),
    "leftright": ((MONOTONE, RIGHT), (SWAP, LEFT)),
}
_DIRECTIONS = {
    "backward": (BACKWARD,),
    "unidirectional": (BACKWARD,),
    "forward": (FORWARD,),
    "bidirectional": (BACKWARD, FORWARD),
}
_REFUSED = {
    "hier": "hierarchical reordering (hier) is not supported; train a wbe or phrase model, or "
    "remove the feature and its weights",
    "collapseff": "collapseff is not supported; write allff, and repeat each direction's weight "
    "for each of its orientations, which gives the same scores",
}


class ReorderingType(NamedTuple):
    orientations: str
    directions: tuple[int, ...]
    by_target: bool
    """Whether a row is for a phrase pair (`fe`), and not for a source phrase (`f`)."""

    @classmethod
    def parse(cls, text: str) -> "ReorderingType":
        """Reads a name such as `wbe-msd-bidirectional-fe-allff`, in any order of its parts."""
        orientations, directions, condition = None, _DIRECTIONS["backward"], None
        for part in text.split("-"):
            if part in _COLUMNS:
                orientations = part
            elif part in _DIRECTIONS:
                directions = _DIRECTIONS[part]
            elif part in ("f", "fe"):
                condition = part
            elif part not in ("wbe", "phrase", "allff"):
                reason = _REFUSED.get(part, f"Moses knows no {quote(part)}; mend it")
                raise InputError(f"the reordering type {quote(text)} is refused: {reason}")
        if orientations is None or condition is None:
            raise InputError(
                f"the reordering type {quote(text)} must name one of {', '.join(_COLUMNS)}, and "
                "f or fe, as in wbe-msd-bidirectional-fe"
            )
        return cls(orientations, directions, condition == "fe")

    @property
    def width(self) -> int:
        return len(self.directions) * len(_COLUMNS[self.orientations])

    def counted(self) -> np.ndarray:
        """[column, direction, orientation]: 1 where a step adds that column's value, else 0."""
        columns = _COLUMNS[self.orientations]
        counted = np.zeros((len(self.directions), len(columns), 2, 4))
        for block, direction in enumerate(self.directions):
            for column, turns in enumerate(columns):
                counted[block, column, direction, turns] = 1
        return counted.reshape(-1, 2, 4)


@dataclass(frozen=True, eq=False)
class ReorderingTable:
    name: str
    """The feature's name, as in the weights."""
    type: ReorderingType
    rows: PhraseTable
    """The log values. Targets are empty unless the type is `by_target`."""
    missing: tuple[float, ...]
    """The values of a phrase pair without a row."""

    def values(self, source: str, targets: Sequence[str]) -> np.ndarray:
        """[target, column]. As in Moses, the last of two rows for a pair counts."""
        if source not in self.rows.sources:
            return np.tile(self.missing, (len(targets), 1))
        first, end = self.rows.entries(source)
        known = self.rows.targets.text(first, end).split("\n")
        row_of = dict(zip(known, range(first, end), strict=False))
        rows = [row_of.get(target if self.type.by_target else "", -1) for target in targets]
        values = self.rows.scores.take(rows, axis=0)
        if -1 in rows:
            values[np.less(rows, 0)] = self.missing
        return values
