"""Subtracting one prefix from another loses no translation whose lead is spread thin."""

import math

import pytest

from exactmt import Model, SearchSpace, SolveSettings, solve
from exactmt.model.lm.language_model import LanguageModel

LM = LanguageModel.from_ngrams({("<unk>",): (0.0, 0.0), ("</s>",): (0.0, 0.0)}, 1)


@pytest.mark.parametrize("part", [0.55, 0.7, 0.85])
def test_a_prefix_that_is_mostly_its_rival_can_still_win(part):
    """`p r s t` weighs 1. `q r s t` weighs 1.001: `part` of that, and one long phrase."""
    weights = [("a", "p", 1), ("a", "q", part), ("a b c", "q r s t", 1.001 - part)]
    weights += [("b", "r", 1), ("c", "s t", 1)]
    # This ending loosens the bound after the first word, so that subtracting `p` from `q` pays.
    weights.append(("b c", "r s u", 0.9))
    # These keep the winner out of the best derivations, which are summed before any search.
    weights += [("a b c", f"decoy{number}", 0.95) for number in range(100)]
    entries = [(source, target, math.log10(weight)) for source, target, weight in weights]
    settings = SolveSettings(objective="marginal")
    result = solve(Model.from_entries(entries, LM), "a b c", SearchSpace("monotone"), settings)
    assert (result.status, result.translation) == ("optimal", "q r s t")
    assert result.score == pytest.approx(math.log10(1.001), abs=1e-9)
