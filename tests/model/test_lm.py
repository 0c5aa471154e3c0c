"""Language-model scores equal the definition of back-off, and the arrays keep their contract."""

import itertools
import math
import pickle
import random
import re

import numpy as np
import pytest

from exactmt.model.lm.arpa import read_arpa
from exactmt.model.lm.cache import load_lm
from exactmt.model.lm.estimates import estimate_phrases
from exactmt.model.lm.floor import with_floor
from exactmt.model.lm.irstlm import load_irstlm
from exactmt.model.lm.language_model import LanguageModel
from exactmt.text.packed_lines import PackedLines
from tests.support.samples import random_ngrams, refusal, save, textbook_scores, to_arpa

ORDERS = range(1, 7)


def random_case(order):
    """N-grams, and word sequences that run through each of them."""
    draw = random.Random(order)
    ngrams = random_ngrams(draw, order)
    padding = [draw.choices(["a", "b", "c", "other"], k=draw.randint(0, 2)) for _ in range(50)]
    return ngrams, [[], *([*draw.choice(padding), *gram, *draw.choice(padding)] for gram in ngrams)]


def sentence_scores(ngrams, order, words):
    return textbook_scores(ngrams, order, ["<s>", *words, "</s>"], start=1)


@pytest.mark.parametrize("order", ORDERS)
def test_scores_from_memory_and_from_a_file_equal_the_definition(tmp_path, order):
    ngrams, sentences = random_case(order)
    expected = pytest.approx([sum(sentence_scores(ngrams, order, words)) for words in sentences])
    path = save(tmp_path, to_arpa(ngrams, order))
    for lm in (LanguageModel.from_ngrams(ngrams, order), read_arpa(path), load_lm(path)):
        assert lm.order == order
        assert [lm.score(words) for words in sentences] == expected


@pytest.mark.parametrize("order", ORDERS)
def test_the_trie_holds_each_ngram_and_each_omitted_context_in_order(order):
    ngrams, _ = random_case(order)
    lm = LanguageModel.from_ngrams(ngrams, order)
    paths = [()]
    for node in range(len(lm.word)):
        assert lm.first_child[node] == len(paths)
        children = lm.word[lm.first_child[node] : lm.first_child[node + 1]].tolist()
        assert children == sorted(set(children))
        paths += [(*paths[node], lm.vocabulary[word]) for word in children]
    assert lm.first_child[-1] == len(paths) == len(lm.word)
    assert set(paths) == {gram[:end] for gram in ngrams for end in range(len(gram) + 1)}
    assert all(paths[lm.index(word) + 1] == (word,) for word in lm.vocabulary)
    logprob, backoff = zip(*(ngrams.get(path, (math.nan, 0.0)) for path in paths[1:]), strict=True)
    np.testing.assert_array_equal(lm.logprob[1:], logprob)
    is_top = [len(path) == order for path in paths[1:]]
    np.testing.assert_array_equal(lm.backoff[1:], np.where(is_top, 0.0, backoff))


def test_arrays_have_one_type_however_the_model_came_so_kernels_compile_once(tmp_path):
    ngrams, _ = random_case(3)
    loaded = load_lm(save(tmp_path, to_arpa(ngrams, 3)))
    copy = pickle.loads(pickle.dumps(loaded))
    assert (copy.fingerprint, copy.score("abc")) == (loaded.fingerprint, loaded.score("abc"))
    made = LanguageModel.from_ngrams(ngrams, 3)
    for lm in (loaded, copy, made, loaded.truncated(2), with_floor(loaded, -2.0)):
        assert [array.dtype.name for array in lm.trie] == ["int32", "float64", "float64", "int32"]
        for array in lm.trie:
            assert type(array) is np.ndarray
            assert array.flags.aligned and array.flags.c_contiguous and not array.flags.writeable


