"""Branch and bound over target prefixes, for the translation with the highest summed score.

A prefix carries the summed weight of every partial derivation that spells it. Weighting each by
`sum_ahead` bounds the summed score of every translation that begins with the prefix.
All scores here are natural logarithms.
"""

import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from exactmt.search.bounds.pricing import Pricing
from exactmt.search.budget import Budget
from exactmt.search.space.encoding import Encoding
from exactmt.search.sums.log_space import log_add, log_sum
from exactmt.search.sums.sum_bound import sum_ahead

_BYTES_PER_STEP = 100
_Words = tuple[int, ...]


class Partial(NamedTuple):
    """What matters of a partial derivation whose last phrase may reach past the prefix."""

    pending: _Words
    covered: int
    layer: int
    state: int


Partials = dict[Partial, float]


class PrefixSearch:
    """The space must not merge repeated words, since each placement adds to the sum."""

    def __init__(self, encoding: Encoding, pricing: Pricing, budget: Budget) -> None:
        self._encoding, self._budget = encoding, budget
        self._scale = scale = math.log(encoding.problem.log_base)
        options, guide = encoding.coverage.options, pricing.guide
        # The LM may read two words as one unknown word; as translations they differ.
        self._surface = sorted({word for option in options for word in option.target})
        number = {word: index for index, word in enumerate(self._surface)}
        self._targets = [tuple(number[word] for word in option.target) for option in options]
        surfaces = itertools.chain.from_iterable(self._targets)
        self._lm_word = dict(zip(surfaces, encoding.phrases.words.tolist(), strict=True))
        has_empty = not all(self._targets)
        successor = encoding.layers.successor
        self._ahead = sum_ahead(
            pricing.relaxation.arcs, successor, guide.price, scale, has_empty, budget
        )
        self._successor = successor.tolist()
        self._price = (scale * guide.price).tolist()
        self._start = scale * guide.offset
        self._word_arcs = cache(self._exact_word_arcs)
        self._option_arcs = cache(self._arcs_of_opening)
        self._empty = encoding.graph.words - 1 if has_empty else None
        self.steps = 0
        """The work done so far, in partial derivations."""
        self.bound = math.inf
        """No translation that is yet to be yielded sums to more. In the model's own log base."""

    def better_than(self, score: float, most_steps: float) -> Iterator[tuple[str, ...]]:
        """Yields ever better translations, until none is left or the work is used up."""
        best, tie = score * self._scale, itertools.count()
        root = self._with_empty_phrases({Partial((), 0, 0, 0): self._start})
        # An entry is a prefix with its partials, or else still to be extended by one LM word.
        queue: list[tuple[float, int, _Words, Partials, int | None]]
        queue = [(-self._bound(root), next(tie), (), root, None)]
        while queue and -queue[0][0] > best:
            self.bound = min(self.bound, -queue[0][0] / self._scale)
            if self.steps > most_steps:
                return
            self._budget.check()
            self._budget.require(_BYTES_PER_STEP * self.steps)
            key, _, prefix, partials, word = heapq.heappop(queue)
            if word is not None:
                for surface, child in self._extend(partials, word).items():
                    if (bound := min(-key, self._bound(child))) > best:
                        heapq.heappush(queue, (-bound, next(tie), (*prefix, surface), child, None))
                continue
            if (total := self._complete(partials)) > best:
                best = total
                yield tuple(self._surface[index] for index in prefix)
            for word, bound in self._next_words(partials, best):
                heapq.heappush(queue, (max(key, -bound), next(tie), prefix, partials, word))
        self.bound = best / self._scale

    def _bound(self, partials: Partials) -> float:
        ahead = self._ahead.item
        return log_sum(score + ahead(p.layer, p.state) for p, score in partials.items())

    def _complete(self, partials: Partials) -> float:
        last = len(self._ahead) - 1
        return self._bound({p: s for p, s in partials.items() if p.layer == last and not p.pending})

    def _next_words(self, partials: Partials, floor: float) -> Iterator[tuple[int, float]]:
        """Each LM word whose bound, before coverage is checked, passes `floor`."""
        bounds = np.full(self._encoding.graph.words, -np.inf)
        waiting = defaultdict(list)
        for partial, score in partials.items():
            if partial.pending:
                word = self._lm_word[partial.pending[0]]
                score += self._ahead.item(partial.layer, partial.state)
                bounds[word] = log_add(bounds.item(word), score)
            elif partial.layer < len(self._ahead) - 1:
                waiting[partial.layer, partial.state].append(score)
        for (layer, state), scores in waiting.items():
            openings, read = self._word_arcs(state)
            bounds = np.logaddexp(bounds, log_sum(scores) + read + self._ahead[layer, openings])
        self.steps += len(partials) + 30 * len(waiting)
        words = np.flatnonzero(bounds[:-1] > floor)
        return zip(words.tolist(), bounds[words].tolist(), strict=True)

    def _extend(self, partials: Partials, word: int) -> dict[int, Partials]:
        """The partials after one more word, for each word that the LM reads as `word`."""
        children: dict[int, Partials] = defaultdict(dict)
        for partial, score in partials.items():
            if not partial.pending:
                steps = self._phrases(partial, score, word)
            elif self._lm_word[partial.pending[0]] == word:
                steps = [(partial, score)]
            else:
                continue
            for (pending, covered, layer, state), total in steps:
                _add(children[pending[0]], Partial(pending[1:], covered, layer, state), total)
        return {surface: self._with_empty_phrases(child) for surface, child in children.items()}

    def _with_empty_phrases(self, partials: Partials) -> Partials:
        if self._empty is not None:
            for layer in range(len(self._ahead) - 1):
                for partial in [p for p in partials if p.layer == layer and not p.pending]:
                    for after, total in self._phrases(partial, partials[partial], self._empty):
                        _add(partials, after, total)
        return partials

    def _phrases(self, partial: Partial, score: float, word: int) -> list[tuple[Partial, float]]:
        """Each legal next phrase that begins with `word`, wholly pending."""
        _, covered, layer, state = partial
        openings, read = self._word_arcs(state)
        if read[word] == -np.inf:
            return []
        score += read.item(word)
        successor = self._successor[layer]
        gap = (~covered & (covered + 1)).bit_length() - 1
        reach = gap + self._encoding.problem.longest_jump
        arcs = self._option_arcs(openings.item(word))
        found = [
            (Partial(target, covered | span, successor[slot], after), score + gain)
            for target, span, start, end, slot, after, gain in arcs
            if not covered & span and successor[slot] >= 0 and (start == gap or end <= reach)
        ]
        self.steps += 1 + len(found) + len(arcs) // 16
        return found

    def _exact_word_arcs(self, state: int) -> tuple[np.ndarray, np.ndarray]:
        """Per LM word: the node that it leads to, and its score after exact back-off."""
        graph = self._encoding.graph
        openings, read = np.zeros(graph.words, np.int64), np.full(graph.words, -np.inf)
        if (shorter := int(graph.fallback[state])) >= 0:
            openings, read = self._word_arcs(shorter)
            openings, read = openings.copy(), read + self._scale * graph.fallback_score[state]
        arcs = slice(*graph.first_word_arc[state : state + 2])
        openings[graph.word[arcs]] = graph.word_opening[arcs] + len(graph.context)
        read[graph.word[arcs]] = self._scale * graph.word_score[arcs]
        self.steps += graph.words // 6
        return openings, read

    def _arcs_of_opening(self, node: int) -> list[tuple[_Words, int, int, int, int, int, float]]:
        graph, found = self._encoding.graph, []
        opening = node - len(graph.context)
        for arc in range(*graph.first_option_arc[opening : opening + 2]):
            option, slot = graph.option.item(arc), graph.option_slot.item(arc)
            start, end = self._encoding.coverage.options[option][:2]
            gain = self._scale * graph.option_score.item(arc) + self._price[slot]
            span, after = (1 << end) - (1 << start), graph.option_state.item(arc)
            found.append((self._targets[option], span, start, end, slot, after, gain))
        self.steps += len(found)
        return found


def _add(partials: Partials, partial: Partial, score: float) -> None:
    partials[partial] = log_add(partials.get(partial, -math.inf), score)
