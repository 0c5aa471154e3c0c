"""Branch and bound over target prefixes, for the translation with the highest summed score.

All scores here are natural logarithms.
"""

import math

import numpy as np

from exactmt.search.budget import Budget, LimitReached, OutOfMemory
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
from exactmt.search.sums.knobs import Knobs
from exactmt.search.sums.next_words import NextWords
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
from exactmt.search.sums.rivals import Rivals
from exactmt.search.sums.spans import build_spans

DEEPEST = 600.0
"""How far below the relaxation's bound a floor may lie, since shares are plain floats."""

_WORK_PER_CALL = 1_000_000
_LARGEST_DRAFT, _MOST_CHAMPIONS, _MOST_LISTED = 1 << 15, 1 << 21, 1 << 22
_FIRST_ROOM = 4096


class TooAmbiguous(LimitReached):
    def __str__(self) -> str:
        return "one beginning of a translation has too many derivations to follow"


class PrefixSearch:
    """Seeks the translations above a floor, which may rise. The tables must stay as they are."""

    def __init__(self, relaxed: SumBound, floor: float, budget: Budget, knobs: Knobs) -> None:
        self._spellings, self._budget, self._knobs = relaxed.spellings, budget, knobs
        self._unit = self.floor = floor
        """Shares are multiples of the first floor."""
        self._space = space = _space(relaxed)

        def power_of_two(most: int, item_bytes: int) -> int:
            return 1 << max(1, min(most, budget.room(item_bytes))).bit_length() - 1

        size, words = power_of_two(_LARGEST_DRAFT, 1000), len(relaxed.spellings)
        budget.require(100 * (16 + words))
        self._draft = Draft(
            counts=_integers(3),
            table=np.zeros(2 * size, np.int32),
            cell=_integers(size),
            head=_integers(size),
            group=_integers(size),
            code=_integers(size),
            top=np.zeros(size),
        )
        self._rivals = Rivals(
            champion=np.zeros((power_of_two(_MOST_CHAMPIONS, 100), 3), np.int32),
            theirs=np.zeros(size),
            left=np.zeros(size),
        )
        listed = words + 2 + power_of_two(_MOST_LISTED, 100)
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
        room = 2 * size + _FIRST_ROOM
        self._partials = Partials(
            state=np.zeros((room, COVERED + space.spans.plain.shape[1]), np.int64),
            share=np.zeros(room),
            mass=np.zeros(room),
        )
        self._tree = tree = Tree(
            counts=np.ones(2, np.int64),
            first_partial=_integers(_FIRST_ROOM),
            parent=_integers(_FIRST_ROOM),
            word=_integers(_FIRST_ROOM),
            spare=np.ones(_FIRST_ROOM),
            stack=_integers(_FIRST_ROOM),
            visits=_integers(space.covered[-1] + 1),
            key=np.zeros(_FIRST_ROOM),
            item=_integers(_FIRST_ROOM),
            order=_integers(size),
            group_end=_integers(size + 1),
        )
        tree.first_partial[:2] = size, size + 1
        self._partials.state[size, GROUP] = relaxed.graph.start << NODE_SHIFT
        tree.key[0] = self._partials.share[size] = math.exp(relaxed.bound - floor)

    @property
    def work(self) -> int:
        """Roughly in steps on one partial derivation."""
        return int(self._draft.counts[WORK])

    @property
    def is_exhausted(self) -> bool:
        return not self._tree.counts[QUEUED] or self._tree.key[0] <= self._least_share

    @property
    def bound(self) -> float:
        """The optimum is at most this, unless `advance` has returned it. A beam bounds nothing."""
        if self._knobs.width:
            return math.inf
        return self.floor if self.is_exhausted else self._unit + math.log(self._tree.key[0])

    def advance(self, most_work: float) -> tuple[str, ...] | None:
        """Searches a little. Returns a translation that may pass the floor, if it meets one."""
        self._budget.check()
        stop = self.work + int(min(most_work, _WORK_PER_CALL))
        reason = search(
            self._space, self._partials, self._draft, self._rivals, self._words, self._tree,
            self._least_share, stop, self._knobs,
        )  # fmt: skip
        if reason == DRAFT_FULL:
            self._budget.require(1000 * _LARGEST_DRAFT)
            raise TooAmbiguous
        if reason == FULL:
            self._grow()
        return self._last_prefix() if reason == COMPLETE else None

    @property
    def _least_share(self) -> float:
        return math.exp(min(self.floor - self._unit, DEEPEST + 1))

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


def _space(relaxed: SumBound) -> Space:
    encoding, endings = relaxed.encoding, relaxed.endings
    if (np.array([*relaxed.ahead.shape[::-1], len(relaxed.owed)]) > FIELD_LIMITS).any():
        raise OutOfMemory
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
