"""The partial derivations that spell one target prefix.

A partial's *share* is its summed weight times the bound on its completions: the most that it adds
to any one translation. Partials with one node, layer and memory form a *group*, and share that
bound. Those that also cover the same words form a *family*. The bound sums over every way to
cover the rest, and each way fits one family only. So a group adds no more than its heaviest family.
"""

import math
from typing import NamedTuple

import numpy as np

from exactmt.kernel import as_index, inline, kernel
from exactmt.search.sums.phrase_trie import PhraseTrie
from exactmt.search.sums.spans import BITS, Spans
from exactmt.search.sums.steps import Steps, step_score
from exactmt.search.sums.word_graph import WordGraph, read, scatter

PINNED, GROUP, COVERED = range(3)
"""The columns of a state: pinned words, the group's code, and from `COVERED` on, covered words."""
PARTIALS, GROUPS, WORK = range(3)
"""The draft's counters."""
NODE_SHIFT, _LAYER_SHIFT = 37, 21
FIELD_LIMITS = 1 << 63 - NODE_SHIFT, 1 << NODE_SHIFT - _LAYER_SHIFT, 1 << _LAYER_SHIFT
"""How many nodes, layers and memories a group's code has room for."""


class Space(NamedTuple):
    """The fixed tables that extending a prefix reads.

    Scores are natural logarithms. Those of `steps` and `owed` must be multiplied by `scale`.
    """

    graph: WordGraph
    trie: PhraseTrie
    spans: Spans
    steps: Steps
    owed: np.ndarray
    scale: float
    slot: np.ndarray
    """Per option, in the order of the trie."""
    price: np.ndarray
    successor: np.ndarray
    covered: np.ndarray
    """Per layer: the count of source words."""
    rest: np.ndarray
    """[layer, node]: the bound on the completions of a partial."""
    limits_jumps: bool


class Partials(NamedTuple):
    """All partials, one to a row: first the draft's, then a *run* of rows for each stored prefix.

    A run is sorted by group, and within a group from the heaviest family down.
    """

    state: np.ndarray
    share: np.ndarray
    mass: np.ndarray
    """Per partial: the total share of its family."""


class Draft(NamedTuple):
    """The prefix that is being built, with a hash table that merges its partials by state."""

    counts: np.ndarray
    table: np.ndarray
    """Open addressing by `family_hash`: a partial's index plus one."""
    cell: np.ndarray
    """Per partial: its place in `table`."""
    head: np.ndarray
    """Per partial: the first of its family."""
    group: np.ndarray
    code: np.ndarray
    """Per group: its node, layer and memory."""
    top: np.ndarray
    """Per group: the share of its heaviest family."""
    theirs: np.ndarray
    """Per partial: a rival's share in the same state."""
    scratch: np.ndarray
    order: np.ndarray
    group_end: np.ndarray


@inline
def pack(node: int, layer: int, memory: int) -> int:
    return int(np.int64(node) << NODE_SHIFT | np.int64(layer) << _LAYER_SHIFT | np.int64(memory))


@inline
def unpack(code: int) -> tuple[int, int, int]:
    return (
        code >> NODE_SHIFT,
        code >> _LAYER_SHIFT & FIELD_LIMITS[1] - 1,
        code & FIELD_LIMITS[2] - 1,
    )


@inline
def family_hash(state: np.ndarray, index: int) -> int:
    key = 0
    for column in range(GROUP, state.shape[1]):
        key = (key ^ key >> 29) * 0x2545F4914F6CDD1D + state[index, column]
    return key ^ key >> 31


@inline
def is_family(state: np.ndarray, first: int, second: int) -> bool:
    differ = 0
    for column in range(GROUP, state.shape[1]):
        differ |= state[first, column] ^ state[second, column]
    return differ == 0


@inline
def find(draft: Draft, state: np.ndarray, index: int) -> tuple[int, int]:
    """The cell for the state of partial `index`, and the first of its family in the draft or -1."""
    cell, head = scatter(family_hash(state, index), len(draft.table)), -1
    while draft.table[cell]:
        other = draft.table[cell] - 1
        if is_family(state, other, index):
            head = draft.head[other]
            if state[other, PINNED] == state[index, PINNED]:
                break
        cell = (cell + 1) & (len(draft.table) - 1)
    return cell, head


@kernel
def measure(draft: Draft, share: np.ndarray, mass: np.ndarray) -> float:
    """Sets `mass` and `top` for these shares. Returns the most that they add to a translation."""
    for group in range(draft.counts[GROUPS]):
        draft.top[group] = 0.0
    for index in range(draft.counts[PARTIALS]):
        head, group = draft.head[index], draft.group[index]
        mass[index] = 0.0
        mass[head] += share[index]
        draft.top[group] = max(draft.top[group], mass[head])
    draft.counts[WORK] += draft.counts[PARTIALS] // 2
    total = 0.0
    for group in range(draft.counts[GROUPS]):
        total += draft.top[group]
    return total


@kernel
def _count_bits(bits: int) -> int:
    count = 0
    while bits:
        bits, count = bits & (bits - 1), count + 1
    return count


