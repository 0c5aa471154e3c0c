"""Every step from one phrase to the next, factored so that it stays small.

Its arcs are a *turn*, any *back-offs* to shorter contexts, the *first word* of an option, and the
*rest* of that option. A node is a place, a context and, between the last two arcs, the first word.
"""

from typing import Any, NamedTuple

import numpy as np

from exactmt.verify.basics import find, need
from exactmt.verify.steps import StepTable


class Arcs(NamedTuple):
    """Sorted by tail."""

    tail: np.ndarray
    head: np.ndarray
    score: np.ndarray
    slot: np.ndarray
    """Only the arcs of rests have one."""


class Graph:
    """Nodes ascend by position."""

    def __init__(self, steps: StepTable) -> None:
        self._steps, self.position_after = steps, steps.position_after
        self.lm, self.meter = lm, meter = steps.lm, steps.meter
        self._empty, self._none = lm.words, lm.words + 1  # Two more first words.
        self._span = (lm.words + 2) * len(lm.word)
        menu, option, score = steps.items
        leading = np.where(steps.size > 0, steps.words[steps.first], self._empty)
        key = menu * self._none + leading[option]
        items = np.array([key, option, score]).take(key.argsort(), axis=1)
        self._item_key, self._item_option, self._item_score = items
        self._reads = np.zeros((len(steps.position), self._none), bool)
        self._reads.flat[key] = True
        need(len(steps.is_exit) * self._span < 2**62, "the sentence has too many options")
        start = self._key(steps.exit[-1], self._none, lm.context[steps.bos + 1])
        # Starting from every menu at once takes few rounds.
        known = new = np.union1d(start, self._key(np.flatnonzero(~steps.is_exit), self._none, 0))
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
        self.position, self.start = steps.position[place], known.searchsorted(start)
        self.end_score, exits = np.zeros(len(known), np.int64), steps.is_exit[place]
        ending = lm.match(self.context[exits], np.full(exits.sum(), steps.eos))[1]
        self.end_score[exits] = ending * ~steps.skips_end[place[exits]] + lm.arrival[steps.bos + 1]

    def _key(self, place: Any, word: Any, context: Any) -> np.ndarray:
        return place * self._span + word * len(self.lm.word) + context

    def _parts(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return keys // self._span, *np.divmod(keys % self._span, len(self.lm.word))

    def _arcs_from(self, keys: np.ndarray) -> list[tuple[np.ndarray, ...]]:
        """The turns, back-offs, first words and rests that leave these nodes, between keys."""
        steps, lm, meter, none, blank = self._steps, self.lm, self.meter, self._none, keys[:0]
        place, word, context = self._parts(keys)
        exits, menus, scores = steps.turns
        at, turn = meter.matches(exits, place)
        turns = keys[at], self._key(menus[turn], none, context[at]), scores[turn]

        inside = np.flatnonzero(~steps.is_exit[place] & (word == none))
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
        for index in range(1, steps.size.max()):
            on = np.flatnonzero(steps.size[option] > index)
            node, read = lm.match(after[on], steps.words[steps.first[option[on]] + index])
            after[on], score[on] = lm.context[node], score[on] + read + lm.arrival[node]
        rests = keys[at], self._key(steps.exit[option], none, after), score, steps.slot[option]
        return [(*turns, blank), (*backoffs, blank), (*first_words, blank), rests]
