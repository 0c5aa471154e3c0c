"""Spells out ranges of indices without a loop."""

import numpy as np


def fan_out(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each index as often as `counts` says, and the number of each such copy from 0."""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (np.cumsum(counts) - counts)[index]
