"""Estimates an interpolated Kneser-Ney language model and prints it in ARPA format.

    python scripts/estimate_lm.py data/corpus.txt > data/lm

The text holds one tokenised sentence a line. Everything is counted in memory, so this is for
small texts such as the sample's.
"""

import argparse
import math
import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

BOS, EOS, UNK = "<s>", "</s>", "<unk>"
NEVER = -99.0

Ngram = tuple[str, ...]


def adjusted_counts(sentences: Iterable[Sequence[str]], order: int) -> list[Counter[Ngram]]:
    """Counts for each order from 1 up.

    Below the top order an n-gram counts the distinct words seen before it, except at the start
    of a sentence, where there are none and the plain count stays.
    """
    counts: list[Counter[Ngram]] = [Counter() for _ in range(order)]
    for sentence in sentences:
        words = (BOS, *sentence, EOS)
        for end in range(2, len(words) + 1):
            ngram = words[max(0, end - order) : end]
            counts[len(ngram) - 1][ngram] += 1
    for lower in reversed(range(order - 1)):
        counts[lower].update(ngram[1:] for ngram in counts[lower + 1])
    return counts


def discount(counts: Counter[Ngram]) -> float:
    """The leave-one-out estimate, or one half where the text is too small to give one."""
    frequency = Counter(counts.values())
    once, twice = frequency[1], frequency[2]
    return once / (once + 2 * twice) if once and twice else 0.5


def estimate(
    sentences: Iterable[Sequence[str]], order: int
) -> tuple[dict[Ngram, float], dict[Ngram, float]]:
    """Each n-gram's probability, and the weight that each context gives to the order below."""
    levels = adjusted_counts(sentences, order)
    levels[0][(UNK,)] += 0
    # The empty n-gram stands for the uniform distribution that the unigrams are mixed with.
    probability: dict[Ngram, float] = {(): 1 / len(levels[0])}
    backoff: dict[Ngram, float] = {}
    for counts in levels:
        cut = discount(counts)
        by_context: defaultdict[Ngram, dict[Ngram, int]] = defaultdict(dict)
        for ngram, count in counts.items():
            by_context[ngram[:-1]][ngram] = count
        for context, seen in by_context.items():
            total = sum(seen.values())
            backoff[context] = cut * sum(count > 0 for count in seen.values()) / total
            for ngram, count in seen.items():
                own = max(count - cut, 0) / total
                probability[ngram] = own + backoff[context] * probability[ngram[1:]]
    del probability[()], backoff[()]
    return probability, backoff


def format_arpa(sentences: Iterable[Sequence[str]], order: int) -> str:
    probability, backoff = estimate(sentences, order)
    logprob = {(BOS,): NEVER} | {ngram: math.log10(p) for ngram, p in probability.items()}
    sections = {n: sorted(g for g in logprob if len(g) == n) for n in range(1, order + 1)}
    lines = ["\\data\\", *(f"ngram {n}={len(ngrams)}" for n, ngrams in sections.items())]
    for n, ngrams in sections.items():
        lines += ["", f"\\{n}-grams:"]
        for ngram in ngrams:
            weight = f"\t{math.log10(backoff[ngram]):.5f}" if ngram in backoff else ""
            lines.append(f"{logprob[ngram]:.5f}\t{' '.join(ngram)}{weight}")
    return "\n".join([*lines, "", "\\end\\", ""])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("text", type=Path, help="UTF-8 text, one tokenised sentence a line")
    parser.add_argument("--order", type=int, choices=range(1, 7), default=3)
    arguments = parser.parse_args()
    try:
        lines = arguments.text.read_text(encoding="utf-8-sig").splitlines()
    except (OSError, UnicodeDecodeError) as error:
        parser.error(f"cannot read {arguments.text}: {error}")
    sentences = [line.split() for line in lines if line.strip()]
    if not sentences:
        parser.error(f"{arguments.text} holds no sentence")
    if any(word in (BOS, EOS) for sentence in sentences for word in sentence):
        parser.error(f"remove {BOS} and {EOS} from {arguments.text}; they are added here")
    sys.stdout.buffer.write(format_arpa(sentences, arguments.order).encode())


if __name__ == "__main__":
    main()
