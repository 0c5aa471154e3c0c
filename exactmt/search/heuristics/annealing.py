"""Simulated annealing over tours: ruin a few strings of phrases, recreate them, swap blocks.

A tour is a derivation under free reordering, as columns of `Steps` in target order. Its last
column is the end of the sentence, and its size counts that.
"""

from typing import NamedTuple

import numpy as np

from exactmt.kernel import as_index, kernel, subroutine

_MOST_STRINGS = 2
_LONGEST_STRING = 5
_BLINK = 0.02  # the chance that a better place for a phrase is overlooked
_TIE = 1e-5  # above the rounding of single precision


class Steps(NamedTuple):
    """Some options as the columns of a table. The last column ends the sentence.

    Scores are in units. State 0 is the start, and the end leads to a state that scores nothing.
    """

    after: np.ndarray
    """[state, column]: the next state."""
    score: np.ndarray
    usage: np.ndarray
    """[column, constraint]. The first `equalities` constraints must be used up."""
    demand: np.ndarray
    equalities: int


class Draft(NamedTuple):
    """The tour that is being changed, with room for one phrase a word and two ends."""

    column: np.ndarray
    state: np.ndarray
    """Per place: the state before it."""
    behind: np.ndarray
    """Per place: the score before it."""
    spare: np.ndarray
    """Per constraint: the demand that the tour leaves."""
    gain: np.ndarray
    """[i, j]: what the tour from place j on gains by following the tour before place i."""
    random: np.ndarray
    """The generator's state."""

    @classmethod
    def allocate(cls, steps: Steps, seed: int) -> "Draft":
        places = int(steps.demand[: steps.equalities].sum()) + 3
        return cls(
            column=np.zeros(places, np.uint32),
            state=np.zeros(places, np.uint32),
            behind=np.zeros(places),
            spare=np.zeros_like(steps.demand),
            gain=np.zeros((places, places)),
            random=np.random.SeedSequence(seed).generate_state(1, np.uint64),
        )


@kernel
def anneal(
    steps: Steps,
    draft: Draft,
    tour: np.ndarray,
    size: int,
    best: np.ndarray,
    temperatures: np.ndarray,
    noise: float,
    reach: float,
    stop: np.ndarray,
) -> int:
    """Tries a move at each temperature. Returns the size of the tour left in `best`, or 0.

    The first `size` columns of `tour` are the start, and may leave words uncovered. Each option
    gets up to `noise` by chance. Blocks are swapped in a draft within `reach` of being accepted.
    """
    score = best_score = -np.inf
    best_size = 0
    for temperature in temperatures:
        if stop[0]:
            break
        for place in range(size):
            draft.column[place] = tour[place]
        drafted = _recreate(steps, draft, _ruin(draft, size), noise)
        if drafted == 0:
            continue
        needed = score + temperature * np.log(_uniform(draft.random))
        reached = draft.behind[drafted]
        if reached > needed - reach and abs(reached - score) > _TIE:
            reached = _swap_blocks(steps, draft, drafted)
        if reached > needed:
            score, size = reached, drafted
            for place in range(size):
                tour[place] = draft.column[place]
        if score > best_score:
            best_score, best_size = score, size
            for place in range(size):
                best[place] = tour[place]
    return best_size


@subroutine
def _uniform(random: np.ndarray) -> float:
    """A number strictly between 0 and 1, from Knuth's linear congruential generator."""
    random[0] = random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(random[0] >> np.uint64(32)) / 2**32 + 2.0**-33


@subroutine
def _ruin(draft: Draft, size: int) -> int:
    """Removes some strings of phrases. Returns the size that is left."""
    for _ in range(1 + int(_uniform(draft.random) * _MOST_STRINGS)):
        length = 1 + int(_uniform(draft.random) * _LONGEST_STRING)
        first = int(_uniform(draft.random) * (size + length - 2)) - length + 1
        first, end = max(first, 0), min(first + length, size - 1)
        for place in range(end, size):
            draft.column[first + place - end] = draft.column[place]
        size -= end - first
    return size


