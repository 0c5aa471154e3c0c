"""The graph as flat arcs, in the order in which a sweep takes them."""

from typing import NamedTuple

import numpy as np

from exactmt.search.sorting import group_by
from exactmt.search.space.graph import Graph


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
    block_position: np.ndarray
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
        return _indexed(
            number[tail], number[head], self.score[kept], self.slot[kept], self.end_score[used],
            self.position[used], number[self.forward[used[self.forward]]],
            len(self.first_of_position) - 1,
        )  # fmt: skip


def flatten(graph: Graph, slots: int) -> Arcs:
    states, openings = len(graph.context), len(graph.opening_place)
    nodes = np.arange(states + openings, dtype=np.uint32)
    position = graph.position.take(np.append(graph.place, graph.opening_place))
    positions = int(graph.position.max()) + 1

    def by_position(order: np.ndarray) -> np.ndarray:
        return order.take(group_by(position.take(order), positions)[0]) if positions > 1 else order

    short_first = group_by(graph.context, int(graph.context.max()) + 1)[0]
    has_turns = graph.first_turn[1:] > graph.first_turn[:-1]
    short_first = np.append(short_first[~has_turns[short_first]], nodes[:states][has_turns])
    backoffs = by_position(short_first[graph.fallback[short_first] >= 0])

    # In these orders neighbouring arcs write to different nodes and do not wait for each other.
    # Options are numbered slot by slot.
    option_tail = np.repeat(nodes[states:], np.diff(graph.first_option_arc))
    options = int(graph.option.max(initial=0)) + 1
    key = graph.option
    if positions > 1:
        key = key + np.repeat(
            position[states:] * np.uint32(options), np.diff(graph.first_option_arc)
        )
    option_arcs = group_by(key, positions * options)[0]
    word_tail = np.repeat(nodes[:states], np.diff(graph.first_word_arc))
    rank = np.empty(openings, np.uint32)
    rank[by_position(nodes[states:]) - np.uint32(states)] = nodes[:openings]
    word_arcs = group_by(rank.take(graph.word_opening), openings)[0]
    turn_tail = np.repeat(nodes[:states], np.diff(graph.first_turn))
    turns = group_by(position.take(turn_tail), positions)[0]

    tail = [
        option_tail.take(option_arcs),
        word_tail.take(word_arcs),
        backoffs,
        turn_tail.take(turns),
    ]
    head = [
        graph.option_state.take(option_arcs),
        graph.word_opening.take(word_arcs) + np.uint32(states),
        graph.fallback.take(backoffs).astype(np.uint32),
        graph.turn_state.take(turns),
    ]
    score = [
        graph.option_score.take(option_arcs),
        graph.word_score.take(word_arcs),
        graph.fallback_score.take(backoffs),
        graph.turn_score.take(turns),
    ]
    staying = np.full(len(word_arcs) + len(backoffs) + len(turns), slots, np.uint16)
    return _indexed(
        np.concatenate(tail),
        np.concatenate(head),
        np.concatenate(score),
        np.append(graph.option_slot.take(option_arcs), staying),
        np.append(graph.end_score, np.full(openings, -np.inf)),
        position,
        by_position(np.append(short_first[::-1], nodes[states:])),
        positions,
    )


def _indexed(
    tail: np.ndarray, head: np.ndarray, score: np.ndarray, slot: np.ndarray, end_score: np.ndarray,
    position: np.ndarray, forward: np.ndarray, positions: int,
) -> Arcs:  # fmt: skip
    begins = np.ones(len(tail) + 1, np.bool_)
    begins[1:-1] = slot[1:] != slot[:-1]
    if positions > 1:
        leaves = position.take(tail)
        begins[1:-1] |= leaves[1:] != leaves[:-1]
    first_of_block = np.flatnonzero(begins).astype(np.uint32)
    by_tail, first_of_tail = group_by(tail, len(end_score))
    return Arcs(
        tail=tail,
        head=head,
        score=score,
        slot=slot,
        first_of_block=first_of_block,
        block_position=position[tail[first_of_block[:-1]]],
        by_tail=by_tail,
        first_of_tail=first_of_tail,
        end_score=end_score,
        position=position,
        forward=forward,
        first_of_position=np.append(0, np.cumsum(np.bincount(position, minlength=positions))),
    )
