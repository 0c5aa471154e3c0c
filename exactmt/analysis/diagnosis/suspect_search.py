"""The optimum under a suspect model."""

import itertools
from dataclasses import dataclass, replace

from exactmt.analysis.diagnosis.scorer import Scorer
from exactmt.analysis.diagnosis.suspects import SUSPECTS
from exactmt.decoding import build_problem
from exactmt.decoding.viterbi import solve_viterbi
from exactmt.model.model import Model
from exactmt.model.option import Option
from exactmt.results import Result
from exactmt.search.space.problem import Problem
from exactmt.search.space.reordering import Monotone, Span
from exactmt.settings import Limits, SearchSpace, SolveSettings


@dataclass(frozen=True)
class SuspectSearch:
    """Its result has the score that the model itself gives the derivation."""

    name: str | None
    """The suspect's. None stands for the model itself."""
    constant: float = 0.0
    spans: tuple[Span, ...] = ()
    """If given, these are translated in this order, and only their options are chosen."""

    @property
    def purpose(self) -> str:
        return f"suspect {self.name} {self.constant!r} {self.spans}"

    def run(self, model: Model, source: str, space: SearchSpace, limits: Limits) -> Result:
        problem = build_problem(model, source, space)
        options, searched = problem.options, problem
        if self.spans:
            options, searched = _pinned(problem, self.spans)
        for suspect in SUSPECTS:
            if suspect.name == self.name and suspect.change:
                searched = suspect.change(Scorer(model), searched, self.constant)
        result = solve_viterbi(searched, SolveSettings("lattice"), limits)
        if result.derivation is None:
            return result
        # A change keeps the order of the options, and may add some of its own.
        originals = dict(zip(searched.options, options, strict=False))
        derivation = tuple(originals[each] for each in result.derivation if each in originals)
        score = problem.score(derivation)
        return replace(result, source=source, derivation=derivation, score=score, upper_bound=None)


def _pinned(problem: Problem, spans: tuple[Span, ...]) -> tuple[list[Option], Problem]:
    """The options of these spans, and a monotone problem in which each span is one word."""
    own = [[option for option in problem.options if option[:2] == span] for span in spans]
    moved = [
        option._replace(start=place, end=place + 1)
        for place, options in enumerate(own)
        for option in options
    ]
    words = tuple(map(str, range(len(spans))))
    pinned = replace(
        problem, words=words, options=moved, reordering=Monotone(), orientations=None, line=None
    )
    return list(itertools.chain(*own)), pinned
