"""Several language models, each with its own vocabulary, weight and count of unknown words."""

import gzip
import pickle
import random
from dataclasses import dataclass, replace

import numpy as np
import pytest

from exactmt import Model, SearchSpace, SolveSettings, load_moses, solve, verify_result
from exactmt.model.lm import merging, weighted_sum
from exactmt.model.lm.language_model import LanguageModel
from exactmt.model.lm.weighted_sum import WeightedSum
from exactmt.model.moses.tuned_ini import write_tuned_ini
from tests.brute_force import Case, lexicalised_case, lm_score, random_case
from tests.support.commands import exactmt
from tests.support.kenlm_files import closed_ngrams, to_kenlm
from tests.support.samples import ARPA, edited, random_ngrams, refusal, save, save_moses, to_arpa
from tests.support.search_cases import assert_proven

SECOND = [("[weight]", "KENLM name=LM1 path=second\n[weight]"), ("LM0= 0.5", "LM0= 0.5\nLM1= -0.2")]
OLD_INI = """[ttable-file]
0 0 0 2 table
[lmodel-file]
8 0 3 lm
0 0 2 second
[weight-l]
0.5
0.25
-3
[lmodel-oov-feature]
0
1
[weight-t]
0.2
0.3
[weight-w]
-1
"""


@dataclass
class TwoLms(Case):
    """The second model has a weight for its score, and one for each word that it lacks."""

    second: tuple = ()

    def __post_init__(self):
        super().__post_init__()
        ngrams, order, weights = self.second
        one = self.model
        self.model = Model(
            one.table,
            WeightedSum([one.lm, LanguageModel.from_ngrams(ngrams, order)]),
            replace(one.conventions, further_lms=("LM1",)),
            {**one.weights, "LM1": weights},
            one.reordering_tables,
        )

    def scored_derivations(self):
        ngrams, order, (weight, oov_weight) = self.second
        added = {}
        for _, text, _ in (found := super().scored_derivations()):
            if text not in added:
                lacked = sum((word,) not in ngrams for word in text.split())
                added[text] = weight * lm_score(ngrams, order, text.split()) + oov_weight * lacked
        return sorted(((score + added[text], text, steps) for score, text, steps in found))[::-1]


def two_lms(seed):
    """The first knows p, q and maybe more. The second lacks q, and knows z and a copied a."""
    rng = random.Random(f"second{seed}")
    case = (lexicalised_case if seed % 4 == 3 else random_case)(f"first{seed}", longest=4)
    order = rng.randint(1, 4)
    weights = rng.choice([0.0, -0.6, 0.3, 1.5]), rng.choice([0.0, -1.5, 0.7])
    return TwoLms(**vars_of(case), second=(random_ngrams(rng, order, "prza"), order, weights))


def vars_of(case):
    return {name: value for name, value in vars(case).items() if name != "model"}


@pytest.fixture(params=["whole", "for each sentence"])
def seeds(request, monkeypatch):
    if request.param == "whole":
        return range(12)
    monkeypatch.setattr(weighted_sum, "FEW_WORDS", 0)
    return range(12, 24)


def test_the_best_derivation_and_its_certificate(seeds):
    for case in map(two_lms, seeds):
        assert_proven(case, SolveSettings())
        result = solve(case.model, case.source, case.space, SolveSettings(certificate=True))
        if result.status == "optimal":
            assert verify_result(case.model, result, case.space).holds
            other = case.model.with_weights({"LM1": (case.second[2][0] + 0.1, 0)})
            assert not verify_result(other, result, case.space).holds


def test_nbest_lists_and_their_feature_values(seeds):
    for case in map(two_lms, seeds):
        nbest = solve(case.model, case.source, case.space, SolveSettings(nbest=8)).nbest or ()
        expected = [score for score, _ in case.derivations()[:8]]
        assert [entry.score for entry in nbest] == pytest.approx(expected, abs=1e-6)
        for entry in nbest:
            values, weights = case.model.feature_values(entry.derivation), case.model.weights
            total = sum(np.dot(values[name], weights[name]) for name in weights)
            assert total == pytest.approx(entry.score)


def test_sums(seeds):
    for case in map(two_lms, seeds):
        result = solve(case.model, case.source, case.space, SolveSettings(objective="marginal"))
        best = max((total for _, total in case.translations().values()), default=None)
        assert result.score == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize("kind", ["KENLM", "SRILM", "IRSTLM"])
def test_the_merged_model_scores_as_its_parts_do(tmp_path, seeds, kind):
    rng = random.Random(seeds[0])
    save(tmp_path, to_kenlm(closed_ngrams(rng, 4, "bcd"), "probing"), "second")
    lm = to_arpa(random_ngrams(rng, 3, "ab"), 3)
    model = load_moses(save_moses(tmp_path, *SECOND, ("KENLM name=LM0", f"{kind} name=LM0"), lm=lm))
    first, second = model.language_models.values()
    for _ in range(50):
        words = rng.choices(["a", "b", "c", "d", "z", "<s>", "<unk>"], k=rng.randint(0, 7))
        expected = (0.5 * first.score(words) - 0.2 * second.score(words)) * 2.302585092994046
        assert model.lm_weight * model.lm.over(words).score(words) == pytest.approx(expected)
    assert pickle.loads(pickle.dumps(model)).fingerprint == model.fingerprint


