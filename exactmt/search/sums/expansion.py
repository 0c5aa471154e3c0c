"""The best-first search over target prefixes, as a kernel that can stop and go on."""

from typing import NamedTuple

import numpy as np

from exactmt.kernel import inline, kernel
from exactmt.search.sums.next_words import NextWords, bound_words, sort_down
from exactmt.search.sums.parameters import PrefixParameters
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
from exactmt.search.sums.rivals import RivalTable, is_outdone, nominate, subtract_rivals

PREFIXES, QUEUED = range(2)
"""The tree's counters."""
EXHAUSTED, PAUSED, COMPLETE, FULL, DRAFT_FULL = range(5)
"""Why `search` returned. After the last two, the caller grows the arrays and calls it again."""


class Tree(NamedTuple):
    """The stored prefixes, and the queue of their extensions.

    Prefix 0 holds the start alone. Prefix 1 is the empty prefix, with any empty phrases taken.
    """

    counts: np.ndarray
    first_partial: np.ndarray
    parent: np.ndarray
    word: np.ndarray
    spare: np.ndarray
    stack: np.ndarray
    """Per prefix: how many source words its heaviest group covers."""
    visits: np.ndarray
    """Per stack: how often its prefixes were extended."""
    key: np.ndarray
    """A heap of bounds, each for the `item` beside it: a prefix, and a word to add."""
    item: np.ndarray


@inline
def _push(tree: Tree, key: float, item: int) -> None:
    place = tree.counts[QUEUED]
    tree.counts[QUEUED] += 1
    while place > 0 and tree.key[(place - 1) >> 1] < key:
        above = (place - 1) >> 1
        tree.key[place], tree.item[place] = tree.key[above], tree.item[above]
        place = above
    tree.key[place], tree.item[place] = key, item


@inline
def _pop(tree: Tree) -> None:
    tree.counts[QUEUED] -= 1
    size, place = tree.counts[QUEUED], 0
    while 2 * place + 1 < size:
        below = 2 * place + 1
        below += tree.key[below + 1] > tree.key[below]
        if tree.key[below] <= tree.key[size]:
            break
        tree.key[place], tree.item[place] = tree.key[below], tree.item[below]
        place = below
    tree.key[place], tree.item[place] = tree.key[size], tree.item[size]


@kernel
def _drop_light(partials: Partials, draft: Draft, least: float) -> float:
    """Zeroes the measured draft's families under `least`. Returns the most that they added."""
    light = draft.scratch
    for index in range(draft.counts[PARTIALS]):
        light[index] = partials.share[index] * (partials.mass[draft.head[index]] < least)
        partials.share[index] -= light[index]
    return measure(draft, light, partials.mass)


@kernel
def _store(partials: Partials, draft: Draft, first: int) -> int:
    """Writes the measured draft as a run from `first` on. Returns the run's end."""
    groups, end, keys = draft.counts[GROUPS], draft.group_end, draft.scratch
    for group in range(groups + 1):
        end[group] = 0
    for index in range(draft.counts[PARTIALS]):
        end[draft.group[index] + 1] += partials.share[index] > 0
    for group in range(groups):
        end[group + 1] += end[group]
    for index in range(draft.counts[PARTIALS]):
        if partials.share[index] > 0:
            place = end[draft.group[index]]
            keys[place], draft.order[place] = partials.mass[draft.head[index]], index
            end[draft.group[index]] += 1
    for group in range(groups):
        sort_down(keys, draft.order, end[group - 1] if group else 0, end[group])
    for place in range(end[groups]):
        index = draft.order[place]
        partials.share[first + place] = partials.share[index]
        partials.mass[first + place] = keys[place]
        for column in range(partials.state.shape[1]):
            partials.state[first + place, column] = partials.state[index, column]
    draft.counts[WORK] += 5 * end[groups]
    return int(first + end[groups])


