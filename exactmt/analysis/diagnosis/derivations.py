"""A decoder's lines, and the ways in which it may have built them."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from exactmt.analysis.diagnosis.suspects import with_jump_penalty
from exactmt.analysis.grading import Grader
from exactmt.analysis.lines import GradedLine, SolvedSentence
from exactmt.decoding import build_problem
from exactmt.decoding.scoring import Forced
from exactmt.model.model import Model
from exactmt.model.option import Derivation, total_jump
from exactmt.results import TOLERANCE, Candidate
from exactmt.search.budget import Budget, LimitReached
from exactmt.search.space.reordering import Span
from exactmt.settings import Limits, SearchSpace
from exactmt.text.lines import tokenize

_SECONDS = 2.0
_JUMP_PENALTY = 0.3
"""This times the LM's weight, for each word jumped, puts derivations with few jumps first."""


class OutputLine(NamedTuple):
    """A translation of a sentence that has words."""

    at: int
    """The sentence's index."""
    number: int
    source: str
    length: int
    text: str
    graded: GradedLine


class Judged(NamedTuple):
    """A line and the proven optimum, both within the decoder's limits."""

    line: OutputLine
    derivations: list[Candidate]
    """The line's best, and any with fewer jumps."""
    optimum: Candidate
    spans: tuple[Span, ...] = ()
    """If given, the optimum and all rivals translate these spans, in this order."""

    @property
    def loss(self) -> float:
        loss = self.optimum.score - self.derivations[0].score
        return loss if loss > TOLERANCE else 0.0


class Request(NamedTuple):
    """Asks for the `size` best derivations of a text."""

    source: str
    text: str
    space: SearchSpace
    size: int = 1
    prefers_order: bool = False
    """Whether jumps count against a derivation in choosing them."""
    may_drop: bool = False
    """Whether an unknown word may also be translated as nothing."""


class Derivations(NamedTuple):
    found: list[Candidate]
    """The derivations, with the model's own scores."""
    floor: float
    """Any other derivation scores at most this. It says nothing under `prefers_order`."""


def lines_of(
    grader: Grader, sentences: Sequence[SolvedSentence], graded: Sequence[GradedLine]
) -> list[OutputLine]:
    """Shortest first: those are the cheapest to examine, and the best to show."""
    lines = [
        OutputLine(
            at, sentence.number, grader.sources[at], sentence.length, line.translation.text, line
        )
        for at, (sentence, line) in enumerate(zip(sentences, graded, strict=True))
        if line.translation is not None and sentence.length
    ]
    return sorted(lines, key=lambda line: line.length)


def numbers_of(lines: Sequence[OutputLine]) -> tuple[int, ...]:
    return tuple(line.number for line in sorted(lines, key=lambda line: line.at))


def widest(space: SearchSpace) -> SearchSpace:
    return replace(space, reordering="free", k=0, unknown="copy")


class Deriver:
    """Answers each request once, whichever files make it."""

    def __init__(self, grader: Grader) -> None:
        self._grader = grader
        self._known: dict[Request, Derivations] = {}

    def __call__(self, requests: Sequence[Request]) -> list[Derivations]:
        new = [each for each in dict.fromkeys(requests) if each not in self._known]
        found = self._grader.probe(_derive, new, "Diagnosing")
        self._known.update(zip(new, found, strict=True))
        return [self._known[each] for each in requests]


def _derive(model: Model, request: Request, space: SearchSpace, limits: Limits) -> Derivations:
    problem = build_problem(model, request.source, request.space)
    if request.may_drop:
        empty = [option._replace(target=()) for option in problem.options if option.copied]
        problem = replace(problem, options=sorted([*problem.options, *empty]))
    penalty = _JUMP_PENALTY * abs(model.lm_weight) if request.prefers_order else 0.0
    target = model.unmarked(tokenize(request.text), request.source)
    scored: list[tuple[float, Derivation]] = []
    with Budget(replace(limits, seconds=min(limits.seconds or _SECONDS, _SECONDS))) as budget:
        forced = Forced(with_jump_penalty(problem, penalty), target, budget)
        try:
            if request.size > 1:
                scored.extend(itertools.islice(forced.derivations(), request.size))
            else:
                forced.find_best()
                if forced.record.derivation is not None:
                    scored.append((forced.record.score, forced.record.derivation))
            floor = scored[-1][0] if len(scored) == request.size else float("-inf")
        except (LimitReached, MemoryError):
            floor = float("inf")
    found = [Candidate(each, score + penalty * total_jump(each)) for score, each in scored]
    return Derivations(found, floor)
