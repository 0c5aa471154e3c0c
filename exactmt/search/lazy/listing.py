"""The forward pass of a lazy search, which lists the arcs that reach a floor."""

from typing import NamedTuple

import numpy as np

from exactmt.kernel import as_index, kernel, subroutine
from exactmt.search.lazy.descent import Trail, is_settled, settle
from exactmt.search.lazy.memo import HOPELESS, LazySpace, Memo, bound_from, is_full, take_item
from exactmt.search.space.lattice import END, Lattice

_NONE = -1


class Frontier(NamedTuple):
    """The memo's nodes that the pass has reached, in a linked list for each layer."""

    behind: np.ndarray
    """Per node: the best priced score from the start."""
    number: np.ndarray
    """Per node: its number in the lattice. The last is the end's."""
    next: np.ndarray
    first: np.ndarray

    @classmethod
    def allocate(cls, layers: int, capacity: int) -> "Frontier":
        return cls(
            behind=np.full(capacity, -np.inf),
            number=np.empty(capacity + 1, np.uint32),
            next=np.empty(capacity, np.int32),
            first=np.full(layers, _NONE, np.int32),
        )


@subroutine
def _reach(space: LazySpace, memo: Memo, frontier: Frontier, node: int, behind: float) -> None:
    if frontier.behind[node] == -np.inf:
        layer = memo.cell[node] // len(space.menus.position)
        frontier.next[node], frontier.first[layer] = frontier.first[layer], node
    frontier.behind[node] = max(frontier.behind[node], behind)


@subroutine
def _add_arcs(
    space: LazySpace, memo: Memo, trail: Trail, frontier: Frontier, lattice: Lattice, arcs: int,
    node: int, cell: int, paid: float, floor: float,
) -> int:  # fmt: skip
    """From `node`, which pays `paid` to get to the menu of `cell`. The count of arcs, or -1."""
    layer, context = cell // len(space.menus.position), as_index(memo.context[node])
    behind = frontier.behind[node] + paid
    for cursor in range(memo.first_move[cell], memo.end_move[cell]):
        if bound_from(space, memo, cell, context, cursor) < floor - behind:
            break
        if is_full(memo) or arcs == len(lattice.head):
            return -1
        head, score, price = take_item(space, memo, layer, context, cursor, floor - behind)
        if head == HOPELESS:
            continue
        need = floor - (behind + score + price)
        if not is_settled(memo, head, need) and not settle(space, memo, trail, head, need):
            return -1
        if memo.ahead[head] >= need and memo.ahead[head] > -np.inf:
            _reach(space, memo, frontier, head, behind + score + price)
            option = space.menus.option[memo.move[cursor]]
            lattice.tail[arcs], lattice.head[arcs] = frontier.number[node], head
            lattice.option[arcs], lattice.slot[arcs] = option, space.phrases.slot[option]
            lattice.score[arcs] = paid + score
            arcs += 1
    return arcs


@kernel
def list_arcs(
    space: LazySpace, memo: Memo, trail: Trail, frontier: Frontier, lattice: Lattice, start: int,
    floor: float,
) -> tuple[int, int]:  # fmt: skip
    """Keeps an arc if its best priced path reaches `floor`. Origins are nodes of the memo.

    Returns the counts of nodes and arcs, or -1 on overflow or a stop.
    """
    menus, last, end = space.menus, len(frontier.first) - 1, len(frontier.behind)
    nodes = arcs = 0
    _reach(space, memo, frontier, start, 0.0)
    for layer in range(last + 1):
        node = as_index(frontier.first[layer])
        while node != _NONE:
            if trail.stop[0] or arcs == len(lattice.head):
                return -1, -1
            frontier.number[node], lattice.origin[nodes] = nodes, node
            cell = as_index(memo.cell[node])
            place = cell % len(menus.position)
            if layer == last:
                lattice.tail[arcs], lattice.head[arcs], lattice.option[arcs] = nodes, end, END
                lattice.slot[arcs], lattice.score[arcs] = len(space.price) - 1, memo.ahead[node]
                arcs += 1
            else:
                # A menu counts as one turn to itself.
                is_exit, first = place >= menus.menus, menus.first_turn[place]
                for turn in range(first, menus.first_turn[place + 1] if is_exit else first + 1):
                    menu = cell - place + as_index(menus.turn_menu[turn]) if is_exit else cell
                    paid = menus.turn_score[turn] if is_exit else 0.0
                    arcs = _add_arcs(
                        space, memo, trail, frontier, lattice, arcs, node, menu, paid, floor
                    )
                    if arcs < 0:
                        return -1, -1
            nodes, node = nodes + 1, as_index(frontier.next[node])
    frontier.number[end] = nodes
    for arc in range(arcs):
        lattice.head[arc] = frontier.number[lattice.head[arc]]
    return nodes + 1, arcs
