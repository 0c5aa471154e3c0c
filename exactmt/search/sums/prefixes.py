"""Branch and bound over target prefixes, for the translation with the highest summed score.

All scores here are natural logarithms.
"""

import math

import numpy as np

from exactmt.search.budget import Budget, TooLarge
from exactmt.search.sums.bound import SumBound
from exactmt.search.sums.expansion import (
    COMPLETE,
    DRAFT_FULL,
    FULL,
    PREFIXES,
    QUEUED,
    Tree,
    search,
)
from exactmt.search.sums.next_words import NextWords
from exactmt.search.sums.parameters import PrefixParameters
from exactmt.search.sums.partials import (
    COVERED,
    FIELD_LIMITS,
    GROUP,
    NODE_SHIFT,
    WORK,
    Draft,
    Partials,
    Space,
)
from exactmt.search.sums.spans import build_spans

DEEPEST = 600.0
"""How far below the relaxation's bound a floor may lie, since shares are plain floats."""

_WORK_PER_CALL = 1_000_000
_MOST_RIVAL_ROWS, _MOST_LISTED = 1 << 21, 1 << 22
_FIRST_ROOM = 1024
"""A power of two: the rows of the draft and of the tree before they grow."""
_BYTES_PER_DRAFTED = 200


class PrefixSearch:
    """Lists the translations that may pass a floor, which the caller may raise on the way.

    It reads the tables of `relaxed` in place, so they must not be swept again while it lives.
    """

    def __init__(
        self, relaxed: SumBound, floor: float, budget: Budget, parameters: PrefixParameters
    ) -> None:
        self._spellings, self._budget, self._parameters = relaxed.spellings, budget, parameters
        self.floor = floor
        self._first_floor = floor
        """Shares are held as multiples of this floor's weight, so that they fit a float."""
        self._space = space = _space(relaxed)
        # The rival table and the lists of next words only save time, so they get little room.
        room = max(1, budget.room(100))
        rival_rows = 1 << min(_MOST_RIVAL_ROWS, room).bit_length() - 1
        words, size = len(relaxed.spellings), _FIRST_ROOM
        listed = words + 2 + min(_MOST_LISTED, room)

        self._draft = _empty_draft(size)
        self._rival_table = np.zeros((rival_rows, 3), np.int32)
        self._words = NextWords(
            ahead=relaxed.ahead,
            listed=np.zeros(space.rest.shape, np.int32),
            value=np.empty(listed),
            word=np.empty(listed, np.int64),
            counts=_integers(2),
            stamp=_integers(words),
            bound=np.zeros(words),
            found=_integers(words),
        )
        self._partials = Partials(
            state=np.zeros((3 * size, COVERED + space.spans.plain.shape[1]), np.int64),
            share=np.zeros(3 * size),
            mass=np.zeros(3 * size),
        )
        self._tree = tree = Tree(
            counts=np.ones(2, np.int64),
            first_partial=_integers(size),
            parent=_integers(size),
            word=_integers(size),
            spare=np.ones(size),
            stack=_integers(size),
            visits=_integers(space.covered[-1] + 1),
            key=np.zeros(size),
            item=_integers(size),
        )
        tree.first_partial[:2] = size, size + 1
        self._partials.state[size, GROUP] = relaxed.graph.start << NODE_SHIFT
        tree.key[0] = self._partials.share[size] = math.exp(relaxed.bound - floor)

    @property
    def work(self) -> int:
        """The work so far, roughly in operations on one partial."""
        return int(self._draft.counts[WORK])

    @property
    def is_exhausted(self) -> bool:
        return not self._tree.counts[QUEUED] or self._tree.key[0] <= self._least_share

    @property
    def bound(self) -> float:
        """A bound on the optimum, unless `advance` has returned that. Infinite for a beam."""
        if self._parameters.width:
            return math.inf
        return self.floor if self.is_exhausted else self._first_floor + math.log(self._tree.key[0])

    def advance(self, most_work: float) -> tuple[str, ...] | None:
        """Searches a little. Returns a translation that may pass the floor, if it meets one."""
        self._budget.check()
        stop = self.work + int(min(most_work, _WORK_PER_CALL))
        reason = search(
            self._space, self._partials, self._draft, self._rival_table, self._words, self._tree,
            self._least_share, stop, self._parameters,
        )  # fmt: skip
        if reason == DRAFT_FULL:
            self._grow_draft()
        if reason == FULL:
            self._grow()
        return self._last_prefix() if reason == COMPLETE else None

    @property
    def _least_share(self) -> float:
        return math.exp(min(self.floor - self._first_floor, DEEPEST + 1))

    def _last_prefix(self) -> tuple[str, ...]:
        prefix, words = self._tree.counts[PREFIXES] - 1, []
        while prefix > 1:
            words.append(self._spellings[self._tree.word[prefix]])
            prefix = self._tree.parent[prefix]
        return tuple(reversed(words))

    def _grow(self) -> None:
        tree, prefixes = self._tree, self._tree.counts[PREFIXES]
        partials = tree.first_partial[prefixes] + len(self._draft.cell)
        queued = tree.counts[QUEUED] + len(self._spellings) + 1
        self._partials = Partials(*self._with_room(list(self._partials), partials))
        parts = {"first_partial parent word spare stack": prefixes + 1, "key item": queued}
        for names, used in parts.items():
            columns = self._with_room([getattr(tree, name) for name in names.split()], used)
            self._tree = self._tree._replace(**dict(zip(names.split(), columns, strict=True)))

    def _grow_draft(self) -> None:
        """The draft's partials come first in the arrays, so every stored run moves to make room."""
        size, tree, work = len(self._draft.cell), self._tree, self.work
        used, more = tree.first_partial[tree.counts[PREFIXES]], 3 * size
        self._budget.require(_BYTES_PER_DRAFTED * (size + more))
        self._partials = Partials(*self._with_room(list(self._partials), used + more))
        for column in self._partials:
            column[size + more : used + more] = column[size:used]
        tree.first_partial[: tree.counts[PREFIXES] + 1] += more
        self._rival_table[self._rival_table[:, 0] > 0] += more
        self._draft = _empty_draft(size + more)
        self._draft.counts[WORK] = work

    def _with_room(self, columns: list[np.ndarray], used: int) -> list[np.ndarray]:
        """Longer copies of the columns, if `used` rows fill them."""
        if used < len(columns[0]):
            return columns
        row_bytes = sum(column[:1].nbytes for column in columns)
        self._budget.require(1.1 * row_bytes * used + row_bytes)
        rows = min(3 * used, self._budget.room(row_bytes))
        grown = [np.empty((rows, *column.shape[1:]), column.dtype) for column in columns]
        for old, new in zip(columns, grown, strict=True):
            new[: len(old)] = old
        return grown


