"""The graph as flat arcs, in the order in which a sweep takes them."""

from typing import NamedTuple

import numpy as np

from exactmt.kernel import kernel, subroutine
from exactmt.model.lm.language_model import MAX_ORDER
from exactmt.search.sorting import group_by
from exactmt.search.space.graph import Graph

# The kinds of arc that stay in their layer: words, back-offs by the length of their chain, turns.
_WORD, _TURN = 0, MAX_ORDER
_STAGES = MAX_ORDER + 2  # exits, states by the length of their back-off chain, and openings


class Arcs(NamedTuple):
    """The nodes are the graph's states, then its openings.

    A block holds the arcs that leave one position with one slot. The last slot stands for arcs
    that stay in their layer. They come last: word arcs, then back-off arcs from short contexts
    to long, then turns. That is the order of a backward sweep.
    """

    tail: np.ndarray
    head: np.ndarray
    score: np.ndarray
    slot: np.ndarray
    first_of_block: np.ndarray
    by_tail: np.ndarray
    first_of_tail: np.ndarray
    end_score: np.ndarray
    """Per node; minus infinity for openings."""
    position: np.ndarray
    forward: np.ndarray
    """The nodes by position, and there each before those that it reaches in its layer."""
    first_of_position: np.ndarray

    def restricted(self, keep: np.ndarray) -> "Arcs":
        kept = np.flatnonzero(keep)
        tail, head = self.tail[kept], self.head[kept]
        used = np.zeros(len(self.end_score), np.bool_)
        used[tail] = used[head] = used[0] = True
        number = np.cumsum(used, dtype=np.uint32) - np.uint32(1)
        tail, position = number[tail], self.position[used]
        by_tail, first_of_tail = group_by(tail, len(position))
        stays = used[self.forward]
        return Arcs(
            tail=tail,
            head=number[head],
            score=self.score[kept],
            slot=self.slot[kept],
            first_of_block=np.unique(np.searchsorted(kept, self.first_of_block)).astype(np.uint32),
            by_tail=by_tail,
            first_of_tail=first_of_tail,
            end_score=self.end_score[used],
            position=position,
            forward=number[self.forward[stays]],
            first_of_position=np.searchsorted(np.flatnonzero(stays), self.first_of_position),
        )


def flatten(graph: Graph, slots: int) -> Arcs:
    position = graph.position.take(np.append(graph.place, graph.opening_place))
    positions, nodes = int(graph.position.max()) + 1, len(position)
    size = len(graph.turn_state) + len(graph.word) + len(graph.option)
    size += int(np.count_nonzero(graph.fallback >= 0))
    blank = np.empty(0)
    arcs = Arcs(
        tail=np.empty(size, np.uint32),
        head=np.empty(size, np.uint32),
        score=np.empty(size),
        slot=np.empty(0, np.uint16),
        first_of_block=blank,
        by_tail=np.empty(size, np.uint32),
        first_of_tail=np.empty(nodes + 1, np.uint32),
        end_score=np.append(graph.end_score, np.full(len(graph.opening_place), -np.inf)),
        position=position,
        forward=blank,
        first_of_position=blank,
    )
    sizes = np.zeros((positions, slots + _TURN + 1), np.uint32)
    stage, depth = np.empty(nodes, np.uint32), np.empty(len(graph.context), np.uint8)
    _count(graph, position, sizes, depth, stage)
    cursor = np.cumsum(sizes, dtype=np.uint32).reshape(sizes.shape) - sizes
    first_of_block = np.unique(np.append(cursor[:, : slots + 1], np.uint32(size)))
    _deal(graph, arcs, cursor, depth)
    slot = np.minimum(np.arange(sizes.shape[1]), slots).astype(np.uint16)
    forward, first = group_by(stage, positions * _STAGES)
    return arcs._replace(
        slot=np.repeat(np.tile(slot, positions), sizes.ravel()),
        first_of_block=first_of_block,
        forward=forward,
        first_of_position=first[::_STAGES].astype(np.int64),
    )


@kernel
def _count(
    graph: Graph, position: np.ndarray, sizes: np.ndarray, depth: np.ndarray, stage: np.ndarray
) -> None:
    """Counts the arcs by position and kind.

    `depth` gets the length of each state's back-off chain, and `stage` each node's key for
    `forward`.
    """
    states, slots = len(graph.context), sizes.shape[1] - _TURN - 1
    for node in range(states):
        size, turns = sizes[position[node]], graph.first_turn[node + 1] - graph.first_turn[node]
        chain, shorter = 0, graph.fallback[node]
        while shorter >= 0:
            chain, shorter = chain + 1, graph.fallback[np.uint32(shorter)]
        size[slots + _WORD] += graph.first_word_arc[node + 1] - graph.first_word_arc[node]
        size[slots + chain] += chain > 0
        size[slots + _TURN] += turns
        depth[node] = chain
        stage[node] = position[node] * _STAGES + (0 if turns else MAX_ORDER - chain)
    for opening in range(len(graph.opening_place)):
        size = sizes[position[states + opening]]
        for arc in range(graph.first_option_arc[opening], graph.first_option_arc[opening + 1]):
            size[graph.option_slot[arc]] += 1
        stage[states + opening] = position[states + opening] * _STAGES + MAX_ORDER + 1


@subroutine
def _put(
    arcs: Arcs, cursor: np.ndarray, count: int, kind: int, tail: int, head: int, score: float
) -> int:
    at = cursor[np.uint32(kind)]
    cursor[np.uint32(kind)] = at + 1
    arcs.tail[at], arcs.head[at], arcs.score[at] = tail, head, score
    arcs.by_tail[np.uint32(count)] = at
    return count + 1


@kernel
def _deal(graph: Graph, arcs: Arcs, cursors: np.ndarray, depth: np.ndarray) -> None:
    """A counting sort by position and kind. `cursors` holds where each such group begins."""
    states, slots, count = len(graph.context), cursors.shape[1] - _TURN - 1, 0
    for node in range(states):
        cursor, arcs.first_of_tail[node] = cursors[arcs.position[node]], count
        for arc in range(graph.first_word_arc[node], graph.first_word_arc[node + 1]):
            head, score = states + graph.word_opening[arc], graph.word_score[arc]
            count = _put(arcs, cursor, count, slots + _WORD, node, head, score)
        if depth[node]:
            head, score = graph.fallback[node], graph.fallback_score[node]
            count = _put(arcs, cursor, count, slots + depth[node], node, head, score)
        for arc in range(graph.first_turn[node], graph.first_turn[node + 1]):
            head, score = graph.turn_state[arc], graph.turn_score[arc]
            count = _put(arcs, cursor, count, slots + _TURN, node, head, score)
    for opening in range(len(graph.opening_place)):
        node = states + opening
        cursor, arcs.first_of_tail[node] = cursors[arcs.position[node]], count
        for arc in range(graph.first_option_arc[opening], graph.first_option_arc[opening + 1]):
            head, score = graph.option_state[arc], graph.option_score[arc]
            count = _put(arcs, cursor, count, graph.option_slot[arc], node, head, score)
    arcs.first_of_tail[-1] = count
