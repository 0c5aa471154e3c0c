"""A Russian-doll search: the best score from each cell's empty context, from the last layer back.

Each is found depth first, under the bounds that the later layers have left in the memo.
"""

from typing import NamedTuple

import numpy as np

from exactmt.kernel import as_index, kernel, subroutine
from exactmt.search.lazy.memo import (
    HOPELESS,
    MOVES,
    SWEPT_LAYERS,
    TRIES,
    LazySpace,
    Memo,
    bound_from,
    cell_after,
    find_node,
    is_full,
    take_item,
)
from exactmt.search.space.sentence_lm import find_child

_FALLBACK = -1
"""The cursor of a node that has yet to be bounded by its context's fallback."""


class Trail(NamedTuple):
    """The nodes that a depth-first search is in, as kernels cannot recurse."""

    node: np.ndarray
    need: np.ndarray
    cursor: np.ndarray
    """The move that is being tried."""
    step: np.ndarray
    """What that move scores."""
    highest: np.ndarray
    """The highest bound of the moves tried."""
    backed_off: np.ndarray
    """A bound on the moves whose first word does not extend the node's context."""
    stop: np.ndarray

    @classmethod
    def allocate(cls, depth: int, stop: np.ndarray) -> "Trail":
        node, cursor = np.empty((2, depth), np.int64)
        need, step, highest, backed_off = np.empty((4, depth))
        return cls(
            node=node, need=need, cursor=cursor, step=step, highest=highest, backed_off=backed_off,
            stop=stop,
        )  # fmt: skip


@subroutine
def is_settled(memo: Memo, node: int, need: float) -> bool:
    return bool(memo.exact[node] or memo.ahead[node] < need)


@subroutine
def _try_move(
    space: LazySpace, memo: Memo, node: int, cursor: int, need: float
) -> tuple[int, float]:
    """The node that a move leads to and the move's priced score, or `HOPELESS` and its bound."""
    menus, cell, context = space.menus, as_index(memo.cell[node]), as_index(memo.context[node])
    layer, place = divmod(cell, len(menus.position))
    if cursor == _FALLBACK:
        headroom, shorter = space.headroom.of_context, as_index(space.lm.fallback[context])
        step, context = headroom[context] - headroom[shorter] + space.headroom.slack, shorter
    elif place >= menus.menus:
        turn = memo.move[cursor]
        cell, step = cell - place + as_index(menus.turn_menu[turn]), menus.turn_score[turn]
    else:
        after, score, price = take_item(space, memo, layer, context, cursor, need)
        return after, score + price
    return find_node(space, memo, cell, context), step


@subroutine
def _backs_off(space: LazySpace, memo: Memo, node: int, cursor: int) -> bool:
    """Whether a move has a first word, and that does not extend the node's context."""
    if memo.cell[node] % len(space.menus.position) >= space.menus.menus:
        return False
    phrases, lm, option = space.phrases, space.lm, space.menus.option[memo.move[cursor]]
    first = phrases.first_word[option]
    if first == phrases.first_word[option + 1]:
        return False
    return find_child(lm.first_child, lm.word, memo.context[node], phrases.words[first]) < 0


@kernel
def settle(space: LazySpace, memo: Memo, trail: Trail, node: int, need: float) -> bool:
    """Makes a node's bound exact, or lowers it below `need`. False on overflow or a stop.

    A node is first bounded by its context's fallback, which many nodes share. Then its moves are
    tried in order, until the rest can neither reach the need nor beat the best so far.
    """
    depth = -1
    while True:
        if node != HOPELESS and not is_settled(memo, node, need):
            depth += 1
            trail.node[depth], trail.need[depth], trail.highest[depth] = node, need, -np.inf
            trail.cursor[depth], trail.backed_off[depth] = memo.first_move[memo.cell[node]], np.inf
            if memo.context[node] != 0 and need > -np.inf:
                trail.cursor[depth] = _FALLBACK
        elif depth < 0:
            return True
        else:
            bound = trail.step[depth] + (0.0 if node == HOPELESS else memo.ahead[node])
            parent = trail.node[depth]
            if trail.cursor[depth] == _FALLBACK:
                memo.ahead[parent] = min(memo.ahead[parent], bound)
                trail.cursor[depth] = memo.first_move[memo.cell[parent]]
                paid = space.lm.fallback_score[memo.context[parent]]
                trail.backed_off[depth] = paid + memo.ahead[node]
            else:
                trail.highest[depth] = max(trail.highest[depth], bound)
                trail.cursor[depth] += 1
        memo.counts[TRIES] += 1
        if is_full(memo) or trail.stop[0] or memo.counts[TRIES] > space.most_tries:
            return False
        node, need = trail.node[depth], trail.need[depth]
        cursor, highest = trail.cursor[depth], trail.highest[depth]
        rest = np.inf
        if cursor != _FALLBACK:
            rest = bound_from(space, memo, memo.cell[node], memo.context[node], cursor)
        if memo.ahead[node] < need:
            depth -= 1
        elif rest < max(need, highest) or rest == -np.inf:
            memo.ahead[node] = min(memo.ahead[node], max(highest, rest))
            memo.exact[node] = highest >= need
            depth -= 1
        elif trail.backed_off[depth] < max(need, highest) and _backs_off(space, memo, node, cursor):
            node, trail.step[depth] = HOPELESS, trail.backed_off[depth]
        else:
            node, trail.step[depth] = _try_move(space, memo, node, cursor, max(need, highest))
            need = max(need, highest) - trail.step[depth]


