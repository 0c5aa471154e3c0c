"""One problem's derivations in the forms that the kernels read, each built when first needed."""

import copy
from functools import cached_property

import numpy as np

from exactmt.search.budget import Budget
from exactmt.search.space.coverage import Coverage
from exactmt.search.space.graph import Graph, build_graph
from exactmt.search.space.layers import Layers
from exactmt.search.space.menus import build_menus
from exactmt.search.space.phrases import encode_phrases
from exactmt.search.space.problem import Problem


class Encoding:
    def __init__(self, problem: Problem, coverage: Coverage, budget: Budget) -> None:
        self.problem, self.coverage, self._budget = problem, coverage, budget
        self.phrases, self.lm = encode_phrases(problem, coverage)

    @cached_property
    def graph(self) -> Graph:
        return self._graph_of(np.arange(len(self.phrases.score)))

    def _graph_of(self, options: np.ndarray) -> Graph:
        phrases, lm, budget = self.phrases, self.lm, self._budget
        menus = build_menus(self.problem, self.coverage, self.layers, phrases, lm, options, budget)
        return build_graph(phrases, lm, menus, budget)

    def sketch(self, per_slot: int) -> "Encoding":
        """The encoding of each slot's most promising options. It is for heuristics only."""
        order = np.lexsort((-self.phrases.estimate, self.phrases.slot))
        place = np.arange(len(order)) - np.searchsorted(self.phrases.slot, self.phrases.slot)
        chosen = order[place < per_slot]
        graph, sketch = self._graph_of(chosen), copy.copy(self)
        sketch.graph = graph
        return sketch

    @cached_property
    def layers(self) -> Layers:
        problem, coverage = self.problem, self.coverage
        return problem.reordering.layers(coverage.starts, coverage.ends, len(problem.words))

    @property
    def end_origin(self) -> int:
        return (int(self.layers.base[-1]) + 1) * len(self.graph.context)

    @cached_property
    def estimates(self) -> np.ndarray:
        """Per slot: its best option's score out of context."""
        return np.maximum.reduceat(self.phrases.estimate, self._first_options)

    @cached_property
    def _first_options(self) -> np.ndarray:
        return np.searchsorted(self.phrases.slot, np.arange(self.coverage.slots))

    @cached_property
    def unit(self) -> float:
        """A typical difference between scores, so that heuristics suit any scale of weights."""
        spreads = [abs(self.problem.distortion_weight)]
        for scores in self.lm.score[1:], self.phrases.score:
            ordered = np.sort(scores[:: len(scores) // 512 + 1])
            spreads.append(ordered[3 * len(ordered) // 4] - ordered[len(ordered) // 4])
        return float(max(spreads)) or 1.0

    @cached_property
    def future_costs(self) -> np.ndarray:
        """[start, end]: the best tiling of a span by `estimates`; minus infinity if none."""
        coverage, length = self.coverage, len(self.problem.words)
        spans = []
        for start, end, shared, estimate in zip(
            coverage.starts.tolist(), coverage.ends.tolist(), coverage.shared, self.estimates,
            strict=True,
        ):  # fmt: skip
            twins = next(c for c in coverage.classes if c[0] == start) if shared else [start]
            spans += [(twin, twin + end - start, estimate) for twin in twins]
        future = np.full((length + 1, length + 1), -np.inf)
        np.fill_diagonal(future, 0.0)
        for start, end, estimate in sorted(spans, reverse=True):
            np.maximum(future[start], future[end] + estimate, out=future[start])
        return future

    def lowest_score(self) -> float:
        """No derivation scores less."""
        graph = self.graph
        phrase = graph.word_score.min(initial=0) + graph.option_score.min(initial=0)
        phrase += graph.turn_score.min(initial=0)
        phrase += self.problem.lm.order * graph.fallback_score.min(initial=0)
        return float(len(self.problem.words) * phrase + graph.end_score.min() - 1)

    def optimistic_bound(self) -> float:
        """A weak bound that needs no graph: each word in its best context, each option's share."""
        lm, phrases = self.lm, self.phrases
        backoff = max(0.0, lm.fallback_score.max()) * (self.problem.lm.order - 1)
        best = np.full(int(lm.first_child[1]) - 1, -np.inf)
        np.maximum.at(best, lm.word[1:], lm.score[1:] + backoff)
        read = np.diff(np.append(0, np.cumsum(best[phrases.words]))[phrases.first_word])
        jump = max(0.0, -self.problem.distortion_weight) * len(self.problem.words)
        # The last phrase pays no forward score.
        backward, forward = phrases.orientation.max(axis=2).T
        optimistic = phrases.score + read + jump + backward + np.maximum(forward, 0.0)
        by_slot = np.maximum.reduceat(optimistic, self._first_options)
        bound = self.coverage.best_shares(by_slot) @ self.coverage.demand
        ending = lm.end_score.max(initial=0.0 if self.problem.skips_end else -np.inf)
        return float(bound + lm.start_score + ending + 1e-9 * (1 + abs(bound)))
