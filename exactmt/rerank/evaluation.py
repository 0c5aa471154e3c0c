"""Corpus BLEU through sacreBLEU, and how far it can be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from exactmt.arguments import Sentence, as_sentences
from exactmt.errors import InputError
from exactmt.rerank.lists.parallel_text import check_references
from exactmt.rerank.lists.sparse import Floats, Ints
from exactmt.rerank.settings import check_at_least
from exactmt.rerank.statistics import References, as_references, corpus_bleu, sentence_statistics

RESAMPLES = 2000


@dataclass(frozen=True)
class Bleu:
    bleu: float
    precisions: tuple[float, ...]
    brevity_penalty: float
    length: int
    reference_length: int
    signature: str

    def summary(self) -> str:
        precisions = "/".join(f"{precision:.1f}" for precision in self.precisions)
        return (
            f"BLEU = {self.bleu:.2f} (precisions {precisions}, brevity penalty "
            f"{self.brevity_penalty:.3f}, {self.length} words against {self.reference_length})"
        )


@dataclass(frozen=True)
class Difference:
    """A system's BLEU minus a baseline's, by the paired bootstrap."""

    baseline_bleu: float
    difference: float
    interval: tuple[float, float]
    """The 95% confidence interval of the difference."""
    p_value: float
    """Two-sided: how often resampling alone moves the difference by as much as its own size."""

    def summary(self) -> str:
        low, high = self.interval
        verdict = "significant" if self.p_value < 0.05 else "within noise"
        return (
            f"{self.difference:+.2f} against the baseline's {self.baseline_bleu:.2f} "
            f"(95% interval {low:+.2f} to {high:+.2f}, p = {self.p_value:.3g}): {verdict}"
        )


def bleu(
    translations: Sequence[Sentence],
    references: Sequence[Sequence[Sentence]],
    *,
    lowercase: bool = False,
) -> Bleu:
    """BLEU on the tokens as given."""
    from sacrebleu.metrics import BLEU

    lines, sets = _checked(translations, references)
    metric = BLEU(tokenize="none", lowercase=lowercase, force=True)
    score = metric.corpus_score(lines, sets)
    signature = str(metric.get_signature())
    return Bleu(
        score.score, tuple(score.precisions), score.bp, score.sys_len, score.ref_len, signature
    )


def bleu_interval(
    translations: Sequence[str], references: References, *, lowercase: bool = False, seed: int = 0
) -> tuple[float, float]:
    """The 95% confidence interval of BLEU, from resampling the sentences."""
    return _middle_95(_resampled(_statistics(translations, references, lowercase), seed))


def bleu_difference(
    translations: Sequence[str],
    baseline: Sequence[str],
    references: References,
    *,
    lowercase: bool = False,
    seed: int = 0,
) -> Difference:
    ours, theirs = (_statistics(lines, references, lowercase) for lines in (translations, baseline))
    baseline_bleu = float(corpus_bleu(theirs.sum(axis=0)))
    observed = float(corpus_bleu(ours.sum(axis=0))) - baseline_bleu
    # The same seed draws the same sentences for both, which pairs the samples.
    differences = _resampled(ours, seed) - _resampled(theirs, seed)
    as_large = int((np.abs(differences - observed) >= abs(observed)).sum())
    p_value = (as_large + 1) / (RESAMPLES + 1)
    return Difference(baseline_bleu, observed, _middle_95(differences), p_value)


def _checked(translations: object, references: object) -> tuple[list[str], list[list[str]]]:
    """Both as text, from text or from lists of words."""
    if not (lines := as_sentences("translations", translations)):
        raise InputError("there are no translations to score; give at least one")
    check_references(sets := as_references(references), len(lines))
    return lines, sets


def _statistics(translations: Sequence[str], references: References, lowercase: bool) -> Ints:
    translations, references = _checked(translations, references)
    sentences = zip(translations, *references, strict=True)
    return np.concatenate(
        [sentence_statistics([text], refs, lowercase) for text, *refs in sentences]
    )


def _resampled(statistics: Ints, seed: int) -> Floats:
    check_at_least("the seed", seed, 0)
    rng, count = np.random.default_rng(seed), len(statistics)
    totals = [statistics[rng.integers(count, size=count)].sum(axis=0) for _ in range(RESAMPLES)]
    return corpus_bleu(np.array(totals))


def _middle_95(samples: Floats) -> tuple[float, float]:
    low, high = np.percentile(samples, [2.5, 97.5])
    return float(low), float(high)
