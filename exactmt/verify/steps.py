"""Which options may follow a phrase, and what the step to each scores without the language model.

A step is a *turn* from the last phrase's *exit* to a *menu*, and then an *item* of that menu: an
option with the cost of the jump to it. Exits and menus are *places*.
"""

import contextlib

import numpy as np

from exactmt.model.lm.density import is_dense
from exactmt.model.model import Model
from exactmt.model.option import Option
from exactmt.model.orientation import BACKWARD, FORWARD, LEFT, MONOTONE, RIGHT, SWAP
from exactmt.verify.basics import LARGEST, Meter, OutOfRoom, need, up
from exactmt.verify.contexts import Contexts, whole_contexts
from exactmt.verify.rules import Slots


class StepTable:
    """Places ascend by position: where the last phrase ended, or 0 if that does not matter."""

    def __init__(self, model: Model, options: list[Option], slots: Slots, meter: Meter) -> None:
        self.meter, self.position_after = meter, slots.ends * slots.ordered
        self._encode(model, options, slots)
        self._lay_out(model, slots)

    def _encode(self, model: Model, options: list[Option], slots: Slots) -> None:
        """Keeps only the best of the options that differ in nothing but their own score."""
        lm = model.lm.over([word for option in options for word in option.target])
        best = {}
        for option in sorted(options, key=lambda option: option.score):
            slot = slots.of_span[option.start, option.end]
            key = option.target if model.orientations else None  # It decides the reordering scores.
            best[slot, tuple(map(lm.index, option.target)), key] = option
        options, targets = list(best.values()), [target for _, target, _ in best]
        self.slot = np.array([slot for slot, _, _ in best])
        self.size = np.array(list(map(len, targets)))
        self.first = self.size.cumsum() - self.size
        """Per option: where its `size` target words begin in `words`."""
        self._skipping = (self.size == 0) & model.conventions.skips_end
        """Per option: whether `</s>` goes unscored if it comes last."""
        words = np.array([lm.bos, lm.eos, *(word for target in targets for word in target)])
        vocabulary, prepay = np.unique(words), not self._skipping.any()
        self.is_dense = is_dense(lm, len(vocabulary))
        contexts = None
        if self.is_dense:
            with contextlib.suppress(OutOfRoom):  # The sentence's own part may still fit.
                contexts = whole_contexts(lm, model.lm_weight, self.meter, prepay)
        if contexts is None:
            contexts = Contexts(lm, model.lm_weight, vocabulary, self.meter, prepay)
            words = vocabulary.searchsorted(words)
        self.lm = contexts
        self.lm.need_room_for(slots.length * int(self.size.max()) + 2)
        self.bos, self.eos, self.words = int(words[0]), int(words[1]), np.append(words[2:], 0)
        own, turn = np.array([option.score for option in options]), np.zeros((len(options), 2, 4))
        if model.orientations is not None:
            turn = model.orientations.scores(options)
        largest = abs(own).max() + 2 * abs(turn).max() + abs(model.distortion_weight) * slots.length
        need(slots.length * largest <= LARGEST / 2, "the scores are too large to add exactly")
        self._own, self._orientation = up(own), up(turn)

    def _lay_out(self, model: Model, slots: Slots) -> None:
        """Numbers the places, and lists their turns and items.

        An exit is (position, True, start, *forward scores, skips `</s>`), and a menu (position,
        False, orientation, start). `start` is the last phrase's, or 0 if that does not matter.
        """
        lexical, starts, ends = model.orientations is not None, slots.starts, slots.ends
        position, forward = self.position_after[self.slot], self._orientation[:, FORWARD]
        table = np.column_stack([position, starts[self.slot] * lexical, forward, self._skipping])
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
        self.position = np.array([place[0] for place in places])
        self.is_exit = np.array([place[1] for place in places])
        self.skips_end = np.array([place[1] and place[-1] > 0 for place in places])
        self.exit = np.array([number[each] for each in exits])
        """Per option. The last is the start's."""
        rows = [(number[e], number[m], s) for e in turns for m, s in turns[e]]
        self.turns = np.array(sorted(rows)).T
        """Rows of exits, menus and scores, sorted."""
        items = []
        for menu in np.flatnonzero(~self.is_exit):
            end, _, turn, start = places[menu]
            # The word before `end` is covered, so no option may take it again.
            fits = (abs(starts - end) <= slots.limit) & ((starts >= end) | (ends < end))
            if lexical:
                sides = starts == end, ends == start, ends < start, starts > end
                fits &= sides[(MONOTONE, SWAP, LEFT, RIGHT).index(turn)]
            option = np.flatnonzero(fits[self.slot])
            score = up(-model.distortion_weight * abs(starts[self.slot[option]] - end))
            score += self._own[option] + self._orientation[option, BACKWARD, turn]
            items.append((np.full(len(option), menu), option, score))
            self.meter.allow(len(option) * len(items))
        self.items = np.hstack(items)
        """Rows of menus, options and scores, sorted by menu."""
