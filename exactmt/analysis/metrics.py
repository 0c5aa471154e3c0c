"""BLEU and chrF through sacreBLEU, on the tokens as given."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import zip_longest
from typing import Any

from exactmt.analysis.ladder import Difference, Ladder, Rungs
from exactmt.analysis.lines import GradedLine, SolvedSentence
from exactmt.analysis.system import System

BOOTSTRAP_SAMPLES = 1000
_FEWEST_TO_TEST = 10
"""Resampling fewer sentences than this understates the noise: one sentence shows none at all."""


@cache
def _smoothed_bleu() -> Any:
    from sacrebleu.metrics import BLEU

    return BLEU(tokenize="none", force=True, effective_order=True)


def sentence_bleu(text: str, references: Sequence[str]) -> float:
    return float(_smoothed_bleu().sentence_score(text, references).score)


def _sets(references: Sequence[Sequence[str]]) -> list[Any]:
    """From each sentence's references to sacreBLEU's sets, where None fills the gaps."""
    return list(zip_longest(*references))


def _corpus_bleu(references: Sequence[Sequence[str]]) -> Any:
    from sacrebleu.metrics import BLEU

    return BLEU(tokenize="none", force=True, references=_sets(references))


def ladder(sentences: Sequence[SolvedSentence], lines: Sequence[GradedLine]) -> Ladder | None:
    """Every rung is measured on the graded lines, so only search errors lose BLEU to search."""
    rows, references = [], []
    fortuitous = harmful = 0
    for sentence, line in zip(sentences, lines, strict=True):
        ours, reference = line.translation, sentence.reference
        best = ours if line.verdict == "optimal" else sentence.optimum
        if line.is_graded and ours and best and reference and reference.closest:
            rows.append((ours.text, best.text, reference.closest.text, reference.texts[0]))
            references.append(reference.texts)
            if ours.bleu is not None and best.bleu is not None:
                fortuitous += ours.bleu > best.bleu
                harmful += ours.bleu < best.bleu
    if not rows:
        return None
    from sacrebleu.metrics import CHRF

    columns = [list(column) for column in zip(*rows, strict=True)]
    bleu, chrf = _corpus_bleu(references), CHRF(references=_sets(references))
    return Ladder(len(rows), _rungs(bleu, columns), _rungs(chrf, columns), fortuitous, harmful)


def with_file_bleu(sentences: Sequence[SolvedSentence], systems: Sequence[System]) -> list[System]:
    """Adds each file's BLEU as a whole, and how it differs from the first readable file's."""
    references = {
        at: each.reference.texts
        for at, each in enumerate(sentences)
        if each.reference and each.reference.texts
    }
    if not references:
        return list(systems)
    metric = _corpus_bleu(list(references.values()))
    done, first = [], None
    for system in systems:
        if system.error is None:
            written = (system.lines[at].translation for at in references)
            texts = [each.text if each else "" for each in written]
            bleu = _score(metric, texts)
            system = replace(system, bleu=bleu)
            if first is None:
                first = system.name, bleu, texts
            else:
                name, baseline, theirs = first
                p_value = _p_value(metric, theirs, texts, bleu - baseline)
                system = replace(system, against_first=Difference(name, bleu - baseline, p_value))
        done.append(system)
    return done


def _score(metric: Any, texts: list[str]) -> float:
    return float(metric.corpus_score(texts, None).score)


def _rungs(metric: Any, columns: list[list[str]]) -> Rungs:
    decoder, optimum, closest, reference = (_score(metric, column) for column in columns)
    p_value = _p_value(metric, columns[0], columns[1], optimum - decoder)
    return Rungs(decoder, optimum, closest, reference, p_value)


def _p_value(metric: Any, first: list[str], second: list[str], difference: float) -> float | None:
    from sacrebleu.significance import PairedTest

    if len(first) < _FEWEST_TO_TEST:
        return None
    if not difference:
        # sacreBLEU counts resampled differences *above* the real one, so it would call two
        # identical outputs significantly different.
        return 1.0
    systems = [("first", first), ("second", second)]
    test = PairedTest(systems, {"metric": metric}, None, "bs", n_samples=BOOTSTRAP_SAMPLES)
    _, table = test()
    (results,) = (column for name, column in table.items() if name != "System")
    return float(results[1].p_value)