def _integers(size: int) -> np.ndarray:
    return np.zeros(size, np.int64)


def _empty_draft(size: int) -> Draft:
    return Draft(
        counts=_integers(3),
        table=np.zeros(2 * size, np.int32),
        cell=_integers(size),
        head=_integers(size),
        group=_integers(size),
        code=_integers(size),
        top=np.zeros(size),
        theirs=np.zeros(size),
        scratch=np.zeros(size),
        order=_integers(size),
        group_end=_integers(size + 1),
    )


def _space(relaxed: SumBound) -> Space:
    encoding, endings = relaxed.encoding, relaxed.endings
    if (np.array([*relaxed.ahead.shape[::-1], len(relaxed.owed)]) > FIELD_LIMITS).any():
        raise TooLarge("nodes or layers")
    # Between phrases, an empty one may come next.
    between = relaxed.graph.phrase == 0
    relaxed.onward[:, between] = relaxed.ahead[:, between]
    return Space(
        graph=relaxed.graph,
        trie=relaxed.trie,
        spans=build_spans(encoding.coverage, relaxed.trie),
        steps=relaxed.steps,
        owed=relaxed.owed,
        scale=relaxed.scale,
        slot=endings.slot,
        price=endings.price,
        successor=endings.successor,
        covered=relaxed.layers.covered,
        rest=relaxed.onward,
        limits_jumps=encoding.problem.reordering.jump_limit is not None,
    )
