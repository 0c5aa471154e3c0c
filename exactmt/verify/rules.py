"""The reordering rules, and the coverage constraints as they apply to spans."""

import numpy as np

from exactmt.model.model import Model
from exactmt.model.option import Option
from exactmt.verify.basics import Meter
from exactmt.verify.lattice import Lattice, prune, split
from exactmt.verify.script import Script

Span = tuple[int, int]


def parse_rule(reordering: str, length: int) -> tuple[str, int]:
    """The rule's name and its longest jump. `free` and `monotone` are limits on distortion."""
    name, _, limit = reordering.partition(":")
    longest = 0 if name == "monotone" else min(int(limit or length), length)
    return name if name in ("swap", "ibm") else "distortion", longest


def obeys(spans: list[Span], rule: str, limit: int, walls: tuple[int, ...] = ()) -> bool:
    """Whether spans that tile the sentence may be translated in this order."""
    waiting, position, put_off = sorted(spans), 0, False
    for start, end in spans:
        gap, skipped = waiting[0][0], waiting.index((start, end))
        if abs(start - position) > limit or (skipped and end - gap > limit):
            return False
        if skipped and any(gap < wall < end for wall in walls):
            return False
        if rule != "distortion" and skipped > (0 if rule == "swap" and put_off else 1):
            return False
        position, put_off = waiting.pop(skipped)[1], skipped > 0
    return True


class Slots:
    """The spans that have options. Where order is free of cost, those of equal usage are one."""

    def __init__(
        self,
        model: Model,
        options: list[Option],
        script: Script,
        reordering: str,
        walls: tuple[int, ...] = (),
    ) -> None:
        self.walls = walls
        self.groups, self.length = script.groups, max(option.end for option in options)
        self.rule, self.limit = parse_rule(reordering, self.length)
        self.ordered = bool(
            self.limit < self.length or model.distortion_weight or model.orientations
        )
        """Whether it matters to a phrase where the last one ended."""
        mergeable = self.rule == "distortion" and not self.ordered and not walls
        self.demand = np.array([*map(len, script.groups), *[1] * len(script.overlaps)], np.int64)
        slots: dict[object, tuple[Span, list[int], int]] = {}
        self.of_span = {}
        for start, end in sorted({(option.start, option.end) for option in options}):
            usage = [sum(start <= word < end for word in group) for group in script.groups]
            usage += [end - start > 1 and start <= word < end for word in script.overlaps]
            key = (end - start, *usage) if mergeable else (start, end)
            self.of_span[start, end] = slots.setdefault(key, ((start, end), usage, len(slots)))[2]
        self.starts, self.ends = np.array([span for span, _, _ in slots.values()]).T
        self.usage = np.array([usage for _, usage, _ in slots.values()], np.int64)

    def priced(self, multipliers: np.ndarray, floor: int) -> tuple[np.ndarray, int]:
        """Each slot's price, and what a derivation that reaches `floor` reaches with them."""
        return -(self.usage @ multipliers), floor - int(self.demand @ multipliers)

    def counter(self, row: int) -> tuple[np.ndarray, np.ndarray]:
        """The arguments of `split` that keep the paths which obey a constraint."""
        counts, is_group = np.arange(self.demand[row] + 1), row < len(self.groups)
        after = self.usage[:, row, None] + counts
        after[after > counts[-1]] = -1
        if is_group and counts[-1] == 1:
            word = self.groups[row][0]  # While it is uncovered, the first gap is no further right.
            after[(self.starts > word) & (self.ends - word > self.limit), 0] = -1
        return after, counts >= counts[-1] * is_group


def build_layers(slots: Slots, counted: list[int], meter: Meter) -> Lattice:
    """A lattice with a path for the slots of each derivation. Its nodes are the layers.

    A layer is the count of covered words, the length of the phrase that `swap` or `ibm` has put
    off, and the count of each constraint in `counted`.
    """
    rule, limit, length, width = slots.rule, slots.limit, slots.length, slots.length + 1
    starts, ends = slots.starts, slots.ends
    sizes, is_span = ends - starts, np.zeros((width, width), bool)
    is_span[starts, ends] = True
    reached, arcs = np.arange(width * width) == 0, []
    for layer in range(length * width):
        if not reached[layer]:
            continue
        count, gap = divmod(layer, width)
        if rule == "distortion":
            # The first gap is at most `count`, and no covered word lies `limit` or more past it.
            near = (ends <= count + limit) & (count + sizes <= starts + limit)
            next_gap = np.where(near | (starts == count), 0, -1)
        elif not gap:
            next_gap = np.where((starts == count) | is_span[count, starts], starts - count, -1)
        elif rule == "swap":
            next_gap = np.where((sizes == gap) & is_span[ends, count + gap], 0, -1)
        else:
            next_gap = np.where((sizes == gap) & (ends < count + gap), 0, -1)
            next_gap[starts == count + gap] = gap
        for wall in slots.walls:
            # The words on either side of a wall keep to that side of its count. A phrase across it
            # starts at the first gap, and nothing past the wall can be covered by then.
            across = np.where(starts < wall, starts == count, count >= wall)
            next_gap[~np.where(ends <= wall, count + sizes <= wall, across)] = -1
        slot = np.flatnonzero((next_gap >= 0) & (count + sizes + next_gap <= length))
        head = (count + sizes[slot]) * width + next_gap[slot]
        reached[head] = True
        arcs.append((slot * 0 + count, slot * 0 + layer, head, slot, slot * 0))
    free = np.zeros(len(starts), np.int64)
    layers = prune(Lattice._make([*np.hstack(arcs), length * width + 1]), free, 0)
    for row in counted:
        layers = prune(split(layers, *slots.counter(row), meter), free, 0)
    return layers
