"""Name a fault by the suspect model under which a decoder's lines are optimal.

This needs no printed score, and proves nothing. Each line is held against its rivals: the optimum,
and the optima under a suspect as they are found. A line that a rival beats needs no search.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from exactmt.analysis.diagnosis.derivations import Judged, numbers_of
from exactmt.analysis.diagnosis.findings import Example, Finding
from exactmt.analysis.diagnosis.scorer import Scorer
from exactmt.analysis.diagnosis.suspect_search import SuspectSearch
from exactmt.analysis.diagnosis.suspects import SUSPECTS, Suspect
from exactmt.analysis.diagnosis.yardstick import SoundDecoders
from exactmt.analysis.grading import Grader
from exactmt.analysis.side_searches import Question, answers
from exactmt.results import TOLERANCE, Candidate
from exactmt.settings import SearchSpace

_SECONDS = 3.0
_MOST_LINES = 60
_PINNED_LINES = 32
_BATCH = 4
_STEPS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9)
_SIZES = [round(step * 10.0**power, 3) for power in (-2, -1, 0) for step in _STEPS]
_CONSTANTS = np.array([sign * size for size in _SIZES if size <= 3 for sign in (1, -1)])
"""Round numbers, so that files share their searches and the advice can quote one."""

_SCREENED_ERRORS = 8
_GAINS_FOR_A_LOSS = 4
_MANY, _LEAST_SHARE = 10, 1 / 3
"""A suspect that gains this many lines, and has most lines optimal, needs only this share."""


class _Bar(NamedTuple):
    """What a suspect must gain."""

    share: float
    """The share of the search errors on the shortest sentences."""
    net: int
    """Lines, less those that it loses."""
    if_all: int
    """Lines, if every line is optimal under it."""


_FIXED = _Bar(share=0.5, net=4, if_all=3)
_STRICT = _Bar(share=0.6, net=6, if_all=4)
"""The bar for a fitted constant, which has many tries, and for lines with their spans pinned."""


class _Standing(NamedTuple):
    suspect: Suspect
    constant: float
    gained: list[Judged]
    """Search errors that are optimal under the suspect."""
    net: int
    """Their number, less that of the optimal lines that are not."""


def suspect_model(
    grader: Grader,
    scorer: Scorer,
    sound: SoundDecoders,
    lines: Sequence[Judged],
    space: SearchSpace,
) -> Finding | None:
    """The likely fault of the decoder that made these lines, which are the shortest first."""
    distinct = {(each.line.source, each.line.text): each for each in lines}
    lines = judged = list(distinct.values())[:_MOST_LINES]

    def likeliest(suspects: Sequence[Suspect], lines: Sequence[Judged]) -> _Standing | None:
        if _optimal(lines) == len(lines):
            return None
        standings = (_Trial(scorer, suspect, lines).run(grader, space) for suspect in suspects)
        best = max(filter(None, standings), key=lambda each: each.net, default=None)
        # A tiny stack looks less far ahead, and so resembles a model that trusts its LM less.
        if best is None or sound.most_alike(judged, space) >= _optimal(lines) + best.net:
            return None
        return best

    searchable = [each for each in SUSPECTS if each.change]
    best, what = likeliest(searchable, lines), "are optimal"
    net = best.net if best else 0
    if 2 * (_optimal(lines) + net) < len(lines):
        # A weak search misses the best order, but seldom the best words for the order that it took.
        pinned = _pinned(grader, lines[:_PINNED_LINES], space)
        rival = likeliest([each for each in searchable if each.constant is not None], pinned)
        if rival and rival.net > net:
            best, lines, what = rival, pinned, "have the best words for their order"
    if best is None:
        return None
    evidence = (
        f"Of {len(lines)} lines, {_optimal(lines) + best.net} {what} under such a model, and "
        f"{_optimal(lines)} under this one."
    )
    first = best.gained[0]
    note = (
        f"a rival beats it by {first.loss:.2f} under this model, and none does under the faulty one"
    )
    example = Example(first.line.number, first.line.text, note)
    numbers = numbers_of([each.line for each in best.gained])
    return best.suspect.finding(scorer.model, best.constant, evidence, False, numbers, example)


def _optimal(lines: Sequence[Judged]) -> int:
    return sum(not each.loss for each in lines)


def _pinned(grader: Grader, lines: Sequence[Judged], space: SearchSpace) -> list[Judged]:
    """Each line against the best translation that has its own spans and order."""
    pinned = [
        each._replace(derivations=[best], spans=tuple(option[:2] for option in best.derivation))
        for each in lines
        for best in each.derivations[:1]
    ]
    optima = _rivals(grader, pinned, space, SuspectSearch(None))
    return [each._replace(optimum=own) for each, own in zip(pinned, optima, strict=True) if own]


def _rivals(
    grader: Grader, lines: Sequence[Judged], space: SearchSpace, search: SuspectSearch
) -> list[Candidate | None]:
    """Each line's, or None where a limit ended the search."""
    limits = replace(grader.limits, seconds=min(grader.limits.seconds or _SECONDS, _SECONDS))
    asked = [
        Question(each.line.source, space, search=replace(search, spans=each.spans))
        for each in lines
    ]
    found = answers(grader, asked, limits, "Diagnosing")
    return [
        Candidate(result.derivation or (), result.score or 0.0)
        if result.status == "optimal"
        else None
        for result in map(found.__getitem__, asked)
    ]


