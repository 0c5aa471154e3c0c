"""The searches that `compare` runs beside the optima, each in its own space, and their store."""

import json
from collections.abc import Hashable, Iterable
from functools import cache, partial
from typing import NamedTuple, Protocol

from exactmt.analysis.grading import Grader
from exactmt.decoding import closest, solve
from exactmt.model.model import Model
from exactmt.results import Result
from exactmt.run.store.result_store import Store
from exactmt.search.closest.closeness import OBJECTIVE
from exactmt.settings import Limits, SearchSpace, SolveSettings

_SETTINGS = SolveSettings("lattice")
"""As exact as the ILP solvers, and quicker to start."""


class Search(Hashable, Protocol):
    """A search with an objective of its own. It must hash and pickle."""

    @property
    def purpose(self) -> str:
        """The name under which its results are stored."""

    def run(self, model: Model, source: str, space: SearchSpace, limits: Limits) -> Result:
        """Its result, whose derivation consists of the model's own options."""


class Question(NamedTuple):
    """Asks for the best translation or, given references, for the one closest to them."""

    source: str
    space: SearchSpace
    references: tuple[tuple[str, ...], ...] = ()
    """The words of each."""
    search: Search | None = None
    """Asks for this one's result in their place."""


def _answer(model: Model, question: Question, limits: Limits) -> Result:
    source, space, references, search = question
    if search is not None:
        return search.run(model, source, space, limits)
    if not references:
        return solve(model, source, space, _SETTINGS, limits)
    return closest(model, source, references, space, limits)


def _store(model: Model, question: Question) -> Store:
    _, space, references, search = question
    if search is not None:
        return Store.of(model, space, _SETTINGS, purpose=search.purpose, scored=False)
    purpose = f"{OBJECTIVE} {json.dumps(references)}" if references else "cause"
    return Store.of(model, space, _SETTINGS, purpose=purpose, scored=not references)


def answers(
    grader: Grader, questions: Iterable[Question], limits: Limits, label: str
) -> dict[Question, Result]:
    """The result of each question: from this run, from the store, or else by a search."""
    asked = list(dict.fromkeys(questions))
    distinct = [each for each in asked if each not in grader.answered]
    store_for = cache(partial(_store, grader.model))
    stores = {each: store_for(each._replace(source="")) for each in distinct if grader.store}
    results: dict[Question, Result] = {
        each: known for each, store in stores.items() if (known := store.get(each.source))
    }
    if wanted := [each for each in distinct if each not in results]:
        search = partial(_answer, limits=grader.runner.share(limits, wanted))
        found = grader.runner.map(search, wanted, label, kernels=["lattice"])
        for question, result in zip(wanted, found, strict=True):
            results[question] = result
            # One warning is enough for a cache that cannot be written.
            if stores:
                stores[question].put(result)
                if stores[question].unwritable:
                    stores = {}
    grader.answered.update(
        (question, result) for question, result in results.items() if result.status != "feasible"
    )
    return {each: results.get(each) or grader.answered[each] for each in asked}
