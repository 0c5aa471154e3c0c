"""A small stack decoder with switchable faults, and random tasks for it.

The decoder shares no code with the package, and is built as solutions to the course's task are.
"""

import itertools
import random
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import NamedTuple

from exactmt.analysis.compare import compare
from exactmt.corpus.outputs.submissions import read_submissions
from exactmt.model.lm.language_model import LanguageModel
from exactmt.model.model import Model


@dataclass
class Task:
    sources: list
    entries: list
    """(source phrase, target phrase, log score)."""
    ngrams: dict
    order: int = 3

    @cached_property
    def model(self):
        return Model.from_entries(self.entries, LanguageModel.from_ngrams(self.ngrams, self.order))

    @cached_property
    def table(self):
        table = defaultdict(list)
        for source, target, score in sorted(self.entries, key=lambda entry: -entry[2]):
            table[tuple(source.split())].append((tuple(target.split()), score))
        return dict(table)


def random_task(seed, sentences=24, longest=7):
    """A trigram model over twelve words, and sentences. Every fourth has an unknown word."""
    rng = random.Random(seed)
    french, english = [f"f{n}" for n in range(14)], [f"e{n}" for n in range(12)]
    words = [*english, "<unk>", "<s>", "</s>"]
    ngrams = {(word,): (rng.uniform(-2.5, -1), rng.uniform(-1.5, 0)) for word in words}
    for size, share in ((2, 0.5), (3, 0.4)):
        for context in [ngram for ngram in ngrams if len(ngram) == size - 1]:
            for word in [*english, "</s>"]:
                if rng.random() < share:
                    backoff = rng.uniform(-1.5, 0) if size == 2 else 0.0
                    ngrams[(*context, word)] = (rng.uniform(-2.5, -0.1), backoff)
    sources = [rng.sample(french, rng.randint(3, longest)) for _ in range(sentences)]
    pairs = sorted({" ".join(pair) for source in sources for pair in itertools.pairwise(source)})
    entries = [
        (phrase, " ".join(rng.choices(english, k=rng.choice([1, 1, 2]))), rng.uniform(-1.5, 0))
        for phrase in [*french, *rng.sample(pairs, len(pairs) // 4)]
        for _ in range(3)
    ]
    for source in sources[::4]:
        source[rng.randrange(len(source))] = "zut"
    return Task([" ".join(source) for source in sources], entries, ngrams)


class Step(NamedTuple):
    start: int
    end: int
    target: tuple
    table: float


class Hypothesis(NamedTuple):
    score: float
    steps: tuple = ()

    @property
    def text(self):
        return " ".join(word for step in self.steps for word in step.target)

    @property
    def verbose(self):
        """The line of the course decoder's -v."""
        table = sum(step.table for step in self.steps)
        return f"LM = {self.score - table:f}, TM = {table:f}, Total = {self.score:f}"

    @property
    def with_spans(self):
        return " ".join(f"{' '.join(s.target)} |{s.start}-{s.end - 1}|" for s in self.steps)


@dataclass(frozen=True)
class Decoder:
    """With the defaults it is sound."""

    rule: str = "swap"
    """`monotone`, `swap`, `free` or `distortion:N`."""
    stack: int = 100
    k: int = 10
    future_cost: bool = False

    end: str = "at the end"
    """Where </s> is scored: also `never`, `after each phrase` or `at the last source word`."""
    begins: bool = True
    """Whether the first context is <s>."""
    context: int = 99
    carries_context: bool = True
    """Whether a phrase is scored after the words of the phrase before it."""
    backs_off: bool = True
    table_weight: float = 1.0
    moved_table_weight: float = 1.0
    """A further factor for a phrase that is taken ahead of its turn."""
    lm_weight: float = 1.0
    jump_penalty: float = 0.0
    word_penalty: float = 0.0
    drops_unknown: bool = False
    keeps_first: bool = False
    """Whether recombination keeps the first hypothesis in place of the best."""
    other_ngrams: dict | None = field(default=None, hash=False)

    def decode(self, task):
        """The winning hypothesis of each sentence."""
        read = self._reader(task)
        return [self._search(task, source.split(), read) for source in task.sources]

    def _reader(self, task):
        ngrams, kept = self.other_ngrams or task.ngrams, min(self.context, task.order - 1)

        @cache
        def read(state, words):
            total = 0.0
            for word in words:
                ngram = (*state, word if (word,) in ngrams else "<unk>")
                while ngram not in ngrams:
                    total += ngrams.get(ngram[:-1], (0, 0))[1] if self.backs_off else 0.0
                    ngram = ngram[1:]
                total += ngrams[ngram][0]
                state = (*state, ngram[-1])[-kept:] if kept else ()
            return state, self.lm_weight * total

        return read

    def _options(self, task, words):
        options = {}
        for start, end in itertools.combinations(range(len(words) + 1), 2):
            phrase = tuple(words[start:end])
            choices = task.table.get(phrase, [])[: self.k]
            if not choices and len(phrase) == 1:
                choices = [(() if self.drops_unknown else phrase, 0.0)]
            if choices:
                options[start, end] = [Step(start, end, *choice) for choice in choices]
        return options

    def _search(self, task, words, read):
        options, length = self._options(task, words), len(words)

        @cache
        def future(gaps):
            ways = [
                max(step.table + read((), step.target)[1] for step in steps)
                + future(gaps - set(range(*span)))
                for span, steps in options.items()
                if gaps and span[0] == min(gaps) and gaps.issuperset(range(*span))
            ]
            return max(ways, default=0.0)

        def rank(item):
            (gaps, _, _), hypothesis = item
            return -hypothesis.score - (future(gaps) if self.future_cost else 0.0)

        needs_position = self.jump_penalty or self.rule.startswith("distortion")
        stacks = [{} for _ in range(length + 1)]
        first = ("<s>",) if self.begins and self.context else ()
        stacks[0][frozenset(range(length)), first, 0] = Hypothesis(0.0)
        for stack in stacks[:-1]:
            for (gaps, state, position), old in sorted(stack.items(), key=rank)[: self.stack]:
                for (start, end), steps in options.items():
                    if not self._allows(gaps, position, start, end, length, options):
                        continue
                    left = gaps - set(range(start, end))
                    rivals = stacks[length - len(left)]
                    base = old.score - self.jump_penalty * abs(start - position)
                    weight = self.table_weight
                    weight *= self.moved_table_weight if start > min(gaps) else 1.0
                    ends = {
                        "at the end": not left,
                        "never": False,
                        "after each phrase": True,
                        "at the last source word": end == length,
                    }[self.end]
                    for step in steps:
                        after, score = read(state, step.target)
                        score += read(after, ("</s>",))[1] if ends else 0.0
                        score += base + weight * step.table - self.word_penalty * len(step.target)
                        after = after if self.carries_context or not left else ()
                        key = (left, after, end if needs_position else 0)
                        if key not in rivals or (score > rivals[key][0] and not self.keeps_first):
                            rivals[key] = Hypothesis(score, (*old.steps, step))
        return max(stacks[-1].values())

    def _allows(self, gaps, position, start, end, length, options):
        if start not in gaps or not gaps.issuperset(range(start, end)):
            return False
        first = min(gaps)
        if self.rule == "swap":
            if len(gaps) < length - first:
                return start == first and end not in gaps
            return start == first or (first, start) in options
        if self.rule in ("free", "monotone"):
            return self.rule == "free" or start == first
        limit = int(self.rule.partition(":")[2])
        return abs(start - position) <= limit and (start == first or end - first <= limit)


def graded(folder, task, files, **options):
    """The systems that `compare` makes of files, each given by name as a list of its lines."""
    paths = [folder / name for name in files]
    for path, lines in zip(paths, files.values(), strict=True):
        path.write_text("".join(f"{line}\n" for line in lines))
    numbers = range(1, len(task.sources) + 1)
    read = read_submissions(paths, task.sources, numbers, task.model)
    comparison = compare(task.model, task.sources, read, solver="lattice", store=False, **options)
    return {system.name: system for system in comparison.systems}


def kinds(system):
    return [(each.kind, each.proven) for each in system.diagnosis.findings]
