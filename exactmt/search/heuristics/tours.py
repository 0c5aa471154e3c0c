"""Good derivations of long sentences under free reordering, by local search. It proves nothing.

A beam takes the easy words first and is left with the hard ones. Local search changes a whole
derivation anywhere, as solvers of routing problems do with a tour.
"""

import contextlib

import numpy as np

from exactmt.kernel import kernel
from exactmt.search.budget import Budget, OutOfMemory
from exactmt.search.heuristics.annealing import Draft, Steps, anneal
from exactmt.search.parameters import Parameters
from exactmt.search.record import Record
from exactmt.search.space.encoding import Encoding
from exactmt.search.space.sentence_lm import SentenceLm, read_word
from exactmt.settings import Limits

_BYTES_PER_STEP = 8
_STATES_PER_OPTION = 64  # a first guess


def suits_tours(encoding: Encoding, parameters: Parameters) -> bool:
    """Whether the sentence is long, and its phrases score alike wherever they come from."""
    problem = encoding.problem
    free = problem.reordering.any_order and not problem.tracks_position
    return free and not encoding.is_dense and len(problem.words) >= parameters.tour_from


class Tours:
    """Anneals again and again from the best tour, and offers what it finds to the record."""

    def __init__(
        self, encoding: Encoding, record: Record, budget: Budget, parameters: Parameters
    ) -> None:
        self._encoding, self._record = encoding, record
        self._budget, self._parameters = budget, parameters
        self._best, self._best_score = np.empty(0, np.int64), -np.inf
        self.runs = 0
        # Few sentences need these kernels, so an empty run loads them here, off the clock.
        if getattr(anneal, "signatures", None) == []:
            with budget.paused():
                self._anneal(self._steps(self._best, Budget(Limits())), self._best, moves=0)

    def search(self, options: np.ndarray, runs: int) -> None:
        """Runs on these options, the best tour's and each word's best, if their table fits."""
        record, coverage = self._record, self._encoding.coverage
        if record.path is not None and record.path_score > self._best_score:
            self._best, self._best_score = record.path.option[:-1], record.path_score
        singles = self._encoding.best_options(1)
        singles = singles[coverage.ends - coverage.starts == 1]
        options = np.unique(np.concatenate([options, self._best, singles]))
        with contextlib.suppress(OutOfMemory):
            steps = self._steps(options, self._budget)
            for _ in range(runs):
                start = np.searchsorted(options, self._best)
                tour = options[self._anneal(steps, start, self._parameters.tour_moves)]
                self.runs += 1
                if len(tour):
                    score = record.offer(next(coverage.derivations(tour.tolist())))
                    if score > self._best_score:
                        self._best, self._best_score = tour, score
                self._budget.check()

    def _anneal(self, steps: Steps, start: np.ndarray, moves: int) -> np.ndarray:
        """The columns of the best tour found, without the end. None are left if all got stuck."""
        parameters, draft = self._parameters, Draft.allocate(steps, seed=self.runs)
        tour, best = np.empty_like(draft.column), np.empty_like(draft.column)
        tour[: len(start) + 1] = np.append(start, len(steps.usage) - 1)
        size = anneal(
            steps, draft, tour, len(start) + 1, best,
            np.linspace(parameters.first_temperature, parameters.last_temperature, moves),
            parameters.tour_noise, parameters.swap_reach, self._budget.stop,
        )  # fmt: skip
        return best[:size][:-1]

    def _steps(self, options: np.ndarray, budget: Budget) -> Steps:
        """Reads each option in every state that these options can lead to."""
        encoding, columns = self._encoding, len(options) + 1
        coverage, phrases, lm = encoding.coverage, encoding.phrases, encoding.lm

        def tabulate(capacity: int) -> tuple[np.ndarray, np.ndarray] | None:
            after = np.empty((capacity, columns), np.uint32)
            score = np.empty((capacity, columns), np.float32)
            number, state = np.full(len(lm.word), -1), np.full(capacity, lm.start)
            rows = _tabulate(
                lm, phrases.first_word, phrases.words, options, number, state, after, score,
                budget.stop,
            )  # fmt: skip
            return (after[:rows], score[:rows]) if rows else None

        guess = _STATES_PER_OPTION * columns
        after, score = budget.grow(tabulate, guess, _BYTES_PER_STEP * columns)
        usage = coverage.usage[np.append(phrases.slot[options], coverage.slots)]
        # Less what its words are expected to score, a long phrase compares with a short one.
        expected = usage[:-1] @ coverage.best_shares(encoding.estimates)
        score[:-1, :-1] += phrases.score[options] - expected
        score /= encoding.unit
        demand = coverage.demand.astype(np.int16)
        return Steps(after, score, usage.astype(np.int16), demand, len(coverage.classes))


@kernel
def _tabulate(
    lm: SentenceLm,
    first_word: np.ndarray,
    words: np.ndarray,
    options: np.ndarray,
    number: np.ndarray,
    state: np.ndarray,
    after: np.ndarray,
    score: np.ndarray,
    stop: np.ndarray,
) -> int:
    """Fills the tables with LM scores, breadth first. Returns their rows, or 0 on overflow.

    `state` gives each row's LM state, beginning with the start, and `number` each state's row.
    """
    row, rows, end = 0, 1, len(options)
    number[lm.start] = 0
    while row < rows:
        if rows + end >= len(state) or stop[0]:
            return 0
        for column in range(end):
            context, total = state[row], 0.0
            for at in range(first_word[options[column]], first_word[options[column] + 1]):
                context, paid = read_word(lm, context, words[at])
                total += paid
            if number[context] < 0:
                number[context], state[rows] = rows, context
                rows += 1
            after[row, column], score[row, column] = number[context], total
        score[row, end] = lm.end_score[state[row]]
        row += 1
    for row in range(rows):
        after[row, end] = rows
    for column in range(end + 1):
        after[rows, column], score[rows, column] = rows, 0.0
    return rows + 1
