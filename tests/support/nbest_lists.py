"""Small n-best lists for the tests."""

import random

from sacrebleu.metrics import BLEU

from exactmt.rerank.lists.nbest import NBestList

MOSES_WEIGHTS = (
    "WordPenalty0= -1 PhrasePenalty0= 0.2 TranslationModel0= 0.2 0.2 0.2 0.2 "
    "Distortion0= 0.3 LM0= 0.5"
)


def make_list(names, *sentences):
    """`make_list("a b", [("text", 1, 2), ...], ...)` has one-value features and ids from 0."""
    entries = {
        str(index): [(text, tuple(values)) for text, *values in candidates]
        for index, candidates in enumerate(sentences)
    }
    return NBestList.from_entries(dict.fromkeys(names.split(), 1), entries)


def random_text(rng, shortest=0):
    return " ".join(rng.choices("abc", k=rng.randint(shortest, 8)))


def random_list(seed, sentences=5, candidates=7):
    """A list and its references. Small whole values make ties and parallel lines common."""
    rng = random.Random(seed)
    rows = [
        [
            (random_text(rng), *(rng.randint(-3, 3) for _ in range(3)))
            for _ in range(rng.randint(1, candidates))
        ]
        for _ in range(sentences)
    ]
    return make_list("x y z", *rows), [[random_text(rng, 4) for _ in range(sentences)]]


def sacre_bleu(translations, references, **settings):
    return (
        BLEU(tokenize="none", force=True, **settings).corpus_score(translations, references).score
    )


def texts(choices):
    return [choice.translation for choice in choices]