def test_models_of_order_12():
    for seed in range(6):
        rng = random.Random(seed)
        ngrams = {(word,): (-1.0, rng.uniform(-1, 1)) for word in ["<unk>", "<s>", "</s>", *"pq"]}
        # Long runs of p make chains that back off through every order.
        for length in range(1, 12):
            for last in "pq" if length == 11 or rng.random() < 0.5 else "p":
                ngrams[(*"p" * length, last)] = rng.uniform(-2, 0), rng.uniform(-1, 1)
        targets = {word: [" ".join("p" * run) for run in (4, 5, 6)] for word in "ab"} | {"c": "qz"}
        entries = [(word, each, rng.uniform(-1, 0)) for word in "abc" for each in targets[word]]
        weights = {"LM": 1.0, "TM": 1.0, "WordCount": 1.2, "Distortion": 0.0}
        case = Case(
            "a b c",
            entries,
            ngrams,
            12,
            weights,
            SearchSpace(reordering=rng.choice(["free", "monotone"]), log_base=10),
        )
        nbest = solve(case.model, case.source, case.space, SolveSettings("lattice", nbest=40)).nbest
        expected = [score for score, _ in case.derivations()[:40]]
        assert [entry.score for entry in nbest] == pytest.approx(expected, abs=1e-6)


def test_the_table_limit_ranks_by_all_estimates_and_counts(tmp_path):
    save(tmp_path, edited(ARPA, ("café", "coffee")), "second")
    counting = [("path=second", "path=second oov-feature=1"), ("LM1= -0.2", "LM1= 0 0")]
    model = load_moses(save_moses(tmp_path, *SECOND, *counting))

    def kept(*weights):
        options = model.with_weights({"LM1": weights}).options(["café"], SearchSpace(k=1))
        return options[0].target[0]

    assert kept(0, 0) == kept(-1, -1) == "café"
    assert kept(0.5, 0) == kept(0, -1) == "coffee"


def test_the_old_format_and_its_tuned_copy(tmp_path):
    save_moses(tmp_path)
    save(tmp_path, ARPA, "second")
    ini = save(tmp_path, OLD_INI, "old.ini")
    model = load_moses(ini)
    assert (model.weights["KENLM0"], model.weights["SRILM0"]) == ((0.5,), (0.25, -3))
    assert [lm.order for lm in model.language_models.values()] == [3, 2]
    write_tuned_ini(ini, {"SRILM0": (0.1, 2)}, tmp_path / "new.ini")
    tuned = load_moses(ini, weights=save(tmp_path, "lm= 0.5 0.1 2"))
    assert load_moses(tmp_path / "new.ini").fingerprint == tuned.fingerprint != model.fingerprint


def test_one_file_does_not_replace_two(tmp_path):
    ini = save_moses(tmp_path, *SECOND)
    assert "LM0 or LM1" in refusal(load_moses, ini, lm=tmp_path / "lm").problem
    assert "-l" not in refusal(load_moses, ini).problem


def test_a_sum_that_unk_would_blow_up_is_refused(monkeypatch):
    monkeypatch.setattr(merging, "_MAX_ADDED", 100)
    words = [f"w{number}" for number in range(20)]
    first = LanguageModel.from_ngrams({("<unk>", "<unk>"): (-1, 0)}, 2)
    both = WeightedSum([first, LanguageModel.from_ngrams({(w,): (-1, 0) for w in words}, 1)])
    assert both.over(words[:3]).score(words[:3]) == pytest.approx(both.score(words[:3]))
    assert "one vocabulary" in refusal(both.over, words).problem


@pytest.mark.parametrize("name", ["two-lms", "oov-feature"])
def test_the_lists_of_moses(shared_data, name):
    folder = shared_data / "moses-baseline"
    arguments = "-f", folder / f"flags/{name}.ini", "-i", folder / "variants/test.src"
    ours = exactmt("solve", *arguments, "-n", 1, "-j", 1, "--nbest", 5).out.splitlines()
    with gzip.open(folder / f"flags/expected/{name}.nbest.gz", "rt") as theirs:
        for line, expected in zip(ours, list(theirs)[:5], strict=True):
            assert numbers(line) == pytest.approx(numbers(expected), abs=2e-4)


def numbers(line):
    """The total, and the values of the language models."""
    _, _, features, total = line.split("|||")[:4]
    values, name = [float(total)], ""
    for token in features.split():
        if token.endswith("="):
            name = token
        elif name.startswith("LM"):
            values.append(float(token))
    return values
