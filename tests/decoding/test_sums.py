"""The summed objective against brute force, with the search left to find the optimum itself."""

import functools
import itertools
import math
import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from exactmt import Limits, SearchSpace, SolveSettings, load_model, solve
from exactmt.decoding import build_problem, marginal
from exactmt.search.budget import Budget
from exactmt.search.record import observer
from exactmt.search.space.coverage import build_coverage
from exactmt.search.space.encoding import Encoding
from exactmt.search.sums import bound, prefixes, proving
from exactmt.search.sums.expansion import PREFIXES
from exactmt.search.sums.parameters import PrefixParameters, ProofParameters
from exactmt.search.sums.partials import GROUP
from tests.brute_force import REORDERING_TYPES, RULES, Case, lexicalised_case, random_case

SUMMED = SolveSettings(objective="marginal")
ROUGH = PrefixParameters(
    least_step=0.1, least_family=0.3, word_slack=0.9, rival_gain=1.0, rival_share=0.0
)


def ambiguous_case(seed):
    """Few target words and close scores, so that a translation has many derivations that matter."""
    case, rng = random_case(seed, "free", longest=6), random.Random(seed)
    entries = [
        (source, " ".join(rng.choice("pq") for _ in target.split()), score / 4)
        for source, target, score in case.entries
    ]
    weights = {"LM": 0.2, "TM": 1.0, "WordCount": 0.0, "Distortion": 0.0}
    return replace(case, entries=entries, weights=weights)


def longer_case(seed, rule):
    """Long enough for a phrase to strand the first gap without jumping too far."""
    return random_case(seed, rule, longest=7, choices=1)


@functools.cache
def cases(make, name, count, *arguments):
    """The first that have a translation, each with translation -> summed score."""
    made = (make(f"{name}{seed}", *arguments) for seed in itertools.count())
    sums = ((case, {text: both[1] for text, both in case.translations().items()}) for case in made)
    return list(itertools.islice(((case, own) for case, own in sums if own), count))


def assert_proven(case, sums):
    result = solve(case.model, case.source, case.space, SUMMED)
    assert result.status == "optimal"
    assert result.score == pytest.approx(max(sums.values()), abs=1e-4)
    assert result.score == pytest.approx(sums[result.translation], abs=1e-6)


def relaxation(case):
    """With random multipliers or good ones, and sometimes a counted word."""
    problem, budget = build_problem(case.model, case.source, case.space), Budget(Limits())
    coverage, rng = build_coverage(problem, "words"), random.Random(case.source)
    multipliers = 0 * coverage.demand + [rng.uniform(-1, 1) for _ in coverage.demand]
    relaxed = bound.SumBound(Encoding(problem, coverage, budget), multipliers, budget)
    for row in rng.sample(range(len(coverage.classes)), rng.choice([0, 0, 1])):
        relaxed.count(row)
    relaxed.improve(rng.choice([0, 10]), -math.inf)
    return relaxed


def assert_search_is_exact(case, sums, parameters):
    """Even from a floor just under the optimum it is found, and every bound on the way holds."""
    relaxed, budget = relaxation(case), Budget(Limits())
    optimum = relaxed.scale * max(sums.values())
    assert relaxed.bound >= optimum
    for depth in 1e-5, 2.0:
        search, best = (
            prefixes.PrefixSearch(relaxed, optimum - depth, budget, parameters),
            -math.inf,
        )
        while not search.is_exhausted:
            if (target := search.advance(1)) is not None:
                best = max(best, relaxed.scale * sums[" ".join(target)])
                search.floor = max(search.floor, best)
            assert max(search.bound, best) >= optimum - 1e-9
        assert best == pytest.approx(optimum, abs=1e-9)


@pytest.mark.parametrize("make", [random_case, lexicalised_case])
@pytest.mark.parametrize("rule", RULES)
def test_the_search_loses_no_optimum(make, rule):
    for case, sums in cases(make, f"exact{rule}", 10, rule):
        for parameters in PrefixParameters(), ROUGH:
            assert_search_is_exact(case, sums, parameters)


def test_the_search_loses_no_optimum_among_many_derivations():
    for case, sums in cases(ambiguous_case, "ambiguous", 40):
        for parameters in PrefixParameters(), ROUGH:
            assert_search_is_exact(case, sums, parameters)


