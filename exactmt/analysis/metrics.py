"""BLEU and chrF through sacreBLEU, on the tokens as given."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from exactmt.analysis.comparison import GradedLine, Ladder, Rungs, Sentence

BOOTSTRAP_SAMPLES = 1000
_FEWEST_TO_TEST = 10
"""Resampling fewer sentences than this understates the noise: one sentence shows none at all."""


@cache
def _smoothed_bleu() -> Any:
    from sacrebleu.metrics import BLEU

    return BLEU(tokenize="none", force=True, effective_order=True)


def sentence_bleu(text: str, references: Sequence[str]) -> float:
    return float(_smoothed_bleu().sentence_score(text, references).score)


def ladder(sentences: Sequence[Sentence], lines: Sequence[GradedLine]) -> Ladder | None:
    """Every rung is measured on the same sentences, so a missing line moves none of the gaps."""
    rows = []
    fortuitous = harmful = 0
    for sentence, line in zip(sentences, lines, strict=True):
        ours, best, reference = line.translation, sentence.optimum, sentence.reference
        if ours and best and reference and reference.translation and reference.closest:
            rows.append((ours.text, best.text, reference.closest.text, reference.translation.text))
            if line.verdict == "search_error" and ours.bleu is not None and best.bleu is not None:
                fortuitous += ours.bleu > best.bleu
                harmful += ours.bleu < best.bleu
    if not rows:
        return None
    from sacrebleu.metrics import BLEU, CHRF

    columns = [list(column) for column in zip(*rows, strict=True)]
    bleu = BLEU(tokenize="none", force=True, references=[columns[-1]])
    chrf = CHRF(references=[columns[-1]])
    return Ladder(len(rows), _rungs(bleu, columns), _rungs(chrf, columns), fortuitous, harmful)


def _rungs(metric: Any, columns: list[list[str]]) -> Rungs:
    decoder, optimum, closest, reference = (
        float(metric.corpus_score(column, None).score) for column in columns
    )
    if len(columns[0]) < _FEWEST_TO_TEST:
        p_value = None
    elif decoder == optimum:
        # sacreBLEU counts resampled differences *above* the real one, so it would call two
        # identical outputs significantly different.
        p_value = 1.0
    else:
        p_value = _paired_bootstrap(metric, columns[0], columns[1])
    return Rungs(decoder, optimum, closest, reference, p_value)


def _paired_bootstrap(metric: Any, first: list[str], second: list[str]) -> float:
    from sacrebleu.significance import PairedTest

    systems = [("decoder", first), ("optimum", second)]
    test = PairedTest(systems, {"metric": metric}, None, "bs", n_samples=BOOTSTRAP_SAMPLES)
    _, table = test()
    (results,) = (column for name, column in table.items() if name != "System")
    return float(results[1].p_value)
