"""On random small models the checker accepts true certificates, and no worse derivation."""

import json
import random
from dataclasses import replace
from functools import partial
from itertools import pairwise

import pytest

from exactmt import SolveSettings, solve
from exactmt.decoding import certification
from exactmt.run.certificates.claims import verify_result
from exactmt.search.parameters import Parameters
from exactmt.search.presolve import Presolve
from exactmt.verify import claim as claim_module
from exactmt.verify import steps as steps_module
from exactmt.verify.basics import OutOfRoom
from exactmt.verify.claim import CLAIM_TOLERANCE
from exactmt.verify.rules import obeys, parse_rule
from tests import brute_force
from tests.brute_force import REORDERING_TYPES, RULES, lexicalised_case, random_case

CERTIFIED = SolveSettings("lattice", certificate=True)


@pytest.fixture(params=["graph", "lazy"])
def each_way(request, monkeypatch):
    """Small models get a graph, unless the checker takes them to be dense."""
    if request.param == "lazy":
        monkeypatch.setattr(steps_module, "is_dense", lambda *_: True)
        monkeypatch.setattr(claim_module, "Graph", lambda _: pytest.fail("a graph was built"))


def cases(name, rule, count):
    for seed in range(count):
        if seed % 2:
            kind = REORDERING_TYPES[(seed // 2 + 5 * RULES.index(rule)) % len(REORDERING_TYPES)]
            case = lexicalised_case(f"{name}{rule}{seed}", rule, kind)
        else:
            case = random_case(f"{name}{rule}{seed}", rule)
        yield case.scaled(0.003) if seed % 5 == 0 else case


def ranked_claims(case):
    """A claim for each derivation, best first. A pair that the table repeats counts at its best."""
    claims = {}
    for score, translation, steps in case.scored_derivations():
        derivation = [{"span": list(span), "target": target} for span, target, _ in steps]
        claim = {"source": case.source, "status": "optimal", "derivation": derivation}
        claims.setdefault(str(derivation), claim | {"score": score, "translation": translation})
    return list(claims.values())


def random_script(rng, length, floor, complete=False):
    """A complete one splits on every word, and so rules out all that is not there."""
    words = rng.sample(range(length), length)
    groups = [[word] for word in words]
    if not complete:
        cuts = sorted(rng.sample(range(length + 1), rng.randint(1, length + 1)))
        groups = [words[start:end] for start, end in pairwise(cuts)]
    overlaps = rng.sample(range(length), rng.randint(0, length))
    rows = range(len(groups) + len(overlaps))

    def multipliers():
        size = rng.choice([0, 0.01, 1, 1000])
        return [rng.uniform(-size * (row < len(groups)), size) for row in rows]

    steps = rng.sample(rows, len(rows) if complete else rng.randint(0, len(rows)))
    steps += [multipliers() for _ in range(rng.randint(0, 3))]
    rng.shuffle(steps)
    return {
        "version": 1,
        "floor": floor,
        "groups": groups,
        "overlaps": overlaps,
        "counted": rng.sample(rows, min(len(rows), rng.randint(0, 2))),
        "multipliers": multipliers(),
        "steps": [*steps, [0] * len(rows)],
    }


@pytest.mark.parametrize("rule", RULES)
def test_every_true_certificate_is_accepted(rule):
    scripted = 0
    for case in cases("true", rule, 30):
        result = solve(case.model, case.source, case.space, CERTIFIED)
        result = replace(result, certificate=json.loads(json.dumps(result.certificate)))
        assert verify_result(case.model, result, case.space).reason is None
        scripted += result.certificate is not None
    assert scripted >= 20


def test_a_graph_that_does_not_fit_gives_way_to_the_lazy_check(monkeypatch):
    def overflow(_):
        raise OutOfRoom("the check reached the memory limit")

    monkeypatch.setattr(claim_module, "Graph", overflow)
    for case in cases("overflow", "distortion:2", 20):
        result = solve(case.model, case.source, case.space, CERTIFIED)
        assert verify_result(case.model, result, case.space).reason is None


def test_a_proof_that_began_with_tours_is_certified(monkeypatch):
    eager = Parameters(tour_from=1, tour_moves=50, pricing_rounds=0, reprice_steps=1)
    monkeypatch.setattr(certification, "Presolve", partial(Presolve, parameters=eager))
    for case in cases("toured", "free", 30):
        result = solve(case.model, case.source, case.space, CERTIFIED)
        assert verify_result(case.model, result, case.space).reason is None


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.usefixtures("each_way")
def test_no_script_gets_a_worse_derivation_accepted(rule):
    rng, refused = random.Random(rule), 0
    for case in cases("false", rule, 30):
        claims = ranked_claims(case)
        worse = [
            claim for claim in claims if claim["score"] < claims[0]["score"] - 2 * CLAIM_TOLERANCE
        ]
        if not worse:
            continue
        claim, length = worse[0], len(case.source.split())
        real = solve(case.model, case.source, case.space, CERTIFIED).certificate
        scripts = [random_script(rng, length, claim["score"], seed == 0) for seed in range(3)]
        for script in real | {"floor": claim["score"]}, *scripts:
            verdict = verify_result(case.model, claim | {"certificate": script}, case.space)
            assert "does not rule out a better derivation" in verdict.reason
        refused += 1
    assert refused >= 12


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.usefixtures("each_way")
def test_any_script_that_splits_on_every_word_proves_the_optimum(rule):
    """So the checker's lattice has no path that is not a derivation, and overrates none."""
    rng = random.Random(rule)
    for case in cases("complete", rule, 30):
        for claim in ranked_claims(case)[:1]:
            script = random_script(rng, len(case.source.split()), claim["score"], complete=True)
            verdict = verify_result(case.model, claim | {"certificate": script}, case.space)
            assert verdict.reason is None


@pytest.mark.parametrize("rule", [*RULES, "distortion:0", "distortion:9"])
def test_the_rules_are_those_of_their_wording(rule):
    rng = random.Random(rule)
    for _ in range(300):
        cuts = [0, *sorted(rng.sample(range(1, 7), rng.randint(0, 4))), 7]
        spans = rng.sample(list(pairwise(cuts)), len(cuts) - 1)
        assert obeys(spans, *parse_rule(rule, 7)) == brute_force.obeys(rule, spans)
