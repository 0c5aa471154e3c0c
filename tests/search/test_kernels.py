"""Each bound and each lattice operation against a plain twin, under arbitrary prices."""

import math
from collections import Counter

import numpy as np
import pytest

from exactmt import Limits
from exactmt.decoding import build_problem
from exactmt.search.bounds.relaxation import Relaxation
from exactmt.search.bounds.splitting import prune, split
from exactmt.search.bounds.unfold import unfold
from exactmt.search.budget import Budget
from exactmt.search.space.coverage import build_coverage
from exactmt.search.space.encoding import Encoding
from exactmt.search.space.lattice import best_path
from tests.brute_force import lm_score, random_case

BUDGET = Budget(Limits())


def paths(lattice, price, node=0):
    """options -> priced score, for every path."""
    if node == len(lattice.origin) - 1:
        return {(): 0.0} if lattice.size else {}
    return {
        (int(lattice.option[arc]), *rest): lattice.score[arc] + price[lattice.slot[arc]] + score
        for arc in np.flatnonzero(lattice.tail == node)
        for rest, score in paths(lattice, price, lattice.head[arc]).items()
    }


@pytest.fixture(params=[seed for seed in range(40) if random_case(seed, longest=3).derivations()])
def setting(request):
    case = random_case(request.param, longest=3)
    problem = build_problem(case.model, case.source, case.space)
    encoding = Encoding(problem, build_coverage(problem, "scores"), BUDGET)
    price = np.append(np.random.default_rng(request.param).normal(size=encoding.coverage.slots), 0)
    relaxation = Relaxation.of(encoding, BUDGET)
    relaxation.best_path(price)
    return (
        case,
        encoding,
        relaxation,
        price,
        unfold(encoding.graph, relaxation, price, -math.inf, BUDGET),
    )


def test_every_lattice_path_is_scored_exactly_and_bounded(setting):
    case, encoding, relaxation, price, lattice = setting
    for path, score in paths(lattice, 0 * price).items():
        options = [encoding.coverage.options[index] for index in path[:-1]]
        words = [word for option in options for word in option.target]
        ends = [0, *(option.end for option in options)]
        jumps = sum(abs(option.start - end) for option, end in zip(options, ends, strict=False))
        wanted = sum(option.score for option in options) - case.weights["Distortion"] * jumps
        wanted += case.weights["LM"] * lm_score(case.ngrams, case.order, words)
        assert score == pytest.approx(wanted)
    assert relaxation.ahead[0, 0] >= max(paths(lattice, price).values()) - 1e-9
    best, *_, worst = [score for score, _ in case.derivations() * 2]
    assert encoding.lowest_score() <= worst <= best <= encoding.optimistic_bound()


def test_pruning_keeps_every_path_that_reaches_the_floor(setting):
    _, encoding, relaxation, price, lattice = setting
    every, ahead = paths(lattice, price), np.empty(len(lattice.origin))
    floor = np.median(list(every.values())) - 1e-9
    arcs = best_path(lattice, price, ahead)
    assert every[tuple(lattice.option[arcs])] == pytest.approx(max(every.values()))
    wanted = {path for path, score in every.items() if score >= floor}
    pruned = prune(lattice, price, ahead, floor, BUDGET)
    assert wanted <= paths(pruned, price).keys() <= every.keys()
    assert set(pruned.option) == {option for path in wanted for option in path}
    assert wanted <= paths(unfold(encoding.graph, relaxation, price, floor, BUDGET), price).keys()


def test_splitting_on_every_row_leaves_just_the_derivations(setting):
    case, encoding, _, price, lattice = setting
    for row in range(len(encoding.coverage.demand)):
        counter = encoding.coverage.counter(row, encoding.problem.reordering)
        lattice = split(lattice, counter, price, -math.inf, BUDGET)
    assert translations(encoding, lattice) == Counter(text for _, text in case.derivations())


def test_counting_every_row_in_the_layers_leaves_just_the_derivations(setting):
    case, encoding, _, price, _ = setting
    for row in range(len(encoding.coverage.demand)):
        counter = encoding.coverage.counter(row, encoding.problem.reordering)
        encoding.layers = encoding.layers.counting(counter)
    relaxation = Relaxation.of(encoding, BUDGET)
    relaxation.best_path(price)
    lattice = unfold(encoding.graph, relaxation, price, -math.inf, BUDGET)
    assert translations(encoding, lattice) == Counter(text for _, text in case.derivations())


def translations(encoding, lattice):
    return Counter(
        " ".join(word for option in derivation for word in option.target)
        for path in paths(lattice, np.zeros(len(encoding.coverage.usage)))
        for derivation in encoding.coverage.derivations(path[:-1])
    )
