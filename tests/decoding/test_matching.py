"""The reachable translation closest to a reference."""

import itertools
import random

import pytest

from exactmt import InputError, SearchSpace
from exactmt.decoding import closest
from exactmt.model.lm.language_model import LanguageModel
from exactmt.model.model import Model
from exactmt.search.budget import Budget, OutOfTime
from exactmt.search.closest import clipped_search
from tests.brute_force import RULES, lexicalised_case, random_case

ENTRIES = [("le", "the", 0), ("chat", "cat", 0), ("chat", "tom", -9), ("noir", "black", 0)]
MODEL = Model.from_entries(ENTRIES, LanguageModel.from_ngrams({("<unk>",): (-1, 0)}, 1))


def test_a_reachable_reference_is_reached_whatever_the_model_thinks():
    result = closest(MODEL, "le chat noir", "the black tom")
    assert (result.translation, result.status) == ("the black tom", "optimal")
    assert [option.score for option in result.derivation] == [0, 0, -9]


def test_an_unreachable_reference_gives_its_longest_matches():
    assert closest(MODEL, "le chat noir", "the black kitten").translation.count("the black") == 1
    monotone = SearchSpace("monotone")
    assert closest(MODEL, "le chat noir", "the black tom", monotone).translation == "the tom black"


def points(text, references):
    """The objective, in the words of docs/method.md."""

    def count(ngram, words):
        return sum(words[at : at + len(ngram)] == list(ngram) for at in range(len(words)))

    words, references = text.split(), [each.split() for each in references]
    ngrams = {tuple(words[at : at + n]) for at in range(len(words)) for n in (1, 2, 3, 4)}
    matches = sum(
        min(count(ngram, words), max(count(ngram, each) for each in references)) for ngram in ngrams
    )
    return 2 * matches - len(words) - 2 * max(0, len(words) - min(map(len, references)))


def references_for(texts, rng):
    """Splices of reachable texts and a stray word, so that long n-grams match and repeat."""

    def piece():
        words = rng.choice(texts).split()
        start = rng.randint(0, len(words) // 2)
        return words[start : start + rng.randint(1, 5)] + ["stray"] * (rng.random() < 0.2)

    return [
        " ".join(word for _ in range(rng.randint(1, 3)) for word in piece())
        for _ in range(rng.choice([1, 1, 2, 3]))
    ]


def check_against_brute_force(case, seed):
    texts = sorted({text for _, text in case.derivations()})
    rng = random.Random(seed)
    for _ in range(3):
        references = references_for(texts or ["p"], rng)
        result = closest(case.model, case.source, [each.split() for each in references], case.space)
        if not texts:
            assert result.status == "infeasible"
            continue
        best = max(points(text, references) for text in texts)
        assert (result.status, result.score, result.upper_bound) == ("optimal", best, best), seed
        assert result.translation in texts and points(result.translation, references) == best


@pytest.mark.parametrize("rule", RULES)
def test_the_closest_is_that_of_brute_force(rule):
    for seed in range(12):
        make = lexicalised_case if seed % 4 == 0 else random_case
        check_against_brute_force(make(seed, rule, longest=4 + seed % 2), seed)


@pytest.mark.parametrize("rule", RULES)
def test_splitting_alone_finds_and_proves_it(rule, monkeypatch):
    """The beam and the prices settle most small cases, and would hide a fault in the splits."""
    monkeypatch.setattr(clipped_search.ClippedBeam, "search", lambda *_: None)
    monkeypatch.setattr(clipped_search, "_PRICING_STEPS", 0)
    monkeypatch.setattr(clipped_search, "_STEPS_AFTER_SPLIT", 1)
    for seed in range(100, 106):
        check_against_brute_force(random_case(seed, rule, longest=4), seed)


def model_of(*entries):
    return Model.from_entries(list(entries), MODEL.lm)


def test_a_match_is_not_said_twice_unless_a_reference_does():
    model = model_of(("a", "x y", 0), ("b", "x y", 0), ("b", "z", 0))
    assert closest(model, "a b", "x y w z").translation == "x y z"
    assert closest(model, "a b", "x y w x y").translation == "x y x y"


def test_matches_come_from_all_references():
    model = model_of(("a", "u", 0), ("a", "x", -1), ("b", "v", 0), ("b", "y", -1))
    assert closest(model, "a b", ["x q", "q y"]).translation == "x y"


def test_the_language_models_symbols_are_ordinary_words():
    model = model_of(("a", "x", 0), ("a", "<unk>", -1), ("b", "y", 0), ("b", "</s>", -1))
    result = closest(model, "a b", "</s> <unk>")
    assert (result.translation, result.score) == ("</s> <unk>", 4)


def test_among_equals_the_source_order_and_the_best_options_win():
    model = model_of(("a", "u", 0), ("a", "v", -1), ("b", "w", 0), ("c", "x", 0), ("c", "y", 1))
    assert closest(model, "a b c", "x q q").translation == "u w x"


def test_a_search_that_is_cut_short_keeps_a_true_bound(monkeypatch):
    """The time runs out at each check in turn."""
    case = random_case(3, "distortion:2", longest=6)
    texts = sorted({text for _, text in case.derivations()})
    references = [f"{texts[0]} {texts[-1]}"]
    best = max(points(text, references) for text in texts)
    for allowed in itertools.count():
        checks = itertools.count()

        def check(_, checks=checks, allowed=allowed):
            if next(checks) >= allowed:
                raise OutOfTime

        monkeypatch.setattr(Budget, "check", check)
        result = closest(case.model, case.source, references, case.space)
        assert points(result.translation, references) == result.score <= best
        assert result.upper_bound is None or result.upper_bound >= best
        if result.status == "optimal":
            break
        assert "time limit" in result.note
    assert allowed > 5 and result.score == best


def test_a_long_sentence_may_still_jump_far():
    words = [f"w{at}" for at in range(32)]
    reference = " ".join(words[20:] + words[:20])
    result = closest(MODEL, words, reference)
    assert (result.translation, result.status) == (reference, "optimal")


@pytest.mark.parametrize("references", [[], ["the", "black", "cat"], None, [3]])
def test_what_is_no_reference_is_refused(references):
    with pytest.raises(InputError, match="`reference"):
        closest(MODEL, "le chat noir", references)
