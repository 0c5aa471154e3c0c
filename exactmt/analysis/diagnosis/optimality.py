"""Name a fault by the suspect model under which a decoder's lines are optimal.

This needs no printed score, and proves nothing. Each line is held against its rivals: the optimum,
and the optima under suspects as they are found. A line that a rival beats needs no search.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from exactmt.analysis.diagnosis.derivations import Line, numbers_of
from exactmt.analysis.diagnosis.findings import Example, Finding
from exactmt.analysis.diagnosis.scorer import Scorer
from exactmt.analysis.diagnosis.suspects import SUSPECTS, Suspect
from exactmt.analysis.grading import Grader
from exactmt.analysis.side_searches import Question, answers
from exactmt.decoding import build_problem
from exactmt.decoding.viterbi import solve_viterbi
from exactmt.model.model import Model
from exactmt.model.option import Derivation
from exactmt.results import TOLERANCE, Candidate, Result
from exactmt.settings import Limits, SearchSpace, SolveSettings

_SECONDS = 3.0
_MOST_LINES = 60
_SCREENED_ERRORS = 8
_GAINS_FOR_A_LOSS = 4
_BATCH = 4
_STEPS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9)
_SIZES = [round(step * 10.0**power, 3) for power in (-2, -1, 0) for step in _STEPS]
_CONSTANTS = np.array([sign * size for size in _SIZES if size <= 3 for sign in (1, -1)])
"""Round numbers, so that files share their searches and the advice can quote one."""


class _Bar(NamedTuple):
    """What a suspect must gain."""

    share: float
    """Of the search errors on the shortest sentences."""
    net: int
    """Lines, less those that it loses."""
    if_all: int
    """Lines, if every line is optimal under it."""


_FIXED = _Bar(share=0.5, net=4, if_all=3)
_FITTED = _Bar(share=0.6, net=6, if_all=4)


class Judged(NamedTuple):
    """A line and the proven optimum, both within the decoder's limits."""

    line: Line
    derivations: list[Candidate]
    """The line's best, and any with fewer jumps."""
    optimum: Candidate

    @property
    def loss(self) -> float:
        loss = self.optimum.score - self.derivations[0].score
        return loss if loss > TOLERANCE else 0.0


@dataclass(frozen=True)
class _SuspectSearch:
    name: str
    constant: float

    @property
    def purpose(self) -> str:
        return f"suspect {self.name} {self.constant!r}"

    def run(self, model: Model, source: str, space: SearchSpace, limits: Limits) -> Result:
        """The suspect's optimum, with the score that the model itself gives it."""
        change = next(each.change for each in SUSPECTS if each.name == self.name)
        assert change is not None
        problem = build_problem(model, source, space)
        changed = change(Scorer(model), problem, self.constant)
        result = solve_viterbi(changed, SolveSettings("lattice"), limits)
        if result.derivation is None:
            return result
        originals = dict(zip(changed.options, problem.options, strict=False))
        derivation = tuple(originals[each] for each in result.derivation if each in originals)
        score = problem.score(derivation)
        return replace(result, source=source, derivation=derivation, score=score, upper_bound=None)


class _Standing(NamedTuple):
    suspect: Suspect
    constant: float
    gained: list[Judged]
    """Search errors that are optimal under the suspect."""
    lost: int
    """Optimal lines that are not."""


