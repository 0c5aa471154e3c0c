"""Step 2 without a graph, for models such as those over letters, whose graph would not fit.

From the last layer back, a depth-first search finds the best score from each menu after the empty
context. Another context scores at most its headroom more, which rules out most options unread.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exactmt.verify.basics import NEVER
from exactmt.verify.lattice import Lattice
from exactmt.verify.steps import StepTable

Cell = tuple[int, int]
"""A layer and a place."""

_LEAST = NEVER // 2
"""Every path scores more than this, and every bound on a dead end less."""
_OUT_OF_REACH = -NEVER
"""A need that gets the bound at hand, with no search."""


class Move(NamedTuple):
    """An item of a menu, in one layer."""

    bound: int
    """On the best priced path that starts with it after the empty context."""
    score: int
    price: int
    slot: int
    words: tuple[int, ...]
    after: Cell


class LazyRelaxation:
    """Words may repeat in it, which only adds paths. Back-off is exact."""

    def __init__(self, steps: StepTable, layers: Lattice, price: np.ndarray) -> None:
        self._steps, self._layers, self._last = steps, layers, layers.nodes - 1
        self._headroom, self._fallback = steps.lm.headroom.data, steps.lm.fallback.data
        self._turns = defaultdict(list)
        for exit, menu, score in steps.turns.T.tolist():
            self._turns[exit].append((menu, score))
        self._moves: dict[Cell, list[Move]] = {}
        self._known: dict[tuple[Cell, int], tuple[int, bool]] = {}
        """Per menu and context: a bound on the priced score to the end, and whether it is met."""
        self._read_words: dict[tuple[int, int], tuple[int, int]] = {}
        self._listed = 0
        words = steps.words.tolist()
        ranges = zip(steps.first.tolist(), steps.size.tolist(), strict=True)
        self._targets = [tuple(words[first : first + size]) for first, size in ranges]
        for layer in reversed(range(self._last)):
            self._list_moves(layer, price)

    def _list_moves(self, layer: int, price: np.ndarray) -> None:
        """Lists those of each menu that a path can be at, highest bound first."""
        steps, layers = self._steps, self._layers
        leaving, successor = layers.tail == layer, np.full(len(price), -1)
        successor[layers.slot[leaving]] = layers.head[leaving]
        positions = steps.position_after[layers.slot[layers.head == layer]] if layer else [0]
        for menu in np.flatnonzero(~steps.is_exit & np.isin(steps.position, positions)).tolist():
            first, end = steps.items[0].searchsorted([menu, menu + 1])
            _, options, scores = steps.items[:, first:end]
            slots, moves = steps.slot[options], []
            items = np.array([options, scores, price[slots], slots, successor[slots]])
            for option, score, paid, slot, later in items.T[successor[slots] >= 0].tolist():
                words, after = self._targets[option], (later, steps.exit.item(option))
                context, read = self._read(0, words)
                bound = score + paid + read + self._ahead(after, context, _OUT_OF_REACH)
                if bound > _LEAST:
                    moves.append(Move(bound, score, paid, slot, words, after))
            self._moves[layer, menu] = sorted(moves, reverse=True)
            self._listed += len(moves)
            self._search((layer, menu), 0, _LEAST)

    def _read(self, context: int, words: tuple[int, ...]) -> tuple[int, int]:
        """The context after the words, and their score."""
        total = 0
        for word in words:
            if (found := self._read_words.get((context, word))) is None:
                found = self._read_words[context, word] = self._steps.lm.read(context, word)
            context, score = found
            total += score
        return context, total

    def _ahead(self, exit: Cell, context: int, need: int) -> int:
        """A bound on the priced score from an exit to the end. If it reaches `need`, it is met."""
        steps, (layer, place) = self._steps, exit
        if layer == self._last:
            return 0 if steps.skips_end[place] else steps.lm.match_one(context, steps.eos)[1]
        fallbacks, best = [context], NEVER
        while fallbacks[-1]:
            fallbacks.append(self._fallback[fallbacks[-1]])
        for menu, paid in self._turns[place]:
            least = max(need, best)
            # Shorter contexts are shared by many, and mostly show that this one falls short.
            for shorter in reversed(fallbacks):
                gain = paid + self._headroom[context] - self._headroom[shorter]
                bound = gain + self._search((layer, menu), shorter, least - gain)
                if bound < least:
                    break
            best = max(best, bound)
        return best

    def _search(self, menu: Cell, context: int, need: int) -> int:
        """As `_ahead`, from a menu."""
        known = self._known.get((menu, context))
        if known is not None and (known[1] or known[0] < need):
            return known[0]
        self._steps.meter.allow(len(self._known) + len(self._read_words) + 2 * self._listed)
        best, headroom = NEVER, self._headroom[context]
        for move in self._moves[menu]:
            least = max(need, best)
            if move.bound + headroom < least:
                best = max(best, move.bound + headroom)
                break
            after, read = self._read(context, move.words)
            priced = move.score + read + move.price
            best = max(best, priced + self._ahead(move.after, after, least - priced))
        self._known[menu, context] = best, best >= need or not self._moves[menu]
        return best

    def _arcs(self, exit: Cell, context: int, need: int) -> Iterator[tuple[Move, int, int]]:
        """Each move on a path that reaches `need`, with the context after it and its score."""
        for menu, paid in self._turns[exit[1]]:
            for move in self._moves[exit[0], menu]:
                if paid + move.bound + self._headroom[context] < need:
                    break
                after, read = self._read(context, move.words)
                score = paid + move.score + read
                least = need - score - move.price
                if self._ahead(move.after, after, least) >= least:
                    yield move, after, score

    def unfold(self, floor: int) -> Lattice:
        """Exactly scored steps between exits. Each derivation that reaches `floor` is a path."""
        steps, layers, lm = self._steps, self._layers, self._steps.lm
        covered = dict(zip(layers.tail.tolist(), layers.covered.tolist(), strict=True))
        start = (0, int(steps.exit[-1])), int(lm.context[steps.bos + 1])
        owed, end = int(lm.arrival[steps.bos + 1]), -1  # The last arc pays the start's back-off.
        behind: list[dict[tuple[Cell, int], int]] = [{} for _ in range(self._last)]
        behind[0][start], numbers, arcs = owed, {start: 0}, []
        for layer, nodes in enumerate(behind):
            for tail, reached in nodes.items():
                for move, context, score in self._arcs(*tail, floor - reached):
                    head, number = (move.after, context), end
                    if move.after[0] == self._last:
                        score += owed + self._ahead(move.after, context, NEVER)
                    else:
                        number, later = numbers.setdefault(head, len(numbers)), behind[head[0][0]]
                        later[head] = max(later.get(head, NEVER), reached + score + move.price)
                    arcs.append((covered[layer], numbers[tail], number, move.slot, score))
                steps.meter.allow(len(arcs) + len(numbers))
        count, tails, heads, slots, scores = np.array(arcs, np.int64).reshape(-1, 5).T
        heads = np.where(heads == end, len(numbers), heads)
        return Lattice(count, tails, heads, slots, scores, len(numbers) + 1)
