"""Numbers for the states that a lazy search meets, where no graph lists them beforehand."""

import numpy as np

from exactmt.search.budget import TooLarge

_CONTEXT_BITS = 32


class MetStates:
    """A state keeps its number in every lattice of a sentence. The start is state 0."""

    def __init__(self, place: int, context: int, most: int) -> None:
        self.most = most
        self._numbers = {(place << _CONTEXT_BITS) | context: 0}
        self._keys = list(self._numbers)

    def number(self, places: np.ndarray, contexts: np.ndarray) -> np.ndarray:
        keys = (places.astype(np.int64) << _CONTEXT_BITS) | contexts
        distinct, index = np.unique(keys, return_inverse=True)
        for key in distinct.tolist():
            if key not in self._numbers:
                self._numbers[key] = len(self._keys)
                self._keys.append(key)
        if len(self._keys) > self.most:
            raise TooLarge("states")
        return np.array([self._numbers[key] for key in distinct.tolist()], np.int64)[index]

    def parts(self, state: int) -> tuple[int, int]:
        """A state's place and context."""
        return divmod(self._keys[state], 1 << _CONTEXT_BITS)