@subroutine
def _recreate(steps: Steps, draft: Draft, size: int, noise: float) -> int:
    """Gives each uncovered word its best option and place. Returns the size, or 0 if stuck."""
    usage, spare = steps.usage, draft.spare
    for row in range(len(spare)):
        spare[row] = steps.demand[row]
    for place in range(size):
        for row in range(len(spare)):
            spare[row] -= usage[draft.column[place], row]
    while True:
        _rescore(steps, draft, size)
        word, highest = as_index(-1), 0.0
        for row in range(steps.equalities):
            draw = _uniform(draft.random) if spare[row] > 0 else 0.0
            if draw > highest:
                word, highest = row, draw
        if word < 0:
            return size
        column, at = _best_insertion(steps, draft, size, word, noise)
        if column < 0:
            return 0
        for place in range(size, at, -1):
            draft.column[place] = draft.column[place - 1]
        draft.column[at] = column
        size += 1
        for row in range(len(spare)):
            spare[row] -= usage[column, row]


@subroutine
def _best_insertion(
    steps: Steps, draft: Draft, size: int, word: int, noise: float
) -> tuple[int, int]:
    """The column and place that gain most by covering `word`. The column is -1 if none fits."""
    best, best_column, best_place = -np.inf, -1, 0
    for column in range(len(steps.usage)):
        if steps.usage[column, word] == 0:
            continue
        overlaps = False
        for row in range(len(draft.spare)):
            overlaps |= steps.usage[column, row] > draft.spare[row]
        if overlaps:
            continue
        luck = noise * _uniform(draft.random)
        for place in range(size):
            state = draft.state[place]
            gain = luck + steps.score[state, column]
            gain += _rejoin(steps, draft, steps.after[state, column], place)
            if gain > best and _uniform(draft.random) > _BLINK:
                best, best_column, best_place = gain, column, place
    return best_column, best_place


@subroutine
def _swap_blocks(steps: Steps, draft: Draft, size: int) -> float:
    """Swaps the best two neighbouring blocks for as long as that gains. Returns the score."""
    gain, score = draft.gain, draft.behind[size]
    while True:
        for before in range(size):
            for place in range(size):
                gain[before, place] = _rejoin(steps, draft, draft.state[before], place)
        first, middle, end = _best_cuts(gain, size)
        _swap(draft.column, first, middle, end)
        swapped = _rescore(steps, draft, size)
        if swapped <= score + _TIE:
            _swap(draft.column, first, first + end - middle, end)
            return score
        score = swapped


@subroutine
def _best_cuts(gain: np.ndarray, size: int) -> tuple[int, int, int]:
    """The ascending places between which a swap promises most; all 0 if none gains."""
    best, cuts = _TIE, (0, 0, 0)
    for i in range(size):
        for j in range(size):
            # Some rotation of the three joins starts with one that brings a third of the gain.
            if gain[i, j] > best / 3:
                for turn in range(j + 1, i if i > j else i + size):
                    k = turn if turn < size else turn - size
                    total = gain[i, j] + gain[j, k] + gain[k, i]
                    if total > best:
                        first, end = min(i, j, k), max(i, j, k)
                        best, cuts = total, (first, i + j + k - first - end, end)
    return cuts


@subroutine
def _swap(column: np.ndarray, first: int, middle: int, end: int) -> None:
    """Swaps two neighbouring blocks by three reversals."""
    for low, high in (first, middle), (middle, end), (first, end):
        for step in range((high - low) // 2):
            left, right = low + step, high - 1 - step
            column[left], column[right] = column[right], column[left]


@subroutine
def _rescore(steps: Steps, draft: Draft, size: int) -> float:
    """Fills in the states and scores. The end is doubled, so that `_rejoin` needs no test."""
    draft.column[size] = draft.column[size - 1]
    for place in range(size + 1):
        state, column = draft.state[place], draft.column[place]
        draft.state[place + 1] = steps.after[state, column]
        draft.behind[place + 1] = draft.behind[place] + steps.score[state, column]
    return float(draft.behind[size])


@subroutine
def _rejoin(steps: Steps, draft: Draft, state: int, place: int) -> float:
    """What the two phrases from `place` on gain in `state`. For trigrams nothing else changes."""
    one, two = draft.column[place], draft.column[place + 1]
    score = steps.score[state, one] + steps.score[steps.after[state, one], two]
    return float(score + draft.behind[place] - draft.behind[place + 2])
