"""Runs each kernel once on a tiny problem, which compiles it or loads it from the cache."""

import functools

import numpy as np

from exactmt import decoding
from exactmt.ilp.closing import load_backend
from exactmt.model.lm.language_model import LanguageModel
from exactmt.model.model import Model
from exactmt.search.budget import Budget
from exactmt.search.lazy.pricing import LazyPricing
from exactmt.search.lazy.stack_graph import stack_graph
from exactmt.search.parameters import Parameters
from exactmt.search.presolve import Presolve
from exactmt.search.record import Record
from exactmt.search.space.coverage import build_coverage
from exactmt.search.space.encoding import Encoding
from exactmt.search.space.node_index import enlarged, new_index
from exactmt.search.space.problem import Problem
from exactmt.settings import DEFAULT_SOLVER, Limits, SearchSpace

_SOURCE = "a b a"


@functools.cache
def rehearse(job: str) -> None:
    lm = LanguageModel.from_ngrams({("x",): (-1, -1), ("y",): (-2, 0), ("x", "y"): (-1, 0)}, 2)
    model = Model.from_entries([("a", "x", 0), ("b", "y", 0)], lm)
    if job == "score":
        decoding.score(model, _SOURCE, "x y x")
    elif job == "marginal":
        rehearse("beam")
        rehearse("score")
        _rehearse_sums(decoding.build_problem(model, _SOURCE, SearchSpace()))
    elif job in ("beam", "lattice"):
        # Step by step, since solving so easy a problem would skip most kernels.
        problem, budget = decoding.build_problem(model, _SOURCE, SearchSpace()), Budget(Limits())
        record = Record(problem)
        presolve = Presolve(_encode(problem, budget), record, budget)
        presolve.search(1)
        decoding.beam(model, _SOURCE)
        presolve.pricing.improve(record.score - 1)
        enlarged(new_index(1, presolve.encoding.graph.position), 2)
        if job == "beam":
            first = np.zeros(1, np.uint32)
            stack_graph(_encode(problem, budget), first, first, budget)
        else:
            refinement = presolve.refinement(record.score - 1)
            refinement.shrink(record.score - 1)
            refinement.floor_for_size(1)
    elif job == "lazy":
        problem, budget = decoding.build_problem(model, _SOURCE, SearchSpace()), Budget(Limits())
        rehearse("beam")
        LazyPricing(_encode(problem, budget), Record(problem), budget, Parameters())
    elif job in ("solve", "nbest"):
        rehearse(DEFAULT_SOLVER)
    else:
        rehearse("lattice")
        load_backend(job)


def _encode(problem: Problem, budget: Budget) -> Encoding:
    return Encoding(problem, build_coverage(problem, "none"), budget)


def _rehearse_sums(problem: Problem) -> None:
    from exactmt.search.sums.bound import SumBound
    from exactmt.search.sums.parameters import PrefixParameters
    from exactmt.search.sums.prefixes import PrefixSearch

    coverage, budget = build_coverage(problem, "words"), Budget(Limits())
    relaxed = SumBound(Encoding(problem, coverage, budget), 0 * coverage.demand, budget)
    PrefixSearch(relaxed, relaxed.bound - 1, budget, PrefixParameters()).advance(1)