@inline
def _keep(
    partials: Partials, draft: Draft, rival_table: RivalTable, tree: Tree, rival_share: float
) -> None:
    """Stores the draft as a new prefix, and enters it as a rival for later ones."""
    prefix, total = tree.counts[PREFIXES], measure(draft, partials.share, partials.mass)
    first = tree.first_partial[prefix]
    tree.first_partial[prefix + 1] = end = _store(partials, draft, first)
    nominate(rival_table, partials, first, end, rival_share * total)
    tree.counts[PREFIXES] += 1


@inline
def _survey(draft: Draft, last_layer: int) -> tuple[int, float]:
    """The layer of the heaviest group, and the share of the groups that cover everything."""
    heaviest, complete = 0, 0.0
    for group in range(draft.counts[GROUPS]):
        _, layer, _ = unpack(draft.code[group])
        complete += draft.top[group] * (layer == last_layer)
        heaviest = group if draft.top[group] > draft.top[heaviest] else heaviest
    _, layer, _ = unpack(draft.code[heaviest])
    return layer, complete


@kernel
def search(
    space: Space,
    partials: Partials,
    draft: Draft,
    rival_table: RivalTable,
    words: NextWords,
    tree: Tree,
    floor: float,
    most_work: int,
    parameters: PrefixParameters,
) -> int:
    """Expands prefixes until none may pass `floor`. Returns why it stopped.

    With `COMPLETE`, the last prefix is a translation that may pass it. A share s that is left out
    is at most s / floor times the optimum, so s / floor comes off the spare.
    """
    counts, choices, is_proof = tree.counts, len(words.found) + 1, parameters.width == 0
    while counts[QUEUED] and tree.key[0] > floor:
        prefix, ceiling = counts[PREFIXES], tree.key[0]
        if draft.counts[WORK] >= most_work:
            return PAUSED
        if (
            prefix + 1 >= len(tree.parent)
            or counts[QUEUED] + choices >= len(tree.key)
            or tree.first_partial[prefix] + len(draft.cell) >= len(partials.share)
        ):
            return FULL
        parent, word = tree.item[0] // choices, tree.item[0] % choices - 1
        draft.counts[WORK] += 10
        if not is_proof and tree.visits[tree.stack[parent]] >= parameters.width:
            _pop(tree)
            continue
        spare, level = (
            tree.spare[parent],
            floor if is_proof else max(floor, parameters.beam * ceiling),
        )
        first, end = tree.first_partial[parent], tree.first_partial[parent + 1]
        unit, lost = 10 * spare * level * (level / ceiling) ** parameters.care, np.inf
        while lost > 0.5 * spare * level:
            unit /= 10
            lost = extend(space, partials, draft, first, end, word, parameters.least_step * unit)
            if lost < 0:
                return DRAFT_FULL
            lost *= is_proof
        _pop(tree)
        draft.counts[WORK] += 30
        if is_proof:
            spare = subtract_rivals(
                rival_table, partials, draft, spare - lost / level, level, parameters
            )
        total = measure(draft, partials.share, partials.mass)
        if total <= spare * level or (not is_proof and is_outdone(rival_table, partials, draft)):
            continue
        if not is_proof and total < 0.7 * ceiling:
            # Its key ignored coverage. Requeued, it cannot push a better prefix out of the beam.
            _push(tree, total, parent * choices + word + 1)
            continue
        tree.visits[tree.stack[parent]] += 1
        least = min(parameters.least_family * unit, 0.5 * spare * level / draft.counts[GROUPS])
        spare -= _drop_light(partials, draft, least) * is_proof / level
        _keep(partials, draft, rival_table, tree, parameters.rival_share)
        layer, complete = _survey(draft, len(space.rest) - 1)
        tree.parent[prefix], tree.word[prefix], tree.spare[prefix] = parent, word, spare
        tree.stack[prefix] = space.covered[layer]

        least = parameters.word_slack * spare * level / draft.counts[GROUPS]
        found, base = bound_words(space.graph, space.rest, words, draft, least)
        for word in words.found[:found]:
            bound = (base + words.bound[word]) / spare
            if bound > level:
                _push(tree, min(bound, ceiling), prefix * choices + word + 1)
        if complete > spare * floor:
            return COMPLETE
    return EXHAUSTED
