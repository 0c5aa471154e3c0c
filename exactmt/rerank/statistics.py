"""BLEU from its sufficient statistics, for many candidates at once.

A row holds the n-gram matches of orders 1 to 4, the n-gram totals, and the reference length.
Rows add up, which is what makes tuning fast. The scores equal sacreBLEU's with `tokenize=none`.
"""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from exactmt.arguments import Sentence, as_sentences, as_series, refuse
from exactmt.errors import InputError
from exactmt.rerank.lists.nbest import NBestList
from exactmt.rerank.lists.sparse import Floats, Ints

ORDER = 4
MATCHES, TOTALS = slice(0, ORDER), slice(ORDER, 2 * ORDER)
LENGTH, REFERENCE_LENGTH = ORDER, 2 * ORDER

References = Sequence[Sequence[str]]
"""One or more sets of references, each with one line for every sentence."""
GivenReferences = Sequence[Sequence[Sentence]]


def as_references(references: object, count: int) -> list[list[str]]:
    """Checks that a caller gave sets of `count` sentences, and joins lists of words."""
    whole = [references] if isinstance(references, str) else references
    sets = list(as_series("references", whole, "sets, each a list of sentences"))
    if not sets or any(isinstance(lines, str) for lines in sets):
        refuse("references", references, "give a list of sets, such as [lines] for one set")
    texts = [as_sentences(f"references[{index}]", lines) for index, lines in enumerate(sets)]
    for lines in texts:
        if len(lines) != count:  # sacreBLEU would silently score the shorter of the two.
            problem = f"there are {len(lines)} references for {count} sentences; give one for each"
            raise InputError(problem)
    return texts


def count_ngrams(words: Sequence[str]) -> Counter[tuple[str, ...]]:
    counts: Counter[tuple[str, ...]] = Counter()
    for n in range(1, ORDER + 1):
        counts.update(zip(*(words[shift:] for shift in range(n)), strict=False))
    return counts


def sentence_statistics(
    translations: Sequence[str], references: Sequence[str], lowercase: bool = False
) -> Ints:
    """A row for each translation of one sentence."""

    def split(line: str) -> list[str]:
        return (line.lower() if lowercase else line).split()

    allowed: Counter[tuple[str, ...]] = Counter()
    for reference in references:
        allowed |= count_ngrams(split(reference))
    lengths = sorted(len(split(reference)) for reference in references)
    rows = []
    for words in map(split, translations):
        counts = count_ngrams(words)
        matches = [0] * ORDER
        for ngram in counts.keys() & allowed.keys():
            matches[len(ngram) - 1] += min(counts[ngram], allowed[ngram])
        totals = [max(len(words) - n, 0) for n in range(ORDER)]
        _, closest = min((abs(length - len(words)), length) for length in lengths)
        rows.append([*matches, *totals, closest])
    return np.array(rows, dtype=np.int64)


def file_statistics(
    translations: Sequence[str], references: Iterable[Sequence[str]], lowercase: bool = False
) -> Ints:
    """A row for each sentence, from its translation and its own references."""
    sentences = zip(translations, references, strict=True)
    return np.concatenate([sentence_statistics([text], own, lowercase) for text, own in sentences])


def candidate_statistics(nbest: NBestList, references: References, lowercase: bool = False) -> Ints:
    """A row for each candidate of the list."""
    by_sentence = zip(nbest.sentences(), zip(*references, strict=True), strict=True)
    return np.concatenate(
        [sentence_statistics(nbest.translations[s], lines, lowercase) for s, lines in by_sentence]
    )


def corpus_bleu(statistics: Ints) -> Floats:
    """BLEU from 0 to 100 of each row of summed statistics."""
    matches, totals = statistics[..., MATCHES], statistics[..., TOTALS]
    # As in sacreBLEU, the k-th order without any match counts 1 / 2^k of a match.
    smoothed = np.where(matches > 0, matches, 0.5 ** np.cumsum(matches == 0, axis=-1))
    precision = np.log(smoothed / np.maximum(totals, 1)).mean(axis=-1)
    brevity = _log_brevity(statistics[..., LENGTH], statistics[..., REFERENCE_LENGTH])
    defined = (matches[..., 0] > 0) & (totals[..., -1] > 0)
    return np.where(defined, 100 * np.exp(precision + brevity), 0.0)


def sentence_bleu(statistics: Ints) -> Floats:
    """Smoothed BLEU from 0 to 100 of each row: one match is added to the orders above 1."""
    added = np.arange(ORDER) > 0
    matches, totals = statistics[..., MATCHES] + added, statistics[..., TOTALS] + added
    precision = (matches / np.maximum(totals, 1)).prod(axis=-1) ** (1 / ORDER)
    brevity = _log_brevity(statistics[..., LENGTH], statistics[..., REFERENCE_LENGTH])
    return 100 * precision * np.exp(brevity)


def bleu_of_choice(statistics: Ints, chosen: Ints) -> float:
    return float(corpus_bleu(statistics[chosen].sum(axis=0)))


def _log_brevity(length: Ints, reference_length: Ints) -> Floats:
    return np.minimum(1 - reference_length / np.maximum(length, 1), 0)