@pytest.mark.parametrize("parameters", [PrefixParameters(), ROUGH])
def test_the_bookkeeping_of_every_prefix(parameters):
    """No translation gets more than its prefix's bound and the part of the optimum written off."""
    written_off = 0
    for case, sums in cases(ambiguous_case, "ambiguous", 40):
        relaxed = relaxation(case)
        floor = relaxed.scale * max(sums.values()) - 1.0
        search = prefixes.PrefixSearch(relaxed, floor, Budget(Limits()), parameters)
        while not search.is_exhausted:
            search.advance(10**6)
        tree, partials, texts = search._tree, search._partials, {1: ""}
        for prefix in range(2, tree.counts[PREFIXES]):
            text = texts[tree.parent[prefix]] + relaxed.spellings[tree.word[prefix]] + " "
            texts[prefix], run = text, slice(*tree.first_partial[prefix : prefix + 2])
            heaviest = np.unique(partials.state[run, GROUP], return_index=True)[1]
            most = partials.mass[run][heaviest].sum() + (1 - tree.spare[prefix]) * math.e
            longer = [own for whole, own in sums.items() if f"{whole} ".startswith(text)]
            assert relaxed.scale * max(longer, default=-math.inf) <= floor + math.log(most) + 1e-9
            written_off += tree.spare[prefix] < 0.9
    assert written_off > 20


@pytest.mark.parametrize(
    ("make", "rule"),
    [*itertools.product([random_case, lexicalised_case], RULES), (longer_case, "distortion:4")],
)
def test_with_nothing_written_off_each_translation_weighs_its_sum(make, rule):
    """A weight that is too high would be subtracted from other prefixes, and lose them."""
    parameters = PrefixParameters(least_step=0.0, least_family=0.0, rivals=0)
    for case, sums in cases(make, f"exact{rule}", 10, rule):
        relaxed, budget = relaxation(case), Budget(Limits())
        for lowest in random.Random(rule).choices(sorted(sums.values()), k=2):
            for floor in lowest - 1e-6, lowest + 1e-6:
                search, found = (
                    prefixes.PrefixSearch(relaxed, relaxed.scale * floor, budget, parameters),
                    [],
                )
                while not search.is_exhausted:
                    if (target := search.advance(10**6)) is not None:
                        found.append(" ".join(target))
                assert sorted(found) == sorted(text for text, own in sums.items() if own > floor)


def test_tables_that_forget_positions_still_bound(monkeypatch):
    monkeypatch.setattr(bound, "MOST_CELLS", 0)
    for case, sums in cases(lexicalised_case, "forgetful", 30):
        assert_search_is_exact(case, sums, PrefixParameters())


def test_the_search_goes_on_when_its_arrays_fill(monkeypatch):
    monkeypatch.setattr(prefixes, "_FIRST_ROOM", 2)
    monkeypatch.setattr(prefixes, "_MOST_LISTED", 1)
    monkeypatch.setattr(prefixes, "_MOST_RIVAL_ROWS", 4)
    for case, sums in cases(ambiguous_case, "ambiguous", 40):
        assert_search_is_exact(case, sums, PrefixParameters())


@pytest.mark.parametrize("kind", REORDERING_TYPES)
def test_each_lexicalised_type_is_proven(kind):
    for case, sums in cases(lexicalised_case, kind, 2, None, kind):
        assert_proven(case, sums)


def test_shallow_floors_lead_to_the_same_proof(monkeypatch):
    monkeypatch.setattr(
        proving, "PROOF", ProofParameters(first_depth=0.01, direct_depth=0, least_step=0.1)
    )
    for case, sums in cases(random_case, "shallow", 20):
        assert_proven(case, sums)


def test_beams_and_counted_words_lead_to_the_same_proof(monkeypatch):
    """Trials end at once, and promise that counting any word will pay."""
    monkeypatch.setattr(proving, "PROOF", ProofParameters(0, 0, 0, trial_steps=0))
    monkeypatch.setattr(proving, "BEAM_PREFIXES", proving.BEAM_PREFIXES._replace(width=1))
    monkeypatch.setattr(proving._Progress, "needed", lambda *_: 1e9)
    monkeypatch.setattr(marginal, "CANDIDATES_PER_WORD", 0)
    counted, count = [], bound.SumBound.count
    monkeypatch.setattr(bound.SumBound, "count", lambda *both: counted.append(1) or count(*both))
    for case, sums in cases(lexicalised_case, "counted", 20):
        assert_proven(case, sums)
    assert len(counted) > 10


def test_a_beam_finds_good_translations_and_bounds_nothing():
    found = 0
    for case, sums in cases(random_case, "beam", 20):
        relaxed, budget = relaxation(case), Budget(Limits())
        beam, best = (
            prefixes.PrefixSearch(relaxed, relaxed.bound - 99, budget, proving.BEAM_PREFIXES),
            [],
        )
        while not beam.is_exhausted:
            if (target := beam.advance(1000)) is not None:
                best.append(sums[" ".join(target)])
            assert beam.bound == math.inf
        found += max(best, default=-math.inf) > max(sums.values()) - 1e-9
    assert found >= 15


