"""BLEU and chrF as sacreBLEU gives them, on the tokens as given."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import zip_longest
from typing import Any

import numpy as np

from exactmt.analysis.ladder import Ladder, Rungs
from exactmt.analysis.lines import GradedLine, SolvedSentence
from exactmt.analysis.system import System
from exactmt.rerank.significance import Difference, Metric, paired_test
from exactmt.rerank.statistics import corpus_bleu, file_statistics


@cache
def _smoothed_bleu() -> Any:
    from sacrebleu.metrics import BLEU

    return BLEU(tokenize="none", force=True, effective_order=True)


def sentence_bleu(text: str, references: Sequence[str]) -> float:
    return float(_smoothed_bleu().sentence_score(text, references).score)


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
    columns = [list(column) for column in zip(*rows, strict=True)]
    bleu = _rungs(corpus_bleu, [file_statistics(column, references) for column in columns])
    return Ladder(len(rows), bleu, _chrf_rungs(columns, references), fortuitous, harmful)


def with_file_bleu(sentences: Sequence[SolvedSentence], systems: Sequence[System]) -> list[System]:
    """Adds each file's BLEU as a whole, and how it differs from the first readable file's."""
    references = {
        at: each.reference.texts
        for at, each in enumerate(sentences)
        if each.reference and each.reference.texts
    }
    if not references:
        return list(systems)
    done, first = [], None
    for system in systems:
        if system.error is None:
            written = (system.lines[at].translation for at in references)
            texts = [each.text if each else "" for each in written]
            ours = file_statistics(texts, references.values())
            system = replace(system, bleu=float(corpus_bleu(ours.sum(axis=0))))
            if first is None:
                first = system.name, ours
            else:
                name, theirs = first
                system = replace(system, against_first=Difference.of(ours, theirs, name))
        done.append(system)
    return done


def _rungs(metric: Metric, columns: Sequence[np.ndarray]) -> Rungs:
    """From the statistics of the decoder's lines, the optima, the closest and the references."""
    totals = np.array([column.sum(axis=0) for column in columns])
    decoder, optimum, closest, reference = metric(totals).tolist()
    p_value, _ = paired_test(columns[0], columns[1], metric)
    return Rungs(decoder, optimum, closest, reference, p_value)


def _chrf_rungs(columns: Sequence[list[str]], references: Sequence[Sequence[str]]) -> Rungs:
    """sacreBLEU gives out its statistics only through private methods, so its version is capped."""
    from sacrebleu.metrics import CHRF

    chrf = CHRF(references=list(zip_longest(*references)))  # In its sets, None fills the gaps.

    def metric(totals: np.ndarray) -> np.ndarray:
        return np.array([chrf._compute_score_from_stats(row).score for row in totals.tolist()])

    statistics = [np.array(chrf._extract_corpus_statistics(column, None)) for column in columns]
    return _rungs(metric, statistics)
