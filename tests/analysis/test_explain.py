"""`explain` takes a score apart as the model's files define it, and claims only what is proven."""

import random
from dataclasses import replace

import pytest
from pytest import approx

from exactmt.analysis.explain import explain
from exactmt.analysis.explain_scores import scored_words
from exactmt.errors import InputError
from exactmt.model.lm.cache import load_lm
from exactmt.model.loading import load_moses
from exactmt.model.model import Model
from exactmt.report.formats.explain_json import explanation_document
from exactmt.report.terminal.explain import print_explanation
from exactmt.run.runner import Runner
from exactmt.settings import SearchSpace
from tests.brute_force import lexicalised_case
from tests.support.black_cat import BEST, SOURCE, model
from tests.support.commands import unwrapped
from tests.support.kenlm_files import closed_ngrams, to_kenlm
from tests.support.samples import ARPA, edited, random_ngrams, save, save_moses, to_arpa


@pytest.fixture
def report(capsys):
    def printed(*texts, source=SOURCE, using=None, **options):
        using = using or model()
        print_explanation(explain(using, source, texts, store=False, **options), using)
        return unwrapped(capsys.readouterr().out)

    return printed


def words_under(lm, words):
    return scored_words(Model.from_entries([("x", "y", 0.0)], lm), words, None)


@pytest.mark.parametrize("seed", range(6))
def test_each_ngram_and_backoff_is_that_of_the_file(seed, tmp_path):
    chance, order = random.Random(seed), 2 + seed % 3
    if seed < 3:
        ngrams = random_ngrams(chance, order)
        path = save(tmp_path, to_arpa(ngrams, order))
    else:
        ngrams = closed_ngrams(chance, order, "abc")
        path = save(tmp_path, to_kenlm(ngrams, ["probing", "trie"][seed % 2]))
    words = chance.choices("abcz", k=40)
    known = ("<s>", *("<unk>" if word == "z" else word for word in words), "</s>")
    for end, word in enumerate(words_under(load_lm(path), words), 2):
        ngram, paid = known[max(0, end - order) : end], 0.0
        while ngram not in ngrams:
            ngram, paid = ngram[1:], paid + ngrams.get(ngram[:-1], (0, 0))[1]
        (lookup,) = word.lookups
        assert (lookup.ngram, lookup.backoff) == (ngram, approx(paid, abs=1e-5))
        assert word.lm == lookup.lm == approx(paid + ngrams[ngram][0], abs=1e-5)


@pytest.mark.parametrize("name", ["small.arpa", "probing.bin", "trie-a22-q8-b8.bin"])
def test_words_are_scored_as_by_kenlm_s_query(name, shared_data):
    folder = shared_data / "moses-baseline" / "kenlm"
    lm, lines = load_lm(folder / name), (folder / "test.txt").read_text("utf-8").splitlines()
    answers = (folder / "expected" / f"{name}.query").read_text("utf-8").splitlines()
    for line, answer in zip(lines, answers[: len(lines)], strict=True):
        expected = [entry.split()[1:] for entry in answer.split("\t")[:-1]]
        found = [(len(w.lookups[0].ngram), w.lm) for w in words_under(lm, line.split())]
        assert found == [(int(n), approx(float(score), abs=1e-5)) for n, score in expected]


@pytest.mark.parametrize("seed", range(8))
def test_words_and_phrases_add_up_to_the_best_derivation_s_score(seed):
    case = lexicalised_case(seed, "free", longest=4)
    case = replace(case, space=replace(case.space, unknown="copy"))
    best = {text: score for text, (score, _) in case.translations().items()}
    texts = random.Random(seed).choices(sorted(best), k=3)
    found = explain(case.model, case.source, texts, space=case.space, store=False)
    assert found.optimum.score == approx(max(best.values()), abs=1e-4)
    for each in found.translations:
        phrases = sum(p.option.score + p.distortion + p.reordering for p in each.phrases)
        words = case.model.lm_weight * sum(word.lm for word in each.words)
        assert phrases + words == approx(best[each.text], abs=1e-4) == each.score
        assert (each.verdict == "optimal") == (best[each.text] > max(best.values()) - 1e-4)


def test_each_of_several_language_models_has_its_own_ngrams(tmp_path, report):
    save(tmp_path, edited(ARPA, ("<s> the café\n", "<s> the the\n")), "other")
    second = "order=3\nKENLM name=LM1 factor=0 path=other order=3"
    moses = load_moses(save_moses(tmp_path, ("order=3", second), ("LM0= 0.5", "LM0= 3\nLM1= 1")))
    found = explain(moses, "le café", ["the café"], store=False)
    given = explanation_document(found, moses, "")["translations"][0]
    assert given["words"][1] == {
        "word": "café",
        "ngram": "<s> the café",
        "backoff": 0.0,
        "lm": approx(0.75 * -0.125 + 0.25 * -0.3125),
        "models": {
            "LM0": {"ngram": "<s> the café", "backoff": 0.0, "lm": -0.125},
            "LM1": {"ngram": "the café", "backoff": -0.0625, "lm": -0.3125},
        },
    }
    assert given["parts"]["lm"] == approx(moses.lm_weight * given["lm"])
    assert "Word by word, under LM1" in report("the café", source="le café", using=moses)