def test_scores_too_far_apart_for_floats_leave_a_bound_and_say_so(monkeypatch):
    monkeypatch.setattr(proving, "DEEPEST", 0.01)
    unproven = 0
    for case, sums in cases(random_case, "DEEPEST", 12, "free"):
        result = solve(case.model, case.source, case.space, SUMMED)
        assert result.upper_bound >= max(sums.values())
        assert result.status == "optimal" or "too far apart" in result.note
        unproven += result.status == "feasible"
    assert unproven


def test_a_sum_too_large_for_the_tolerance_is_not_called_optimal():
    entries = [("a", "p", -5e5), ("a", "q", -5e5)]
    ngrams = {("p",): (-1.0, 0.0), ("q",): (-2.0, 0.0), ("</s>",): (0.0, 0.0)}
    weights = {"LM": 1.0, "TM": 1e6, "WordCount": 0.0, "Distortion": 0.0}
    case = Case("a a", entries, ngrams, 1, weights, SearchSpace())
    result = solve(case.model, case.source, case.space, SUMMED)
    assert (result.status, result.translation) == ("feasible", "p p")
    assert "too large to resolve" in result.note


def test_real_limits_leave_a_sum_and_a_bound():
    statuses = Counter()
    for case, sums in cases(lexicalised_case, "limits", 8):
        for limits in [*map(Limits, [2e-3, 8e-3, 60]), *(Limits(None, g) for g in [1e-4, 1e-3])]:
            result = solve(case.model, case.source, case.space, SUMMED, limits)
            assert result.score <= sums[result.translation] + 1e-9
            assert result.upper_bound is None or result.upper_bound >= max(sums.values())
            assert result.status == "feasible" or result.score >= max(sums.values()) - 1e-4
            statuses[result.status] += 1
    assert statuses["optimal"] >= 8
    assert statuses["feasible"]


def test_an_observer_hears_only_of_sums_and_their_bounds():
    for case, sums in cases(ambiguous_case, "heard", 5):
        heard = []
        observer.set(lambda *standing, heard=heard: heard.append(standing))
        result = solve(case.model, case.source, case.space, SUMMED)
        for derivation, score, upper_bound in heard:
            assert upper_bound >= max(sums.values())
            if derivation is not None:
                text = " ".join(word for option in derivation for word in option.target)
                assert score == pytest.approx(sums[text])
        assert heard[-1][1:] == pytest.approx((result.score, result.upper_bound))


@pytest.mark.parametrize("rule", ["swap", "distortion:2"])
def test_coverage_wider_than_a_machine_word(rule):
    """Two derivations of "q q" outweigh the better single one of "p", across the 62nd word."""
    source = [f"w{index}" for index in range(70)]
    entries = [(word, word, 0.0) for word in source if word not in ("w61", "w62")]
    entries += [("w61", "q", -0.6), ("w62", "q", -0.6), ("w61 w62", "p", -1.0)]
    ngrams = {(word,): (-9.0, 0.0) for word in [*source, "p", "q", "<s>", "</s>", "<unk>"]}
    for middle in ["p"], ["q", "q"]:
        text = ["<s>", *source[:61], *middle, *source[63:], "</s>"]
        ngrams |= dict.fromkeys(itertools.pairwise(text), (0.0, 0.0))
    weights = {"LM": 1.0, "TM": 1.0, "WordCount": 0.0, "Distortion": 0.0}
    case = Case(" ".join(source), entries, ngrams, 2, weights, SearchSpace(reordering=rule))
    result = solve(case.model, case.source, case.space, SUMMED)
    assert (result.status, result.translation.split()[61:63]) == ("optimal", ["q", "q"])
    assert result.score == pytest.approx(-1.2 + math.log10(2))


@pytest.mark.parametrize(("line", "optimum"), [(7, -22.573332), (19, -26.983251), (26, -25.006602)])
def test_real_sentences_keep_their_optimum_under_a_floor_just_below_it(shared_data, line, optimum):
    """Here, unlike in the small cases, nearly every prefix has something written off."""
    folder, budget = shared_data / "hansard", Budget(Limits())
    source = (folder / "input").read_text(encoding="utf-8").splitlines()[line - 1]
    model = load_model(folder / "tm", folder / "lm.gz", sentences=[source])
    result = solve(model, source, settings=SUMMED)
    assert (result.status, result.score) == ("optimal", pytest.approx(optimum, abs=1e-5))

    problem = build_problem(model, source, SearchSpace())
    coverage = build_coverage(problem, "words")
    encoding = Encoding(problem, coverage, budget)
    relaxed = bound.SumBound(encoding, coverage.best_shares(encoding.estimates), budget)
    relaxed.improve(30, -math.inf)
    floor = relaxed.scale * (optimum - 1e-5)
    search, found = prefixes.PrefixSearch(relaxed, floor, budget, PrefixParameters()), set()
    while not search.is_exhausted:
        found.add(search.advance(10**6))
    assert tuple(result.translation.split()) in found
