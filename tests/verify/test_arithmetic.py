"""The checker adds 64-bit integers. Neither rounding nor overflow may hide a better derivation."""

import itertools
import random

import pytest

from exactmt import Model, SearchSpace, verify_result
from exactmt.model.lm.language_model import LanguageModel
from exactmt.verify.claim import CLAIM_TOLERANCE

LM = LanguageModel.from_ngrams({("<unk>",): (0.0, 0.0), ("</s>",): (0.0, 0.0)}, 1)
NOT_RULED_OUT = "does not rule out a better derivation"


def word_by_word(scores, multipliers=None, overlaps=()):
    """Entries with these scores, and the claim that taking them in order is the best."""
    entries = [(f"w{at}", "x", score) for at, score in enumerate(scores)]
    places = range(len(scores))
    certificate = {
        "version": 1,
        "floor": sum(scores),
        "groups": [[at] for at in places],
        "overlaps": list(overlaps),
        "counted": [],
        "multipliers": multipliers or [0] * len(scores),
        "steps": list(places),
    }
    return entries, {
        "source": " ".join(word for word, _, _ in entries),
        "status": "optimal",
        "translation": " ".join("x" for _ in places),
        "derivation": [{"span": [at, at + 1], "target": "x"} for at in places],
        "score": sum(scores),
        "certificate": certificate,
    }


@pytest.mark.parametrize("sign", [-1, 1])
def test_rounding_never_hides_a_rival_just_past_the_tolerance(sign):
    """The rival leads by a hundredth of the checker's resolution more than is allowed."""
    rng, space = random.Random(sign), SearchSpace("monotone")
    for _ in range(10):
        scores = [sign * rng.random() for _ in range(12)]
        entries, claim = word_by_word(scores)
        assert verify_result(Model.from_entries(entries, LM), claim, space)
        entries.append(("w0", "y", scores[0] + CLAIM_TOLERANCE + 2**-32 / 100))
        verdict = verify_result(Model.from_entries(entries, LM), claim, space)
        assert not verdict.holds
        assert NOT_RULED_OUT in verdict.reason


@pytest.mark.parametrize("length", [2, 3, 6])
def test_no_multiplier_is_large_enough_to_forge_a_proof(length):
    """A size that is safe leaves the rival standing, and any other is refused as too large."""
    largest = 2**26 / (4 * length + 1)
    for factor, sign in itertools.product([0.99, 1.01, 2, 4, 8, 15.9, 64], [-1, 1]):
        size = factor * largest
        multipliers = [sign * size] * length + [size] * length
        entries, claim = word_by_word([-1.0] * length, multipliers, overlaps=range(length))
        model = Model.from_entries([*entries, (claim["source"], "y", 0.0)], LM)
        verdict = verify_result(model, claim)
        assert not verdict.holds
        assert (NOT_RULED_OUT if factor < 1 else "too large") in verdict.reason
