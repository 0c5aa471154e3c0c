"""The inner loop of the stack decoder: extend hypotheses, recombine, and refuse weak ones."""

from typing import NamedTuple

import numpy as np

from exactmt.kernel import inline, kernel
from exactmt.search.space.graph import Graph, first_words, turns

_STATE_KEY = np.uint64(0x9E3779B97F4A7C15)


class Hypotheses(NamedTuple):
    """Every hypothesis made so far. Number 0 is the empty one."""

    parent: np.ndarray
    option: np.ndarray
    slot: np.ndarray
    state: np.ndarray
    layer: np.ndarray
    coverage: np.ndarray
    """A hash of the covered words. A collision can lose a hypothesis, never spoil one."""
    score: np.ndarray
    outlook: np.ndarray
    """The part of the heuristic that depends on coverage alone."""
    rank: np.ndarray
    keys: np.ndarray
    """An open-addressing table, with `values`; 0 marks a free place."""
    values: np.ndarray
    heaps: np.ndarray
    """Per word count: a min-heap of the best ranks, whose root is the cut-off once it is full."""
    heap_sizes: np.ndarray
    cutoff: np.ndarray


class Rules(NamedTuple):
    successor: np.ndarray
    covered: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    shared: np.ndarray
    first_use: np.ndarray
    """Slot i uses the constraints `uses[first_use[i]:first_use[i + 1]]`, with repeats."""
    uses: np.ndarray
    demand: np.ndarray
    slot_key: np.ndarray
    jump_limit: int
    future: np.ndarray
    """[start, end]: the estimate for a gap; minus infinity if it cannot be covered."""
    price: np.ndarray
    ahead: np.ndarray
    """[row, node]: bounds what the rank can gain from there."""
    row: np.ndarray
    """Per layer."""
    dual: bool
    """Whether `ahead` is the relaxation's table for `price`, and part of the rank."""
    margin: float
    """Later stacks refuse what ranks this far below the next stack's cut-off."""
    threshold: float
    per_coverage: int
    """The size of a coverage's own stack, or 0 if there are none."""


class Scratch(NamedTuple):
    left: np.ndarray
    gap: np.ndarray
    outlooks: np.ndarray
    seen: np.ndarray
    """Per word: the last visit that read it, which hides it in shorter contexts."""

    @classmethod
    def allocate(cls, graph: Graph, rules: Rules) -> "Scratch":
        left, gap = np.empty_like(rules.demand), np.empty((2, len(rules.future)), np.int64)
        return cls(left, gap, np.empty(len(rules.starts)), np.full(graph.words, -1, np.int64))


@inline
def _place(keys: np.ndarray, key: np.uint64) -> int:
    place = np.int64((key * _STATE_KEY) >> np.uint64(32)) & (len(keys) - 1)
    while keys[place] != 0 and keys[place] != key:
        place = (place + 1) & (len(keys) - 1)
    return int(place)


@kernel
def _admit(heap: np.ndarray, size: int, rank: float) -> int:
    """Adds `rank` to a bounded min-heap, in place of its root when full. Returns the size."""
    if size < len(heap):
        at = size
        while at > 0 and heap[(at - 1) >> 1] > rank:
            heap[at] = heap[(at - 1) >> 1]
            at = (at - 1) >> 1
        heap[at] = rank
        return size + 1
    at, child = 0, 1
    while child < size:
        child += child + 1 < size and heap[child + 1] < heap[child]
        if heap[child] >= rank:
            break
        heap[at] = heap[child]
        at, child = child, 2 * child + 1
    heap[at] = rank
    return size


@kernel
def _slot_outlooks(
    made: Hypotheses,
    rules: Rules,
    hypothesis: int,
    left: np.ndarray,
    gap: np.ndarray,
    out: np.ndarray,
) -> None:
    """out[slot] = the outlook after translating the slot next; minus infinity if illegal."""
    length = gap.shape[1] - 1
    for row in range(len(left)):
        left[row] = rules.demand[row]
    for word in range(length):
        gap[0, word] = 0
    step = hypothesis
    while step > 0:
        slot = made.slot[step]
        for use in range(rules.first_use[slot], rules.first_use[slot + 1]):
            left[rules.uses[use]] -= 1
        if not rules.shared[slot]:
            for word in range(rules.starts[slot], rules.ends[slot]):
                gap[0, word] = -1
        step = made.parent[step]
    # gap[:, word] becomes the start and end of the uncovered stretch around the word.
    first_gap = end = length
    for word in range(length - 1, -1, -1):
        if gap[0, word] < 0:
            end = word
        else:
            gap[1, word], first_gap = end, word
    for word in range(1, length):
        if gap[0, word] == 0:
            gap[0, word] = word if gap[0, word - 1] < 0 else gap[0, word - 1]
    for slot in range(len(rules.starts)):
        start, end = rules.starts[slot], rules.ends[slot]
        legal = rules.successor[made.layer[hypothesis], slot] >= 0
        legal &= start == first_gap or end - first_gap <= rules.jump_limit
        for use in range(rules.first_use[slot], rules.first_use[slot + 1]):
            left[rules.uses[use]] -= 1
            legal &= left[rules.uses[use]] >= 0
        for use in range(rules.first_use[slot], rules.first_use[slot + 1]):
            left[rules.uses[use]] += 1
        out[slot] = made.outlook[hypothesis] + rules.price[slot] if legal else -np.inf
        if legal and not rules.shared[slot]:
            low, high = gap[0, start], gap[1, start]
            out[slot] += (
                rules.future[low, start] + rules.future[end, high] - rules.future[low, high]
            )


