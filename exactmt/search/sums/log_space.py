"""Adding probabilities that are held as natural logarithms."""

import math

import numpy as np

from exactmt.kernel import inline


@inline
def log_add(first: float, second: float) -> float:
    high, low = max(first, second), min(first, second)
    return high + math.log1p(math.exp(low - high)) if low > -math.inf else high


_STEPS, _FARTHEST = 32, 16
_EXCESS = np.log1p(np.exp(-np.arange(_STEPS * _FARTHEST + 2) / _STEPS))


@inline
def log_add_up(first: float, second: float) -> float:
    """A fast `log_add` for bounds: never less, and at most 0.00004 more.

    It interpolates a table of log(1 + exp(-x)), which is convex, so its chords lie above it.
    """
    distance = abs(first - second)
    # Not `min`, which would pass on the NaN between two infinities.
    place = _STEPS * (distance if distance < _FARTHEST else _FARTHEST)
    below = np.uint32(place)
    low, high = _EXCESS[below], _EXCESS[below + np.uint32(1)]
    return float(max(first, second) + low + (place - below) * (high - low))
