"""The states that a lazy search has met, each with a bound on its best score to the end.

A *cell* is a place in a layer, and a *node* a cell with a context. A cell's *moves* are the options
of its menu that its layer allows, or its exit's turns. They are sorted by their bound after the
empty context, which the headroom turns into a bound after any other.
"""

from typing import NamedTuple

import numpy as np

from exactmt.kernel import as_index, kernel, subroutine
from exactmt.search.space.lm_bounds import Headroom
from exactmt.search.space.menus import Menus
from exactmt.search.space.phrases import Phrases
from exactmt.search.space.sentence_lm import SentenceLm, read_word

NODES, MOVES, SWEPT_LAYERS, TRIES = range(4)
"""The entries of `Memo.counts`."""
HOPELESS = -1
"""In place of a node that cannot reach what is needed of it."""

_SPREAD = np.uint64(0x9E3779B97F4A7C15)


class LazySpace(NamedTuple):
    """What a lazy search reads."""

    phrases: Phrases
    lm: SentenceLm
    headroom: Headroom
    menus: Menus
    successor: np.ndarray
    live: np.ndarray
    """[layer, position]."""
    price: np.ndarray
    most_tries: int
    """The search stops short after trying so many moves."""


class Memo(NamedTuple):
    table: np.ndarray
    """Open addressing: a node plus one, or 0 for a free row."""
    counts: np.ndarray
    cell: np.ndarray
    """Per node: `layer * places + place`."""
    context: np.ndarray
    ahead: np.ndarray
    """Per node: no path from it to the end has a higher priced score."""
    exact: np.ndarray
    """Per node: whether a path has that score."""
    cell_ahead: np.ndarray
    """Per cell: the best priced score from its empty context."""
    first_move: np.ndarray
    end_move: np.ndarray
    move: np.ndarray
    """An item of a menu, or a turn."""
    move_bound: np.ndarray

    @classmethod
    def allocate(cls, cells: int, capacity: int) -> "Memo":
        return cls(
            table=np.zeros(2 << capacity.bit_length(), np.uint32),
            counts=np.zeros(4, np.int64),
            cell=np.empty(capacity, np.uint32),
            context=np.empty(capacity, np.uint32),
            ahead=np.empty(capacity),
            exact=np.empty(capacity, np.bool_),
            cell_ahead=np.full(cells, -np.inf),
            first_move=np.zeros(cells, np.uint32),
            end_move=np.zeros(cells, np.uint32),
            move=np.empty(capacity, np.uint32),
            move_bound=np.empty(capacity),
        )

    def enlarged(self, capacity: int) -> "Memo":
        """One with the same nodes and moves, in which an interrupted search can go on."""
        larger = Memo.allocate(len(self.cell_ahead), capacity)
        for old, new in zip(self[1:], larger[1:], strict=True):
            new[: len(old)] = old
        _fill_table(larger.table, larger.cell, larger.context, self.counts[NODES])
        return larger


@subroutine
def _first_row(table: np.ndarray, cell: int, context: int) -> int:
    key = np.uint64((as_index(cell) << 32) | as_index(context))
    return as_index((key * _SPREAD) >> np.uint64(32)) & (len(table) - 1)


@kernel
def _fill_table(table: np.ndarray, cell: np.ndarray, context: np.ndarray, nodes: int) -> None:
    for node in range(nodes):
        row = _first_row(table, cell[node], context[node])
        while table[row] != 0:
            row = (row + 1) & (len(table) - 1)
        table[row] = node + 1


@subroutine
def is_full(memo: Memo) -> bool:
    return memo.counts[NODES] >= len(memo.cell)


@subroutine
def find_node(space: LazySpace, memo: Memo, cell: int, context: int) -> int:
    """A new node starts with the bound that its headroom gives. The memo must not be full."""
    table = memo.table
    row = _first_row(table, cell, context)
    while table[row] != 0:
        node = as_index(table[row]) - 1
        if memo.context[node] == context and memo.cell[node] == cell:
            return node
        row = (row + 1) & (len(table) - 1)
    node = as_index(memo.counts[NODES])
    table[row] = memo.counts[NODES] = node + 1
    memo.cell[node], memo.context[node] = cell, context
    last_place = cell - (len(memo.cell_ahead) - len(space.menus.position))
    memo.exact[node] = last_place >= 0
    if last_place >= 0:
        ending = space.lm.end_score[context] if space.menus.scores_end[last_place] else 0.0
        memo.ahead[node] = ending + space.lm.start_score
    else:
        headroom = space.headroom.of_context[context] + space.headroom.slack
        memo.ahead[node] = memo.cell_ahead[cell] + headroom
    return node


@subroutine
def cell_after(space: LazySpace, layer: int, option: int) -> int:
    """The cell that an option leads to, if its layer allows it."""
    after = as_index(space.successor[layer, space.phrases.slot[option]])
    return after * len(space.menus.position) + as_index(space.menus.place_after[option])


@subroutine
def _read_option(
    space: LazySpace, option: int, context: int, bound: float, need: float
) -> tuple[int, float]:
    """The context after an option's words, and their exact score.

    `bound` holds for the option after the empty context. What the words gain over that reading,
    with the headroom that is left, makes a bound after `context`. As soon as that falls below
    `need`, the answer is `HOPELESS` and that bound.
    """
    phrases, headroom = space.phrases, space.headroom.of_context
    first, end = as_index(phrases.first_word[option]), as_index(phrases.first_word[option + 1])
    state, score = as_index(context), 0.0
    for at in range(first, end):
        if state == phrases.lone_state[at]:
            # The context before the phrase is forgotten, so the rest reads as it does alone.
            state, score = as_index(phrases.lone_end[option]), score + phrases.lone_rest[at]
            break
        after, read = read_word(space.lm, state, phrases.words[at])
        state, score = as_index(after), score + read
        alone, gain = phrases.lone_end[option], score - phrases.lone_rest[first]
        if at + 1 < end:
            alone, gain = phrases.lone_state[at + 1], gain + phrases.lone_rest[at + 1]
        most = bound + gain + (headroom[state] - headroom[alone]) + space.headroom.slack
        if most < need:
            return HOPELESS, most
    return state, score


@subroutine
def take_item(
    space: LazySpace, memo: Memo, layer: int, context: int, cursor: int, need: float
) -> tuple[int, float, float]:
    """The node after the menu's move at `cursor`, the move's exact score, and its price.

    If the move cannot reach `need`: `HOPELESS`, and a priced bound on it in place of the score.
    """
    item = memo.move[cursor]
    option = space.menus.option[item]
    after, score = _read_option(space, option, context, memo.move_bound[cursor], need)
    if after == HOPELESS:
        return HOPELESS, score, 0.0
    score += space.phrases.score[option] + space.menus.cost[item]
    node = find_node(space, memo, cell_after(space, layer, option), after)
    return node, score, space.price[space.phrases.slot[option]]


@subroutine
def bound_from(space: LazySpace, memo: Memo, cell: int, context: int, cursor: int) -> float:
    """A bound on the cell's moves from `cursor` on, after this context."""
    if cursor == memo.end_move[cell]:
        return -np.inf
    return memo.move_bound[cursor] + space.headroom.of_context[context] + space.headroom.slack
