"""The rule "each source word once" as linear constraints, with repeated words merged.

A slot is a span that has options. Under free reordering the one-word options of a repeated
word are interchangeable, so one shared slot stands for all its positions. Such a class of k
words is covered exactly k times, and longer phrases take each of its positions at most once.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from exactmt.model.choices import Options
from exactmt.model.option import Derivation, Option
from exactmt.search.space.lattice import Lattice
from exactmt.search.space.layers import Counter
from exactmt.search.space.problem import Problem
from exactmt.search.space.reordering import Reordering

Merge = Literal["none", "words", "scores", "forced"]
"""Which positions share a slot: those of equal words; also of words that only score alike, such
as two unknown ones; or, where no beam will run, equal words without exception."""


@dataclass(frozen=True)
class Coverage:
    options: Options
    """The options that the search sees: those of a shared slot appear once."""
    option_slot: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    shared: np.ndarray
    usage: np.ndarray
    """[slot, constraint]. An extra last row of zeros serves arcs that cover nothing."""
    demand: np.ndarray
    at_most: np.ndarray
    """Per constraint: `usage <= demand` in place of equality."""
    classes: list[list[int]]
    """The positions behind each equality. Without merging, constraint i is word i."""
    contested: list[int]
    """The position behind each inequality. These follow the equalities."""
    twins: dict[int, Options]
    """Per shared slot: the one-word options of every position of its class."""

    @property
    def slots(self) -> int:
        return len(self.starts)

    def best_shares(self, slot_scores: np.ndarray) -> np.ndarray:
        """Per equality, the most that one of its words gets if slots share out their scores."""
        share = slot_scores / (self.ends - self.starts)
        best = np.where(self.usage[:-1] > 0, share[:, None], -np.inf).max(axis=0)
        return np.where(self.at_most, 0.0, best)

    def counter(self, row: int, reordering: Reordering) -> Counter:
        """Counts one constraint, and keeps paths from stranding its word."""
        counts = int(self.demand[row]) + 1
        final = np.zeros(counts)
        if not self.at_most[row]:
            final[:-1] = -np.inf
        successor = np.minimum(self.usage[:, row, None] + np.arange(counts), counts)
        successor[:-1, 0][reordering.strands(row, self.starts, self.ends)] = counts
        return Counter(successor.astype(np.uint16), final)

    def derivation(self, path: Lattice) -> Derivation:
        return next(self.derivations(path.option[:-1].tolist()))

    def derivations(self, path: Sequence[int]) -> Iterator[Derivation]:
        """Every way to give the shared slots of a covering path their positions."""
        placed = [self.options[index] for index in path]
        steps_of_slot = defaultdict(list)
        taken: set[int] = set()
        for step, slot in enumerate(self.option_slot[list(path)].tolist()):
            if slot in self.twins:
                steps_of_slot[slot].append(step)
            else:
                taken.update(range(placed[step].start, placed[step].end))
        return self._placings(path, placed, taken, list(steps_of_slot.items()))

    def _placings(
        self,
        path: Sequence[int],
        placed: list[Option],
        taken: set[int],
        shared: list[tuple[int, list[int]]],
    ) -> Iterator[Derivation]:
        """Gives the steps of each of the `shared` slots the positions that are not `taken`."""
        if not shared:
            yield tuple(placed)
            return
        slot, steps = shared[0]
        twins, first = self.twins[slot], int(self.option_slot.searchsorted(slot))
        for order in itertools.permutations(span for span in twins.by_span if span[0] not in taken):
            for step, span in zip(steps, order, strict=True):
                placed[step] = twins.on(span, path[step] - first)
            yield from self._placings(path, placed, taken, shared[1:])


def _word_classes(problem: Problem, merge: Merge) -> list[list[int]]:
    """Groups the positions whose one-word options the model cannot tell apart."""
    by_span = problem.columns.by_span
    # Near a word with no option of its own it matters which position is taken: the beam
    # must see that to avoid dead ends.
    fragile = {
        word
        for start, end in by_span
        if merge != "forced"
        and any((inner, inner + 1) not in by_span for inner in range(start, end))
        for word in range(start, end)
    }
    fragile |= problem.under_markup
    classes: dict[object, list[int]] = defaultdict(list)
    for position, word in enumerate(problem.words):
        own = by_span.get((position, position + 1))
        key: object = word
        if own is None or position in fragile:
            key = position
        elif len(own.scores) == 1 and merge == "scores":
            key = (own.scores.item(), *map(problem.lm.index, own.words))
        classes[key].append(position)
    return list(classes.values())


def build_coverage(problem: Problem, merge: Merge) -> Coverage:
    by_span = problem.columns.by_span
    if merge != "none" and problem.reordering.any_order and not problem.tracks_position:
        classes = _word_classes(problem, merge)
    else:
        classes = [[position] for position in range(len(problem.words))]
    class_of = {position: index for index, group in enumerate(classes) for position in group}

    spans = [(s, e) for s, e in by_span if e - s > 1 or classes[class_of[s]][0] == s]
    shared = [e - s == 1 and len(classes[class_of[s]]) > 1 for s, e in spans]
    repeated = [word for group in classes if len(group) > 1 for word in group]
    contested = sorted(w for w in repeated if any(s <= w < e for s, e in spans if e - s > 1))
    starts = np.array([start for start, _ in spans], np.int32)
    ends = np.array([end for _, end in spans], np.int32)
    words = np.arange(len(problem.words))
    covers = (starts[:, None] <= words) & (words < ends[:, None])
    usage = np.zeros((len(spans) + 1, len(classes) + len(contested)))
    slots, covered = covers.nonzero()
    rows = np.array([class_of[word] for word in words.tolist()], np.int64)[covered]
    np.add.at(usage.reshape(-1), slots * usage.shape[1] + rows, 1.0)
    usage[:-1, len(classes) :] = covers[:, contested] & (ends - starts > 1)[:, None]
    twins = {
        slot: Options({(at, at + 1): by_span[at, at + 1] for at in classes[class_of[start]]})
        for slot, (start, _) in enumerate(spans)
        if shared[slot]
    }
    options = Options({span: by_span[span] for span in spans})

    return Coverage(
        options=options,
        option_slot=np.repeat(np.arange(len(spans), dtype=np.uint16), options.sizes),
        starts=starts,
        ends=ends,
        shared=np.array(shared, np.bool_),
        usage=usage,
        demand=np.array([*map(len, classes), *[1] * len(contested)], np.float64),
        at_most=np.arange(usage.shape[1]) >= len(classes),
        classes=classes,
        contested=contested,
        twins=twins,
    )
