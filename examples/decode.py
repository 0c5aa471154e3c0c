"""A small stack decoder with one bug, which docs/debug-a-decoder.md finds. Model-written.

It translates data/input, and may swap two neighbouring phrases. With -v it prints its scores.
"""

import argparse
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

CONTEXT_WORDS = 2


class Hypothesis(NamedTuple):
    lm: float
    tm: float
    words: tuple[str, ...]

    @property
    def score(self):
        return self.lm + self.tm


def read_table(path, k):
    """The k best (score, target words) of each source phrase."""
    table = defaultdict(list)
    for line in path.read_text("utf-8").splitlines():
        source, target, score = line.split(" ||| ")
        table[tuple(source.split())].append((float(score), tuple(target.split())))
    return {source: sorted(own, key=lambda pair: -pair[0])[:k] for source, own in table.items()}


def read_lm(path):
    """The log probabilities and the back-off weights of an ARPA file, by n-gram."""
    probabilities, backoffs = {}, defaultdict(float)
    for line in path.read_text("utf-8").splitlines():
        if "\t" in line:
            probability, words, *backoff = line.split("\t")
            ngram = tuple(words.split())
            probabilities[ngram] = float(probability)
            backoffs[ngram] = float(backoff[0]) if backoff else 0.0
    return probabilities, backoffs


def word_score(lm, context, word):
    probabilities, backoffs = lm
    ngram = (*context, word if (word,) in probabilities else "<unk>")
    paid = 0.0
    while ngram not in probabilities:
        paid += backoffs[ngram[:-1]]
        ngram = ngram[1:]
    return probabilities[ngram]


def extend(lm, hypothesis, option):
    table_score, target = option
    score, words = hypothesis.lm, hypothesis.words
    for word in target:
        score += word_score(lm, words[-CONTEXT_WORDS:], word)
        words += (word,)
    return Hypothesis(score, hypothesis.tm + table_score, words)


def steps(table, source, start):
    """Each (end, option) that covers source[start:end]: one phrase, or two that are swapped."""
    for middle in range(start + 1, len(source) + 1):
        for first in table.get(source[start:middle], ()):
            yield middle, first
            for end in range(middle + 1, len(source) + 1):
                for second in table.get(source[middle:end], ()):
                    yield end, (second[0] + first[0], second[1] + first[1])


def decode(table, lm, source, stack_size):
    table = {(word,): [(0.0, (word,))] for word in source} | table
    stacks = [{} for _ in range(len(source) + 1)]
    stacks[0][()] = Hypothesis(0.0, 0.0, ("<s>",))
    for start, stack in enumerate(stacks[:-1]):
        kept = sorted(stack.values(), key=lambda each: -each.score)[:stack_size]
        for end, option in steps(table, source, start):
            for hypothesis in kept:
                new = extend(lm, hypothesis, option)
                state = new.words[-CONTEXT_WORDS:]
                if state not in stacks[end] or new.score > stacks[end][state].score:
                    stacks[end][state] = new
    ended = [extend(lm, each, (0.0, ("</s>",))) for each in stacks[-1].values()]
    return max(ended, key=lambda each: each.score)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-s", type=int, default=1, help="hypotheses kept in each stack")
    parser.add_argument("-k", type=int, default=5, help="options per phrase")
    parser.add_argument("-v", action="store_true", help="print each line's scores")
    given, data = parser.parse_args(), Path("data")
    table, lm = read_table(data / "tm", given.k), read_lm(data / "lm")
    for line in (data / "input").read_text("utf-8").splitlines():
        best = decode(table, lm, tuple(line.split()), given.s)
        print(" ".join(best.words[1:-1]))
        if given.v:
            print(f"LM = {best.lm:f}, TM = {best.tm:f}, Total = {best.score:f}")


if __name__ == "__main__":
    main()
