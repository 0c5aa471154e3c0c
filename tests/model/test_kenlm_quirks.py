"""Where KenLM departs from the textbook, exactmt follows KenLM."""

import itertools
import random

import pytest

from exactmt import SolveSettings, load_model, load_moses, solve, verify_result
from exactmt.model.lm.cache import load_lm
from exactmt.model.lm.kenlm import mapped
from tests.support import kenlm_files
from tests.support.kenlm_files import closed_ngrams, to_kenlm
from tests.support.samples import ARPA, edited, refusal, save, save_moses

UNIGRAMS = {(word,): (-1.0, 0.0) for word in ["<unk>", "<s>", "</s>", *"abcd"]}


def queried(ngrams, dropped, words):
    """KenLM's way: a state of the last words, cut to the longest match that may be extended."""
    order, contexts = max(map(len, ngrams)), {ngram[:-1] for ngram in ngrams} - set(dropped)
    state, total = ("<s>",), 0.0
    for word in [*words, "</s>"]:
        state += (word if (word,) in ngrams else "<unk>",)
        while state not in ngrams:
            total += ngrams[state[:-1]][1]
            state = state[1:]
        total += ngrams[state][0]
        while state and (len(state) == order or not (state in contexts or ngrams[state][1])):
            state = state[1:]
    return total


@pytest.mark.parametrize("kind", ["trie", "quantised", "both"])
@pytest.mark.parametrize("held", [0, 1000])
def test_a_dropped_context_counts_only_behind_a_longer_one(tmp_path, monkeypatch, kind, held):
    monkeypatch.setattr(mapped, "_MAX_HELD_NGRAMS", held)
    rng, changed = random.Random(kind), 0
    ngrams = closed_ngrams(rng, 4)
    dropped = [
        ngram for ngram in ngrams if len(ngram) == 2 and ngram[0] < ngram[1] and "a" in ngram
    ]
    ngrams |= {ngram: (ngrams[ngram][0], 0.0) for ngram in dropped}
    lm = load_lm(save(tmp_path, to_kenlm(ngrams, kind, dropped=dropped)))
    whole = lm.over("abcd")
    for ngram, word in itertools.product(ngrams, "abz"):
        words = [word, *ngram[1:], rng.choice("abcd")]
        expected = queried(ngrams, dropped, words)
        assert whole.score(words) == expected
        if expected != queried(ngrams, (), words):
            changed += 1
            assert lm.score(words) == expected
    assert changed > 5


def test_the_optimum_is_kenlms_and_only_such_files_lose_their_stored_results(tmp_path):
    ngrams = UNIGRAMS | {tuple("ab"): (-1, 0), tuple("bc"): (-1, 0), tuple("abc"): (-3, 0)}
    table = save(tmp_path, "f ||| a b c ||| 0\nf ||| d ||| -3\n", "tm")
    plain = load_model(table, save(tmp_path, to_kenlm(ngrams, "quantised"), "plain"))
    data = to_kenlm(ngrams, "quantised", dropped=[tuple("ab")])
    model = load_model(table, save(tmp_path, data, "dropped"))
    textbook = solve(plain, "f", settings=SolveSettings(certificate=True))
    assert (textbook.translation, solve(model, "f").translation) == ("d", "a b c")
    assert not verify_result(model, textbook).holds
    # These are the fingerprints that release 0.1 gives.
    assert plain.fingerprint.startswith("53c5bf943db8")
    assert not model.fingerprint.startswith("6330b00aaf04")


def test_a_dropped_context_that_leaves_no_finite_order_is_named(tmp_path):
    runs = {tuple("a" * length): (-length / 8, 0.0) for length in (2, 3, 4)}
    ngrams = UNIGRAMS | runs | {("b", *run[1:]): values for run, values in runs.items()}
    path = save(tmp_path, to_kenlm(ngrams, "quantised", dropped=[tuple("aa")]))
    assert "without -q" in refusal(load_lm(path).over, "ab").problem


def test_a_quantised_score_above_0_is_no_damage(tmp_path, monkeypatch):
    monkeypatch.setattr(kenlm_files, "LOGPROB_BINS", [*kenlm_files.LOGPROB_BINS[:-1], 0.25])
    lm = load_lm(save(tmp_path, to_kenlm(UNIGRAMS | {tuple("ab"): (0.25, 0)}, "quantised")))
    assert lm.score("ab") == -1 + 0.25 - 1


@pytest.mark.parametrize("held", [0, 1000])
def test_a_repeat_is_read_unless_it_matters_which_is_found(tmp_path, monkeypatch, held):
    monkeypatch.setattr(mapped, "_MAX_HELD_NGRAMS", held)
    ngrams = UNIGRAMS | {tuple("ab"): (-1, 0), tuple("bc"): (-1, -1), tuple("abc"): (-0.5, 0)}

    def with_repeat(words, values):
        return save(tmp_path, to_kenlm(ngrams, "trie", repeats=[(tuple(words), values)]))

    lm = load_lm(with_repeat("abc", (-0.5, 0)))
    assert lm.score("abc") == lm.over("abc").score("abc") == -4.5
    assert "3-gram twice" in refusal(load_lm, with_repeat("abc", (-2, 0))).problem
    assert "2-gram twice" in refusal(load_lm, with_repeat("bc", (-1, -1))).problem


def test_a_probing_file_counts_its_buckets_in_float32(tmp_path):
    # 1.3 times 10 is 13 in float32, and just below it in float64.
    ngrams = UNIGRAMS | {(word,): (-2.0, 0.0) for word in "efg"} | {tuple("ag"): (-0.5, 0.0)}
    assert load_lm(save(tmp_path, to_kenlm(ngrams, "probing", room=1.3))).score("ag") == -2.5


@pytest.mark.parametrize(
    ("unigrams", "expected"), [("-2\t<unk>\n-5\t<UNK>\n", -5), ("-5\t<UNK>\n-2\t<unk>\n", -2)]
)
def test_of_unk_in_both_spellings_the_later_unigram_counts(tmp_path, caplog, unigrams, expected):
    lm = load_lm(save(tmp_path, edited(ARPA, ("1=5", "1=6"), ("-2\t<unk>\n", unigrams))))
    assert lm.score(["tea"]) == lm.score(["<UNK>"]) == -0.5 + expected - 1
    assert "one word" in caplog.text


def test_and_the_first_of_longer_ngrams(tmp_path):
    bigrams = "-0.25\t<UNK> </s>\n-3\t<unk> </s>\n-0.25\tthe café\n"
    twins = ("1=5", "1=6"), ("-2\t<unk>\n", "-2\t<unk>\n-5\t<UNK>\n")
    text = edited(ARPA, *twins, ("2=3", "2=5"), ("-0.25\tthe café\n", bigrams))
    assert load_lm(save(tmp_path, text)).score(["tea"]) == -0.5 - 5 - 0.25
    srilm = load_moses(save_moses(tmp_path, ("KENLM", "SRILM"), lm=text))
    assert srilm.lm.score(["tea"]) == -0.5 - 2 - 3


def test_an_ngram_may_spell_unk_otherwise_than_its_unigram(tmp_path):
    text = edited(ARPA, ("café </s>", "<UNK> </s>"))
    assert load_lm(save(tmp_path, text)).score(["tea"]) == -0.5 - 2 - 0.375
