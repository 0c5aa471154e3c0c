"""The BLEU that tuning maximises is sacreBLEU's."""

import random

import numpy as np
import pytest
from sacrebleu.metrics import BLEU

from exactmt.rerank.statistics import corpus_bleu, sentence_bleu, sentence_statistics
from tests.support.nbest_lists import random_text, sacre_bleu


@pytest.mark.parametrize("lowercase", [False, True])
def test_corpus_bleu_with_several_references_empty_lines_and_missing_orders(lowercase):
    rng = random.Random(1)
    for _ in range(200):
        count = rng.randint(1, 3)
        translations = [random_text(rng).replace("a", "A", 1) for _ in range(count)]
        references = [[random_text(rng) for _ in range(count)] for _ in range(rng.randint(1, 3))]
        rows = [
            sentence_statistics([text], lines, lowercase)[0]
            for text, *lines in zip(translations, *references, strict=True)
        ]
        expected = sacre_bleu(translations, references, lowercase=lowercase)
        assert corpus_bleu(np.sum(rows, axis=0)) == pytest.approx(expected)


def test_sentence_bleu_is_add_one_smoothing():
    rng = random.Random(2)
    metric = BLEU(tokenize="none", smooth_method="add-k", effective_order=True)
    for _ in range(200):
        text, reference = random_text(rng), random_text(rng, 1)
        found = sentence_bleu(sentence_statistics([text], [reference]))[0]
        assert found == pytest.approx(metric.sentence_score(text, [reference]).score)