@kernel
def _strands(state: np.ndarray, index: int, start: int, reach: int) -> bool:
    """Whether a phrase at `start` would leave the first uncovered word too far back to jump to."""
    gap = 0
    while state[index, COVERED + gap // BITS] >> (gap % BITS) & 1:
        gap += 1
    return start != gap and gap < reach


@inline
def _cover(spans: Spans, row: int, state: np.ndarray, index: int) -> float:
    """Marks a span's repeated words as covered in partial `index`.

    Returns the factor for the ways to place them, which is 0 if a word has no copy left.
    """
    factor = 1.0
    state[index, PINNED] |= spans.pinned[row]
    for at in range(spans.first_repeat[row], spans.first_repeat[row + 1]):
        copies = spans.repeat[at]
        free = copies & ~state[index, COVERED]
        state[index, COVERED] |= free & -free
        if free == 0:
            factor = 0.0
        elif free & (free - 1) == 0:
            unpinned = _count_bits(copies & ~state[index, PINNED])
            factor *= spans.placements[_count_bits(copies), unpinned]
            state[index, PINNED] &= ~copies
    return factor


@inline
def _add(draft: Draft, partials: Partials, group: int, share: float) -> None:
    """Adds the partial whose state is written just past the draft."""
    index = draft.counts[PARTIALS]
    cell, head = find(draft, partials.state, index)
    if draft.table[cell]:
        partials.share[draft.table[cell] - 1] += share
        return
    draft.table[cell], draft.cell[index], draft.group[index] = index + 1, cell, group
    draft.head[index], partials.share[index] = index if head < 0 else head, share
    draft.counts[PARTIALS] += 1


@inline
def _group(draft: Draft, code: int) -> int:
    """The number of the draft's group with this code, which is added if it is new."""
    group = 0
    draft.code[draft.counts[GROUPS]] = code
    while draft.code[group] != code:
        group += 1
    draft.counts[GROUPS] = max(draft.counts[GROUPS], group + 1)
    draft.counts[WORK] += group // 8
    return group


@kernel
def _follow(
    space: Space, partials: Partials, draft: Draft, first: int, stop: int, word: int, least: float
) -> float:
    """Extends the group `first:stop` into the draft by `word`, or by an empty phrase for -1.

    Shares under `least` are left out. Returns the most that they add, or -1 if the draft is full.
    """
    graph, spans, steps, state = space.graph, space.spans, space.steps, partials.state
    before, layer, memory = unpack(state[first, GROUP])
    node, base = before, 0.0
    if word >= 0:
        node, base = read(graph, before, word)
    draft.counts[WORK] += 10
    if node < 0:
        return 0.0
    phrase, lost = graph.phrase[node], 0.0
    base -= space.rest[layer, before]
    last_option = space.trie.first_option[phrase + 1]
    # The turn after the last option leaves the phrase open.
    for at in range(space.trie.first_option[phrase], last_option + (word >= 0)):
        ends, option = at < last_option, 0
        row, code = len(space.price) + phrase, pack(node, layer, memory)
        score = space.rest[layer, node]
        if ends:
            option, row = space.trie.option[at], space.slot[at]
            after, boundary = space.successor[layer, row], graph.boundary[node]
            if after < 0:
                continue
            owed = space.owed[steps.memory[option]] * (after < len(space.rest) - 1)
            score = space.scale * (step_score(steps, memory, option) - space.owed[memory] + owed)
            score += space.price[row] + space.rest[after, boundary]
            code = pack(boundary, after, steps.memory[option])
        if score == -np.inf:
            continue
        factor, group = math.exp(base + score), -1
        draft.counts[WORK] += 3
        for index in range(first, stop):
            clash = state[index, PINNED] & spans.pinned[row]
            for column in range(spans.plain.shape[1]):
                clash |= state[index, COVERED + column] & spans.plain[row, column]
            if clash:
                continue
            if space.limits_jumps and ends:
                reach = steps.end[option] - steps.longest_jump
                if _strands(state, index, steps.start[option], reach):
                    continue
            if factor * partials.mass[index] < least:
                lost += factor * partials.mass[index]
                break
            new = draft.counts[PARTIALS]
            if new + 1 >= len(draft.cell):
                return -1.0
            state[new, PINNED], state[new, GROUP] = state[index, PINNED], code
            for column in range(spans.plain.shape[1]):
                words = spans.plain[row, column] * ends
                state[new, COVERED + column] = state[index, COVERED + column] | words
            draft.counts[WORK] += 3
            placed = _cover(spans, row, state, new)
            if placed > 0:
                if group < 0:
                    group = _group(draft, code)
                _add(draft, partials, group, factor * placed * partials.share[index])
    return lost


@kernel
def extend(
    space: Space, partials: Partials, draft: Draft, first: int, end: int, word: int, least: float
) -> float:
    """Makes the draft: the run `first:end` extended by `word`, and then by any empty phrases.

    The word -1 stands for none. Shares under `least` are left out. Returns the most that they
    add, or -1 if the draft is full.
    """
    state, lost = partials.state, 0.0
    for index in range(draft.counts[PARTIALS]):
        draft.table[draft.cell[index]] = 0
    draft.counts[PARTIALS] = draft.counts[GROUPS] = 0
    if word < 0:
        for column in range(state.shape[1]):
            state[0, column] = state[first, column]
        group = _group(draft, state[0, GROUP])
        _add(draft, partials, group, partials.share[first])
    while first < end and word >= 0:
        stop = first + 1
        while stop < end and state[stop, GROUP] == state[first, GROUP]:
            stop += 1
        more = _follow(space, partials, draft, first, stop, word, least)
        if more < 0:
            return more
        first, lost = stop, lost + more
    for layer in range(len(space.rest) - 1 if space.trie.first_option[1] else 0):
        draft.counts[WORK] += draft.counts[PARTIALS] // 4
        for index in range(draft.counts[PARTIALS]):
            node, own_layer, _ = unpack(state[index, GROUP])
            if own_layer == layer and space.graph.phrase[node] == 0:
                partials.mass[index] = partials.share[index]
                more = _follow(space, partials, draft, index, index + 1, as_index(-1), least)
                if more < 0:
                    return more
                lost += more
    return lost