@pytest.mark.parametrize("order", ORDERS)
def test_phrase_estimates_use_no_context_but_an_opening_marker(order):
    ngrams, phrases = random_case(order)
    packed = PackedLines.pack(" ".join(words) for words in phrases)
    expected = [
        sum(textbook_scores(ngrams, order, words, start=words[:1] == ["<s>"])) for words in phrases
    ]
    lm = LanguageModel.from_ngrams(ngrams, order)
    assert estimate_phrases(lm, packed).tolist() == pytest.approx(expected)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_a_truncated_model_is_the_model_of_the_shorter_ngrams(order):
    ngrams, _ = random_case(4)
    short = LanguageModel.from_ngrams(ngrams, 4).truncated(order)
    kept = {gram: values for gram, values in ngrams.items() if len(gram) <= order}
    assert short.first_child[-1] == len(short.word)
    for words in itertools.product("abc", repeat=4):
        assert short.score(words) == pytest.approx(sum(sentence_scores(kept, order, words)))


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("floor", [-2.0, -3.5])
def test_a_floor_holds_for_each_word_after_back_off(order, floor):
    ngrams, sentences = random_case(order)
    lm = with_floor(LanguageModel.from_ngrams(ngrams, order), floor)
    for words in (words for words in sentences if "<s>" not in words):
        floored = [max(score, floor) for score in sentence_scores(ngrams, order, words)]
        assert lm.score(words) == pytest.approx(sum(floored))


@pytest.mark.parametrize("order", ORDERS)
def test_irstlm_pads_the_start_and_never_takes_an_unknown_word_for_unk(tmp_path, order):
    ngrams, sentences = random_case(order)
    draw, start = random.Random(0), ["<s>"] * (order - 1)
    for run, rest in itertools.product(range(1, order + 1), ["", "a", "b", "ab", "abc"]):
        if run + len(rest) <= order and draw.random() < 0.7:
            ngrams[("<s>",) * run + tuple(rest)] = (-draw.random(), -draw.random())
    lm = load_irstlm(save(tmp_path, to_arpa(ngrams, order)))
    ngrams["other",] = (-7.0, 0.0)
    sentences += map(list, itertools.product(["a", "b", "c", "<s>", "other"], repeat=3))
    for words in sentences:
        scores = textbook_scores(ngrams, order, [*start, *words, "</s>"], start=len(start))
        assert lm.score(words) == pytest.approx(sum(scores))
    # Moses estimates a phrase after a single <s>.
    expected = [sum(textbook_scores(ngrams, order, ["<s>", *words], 1)) for words in sentences]
    phrases = PackedLines.pack(map(" ".join, sentences))
    assert estimate_phrases(lm, phrases, after_bos=True).tolist() == pytest.approx(expected)


def test_irstlm_charges_for_a_missing_end_marker_as_for_any_unknown_word(tmp_path):
    path = save(tmp_path, to_arpa({("<s>",): (-99, 0), ("a",): (-1, 0)}, 1))
    assert (load_lm(path).score("a"), load_irstlm(path).score("a")) == (-1, -8)


def test_irstlm_scores_as_in_moses(shared_data):
    folder = shared_data / "moses/irstlm"
    lm = load_irstlm(folder / "mini.irstlm.en.3g.lm")
    truth = (folder / "truth").read_text(encoding="utf-8")
    listed = re.findall(r"NBEST_\d=(.*?) \|\|\| IRSTLM0= (\S+)", truth)
    assert len(listed) == 5
    for sentence, value in listed:
        assert lm.score(sentence.split()) * math.log(10) == pytest.approx(float(value), abs=1e-3)


def test_ngrams_that_do_not_fit_are_refused():
    assert "order" in refusal(LanguageModel.from_ngrams, {("a", "b"): (-1, 0)}, 1).problem
    assert "NaN" in refusal(LanguageModel.from_ngrams, {("a",): (math.nan, 0)}, 1).problem


def test_real_models_score_as_kenlm_does(shared_data):
    lines = (shared_data / "arpa/expected.tsv").read_text(encoding="utf-8").splitlines()
    rows = [line.split("\t") for line in lines[1:]]
    models = {name: load_lm(shared_data / "arpa" / name) for name in {row[0] for row in rows}}
    assert len(models) == 4
    for name, expected, sentence in rows:
        assert models[name].score(sentence.split()) == pytest.approx(float(expected), abs=1e-4)
