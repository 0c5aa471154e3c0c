"""Adding probabilities that are held as natural logarithms."""

import math
from collections.abc import Iterable

from numba.extending import register_jitable


@register_jitable
def log_add(first: float, second: float) -> float:
    """Serves Python code and kernels alike."""
    high, low = max(first, second), min(first, second)
    return high + math.log1p(math.exp(low - high)) if low > -math.inf else high


def log_sum(scores: Iterable[float]) -> float:
    scores = list(scores)
    best = max(scores, default=-math.inf)
    return best + math.log(sum([math.exp(s - best) for s in scores])) if best > -math.inf else best
