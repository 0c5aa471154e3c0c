"""Corpus BLEU through sacreBLEU, and how far it can be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass

from exactmt.arguments import Sentence, as_sentences
from exactmt.errors import InputError
from exactmt.log import log
from exactmt.rerank.lists.sparse import Ints
from exactmt.rerank.significance import FEWEST_SENTENCES, Difference, middle_95, resampled
from exactmt.rerank.statistics import References, as_references, corpus_bleu, file_statistics


@dataclass(frozen=True)
class Bleu:
    """A corpus score from 0 to 100, with its parts as sacreBLEU reports them."""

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


def bleu(
    translations: Sequence[Sentence],
    references: Sequence[Sequence[Sentence]],
    *,
    lowercase: bool = False,
) -> Bleu:
    """sacreBLEU's corpus BLEU, on the tokens as given.

    Args:
        translations: One for each sentence, as text or as a list of words.
        references: One or more sets, each with a reference for every sentence.
        lowercase: Whether to ignore letter case.

    Returns:
        The score from 0 to 100, with its parts and sacreBLEU's signature.
    """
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
    samples = resampled(_statistics(translations, references, lowercase), seed)
    if len(translations) < FEWEST_SENTENCES:
        log.warning(f"Too few sentences to trust the interval, which needs {FEWEST_SENTENCES}.")
    return middle_95(corpus_bleu(samples))


def bleu_difference(
    translations: Sequence[str],
    baseline: Sequence[str],
    references: References,
    *,
    lowercase: bool = False,
    seed: int = 0,
) -> Difference:
    """The BLEU of `translations` minus that of `baseline`, with the paired bootstrap."""
    ours, theirs = (_statistics(lines, references, lowercase) for lines in (translations, baseline))
    return Difference.of(ours, theirs, "baseline", seed)


def _checked(translations: object, references: object) -> tuple[list[str], list[list[str]]]:
    """Both as text, from text or from lists of words."""
    if not (lines := as_sentences("translations", translations)):
        raise InputError("there are no translations to score; give at least one")
    return lines, as_references(references, len(lines))


def _statistics(translations: Sequence[str], references: References, lowercase: bool) -> Ints:
    translations, references = _checked(translations, references)
    return file_statistics(translations, zip(*references, strict=True), lowercase)
