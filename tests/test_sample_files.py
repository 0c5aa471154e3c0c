"""The sample's files agree with each other, and its language model is a real distribution."""

import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import pytest

from scripts.estimate_lm import estimate

ROOT = Path(__file__).resolve().parents[1]


def lines(name):
    return (ROOT / "data" / name).read_text(encoding="utf-8").splitlines()


def test_each_sentence_has_a_reference_that_the_language_model_never_saw():
    assert len(lines("input")) == len(lines("ref")) >= 24
    assert all(5 <= len(line.split()) <= 25 for line in lines("input"))
    text = "\n".join(lines("corpus.txt"))
    assert [line for line in lines("ref") if line in text] == []


def test_each_source_phrase_has_a_distribution_and_most_are_ambiguous():
    table = defaultdict(list)
    for line in lines("tm"):
        source, _, score = line.split(" ||| ")
        table[source].append(10 ** float(score))
    assert all(sum(shares) == pytest.approx(1, abs=1e-3) for shares in table.values())
    assert sum(len(shares) > 1 for shares in table.values()) > 0.8 * len(table)


def test_the_language_model_is_what_the_script_makes_of_the_text():
    command = [sys.executable, "scripts/estimate_lm.py", "data/corpus.txt"]
    made = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    assert made.decode().splitlines() == lines("lm")


def test_every_context_of_the_language_model_sums_to_one():
    probability, backoff, followers = {}, {}, defaultdict(list)
    for fields in (line.split("\t") for line in lines("lm") if "\t" in line):
        ngram = tuple(fields[1].split())
        probability[ngram] = 10 ** float(fields[0])
        backoff[ngram] = 10 ** float(fields[2]) if len(fields) > 2 else 1
        followers[ngram[:-1]].append(ngram)
    assert sum(probability[ngram] for ngram in followers.pop(())) == pytest.approx(1, abs=1e-4)
    assert {len(context) for context in followers} == {1, 2}
    for context, ngrams in followers.items():
        # The words that never followed the context get what the order below leaves for them.
        unseen = 1 - sum(probability[ngram[1:]] for ngram in ngrams)
        total = sum(probability[ngram] for ngram in ngrams) + backoff[context] * unseen
        assert total == pytest.approx(1, abs=1e-4), context


def test_kneser_ney_on_a_text_small_enough_to_work_out():
    probability, backoff = estimate([["a", "b"], ["b"]], order=2)
    # Distinct predecessors: a 1, b 2, </s> 1. The discount 2 / (2 + 2 * 1) frees 1.5 of these 4,
    # which four words share, <unk> among them.
    assert probability["b",] == pytest.approx((2 - 0.5) / 4 + 1.5 / 4 / 4)
    assert probability["<unk>",] == pytest.approx(1.5 / 4 / 4)
    # Three bigrams are seen once and one twice, so their discount is 3 / (3 + 2 * 1).
    assert backoff["a",] == pytest.approx(0.6)
    assert probability["a", "b"] == pytest.approx(0.4 + 0.6 * probability["b",])
