"""The graph as flat arcs, in the order in which a sweep takes them."""

from typing import NamedTuple

import numpy as np

from exactmt.kernel import inline, kernel
from exactmt.model.lm.language_model import MAX_ORDER
from exactmt.search.sorting import group_by
from exactmt.search.space.graph import Graph

_LANES = MAX_ORDER  # Each length of a back-off chain needs a lane of its own.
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
    cursor = np.zeros((positions, slots + 3, _LANES), np.uint32)
    stage = np.empty(nodes, np.uint32)
    _deal(graph, arcs, cursor, stage, False)
    sizes = cursor.sum(axis=2, dtype=np.int64)
    cursor = np.cumsum(cursor, dtype=np.uint32).reshape(cursor.shape) - cursor
    first_of_block = np.unique(np.append(cursor[:, : slots + 1, 0], np.uint32(size)))
    _deal(graph, arcs, cursor, stage, True)
    slot = np.minimum(np.arange(slots + 3), slots).astype(np.uint16)
    forward, first = group_by(stage, positions * _STAGES)
    return arcs._replace(
        slot=np.repeat(np.tile(slot, positions), sizes.ravel()),
        first_of_block=first_of_block,
        forward=forward,
        first_of_position=first[::_STAGES].astype(np.int64),
    )


@inline
def _put(
    arcs: Arcs, cursor: np.ndarray, write: bool, count: int, kind: int, lane: int, tail: int,
    head: int, score: float,
) -> int:  # fmt: skip
    at = cursor[kind, lane % _LANES]
    cursor[kind, lane % _LANES] = at + 1
    if write:
        arcs.tail[at], arcs.head[at], arcs.score[at], arcs.by_tail[count] = tail, head, score, at
    return count + 1


@kernel
def _deal(graph: Graph, arcs: Arcs, cursors: np.ndarray, stage: np.ndarray, write: bool) -> None:
    """A counting sort by [position, kind, lane], where a kind is a slot, word, back-off or turn.

    Lanes part the arcs of one tail, which would wait for each other in a sweep. The lane of a
    back-off arc is the length of its chain. `stage` gets each node's key for `forward`.
    """
    states, slots, count = len(graph.context), cursors.shape[1] - 3, 0
    for node in range(states):
        cursor, arcs.first_of_tail[node] = cursors[arcs.position[node]], count
        for arc in range(graph.first_word_arc[node], graph.first_word_arc[node + 1]):
            head, score = states + graph.word_opening[arc], graph.word_score[arc]
            count = _put(arcs, cursor, write, count, slots, head, node, head, score)
        depth, shorter = 0, graph.fallback[node]
        while shorter >= 0:
            depth, shorter = depth + 1, graph.fallback[shorter]
        if depth:
            head, score = graph.fallback[node], graph.fallback_score[node]
            count = _put(arcs, cursor, write, count, slots + 1, depth, node, head, score)
        for arc in range(graph.first_turn[node], graph.first_turn[node + 1]):
            head, score, depth = graph.turn_state[arc], graph.turn_score[arc], MAX_ORDER
            count = _put(arcs, cursor, write, count, slots + 2, 0, node, head, score)
        stage[node] = arcs.position[node] * _STAGES + MAX_ORDER - depth
    for opening in range(len(graph.opening_place)):
        node = states + opening
        cursor, arcs.first_of_tail[node] = cursors[arcs.position[node]], count
        for arc in range(graph.first_option_arc[opening], graph.first_option_arc[opening + 1]):
            head, score = graph.option_state[arc], graph.option_score[arc]
            count = _put(arcs, cursor, write, count, graph.option_slot[arc], arc, node, head, score)
        stage[node] = arcs.position[node] * _STAGES + MAX_ORDER + 1
    arcs.first_of_tail[-1] = count
