"""The turns of decoding and tuning: when they stop, and which weights they keep."""

from contextlib import nullcontext
from types import SimpleNamespace

import pytest

from exactmt.errors import InputError
from exactmt.model.lm.language_model import LanguageModel
from exactmt.model.model import Model
from exactmt.rerank.settings import SECONDS_A_SENTENCE, TuneSettings
from exactmt.rerank.tuning.model_tuning import tune_model
from exactmt.results import Candidate, Result
from exactmt.settings import Limits, SearchSpace

RIGHT, NEAR = "a b c d e f", "a b c d e"


def make_model(*targets):
    """The word `s` with these translations and scores, under an LM that ignores them."""
    lm = LanguageModel.from_ngrams({(word,): (0, 0) for word in ("<s>", "</s>", "<unk>")}, 1)
    return Model.from_entries([("s", target, score) for target, score in targets], lm)


def sorting_runner(seen_limits=None):
    """Decodes one-word sentences by sorting their options."""

    def runner(model):
        def solve(sources, space, settings, limits):
            if seen_limits is not None:
                seen_limits.append(limits.seconds)
            for source in sources:
                options = sorted(model.options([source], space), key=lambda option: -option.score)
                listed = tuple(Candidate((o,), o.score) for o in options[: settings.nbest])
                if listed:
                    best = listed[0]
                    yield Result(source, "optimal", best.derivation, best.score, 0, nbest=listed)
                else:
                    yield Result(source, "infeasible", None, None, None, note="no entry")

        return nullcontext(SimpleNamespace(solve=solve))

    return runner


def run(model, sources=("s",), space=None, limits=None, seen_limits=None, **settings):
    return tune_model(
        model,
        sources,
        [[RIGHT] * len(sources)],
        TuneSettings(nbest=2, restarts=1, **settings),
        space or SearchSpace(),
        limits or Limits(),
        runner=sorting_runner(seen_limits),
    )


@pytest.mark.parametrize("method", ["mert", "pro"])
def test_reaches_a_translation_that_the_first_list_did_not_hold(method):
    found = run(make_model(("a b c d", -1), (NEAR, -2), (RIGHT, -3)), method=method)
    assert found.converged
    assert [decoding.new_candidates for decoding in found.decodings] == [2, 1]
    assert found.decodings[0].bleu < 70
    assert found.best.bleu == pytest.approx(100)
    assert found.best.weights["Copied"] == (0,)


TRAP = [("a b c d", -1), (NEAR, -2), ("x " * 9, -3)]
"""Whatever lifts the second translation over the first lifts the third over both."""


def test_weights_that_decode_worse_than_they_promised_are_not_kept():
    model = make_model(*TRAP)
    found = run(model, iterations=1)
    assert [decoding.bleu > 0 for decoding in found.decodings] == [True, False]
    assert not found.converged
    assert found.best.weights == model.weights


def test_the_merged_lists_lead_out_of_that_trap():
    found = run(make_model(*TRAP))
    assert found.converged
    assert found.best is found.decodings[2]
    assert found.best.bleu > found.decodings[0].bleu


def test_an_untranslatable_sentence_counts_as_an_empty_line():
    model, space = make_model((NEAR, -1), (RIGHT, -2)), SearchSpace(unknown="forbid")
    found = run(model, ["s", "unknown"], space)
    assert found.best.untranslated == 1
    assert found.best.bleu == pytest.approx(100 / 2.718281828)
    with pytest.raises(InputError, match=r"no sentence was translated.*no entry"):
        run(model, ["unknown"], space)


@pytest.mark.parametrize(("given", "used"), [(None, SECONDS_A_SENTENCE), (60, 60)])
def test_decoding_always_has_a_time_limit(given, used):
    seen = []
    run(make_model((RIGHT, -1)), limits=Limits(given), seen_limits=seen)
    assert seen == [used]
