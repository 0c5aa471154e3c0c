"""One problem's derivations in the forms that the kernels read, each built when first needed."""

import copy
from functools import cached_property

import numpy as np

from exactmt.model.lm.density import is_dense
from exactmt.search.budget import Budget
from exactmt.search.space.coverage import Coverage
from exactmt.search.space.exploration import build_graph
from exactmt.search.space.graph import Graph
from exactmt.search.space.layers import Layers
from exactmt.search.space.lm_bounds import LmBounds, whole_lm
from exactmt.search.space.menus import Menus, build_menus
from exactmt.search.space.met_states import MetStates
from exactmt.search.space.phrases import neighbouring_words, read_phrases, target_ids
from exactmt.search.space.problem import Problem
from exactmt.search.space.sentence_lm import restrict_lm

_ORIGINS = int(np.iinfo(np.uint32).max)


class Encoding:
    def __init__(self, problem: Problem, coverage: Coverage, budget: Budget) -> None:
        self.problem, self.coverage, self._budget = problem, coverage, budget
        trie, words = target_ids(problem, coverage)
        used = np.zeros(len(trie.vocabulary), np.bool_)
        used[words] = used[[trie.bos, trie.eos]] = True
        vocabulary = np.flatnonzero(used)
        self.is_dense = is_dense(trie, len(vocabulary))
        """Whether the graph may be too large to build. `lm` then holds the whole model."""
        weight, prepay = problem.lm_weight, not problem.skips_end
        if self.is_dense:
            self.lm_bounds = whole_lm(trie, weight, prepay)
        else:
            words = np.searchsorted(vocabulary, words)
            begin, end = np.searchsorted(vocabulary, [trie.bos, trie.eos]).tolist()
            neighbours = neighbouring_words(problem, coverage, words, len(vocabulary), begin, end)
            lm = restrict_lm(trie, weight, vocabulary, prepay, neighbours)
            self.lm_bounds = LmBounds(lm, trie.order)
        self.lm = self.lm_bounds.lm
        self.phrases = read_phrases(problem, coverage, words, self.lm)
        self._met: MetStates | None = None
        """Numbers the states in place of the graph, once that is forgone."""

    @cached_property
    def menus(self) -> Menus:
        return self._menus_of(np.arange(len(self.phrases.score)))

    @cached_property
    def graph(self) -> Graph:
        return self._graph_of(np.arange(len(self.phrases.score)))

    def _graph_of(self, options: np.ndarray) -> Graph:
        return build_graph(self.phrases, self.lm, self._menus_of(options), self._budget)

    def _menus_of(self, options: np.ndarray) -> Menus:
        phrases, lm, budget = self.phrases, self.lm, self._budget
        return build_menus(self.problem, self.coverage, self.layers, phrases, lm, options, budget)

    def forgo_graph(self) -> MetStates:
        """From here on, the origins of lattices are states that a lazy search has met."""
        if self._met is None:
            vars(self).pop("graph", None)
            most = _ORIGINS // (int(self.layers.base[-1]) + 1)
            self._met = MetStates(self.menus.start, self.lm.start, most)
        return self._met

    @property
    def states(self) -> int:
        """A lattice's origins are `base layer * states + state`."""
        return len(self.graph.context) if self._met is None else self._met.most

    def position_and_context(self, state: int) -> tuple[int, int]:
        if self._met is None:
            return int(self.graph.position[self.graph.place[state]]), int(self.graph.context[state])
        return int(self.menus.position[self._met.place[state]]), int(self._met.context[state])

    def best_options(self, per_slot: int) -> np.ndarray:
        """Each slot's most promising options, slot after slot."""
        order = np.lexsort((-self.phrases.estimate, self.phrases.slot))
        place = np.arange(len(order)) - np.searchsorted(self.phrases.slot, self.phrases.slot)
        return order[place < per_slot]

    def sketch(self, per_slot: int) -> "Encoding":
        """The encoding of `best_options` alone. It is for heuristics only."""
        graph, sketch = self._graph_of(self.best_options(per_slot)), copy.copy(self)
        sketch.graph = graph
        return sketch

    @cached_property
    def layers(self) -> Layers:
        problem, coverage = self.problem, self.coverage
        return problem.reordering.layers(coverage.starts, coverage.ends, len(problem.words))

    @property
    def end_origin(self) -> int:
        return (int(self.layers.base[-1]) + 1) * self.states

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
        phrases, problem, words = self.phrases, self.problem, self.lm_bounds.lowest
        jump = max(0.0, problem.distortion_weight) * problem.longest_jump
        turns = np.minimum(phrases.orientation.min(axis=2), 0.0).sum(axis=1)
        lowest = (phrases.score + self._sums(words) + turns).min() - jump
        return float(len(problem.words) * min(lowest, 0.0) + words[-1] - 1)

    def optimistic_bound(self) -> float:
        """A weak bound that needs no graph: each word in its best context, each option's share."""
        phrases, words = self.phrases, self.lm_bounds.highest
        jump = max(0.0, -self.problem.distortion_weight) * len(self.problem.words)
        # The last phrase pays no forward score.
        backward, forward = phrases.orientation.max(axis=2).T
        optimistic = phrases.score + self._sums(words) + jump + backward + np.maximum(forward, 0.0)
        by_slot = np.maximum.reduceat(optimistic, self._first_options)
        bound = self.coverage.best_shares(by_slot) @ self.coverage.demand
        return float(bound + words[-1] + 1e-9 * (1 + abs(bound)))

    def _sums(self, word_scores: np.ndarray) -> np.ndarray:
        """Per option: the sum of these scores over its target words."""
        running = np.append(0, np.cumsum(word_scores[self.phrases.words]))
        return np.diff(running[self.phrases.first_word])
