"""Every step from one phrase to the next, factored so that it stays small.

A step is a *turn* from the last phrase's *exit* to a *menu* of options, any *back-offs* to shorter
contexts, the *first word* of an option, and the *rest* of that option. Exits and menus are places.
A node is a place, a context and, between the last two arcs, the first word.
"""

from typing import Any, NamedTuple

import numpy as np

from exactmt.model.model import Model
from exactmt.model.option import Option
from exactmt.model.orientation import BACKWARD, FORWARD, LEFT, MONOTONE, RIGHT, SWAP
from exactmt.verify.basics import LARGEST, Meter, find, need, up
from exactmt.verify.contexts import Contexts
from exactmt.verify.rules import Slots


class Arcs(NamedTuple):
    """Sorted by tail."""

    tail: np.ndarray
    head: np.ndarray
    score: np.ndarray
    slot: np.ndarray
    """Only the arcs of rests have one."""


class Graph:
    """Nodes ascend by position: where the last phrase ended, or 0 if that does not matter."""

    def __init__(self, model: Model, options: list[Option], slots: Slots, meter: Meter) -> None:
        self.meter, self.position_after = meter, slots.ends * slots.ordered
        self._encode(model, options, slots)
        self._lay_out(model, slots)
        lm = self.lm
        need(len(self._is_exit) * self._span < 2**62, "the sentence has too many options")
        start = self._key(self._exit[-1], self._none, lm.context[self._bos + 1])
        # Starting from every menu at once takes few rounds.
        known = new = np.union1d(start, self._key(np.flatnonzero(~self._is_exit), self._none, 0))
        rounds = []
        while len(new):
            rounds.append(self._arcs_from(new))
            meter.allow(sum(len(arcs[0]) for kinds in rounds for arcs in kinds))
            new = np.sort(np.concatenate([arcs[1] for arcs in rounds[-1]]))
            new = new[np.diff(new, prepend=-1) > 0]
            new = new[find(known, new) < 0]
            known = np.sort(np.append(known, new), kind="stable")
        kinds = []
        for parts in zip(*rounds, strict=True):
            tail, head, score, slot = map(np.concatenate, zip(*parts, strict=True))
            order = tail.argsort(kind="stable")
            tail, head = known.searchsorted(tail[order]), known.searchsorted(head[order])
            kinds.append(Arcs(tail, head, score[order], slot[order] if len(slot) else slot))
        self.turns, self.backoffs, self.first_words, self.rests = kinds
        place, self.word, self.context = self._parts(known)
        self.position, self.start = self._position[place], known.searchsorted(start)
        self.end_score, exits = np.zeros(len(known), np.int64), self._is_exit[place]
        ending = lm.match(self.context[exits], np.full(exits.sum(), self._eos))[1]
        self.end_score[exits] = ending * ~self._skips_end[place[exits]] + lm.arrival[self._bos + 1]

    def _encode(self, model: Model, options: list[Option], slots: Slots) -> None:
        """Of options that differ only in their own score, the best stands for all."""
        lm = model.lm.over([word for option in options for word in option.target])
        best = {}
        for option in sorted(options, key=lambda option: option.score):
            slot = slots.of_span[option.start, option.end]
            key = option.target if model.orientations else None  # It decides the reordering scores.
            best[slot, tuple(map(lm.index, option.target)), key] = option
        options, targets = list(best.values()), [target for _, target, _ in best]
        self._slot = np.array([slot for slot, _, _ in best])
        self._size = np.array(list(map(len, targets)))
        ids = [lm.bos, lm.eos, *(word for target in targets for word in target)]
        vocabulary, words = np.unique(ids, return_inverse=True)
        self._bos, self._eos, self._words = words[0], words[1], np.append(words[2:], 0)
        self._first = self._size.cumsum() - self._size
        most_words = slots.length * int(self._size.max()) + 2
        self._skipping = (self._size == 0) & model.conventions.skips_end
        """Per option: whether `</s>` goes unscored if it comes last."""
        prepay = not self._skipping.any()
        self.lm = Contexts(lm, model.lm_weight, vocabulary, most_words, self.meter, prepay)
        self._empty, self._none = self.lm.words, self.lm.words + 1  # Two more first words.
        self._span = (self.lm.words + 2) * len(self.lm.word)
        own, turn = np.array([option.score for option in options]), np.zeros((len(options), 2, 4))
        if model.orientations is not None:
            turn = model.orientations.scores(options)
        largest = abs(own).max() + 2 * abs(turn).max() + abs(model.distortion_weight) * slots.length
        need(slots.length * largest <= LARGEST / 2, "the scores are too large to add exactly")
        self._own, self._orientation = up(own), up(turn)

    def _lay_out(self, model: Model, slots: Slots) -> None:
        """An exit is (position, True, start, *forward scores, skips `</s>`), a menu (position,
        False, orientation, start).
        `start` is the last phrase's, or 0 if that does not matter.
        """
        lexical, starts, ends = model.orientations is not None, slots.starts, slots.ends
        position, forward = self.position_after[self._slot], self._orientation[:, FORWARD]
        table = np.column_stack([position, starts[self._slot] * lexical, forward, self._skipping])
        exits = [(end, True, *rest) for end, *rest in [*table.tolist(), [0] * 7]]
        turns = {
            (end, True, start, *scores): [
                ((end, False, turn, start * (turn in (SWAP, LEFT))), scores[turn])
                for turn in ((MONOTONE, SWAP, LEFT, RIGHT) if lexical else (MONOTONE,))
            ]
            for end, _, start, *scores in set(exits)
        }
        places = sorted({*turns, *(menu for own in turns.values() for menu, _ in own)})
        number = {place: index for index, place in enumerate(places)}
        self._position = np.array([place[0] for place in places])
        self._is_exit = np.array([place[1] for place in places])
        self._skips_end = np.array([place[1] and place[-1] > 0 for place in places])
        self._exit = np.array([number[each] for each in exits])  # The last is the start's.
        leading = np.where(self._size > 0, self._words[self._first], self._empty)
        items = []
        for menu in np.flatnonzero(~self._is_exit):
            end, _, turn, start = places[menu]
            # The word before `end` is covered, so no option may take it again.
            fits = (abs(starts - end) <= slots.limit) & ((starts >= end) | (ends < end))
            if lexical:
                sides = starts == end, ends == start, ends < start, starts > end
                fits &= sides[(MONOTONE, SWAP, LEFT, RIGHT).index(turn)]
            option = np.flatnonzero(fits[self._slot])
            option = option[leading[option].argsort()]
            score = up(-model.distortion_weight * abs(starts[self._slot[option]] - end))
            score += self._own[option] + self._orientation[option, BACKWARD, turn]
            items.append((menu * self._none + leading[option], option, score))
            self.meter.allow(len(option) * len(items))
        self._item_key, self._item_option, self._item_score = np.hstack(items)
        self._reads = np.zeros((len(places), self._none), bool)
        self._reads.flat[self._item_key] = True
        rows = [(number[e], number[m], s) for e in turns for m, s in turns[e]]
        self._turns = np.array(sorted(rows)).T

    def _key(self, place: Any, word: Any, context: Any) -> np.ndarray:
        return place * self._span + word * len(self.lm.word) + context

    def _parts(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return keys // self._span, *np.divmod(keys % self._span, len(self.lm.word))

    def _arcs_from(self, keys: np.ndarray) -> list[tuple[np.ndarray, ...]]:
        """The turns, back-offs, first words and rests that leave these nodes, between keys."""
        lm, meter, none, blank = self.lm, self.meter, self._none, keys[:0]
        place, word, context = self._parts(keys)
        exits, menus, scores = self._turns
        at, turn = meter.matches(exits, place)
        turns = keys[at], self._key(menus[turn], none, context[at]), scores[turn]

        inside = np.flatnonzero(~self._is_exit[place] & (word == none))
        at = inside[context[inside] > 0]
        suffix = lm.suffix[context[at]]
        paid = lm.backoff[context[at]] + lm.arrival[suffix]
        backoffs = keys[at], self._key(place[at], none, lm.context[suffix]), paid

        at, child = meter.ranges(*lm.first_child[[context[inside], context[inside] + 1]])
        kept = self._reads[place[inside][at], lm.word[child]]
        at, child = inside[at[kept]], child[kept]
        mute = inside[self._reads[place[inside], self._empty]]
        heads = self._key(place[at], lm.word[child], lm.context[child])
        first_words = (
            keys[np.append(at, mute)],
            np.append(heads, self._key(place[mute], self._empty, context[mute])),
            np.append(lm.score[child] + lm.arrival[child], mute * 0),
        )

        opened = np.flatnonzero(word != none)
        at, item = meter.matches(self._item_key, place[opened] * none + word[opened])
        at, option = opened[at], self._item_option[item]
        after, score = context[at], self._item_score[item]
        for index in range(1, self._size.max()):
            on = np.flatnonzero(self._size[option] > index)
            node, read = lm.match(after[on], self._words[self._first[option[on]] + index])
            after[on], score[on] = lm.context[node], score[on] + read + lm.arrival[node]
        rests = keys[at], self._key(self._exit[option], none, after), score, self._slot[option]
        return [(*turns, blank), (*backoffs, blank), (*first_words, blank), rests]