class _Trial:
    """One suspect against one file. Arrays are [line, constant]."""

    def __init__(self, scorer: Scorer, suspect: Suspect, lines: Sequence[Judged]) -> None:
        self._scorer, self._suspect, self._lines = scorer, suspect, lines
        fixed = suspect.constant
        self._constants = (
            _CONSTANTS[suspect.least <= _CONSTANTS] if fixed is None else np.array([fixed])
        )
        self._own = np.array([self._best(each.derivations) for each in lines])
        self._rival = np.array([self._best([each.optimum]) for each in lines])
        self._solved = np.zeros(self._own.shape, bool)
        self._errs = np.array([each.loss > 0 for each in lines])

    def _best(self, candidates: Sequence[Candidate]) -> np.ndarray:
        scores = [each.score + self._constants * self._term(each.derivation) for each in candidates]
        return np.max(scores, axis=0)

    def _term(self, derivation: Derivation) -> np.ndarray:
        return np.asarray(self._suspect.term(self._scorer, derivation))

    def run(self, grader: Grader, space: SearchSpace) -> _Standing | None:
        """Searches on for as long as the unbeaten lines could still convict the suspect."""
        limits = replace(grader.limits, seconds=min(grader.limits.seconds or _SECONDS, _SECONDS))
        errs = self._errs
        while True:
            unbeaten = self._own >= self._rival - TOLERANCE
            gained, lost = unbeaten[errs].sum(axis=0), (~unbeaten[~errs]).sum(axis=0)
            hopeful = self._convicts(unbeaten[errs], lost)
            if not hopeful.any():
                return None
            # Among equals, the constant that has been searched most goes on.
            at = int(np.lexsort((-self._solved.sum(axis=0), lost - gained, ~hopeful))[0])
            constant = float(self._constants[at])
            waiting = np.flatnonzero(unbeaten[:, at] & ~self._solved[:, at])
            if not len(waiting):
                shown = [self._lines[each] for each in np.flatnonzero(unbeaten[:, at] & errs)]
                return _Standing(self._suspect, constant, shown, int(lost[at]))
            batch = [*waiting[errs[waiting]][:_BATCH], *waiting[~errs[waiting]][:_BATCH]]
            search = _SuspectSearch(self._suspect.name, constant)
            asked = {i: Question(self._lines[i].line.source, space, search=search) for i in batch}
            found = answers(grader, asked.values(), limits, "Diagnosing")
            for index, question in asked.items():
                self._learn(index, at, found[question])

    def _convicts(self, gains: np.ndarray, lost: np.ndarray) -> np.ndarray:
        """Per constant, given which search errors it gains and how many optimal lines it loses.

        Even a weak search finds its own model's optimum on most short sentences, and seldom that
        of another. A fitted constant has many tries, and so needs more evidence.
        """
        gained = gains.sum(axis=0)
        bar = _FITTED if self._suspect.constant is None else _FIXED
        explains_all = (gained == len(gains)) & (lost == 0) & (gained >= bar.if_all)
        return explains_all | (
            (gains[:_SCREENED_ERRORS].mean(axis=0) >= bar.share)
            & (gained - lost >= bar.net)
            & (gained >= _GAINS_FOR_A_LOSS * lost)
        )

    def _learn(self, index: int, at: int, result: Result) -> None:
        self._solved[index, at] = True
        if result.status != "optimal" or result.derivation is None or result.score is None:
            self._rival[index] = np.inf
            return
        scores = self._best([Candidate(result.derivation, result.score)])
        self._rival[index] = np.maximum(self._rival[index], scores)
        if result.translation == self._lines[index].derivations[0].translation:
            self._own[index] = np.maximum(self._own[index], scores)


def suspect_model(
    grader: Grader, scorer: Scorer, lines: Sequence[Judged], space: SearchSpace
) -> Finding | None:
    """The likely fault of the decoder that made these lines, which are the shortest first."""
    lines = lines[:_MOST_LINES]
    optimal = sum(not each.loss for each in lines)
    if optimal == len(lines):
        return None
    standings = [
        standing
        for suspect in SUSPECTS
        if suspect.change and (standing := _Trial(scorer, suspect, lines).run(grader, space))
    ]
    if not standings:
        return None
    best = max(standings, key=lambda each: len(each.gained) - each.lost)
    evidence = (
        f"Of {len(lines)} lines, {optimal + len(best.gained) - best.lost} are optimal under such "
        f"a model, and {optimal} under this one."
    )
    first = best.gained[0]
    note = f"it loses {first.loss:.2f} under this model, and nothing under that one"
    example = Example(first.line.number, first.line.text, note)
    numbers = numbers_of([each.line for each in best.gained])
    return best.suspect.finding(scorer.model, best.constant, evidence, False, numbers, example)
