"""Subtracts from a prefix its *rivals*: earlier prefixes whose partials are in the same states.

Let S be the optimum. If a prefix's shares are at most c times a rival's plus a remainder, any
completion gives it at most c S plus what the remainder gives. So an optimal translation that
begins with the prefix gets (1 - c) S from the remainder alone. That fraction is the prefix's
*spare*.
"""

import numpy as np

from exactmt.kernel import inline, kernel
from exactmt.search.sums.parameters import PrefixParameters
from exactmt.search.sums.partials import (
    PARTIALS,
    PINNED,
    WORK,
    Draft,
    Partials,
    family_hash,
    find,
    is_family,
    measure,
)
from exactmt.search.sums.word_graph import scatter

_ROUNDING = 1 + 1e-9
"""Overstates each multiple, so that rounding cannot leave too much spare."""

RivalTable = np.ndarray
"""By the hash of a state: the partial with the largest share in it, and the ends of its run."""


@inline
def _place(rival_table: RivalTable, state: np.ndarray, index: int) -> tuple[int, int]:
    """The row for the state of partial `index`, and the best partial that it holds, or 0."""
    place = scatter(family_hash(state, index) + state[index, PINNED], len(rival_table))
    twin = rival_table[place, 0]
    same = is_family(state, twin, index) and state[twin, PINNED] == state[index, PINNED]
    return place, twin * same


@kernel
def nominate(
    rival_table: RivalTable, partials: Partials, first: int, end: int, least: float
) -> None:
    """Enters each partial of the run `first:end` that has at least `least` and leads its state."""
    for index in range(first, end):
        if partials.share[index] >= least:
            place, twin = _place(rival_table, partials.state, index)
            if not twin or partials.share[twin] < partials.share[index]:
                row = rival_table[place]
                row[0], row[1], row[2] = index, first, end


@inline
def _largest(share: np.ndarray, size: int) -> int:
    top = 0
    for index in range(size):
        top = index if share[index] > share[top] else top
    return top


@kernel
def is_outdone(rival_table: RivalTable, partials: Partials, draft: Draft) -> bool:
    """Whether an earlier prefix has a larger share in the draft's best state.

    That does not show the draft to be worse, so only a beam may drop it for this.
    """
    top = _largest(partials.share, draft.counts[PARTIALS])
    _, twin = _place(rival_table, partials.state, top)
    return bool(twin > 0 and partials.share[twin] >= partials.share[top])


@kernel
def subtract_rivals(
    rival_table: RivalTable,
    partials: Partials,
    draft: Draft,
    spare: float,
    floor: float,
    parameters: PrefixParameters,
) -> float:
    """Subtracts multiples of rivals from the draft while its bound falls. Returns the new spare.

    The bound is the draft's total over its spare, and each multiple comes off the spare.
    """
    share, size = partials.share, draft.counts[PARTIALS]
    total = measure(draft, share, partials.mass)
    for _ in range(parameters.rivals):
        if total <= spare * floor:
            break
        top = _largest(share, size)
        place, twin = _place(rival_table, partials.state, top)
        if not twin or share[top] >= spare * share[twin]:
            break
        first, end = rival_table[place, 1], rival_table[place, 2]
        draft.counts[WORK] += 30 + 2 * (end - first)
        for index in range(size):
            draft.theirs[index] = 0.0
        for index in range(first, end):
            cell, _ = find(draft, partials.state, index)
            own = draft.table[cell]
            if own:
                draft.theirs[own - 1] = share[index]
        times, chosen, best = share[top] / share[twin], 0.0, parameters.rival_gain * total / spare
        while times * _ROUNDING < spare:
            for index in range(size):
                draft.scratch[index] = max(0.0, share[index] - times * draft.theirs[index])
            left = measure(draft, draft.scratch, partials.mass)
            if left >= best * (spare - times * _ROUNDING):
                break
            chosen, total, best = times, left, left / (spare - times * _ROUNDING)
            if best <= floor:
                break
            times += parameters.rival_step * (spare - times)
        if not chosen:
            break
        spare -= chosen * _ROUNDING
        for index in range(size):
            share[index] = max(0.0, share[index] - chosen * draft.theirs[index])
    return spare