class _Trial:
    """One suspect against one file. Arrays are [line, constant]."""

    def __init__(self, scorer: Scorer, suspect: Suspect, lines: Sequence[Judged]) -> None:
        self._scorer, self._suspect, self._lines = scorer, suspect, lines
        if suspect.constant is None:
            self._constants, self._bar = _CONSTANTS[suspect.least <= _CONSTANTS], _STRICT
        else:
            self._constants = np.array([suspect.constant])
            self._bar = _STRICT if lines[0].spans else _FIXED
        self._own = np.array([self._best(each.derivations) for each in lines])
        self._rival = np.array([self._best([each.optimum]) for each in lines])
        self._solved = np.zeros(self._own.shape, bool)
        self._errs = np.array([each.loss > 0 for each in lines])

    def run(self, grader: Grader, space: SearchSpace) -> _Standing | None:
        """Searches on for as long as the unbeaten lines could still convict the suspect."""
        errs = self._errs
        while True:
            unbeaten = self._own >= self._rival - TOLERANCE
            lost = (~unbeaten[~errs]).sum(axis=0)
            net, hopeful = unbeaten[errs].sum(axis=0) - lost, self._convicts(unbeaten[errs], lost)
            if not hopeful.any():
                return None
            # Among equals, the constant that has been searched most goes on.
            at = int(np.lexsort((-self._solved.sum(axis=0), -net, ~hopeful))[0])
            constant = float(self._constants[at])
            waiting = np.flatnonzero(unbeaten[:, at] & ~self._solved[:, at])
            if not len(waiting):
                gained = [
                    self._lines[each] for each in np.flatnonzero(unbeaten[:, at] & errs).tolist()
                ]
                return _Standing(self._suspect, constant, gained, int(net[at]))
            batch = [*waiting[errs[waiting]][:_BATCH], *waiting[~errs[waiting]][:_BATCH]]
            search = SuspectSearch(self._suspect.name, constant)
            rivals = _rivals(grader, [self._lines[index] for index in batch], space, search)
            for index, rival in zip(batch, rivals, strict=True):
                self._solved[index, at] = True
                self._learn(index, rival)

    def _convicts(self, gains: np.ndarray, lost: np.ndarray) -> np.ndarray:
        """Whether each constant clears the bar, by the errors it gains and the lines it loses.

        Even a weak search finds its own model's optimum on most short sentences, and seldom that
        of another.
        """
        bar, gained = self._bar, gains.sum(axis=0)
        explains_all = (gained == len(gains)) & (lost == 0) & (gained >= bar.if_all)
        optimal = (~self._errs).sum() + gained - lost
        is_plain = (gained >= _MANY) & (2 * optimal > len(self._errs))
        return explains_all | (
            (gains[:_SCREENED_ERRORS].mean(axis=0) >= np.where(is_plain, _LEAST_SHARE, bar.share))
            & (gained - lost >= bar.net)
            & (gained >= _GAINS_FOR_A_LOSS * lost)
        )

    def _learn(self, index: int, rival: Candidate | None) -> None:
        if rival is None:
            self._rival[index] = np.inf
            return
        scores = self._best([rival])
        self._rival[index] = np.maximum(self._rival[index], scores)
        if rival.translation == self._lines[index].derivations[0].translation:
            self._own[index] = np.maximum(self._own[index], scores)

    def _best(self, candidates: Sequence[Candidate]) -> np.ndarray:
        terms = np.array([self._suspect.term(self._scorer, each.derivation) for each in candidates])
        scores = np.array([each.score for each in candidates])
        return (scores[:, None] + terms[:, None] * self._constants).max(axis=0)
