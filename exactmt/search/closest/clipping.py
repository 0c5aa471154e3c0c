"""A lattice scored by unclipped matches, with each n-gram's quota as a constraint on it.

A quota is soft: a path may exceed it, and pays a fine for each surplus use. So a multiplier
between 0 and the fine gives a valid bound, as any multiplier does for a coverage constraint.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from exactmt.search.bounds.splitting import split
from exactmt.search.budget import Budget, TooLarge
from exactmt.search.closest.closeness import Words, fine, ngrams
from exactmt.search.ranges import fan_out
from exactmt.search.space.coverage import Coverage
from exactmt.search.space.encoding import Encoding
from exactmt.search.space.lattice import BYTES_PER_ARC, Lattice
from exactmt.search.space.layers import Counter

_MOST_SLOTS = np.iinfo(np.uint16).max


@dataclass(frozen=True)
class Quotas(Coverage):
    """The coverage constraints, then the quotas. A slot is a span with the n-grams it completes."""

    span_slot: np.ndarray
    """Per slot: the slot of its span in the plain coverage."""
    fines: np.ndarray
    """Per constraint: infinite for those of coverage."""
    ngrams: list[Words]
    """Per quota."""

    @property
    def first_quota(self) -> int:
        return len(self.demand) - len(self.ngrams)

    def without(self, row: int) -> "Quotas":
        """For a lattice whose scores hold this quota's fines."""
        usage = self.usage.copy()
        usage[:, row] = 0
        return replace(self, usage=usage)


def with_quotas(
    encoding: Encoding, lattice: Lattice, quota: Mapping[Words, int], budget: Budget
) -> tuple[Lattice, Quotas]:
    """`encoding` has the references' n-grams as its LM. The lattice gets the new slots."""
    coverage, graph = encoding.coverage, encoding.graph
    spelled = _spell_nodes(encoding)
    rows = {gram: row for row, gram in enumerate(gram for gram in spelled if gram in quota)}
    steps, step_of = _steps(encoding, spelled, budget)
    slots: dict[tuple[int, tuple[int, ...]], int] = {}
    slot_of, spans = [], coverage.option_slot.tolist()
    for context, option in budget.watch(steps):
        completed = ngrams(coverage.options[option].target, context)
        uses = tuple(sorted(rows[gram] for gram in completed if gram in rows))
        slot_of.append(slots.setdefault((spans[option], uses), len(slots)))
    if len(slots) > _MOST_SLOTS:
        raise TooLarge("kinds of phrase")

    first, span_slot = len(coverage.demand), np.array([span for span, _ in slots])
    budget.require(8 * len(slots) * (first + len(rows)))
    usage = np.zeros((len(slots) + 1, first + len(rows)))
    usage[:-1, :first] = coverage.usage[span_slot]
    users = np.repeat(np.arange(len(slots)), [len(uses) for _, uses in slots])
    np.add.at(usage[:, first:], (users, np.array([r for _, uses in slots for r in uses], int)), 1)
    widened = replace(
        coverage,
        starts=coverage.starts[span_slot],
        ends=coverage.ends[span_slot],
        shared=coverage.shared[span_slot],
        usage=usage,
        demand=np.append(coverage.demand, [quota[gram] for gram in rows]),
        at_most=np.append(coverage.at_most, np.ones(len(rows), np.bool_)),
    )
    fines = np.append(np.full(first, np.inf), [fine(gram) for gram in rows])
    slot_after = np.array([*slot_of, len(slots)], np.uint16)[step_of]
    contexts = graph.context[lattice.origin % len(graph.context)]
    return (
        lattice._replace(slot=slot_after[contexts[lattice.tail], lattice.option]),
        Quotas(**vars(widened), span_slot=span_slot, fines=fines, ngrams=list(rows)),
    )


def _spell_nodes(encoding: Encoding) -> list[Words]:
    """The n-gram of each node of the sentence's LM."""
    targets = (word for option in encoding.coverage.options for word in option.target)
    spelling = dict(zip(encoding.phrases.words.tolist(), targets, strict=True))
    lm = encoding.lm
    parents = np.repeat(np.arange(len(lm.word)), np.diff(lm.first_child))
    spelled: list[Words] = [()]
    for parent, word in zip(parents.tolist(), lm.word[1:].tolist(), strict=True):
        spelled.append((*spelled[parent], spelling.get(word, "")))
    return spelled


def _steps(
    encoding: Encoding, spelled: list[Words], budget: Budget
) -> tuple[list[tuple[Words, int]], np.ndarray]:
    """Each option with each context that it extends, and which of these [node, option] means.

    The table's last column, for the end of the sentence, holds -1.
    """
    lm, options = encoding.lm, encoding.coverage.options
    beginning = defaultdict(list)
    for index, option in enumerate(options):
        beginning[option.target[:1]].append(index)
    steps: list[tuple[Words, int]] = [((), index) for index in range(len(options))]
    budget.require(4 * len(spelled) * len(options))
    step_of = np.empty((len(spelled), len(options) + 1), np.int32)
    step_of[0] = [*range(len(options)), -1]
    for node in range(1, len(spelled)):
        step_of[node] = step_of[lm.fallback[node]]
        for child in range(lm.first_child[node], lm.first_child[node + 1]):
            for index in beginning[spelled[child][-1:]]:
                step_of[node, index] = len(steps)
                steps.append((spelled[node], index))
    return steps, step_of


def charge_fines(
    lattice: Lattice, quotas: Quotas, row: int, price: np.ndarray, floor: float, budget: Budget
) -> Lattice:
    """Splits on a quota, so that the arcs' scores hold its fines, and prunes.

    Each arc gets a copy for each surplus it may add. The count admits only the right one.
    """
    quota, taken = int(quotas.demand[row]), np.bincount(lattice.slot, minlength=len(price)) > 0
    uses = quotas.usage[:, row].astype(np.int64)
    copies = np.where(taken, uses + 1, 0)
    slot, surplus = fan_out(copies)
    if len(slot) > _MOST_SLOTS:
        raise TooLarge("kinds of phrase")
    budget.require(BYTES_PER_ARC * copies[lattice.slot].sum())
    arc, added = fan_out(copies[lattice.slot])
    copied = Lattice(
        origin=lattice.origin,
        tail=lattice.tail[arc],
        head=lattice.head[arc],
        option=lattice.option[arc],
        slot=((np.cumsum(copies) - copies)[lattice.slot[arc]] + added).astype(np.uint16),
        score=lattice.score[arc] - quotas.fines[row] * added,
    )
    total = uses[slot, None] + np.arange(quota + 1)
    fits = np.maximum(total - quota, 0) == surplus[:, None]
    successor = np.where(fits, np.minimum(total, quota), quota + 1).astype(np.uint16)
    lattice = split(copied, Counter(successor, np.zeros(quota + 1)), price[slot], floor, budget)
    return lattice._replace(slot=slot[lattice.slot].astype(np.uint16))
