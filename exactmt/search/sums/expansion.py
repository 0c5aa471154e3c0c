"""The best-first search over target prefixes, as a kernel that can stop and go on."""

from typing import NamedTuple

import numpy as np

from exactmt.kernel import inline, kernel
from exactmt.search.sums.knobs import Knobs
from exactmt.search.sums.next_words import NextWords, bound_words, sort_down
from exactmt.search.sums.partials import (
    GROUPS,
    PARTIALS,
    WORK,
    Draft,
    Partials,
    Space,
    extend,
    measure,
    unpack,
)
from exactmt.search.sums.rivals import Rivals, nominate, subtract_rivals

PREFIXES, QUEUED, POPS = range(3)
EXHAUSTED, PAUSED, COMPLETE, FULL, DRAFT_FULL = range(5)


class Tree(NamedTuple):
    """Prefix 0 holds the start alone. Prefix 1 is the empty one, with any empty phrases taken."""

    count: np.ndarray
    first_partial: np.ndarray
    parent: np.ndarray
    word: np.ndarray
    spare: np.ndarray
    key: np.ndarray
    """A heap of bounds, each for the `item` beside it: a prefix, and a word to add."""
    item: np.ndarray
    order: np.ndarray
    """Scratch space for sorting the draft."""
    end: np.ndarray


@inline
def _push(tree: Tree, key: float, item: int) -> None:
    place = tree.count[QUEUED]
    tree.count[QUEUED] += 1
    while place > 0 and tree.key[(place - 1) >> 1] < key:
        above = (place - 1) >> 1
        tree.key[place], tree.item[place] = tree.key[above], tree.item[above]
        place = above
    tree.key[place], tree.item[place] = key, item


@inline
def _pop(tree: Tree) -> None:
    tree.count[QUEUED] -= 1
    size, place = tree.count[QUEUED], 0
    while 2 * place + 1 < size:
        below = 2 * place + 1
        below += tree.key[below + 1] > tree.key[below]
        if tree.key[below] <= tree.key[size]:
            break
        tree.key[place], tree.item[place] = tree.key[below], tree.item[below]
        place = below
    tree.key[place], tree.item[place] = tree.key[size], tree.item[size]


@kernel
def _drop_light(partials: Partials, draft: Draft, light: np.ndarray, least: float) -> float:
    """Zeroes the measured draft's families under `least`. Returns the most that they added."""
    for index in range(draft.count[PARTIALS]):
        light[index] = partials.share[index] * (partials.mass[draft.head[index]] < least)
        partials.share[index] -= light[index]
    return measure(draft, light, partials.mass)


@kernel
def _store(partials: Partials, draft: Draft, tree: Tree, keys: np.ndarray, first: int) -> int:
    """Writes the measured draft as a run from `first` on. Returns the run's end."""
    groups, end = draft.count[GROUPS], tree.end
    for group in range(groups + 1):
        end[group] = 0
    for index in range(draft.count[PARTIALS]):
        end[draft.group[index] + 1] += partials.share[index] > 0
    for group in range(groups):
        end[group + 1] += end[group]
    for index in range(draft.count[PARTIALS]):
        if partials.share[index] > 0:
            place = end[draft.group[index]]
            keys[place], tree.order[place] = partials.mass[draft.head[index]], index
            end[draft.group[index]] += 1
    for group in range(groups):
        sort_down(keys, tree.order, end[group - 1] if group else 0, end[group])
    for place in range(end[groups]):
        index = tree.order[place]
        partials.share[first + place] = partials.share[index]
        partials.mass[first + place] = keys[place]
        for column in range(partials.state.shape[1]):
            partials.state[first + place, column] = partials.state[index, column]
    draft.count[WORK] += 5 * end[groups]
    return int(first + end[groups])


@kernel
def search(
    space: Space,
    partials: Partials,
    draft: Draft,
    rivals: Rivals,
    words: NextWords,
    tree: Tree,
    floor: float,
    most_work: int,
    knobs: Knobs,
) -> int:
    """Expands prefixes until none may pass `floor`. Returns why it stopped.

    With `COMPLETE`, the last prefix is a translation that may pass it.
    """
    count, width = tree.count, len(words.found) + 1
    while count[QUEUED] and tree.key[0] > floor:
        prefix, ceiling = count[PREFIXES], tree.key[0]
        first = tree.first_partial[prefix]
        if draft.count[WORK] >= most_work:
            return PAUSED
        if (
            prefix + 1 >= len(tree.parent)
            or count[QUEUED] + width >= len(tree.key)
            or first + len(draft.cell) >= len(partials.share)
        ):
            return FULL
        parent, word = tree.item[0] // width, tree.item[0] % width - 1
        spare, begin, end = (
            tree.spare[parent],
            tree.first_partial[parent],
            tree.first_partial[parent + 1],
        )
        unit = spare * floor * (floor / ceiling) ** knobs.care
        lost = extend(space, partials, draft, begin, end, word, knobs.least_step * unit)
        while lost > 0.5 * spare * floor:
            unit *= 0.1
            lost = extend(space, partials, draft, begin, end, word, knobs.least_step * unit)
        if lost < 0:
            return DRAFT_FULL
        _pop(tree)
        count[POPS] += 1
        draft.count[WORK] += 40
        spare = subtract_rivals(rivals, partials, draft, spare - lost / floor, floor, knobs)
        if measure(draft, partials.share, partials.mass) <= spare * floor:
            continue
        least = min(knobs.least_family * unit, 0.5 * spare * floor / draft.count[GROUPS])
        spare -= _drop_light(partials, draft, rivals.left, least) / floor
        total = measure(draft, partials.share, partials.mass)
        tree.parent[prefix], tree.word[prefix], tree.spare[prefix] = parent, word, spare
        tree.first_partial[prefix + 1] = end = _store(partials, draft, tree, rivals.left, first)
        count[PREFIXES] += 1
        nominate(rivals, partials, first, end, knobs.champion * total)
        least = knobs.word_slack * spare * floor / draft.count[GROUPS]
        found, base = bound_words(space.graph, space.rest, words, draft, least)
        for word in words.found[:found]:
            bound = (base + words.bound[word]) / spare
            if bound > floor:
                _push(tree, min(bound, ceiling), prefix * width + word + 1)
        complete = 0.0
        for group in range(draft.count[GROUPS]):
            complete += draft.top[group] * (unpack(draft.code[group])[1] == len(space.rest) - 1)
        if complete > spare * floor:
            return COMPLETE
    return EXHAUSTED