@inline
def _insert(
    made: Hypotheses,
    rules: Rules,
    size: int,
    parent: int,
    slot: int,
    layer: int,
    state: int,
    rank: float,
) -> int:
    """The hypothesis to overwrite: `size` for a new one, or -1 if a better twin exists."""
    coverage = made.coverage[parent] + rules.slot_key[slot]
    key = (coverage + np.uint64(state + 1 + (layer << 32)) * _STATE_KEY) | np.uint64(1)
    place = _place(made.keys, key)
    count = rules.covered[layer]
    if made.keys[place] != 0:
        twin = made.values[place]
        same = made.layer[twin] == layer and made.state[twin] == state
        return twin if same and rank > made.rank[twin] else -1
    made.keys[place], made.values[place] = key, size
    counts_for_cutoff = True
    if rules.per_coverage:
        place = _place(made.keys, coverage | np.uint64(1))
        made.values[place] = made.values[place] + 1 if made.keys[place] else 1
        made.keys[place] = coverage | np.uint64(1)
        counts_for_cutoff = made.values[place] <= rules.per_coverage
    if counts_for_cutoff:
        made.heap_sizes[count] = _admit(made.heaps[count], made.heap_sizes[count], rank)
        if made.heap_sizes[count] == made.heaps.shape[1]:
            made.cutoff[count] = max(made.cutoff[count], made.heaps[count, 0])
    return size


@inline
def _add_options(
    graph: Graph, rules: Rules, made: Hypotheses, size: int, outlooks: np.ndarray, parent: int,
    opening: int, read: float, least: float,
) -> int:  # fmt: skip
    """Extends `parent`, which scores `read` at the opening. Returns the new size, or -1."""
    layer, last = made.layer[parent], len(rules.covered) - 1
    for arc in range(graph.first_option_arc[opening], graph.first_option_arc[opening + 1]):
        slot = graph.option_slot[arc]
        if outlooks[slot] == -np.inf:
            continue
        after, target = rules.successor[layer, slot], graph.option_state[arc]
        total = read + graph.option_score[arc]
        rank = total + outlooks[slot]
        if after == last:
            rank = total + graph.end_score[target]
        elif rules.dual:
            rank += rules.ahead[rules.row[after], target]
        count = rules.covered[after]
        if rank <= made.cutoff[count] or (rank < least and after < last):
            continue
        if size == len(made.rank):
            size = -1
            break
        at = _insert(made, rules, size, parent, slot, int(np.int64(after)), target, rank)
        if at >= 0:
            size += at == size
            made.parent[at], made.option[at] = parent, graph.option[arc]
            made.slot[at], made.state[at], made.layer[at] = slot, target, after
            made.coverage[at] = made.coverage[parent] + rules.slot_key[slot]
            made.score[at], made.outlook[at], made.rank[at] = total, outlooks[slot], rank
            if not rules.per_coverage:
                made.cutoff[count] = max(made.cutoff[count], rank - rules.threshold - 1e-9)
    return size


@kernel
def extend(
    graph: Graph,
    rules: Rules,
    made: Hypotheses,
    size: int,
    stack: np.ndarray,
    scratch: Scratch,
    stop: np.ndarray,
) -> int:
    """Extends each hypothesis of `stack` by every legal option. Returns the new size, or -1.

    rank = score + outlook (+ ahead[layer, state]). Hopeless branches are skipped whole.
    """
    states, outlooks, seen = len(graph.context), scratch.outlooks, scratch.seen
    for parent in stack:
        if stop[0]:
            return -1
        _slot_outlooks(made, rules, parent, scratch.left, scratch.gap, outlooks)
        layer, origin = made.layer[parent], made.state[parent]
        least = max(made.cutoff[rules.covered[layer] + 1] - rules.margin, made.cutoff[0])
        need, bound = least - made.outlook[parent], rules.ahead[rules.row[layer]]
        first_turn, end_turn = turns(graph, origin)
        for turn in range(first_turn, end_turn):
            state, score = first_words(graph, origin, turn)
            score += made.score[parent]
            visit = 4 * parent + turn - first_turn
            while state >= 0 and score + bound[state] >= need:
                for arc in range(graph.first_word_arc[state], graph.first_word_arc[state + 1]):
                    word, opening = graph.word[arc], graph.word_opening[arc]
                    read, hidden = score + graph.word_score[arc], seen[word] == visit
                    seen[word] = visit
                    if read + bound[states + opening] < need or hidden:
                        continue
                    size = _add_options(
                        graph, rules, made, size, outlooks, parent, opening, read, least
                    )
                    if size < 0:
                        return -1
                score += graph.fallback_score[state]
                state = graph.fallback[state]
    return size


@kernel
def bound_next_phrase(
    graph: Graph, estimates: np.ndarray, short_first: np.ndarray, bound: np.ndarray
) -> None:
    """bound[node] = max over the next phrase of its score - estimates[slot], backing off freely."""
    states = len(graph.context)
    for opening in range(len(bound) - states):
        for arc in range(graph.first_option_arc[opening], graph.first_option_arc[opening + 1]):
            surplus = graph.option_score[arc] - estimates[graph.option_slot[arc]]
            bound[states + opening] = max(bound[states + opening], surplus)
    for state in short_first:
        best = -np.inf
        if graph.fallback[state] >= 0:
            best = graph.fallback_score[state] + bound[graph.fallback[state]]
        for arc in range(graph.first_word_arc[state], graph.first_word_arc[state + 1]):
            best = max(best, graph.word_score[arc] + bound[states + graph.word_opening[arc]])
        bound[state] = best
    for state in range(states):
        for turn in range(graph.first_turn[state], graph.first_turn[state + 1]):
            bound[state] = max(bound[state], graph.turn_score[turn] + bound[graph.turn_state[turn]])
