"""The figures of docs/tuning.md, on lists that Moses wrote."""

import pytest

from exactmt.model.weights import parse_weights
from exactmt.rerank.evaluation import bleu
from exactmt.rerank.lists.nbest_file import read_nbest
from exactmt.rerank.reranking import rerank_linear, rerank_oracle
from exactmt.rerank.settings import TuneSettings
from exactmt.rerank.tuning.list_tuning import tune
from exactmt.text.lines import read_lines
from tests.support.nbest_lists import MOSES_WEIGHTS, texts


@pytest.fixture(scope="module")
def splits(shared_data):
    return [
        (
            read_nbest(shared_data / "nbest" / f"{name}.100best.gz"),
            [read_lines(shared_data / "moses" / f"{name}.en", "references")],
        )
        for name in ("dev", "test")
    ]


def dev_and_test_bleu(splits, weights):
    return [
        bleu(texts(rerank_linear(nbest, weights)), references).bleu for nbest, references in splits
    ]


def test_default_moses_weights(splits):
    found = dev_and_test_bleu(splits, parse_weights(MOSES_WEIGHTS))
    assert found == pytest.approx([30.5, 31.9], abs=0.05)


@pytest.mark.parametrize(("method", "least"), [("mert", 32.3), ("pro", 31.0)])
def test_tuning_from_all_ones(splits, method, least):
    found = tune(*splits[0], settings=TuneSettings(method))
    dev, test = dev_and_test_bleu(splits, found.weights)
    assert dev == pytest.approx(found.bleu)
    assert dev >= least
    assert test >= 31.0


def test_the_older_moses_form(shared_data):
    nbest = read_nbest(shared_data / "nbest" / "old-moses.100best.gz")
    references = [read_lines(shared_data / "nbest" / "old-moses.ref", "references")]
    assert nbest.features == {"d": 7, "lm": 2, "tm": 5, "w": 1}
    assert len(nbest) == 100
    found = tune(nbest, references, settings=TuneSettings(restarts=0, lowercase=True))
    tuned = bleu(texts(rerank_linear(nbest, found.weights)), references, lowercase=True).bleu
    oracle = texts(rerank_oracle(nbest, references, lowercase=True))
    assert tuned == pytest.approx(found.bleu)
    assert found.start_bleu < tuned < bleu(oracle, references, lowercase=True).bleu