@subroutine
def _add_move(memo: Memo, move: int, bound: float) -> None:
    if bound > -np.inf:
        at = memo.counts[MOVES]
        memo.move[at], memo.move_bound[at] = move, bound
        memo.counts[MOVES] += 1


@kernel
def _sort_moves(move: np.ndarray, bound: np.ndarray) -> None:
    """Shell sort, highest bound first."""
    gap = len(move)
    while gap > 1:
        gap = max(1, gap // 3)
        for index in range(gap, len(move)):
            own, own_bound, at = move[index], bound[index], index
            while at >= gap and bound[at - gap] < own_bound:
                move[at], bound[at] = move[at - gap], bound[at - gap]
                at -= gap
            move[at], bound[at] = own, own_bound


@subroutine
def _list_moves(space: LazySpace, memo: Memo, layer: int, place: int) -> bool:
    """False on overflow."""
    menus, phrases = space.menus, space.phrases
    places, words = len(menus.position), menus.reads.shape[1]
    cell, first = layer * places + place, memo.counts[MOVES]
    if place < menus.menus:
        for item in range(menus.first_item[place * words], menus.first_item[(place + 1) * words]):
            option = menus.option[item]
            slot, word = phrases.slot[option], phrases.first_word[option]
            if space.successor[layer, slot] < 0:
                continue
            if is_full(memo) or memo.counts[MOVES] >= len(memo.move):
                return False
            score = phrases.score[option] + menus.cost[item] + space.price[slot]
            if word < phrases.first_word[option + 1]:
                score += phrases.lone_rest[word]
            after = cell_after(space, layer, option)
            node = find_node(space, memo, after, as_index(phrases.lone_end[option]))
            _add_move(memo, item, score + memo.ahead[node])
    for turn in range(menus.first_turn[place], menus.first_turn[place + 1]):
        if memo.counts[MOVES] >= len(memo.move):
            return False
        ahead = memo.cell_ahead[layer * places + menus.turn_menu[turn]]
        _add_move(memo, turn, menus.turn_score[turn] + ahead)
    memo.first_move[cell], memo.end_move[cell] = first, memo.counts[MOVES]
    end = memo.counts[MOVES]
    _sort_moves(memo.move[first:end], memo.move_bound[first:end])
    return not is_full(memo)


@kernel
def sweep(space: LazySpace, memo: Memo, trail: Trail) -> int:
    """Fills `cell_ahead`, and returns the start's node with its exact score; -1 if stopped short.

    It goes on from the last layer that it finished. Menus have lower numbers than the exits that
    turn to them.
    """
    places = len(space.menus.position)
    for layer in range(len(space.live) - 2 - memo.counts[SWEPT_LAYERS], -1, -1):
        for place in range(places):
            if not space.live[layer, space.menus.position[place]]:
                continue
            if not _list_moves(space, memo, layer, place):
                return -1
            cell = layer * places + place
            memo.cell_ahead[cell] = np.inf
            node = find_node(space, memo, cell, 0)
            if not settle(space, memo, trail, node, -np.inf):
                return -1
            memo.cell_ahead[cell] = memo.ahead[node]
        memo.counts[SWEPT_LAYERS] += 1
    if is_full(memo):
        return -1
    start = find_node(space, memo, space.menus.start, space.lm.start)
    return start if settle(space, memo, trail, start, -np.inf) else -1
