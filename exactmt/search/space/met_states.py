"""Numbers for the states that a lazy search meets, where no graph lists them beforehand."""

import numpy as np

from exactmt.search.budget import TooLarge

_CONTEXT_BITS = 32


class MetStates:
    """A state keeps its number in every lattice of a sentence. The start is state 0."""

    def __init__(self, place: int, context: int, most: int) -> None:
        self.most = most
        self.place, self.context = np.array([place], np.uint32), np.array([context], np.uint32)
        self._sorted_keys, self._numbers = _keys(self.place, self.context), np.zeros(1, np.uint32)

    def number(self, places: np.ndarray, contexts: np.ndarray) -> np.ndarray:
        keys, first, index = np.unique(
            _keys(places, contexts), return_index=True, return_inverse=True
        )
        at = self._sorted_keys.searchsorted(keys)
        new = self._sorted_keys.take(at, mode="clip") != keys
        known, added = len(self.place), first[new]
        if known + len(added) > self.most:
            raise TooLarge("states")
        numbers = self._numbers.take(at, mode="clip")
        numbers[new] = np.arange(known, known + len(added))
        self.place = np.append(self.place, places[added].astype(np.uint32))
        self.context = np.append(self.context, contexts[added].astype(np.uint32))
        self._sorted_keys = np.insert(self._sorted_keys, at[new], keys[new])
        self._numbers = np.insert(self._numbers, at[new], numbers[new])
        return numbers[index]


def _keys(places: np.ndarray, contexts: np.ndarray) -> np.ndarray:
    return (places.astype(np.int64) << _CONTEXT_BITS) | contexts