def test_under_drop_unknown_a_last_empty_phrase_leaves_the_end_unscored(tmp_path, report):
    moses = load_moses(save_moses(tmp_path), flags="-drop-unknown -dl 0")
    last, first = (explain(moses, text, store=False).optimum for text in ("le Zoé", "Zoé le"))
    assert [(word.word, word.lm) for word in last.words] == [("the", -0.5), ("</s>", 0)]
    assert (last.lm, first.lm) == (-0.5, -0.5 - 0.0625 - 0.25 - 1)
    assert moses.lm_weight * last.lm == approx(last.translation.lm)
    assert "</s> is not scored" in report(source="le Zoé", using=moses)


def test_markup_is_no_source_word_and_a_mark_no_part_of_a_copy(tmp_path, report):
    moses = load_moses(save_moses(tmp_path), flags="-xml-input exclusive -mark-unknown")
    source = "le <wall/> Zoé"
    (given,) = explain(moses, source, ["the UNKZoé"], store=False).given
    assert [phrase.source for phrase in given.phrases] == ["le", "Zoé"]
    assert given.words[1].word == "Zoé"
    assert "keeps to its walls" in report("Zoé the", source=source, using=moses)


def test_a_lower_score_is_either_kind_of_error_and_says_where_it_is_lost(report):
    text = report("the tomcat black")
    assert text.startswith("The model prefers the optimum to your translation, by 4.30.")
    assert "Search error If a decoder gave it" in text and "Model error If it is" in text
    assert "loses 4.50 on the language model, and gains only 0.20 on the phrases" in text
    assert "It needs -k 2 and swap reordering" in text


def test_the_optimum_and_a_tie_are_no_search_error(report):
    assert report(BEST).startswith("Your translation is the optimum.")
    twins = model(("chien", "hound", 0.0))
    both = report("dog", "hound", "the dog", source="chien", using=twins)
    assert "best first: yours 1 = yours 2 = optimum. It cannot produce yours 3." in both
    assert both.count("No search error") == 2 and both.count("may give either") == 1


def test_a_higher_sum_is_mentioned(report):
    twice = model(("chien", "hound", -0.1), ("chien", "hound", -0.1))
    assert "Over all its derivations it wins, by 0.20" in report(
        "hound", source="chien", using=twice
    )


@pytest.mark.parametrize(
    ("text", "space", "reason"),
    [
        ("a Black cat.", {}, "produces “a”. Nor does any produce “Black” and “cat.”"),
        ("the cat", {}, "Nothing in it translates “noir”"),
        ("", {}, "Nothing in it translates “le”"),
        (BEST, {"k": 1}, "It is reachable with -k 2"),
        (BEST, {"reordering": "monotone"}, "It is reachable with --reordering swap"),
    ],
)
def test_an_unreachable_translation_gets_the_reason_and_no_verdict(report, text, space, reason):
    printed = report(text, space=SearchSpace(**space))
    assert printed.startswith("The model cannot produce your translation") and reason in printed
    assert "Search error" not in printed and "Model error" not in printed


class Stopped(Runner):
    """Reaches its limit with the monotone optimum in hand."""

    def solve(self, sources, space, *settings):
        for result in super().solve(sources, replace(space, reordering="monotone"), *settings):
            yield replace(result, status="feasible", upper_bound=0.0, note="time ran out")


def test_an_unproven_optimum_proves_only_that_lower_scores_lose(report):
    with Stopped(model(), store=False) as runner:
        better, worse = report(BEST, runner=runner), report("the cat black", runner=runner)
    assert better.startswith("Your translation is the best known.")
    assert "it may be a search error" in better and "No search error" not in better
    assert worse.startswith("The model prefers the best known to your translation, by 0.20.")
    assert "The optimum is not proven. Time ran out." in worse


def test_no_translation_given_or_possible(report):
    assert report().startswith("This is the model's best translation.")
    printed = report("Rex", source="Rex", space=SearchSpace(unknown="forbid"))
    assert printed.startswith("The model has no translation") and "--unknown copy" in printed


def test_one_string_is_not_taken_for_its_letters():
    with pytest.raises(InputError, match="give a list of translations"):
        explain(model(), SOURCE, BEST)
