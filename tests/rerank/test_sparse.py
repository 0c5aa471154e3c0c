"""A sparse list scores and tunes as the same list does with its zeros written out."""

import random
import tracemalloc

import numpy as np
import pytest

from exactmt.rerank.lists.added_features import add_length
from exactmt.rerank.lists.nbest_file import read_nbest
from exactmt.rerank.lists.sparse import SparseMatrix
from exactmt.rerank.reranking import rerank_linear
from exactmt.rerank.settings import TuneSettings
from exactmt.rerank.tuning.list_tuning import tune
from exactmt.rerank.tuning.mert import MOST_SPARSE
from exactmt.rerank.tuning.pro import fit_logistic
from tests.support.commands import write
from tests.support.nbest_lists import random_text, texts

RIGHT, WRONG = "a b c d e", "a b x y z"


@pytest.fixture
def read(tmp_path):
    def read(lines):
        write(tmp_path / "list", *lines)
        return read_nbest(tmp_path / "list")

    return read


def test_an_absent_feature_scores_as_zero(read):
    for seed in range(30):
        rng = random.Random(seed)
        names, full, sparse = list("abcdef"), [], []
        for _ in range(20):
            values = {name: rng.choice([0, 0, 1, -2, 3]) for name in rng.sample(names, 6)}
            values["c"] = rng.randint(1, 3)
            start = f"{rng.randrange(4)} ||| {random_text(rng)} |||"
            for lines, zeros in ((full, True), (sparse, False)):
                pairs = [f"{name}={value}" for name, value in values.items() if value or zeros]
                lines.append(f"{start} {' '.join(pairs)} ||| 0")
        weights = {name: (rng.randint(-3, 3),) for name in [*names, "Length"]}
        one, other = (add_length(read(lines)) for lines in (full, sparse))
        assert other.sparse_names and not one.sparse_names
        assert rerank_linear(other, weights) == rerank_linear(one, weights)
        assert rerank_linear(other.first(2), weights) == rerank_linear(one, weights)[:2]


def test_sparse_regression_finds_the_dense_optimum():
    rng = np.random.default_rng(0)
    rows = rng.normal(0.5, 1, (300, 12)) * (rng.random((300, 12)) < 0.3)
    assert fit_logistic(SparseMatrix.from_dense(rows)) == pytest.approx(
        fit_logistic(rows), abs=1e-3
    )


def misleading(sentences):
    """Only a feature of each sentence's own can tell its right candidate."""
    for number in range(sentences):
        yield f"{number} ||| {WRONG} ||| lm={number % 2} bad_{number}=1"
        yield f"{number} ||| {RIGHT} ||| lm={number % 2}"


def test_pro_tunes_thousands_of_names_in_little_memory(read):
    tracemalloc.start()
    nbest = read(misleading(3000))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6000 * 3000 * 8 / 10
    found = tune(nbest.first(300), [[RIGHT] * 300], settings=TuneSettings("pro"))
    assert texts(rerank_linear(nbest, found.weights)) == [RIGHT] * 300 + [WRONG] * 2700


def test_mert_tunes_the_commonest_sparse_features_and_says_so(read, caplog):
    lines = [line.replace("bad_3", "bad=1 bad_3") for line in misleading(40)]
    found = tune(read(lines), [[RIGHT] * 40], settings=TuneSettings(restarts=0))
    assert len(found.weights) == MOST_SPARSE and "bad" in found.weights
    assert found.bleu > found.start_bleu
    assert "--method pro" in caplog.text
