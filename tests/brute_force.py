"""Random small models, and plain definitions to check the search against.

Nothing here calls the package's own scoring or reordering code.
"""

import itertools
import math
import random
from collections import defaultdict
from dataclasses import dataclass, replace

from exactmt.model.lm.language_model import LanguageModel
from exactmt.model.model import Model
from exactmt.settings import SearchSpace

RULES = ["free", "monotone", "swap", "ibm", "distortion:1", "distortion:2", "distortion:3"]

COLUMNS = {
    "msd": {"M": 0, "S": 1, "L": 2, "R": 2},
    "mslr": {"M": 0, "S": 1, "L": 2, "R": 3},
    "monotonicity": {"M": 0, "S": 1, "L": 1, "R": 1},
    "leftright": {"M": 0, "S": 1, "L": 1, "R": 0},
}
REORDERING_TYPES = [
    f"{columns}-{directions}-{condition}"
    for columns in COLUMNS
    for directions in ["backward", "forward", "bidirectional"]
    for condition in ["fe", "f"]
]


def obeys(rule, spans):
    """Follows the wording of each rule, phrase by phrase."""
    waiting = sorted(spans)
    if rule == "swap":
        order = list(spans)
        while order:
            size = 1 if order[0] == waiting[0] else 2
            if order[:size] != waiting[:size][::-1]:
                return False
            order, waiting = order[size:], waiting[size:]
        return True
    position = 0
    for start, end in spans:
        gap, left_behind = waiting[0][0], waiting.index((start, end))
        if left_behind > {"monotone": 0, "ibm": 1}.get(rule, len(spans)):
            return False
        if rule.startswith("distortion"):
            limit = int(rule.split(":")[1])
            if abs(start - position) > limit or (start != gap and end - gap > limit):
                return False
        waiting.remove((start, end))
        position = end
    return True


def lm_score(ngrams, order, words):
    def conditional(context, word):
        if (*context, word) in ngrams:
            return ngrams[(*context, word)][0]
        return ngrams.get(context, (0, 0))[1] + conditional(context[1:], word)

    text = ("<s>", *(word if (word,) in ngrams else "<unk>" for word in words), "</s>")
    return sum(conditional(text[max(0, i - order + 1) : i], text[i]) for i in range(1, len(text)))


@dataclass
class Case:
    source: str
    entries: list
    ngrams: dict
    order: int
    weights: dict
    space: SearchSpace
    reorderings: tuple = ()
    """Lexicalised features, each (type, {(source, target): log values}, weights)."""

    def __post_init__(self):
        lm = LanguageModel.from_ngrams(self.ngrams, self.order)
        weights = {name: (weight,) for name, weight in self.weights.items()}
        self.model = Model.from_entries(self.entries, lm).with_weights(weights)
        for kind, rows, own_weights in self.reorderings:
            rows = [(source, target, values) for (source, target), values in rows.items()]
            self.model = self.model.with_reordering(kind, rows, weights=own_weights)

    def orientation_score(self, steps):
        """Of ((start, end), target, score) steps, by the wording of Moses's definition."""
        words, total = self.source.split(), 0.0
        for kind, rows, weights in self.reorderings:
            columns, directions, condition = kind.split("-")
            column_of = COLUMNS[columns]
            for last, step in zip([None, *steps], steps, strict=False):
                (start, end), (last_start, last_end) = step[0], last[0] if last else (-1, 0)
                turn = "M" if start == last_end else "R" if start > last_end else "L"
                column = column_of["S" if end == last_start else turn]
                scored = [] if directions == "forward" else [(step, column)]
                if last and directions != "backward":
                    skipped = len(weights) // 2 if directions == "bidirectional" else 0
                    scored.append((last, skipped + column))
                for (span, target, _), at in scored:
                    key = " ".join(words[slice(*span)]), target if condition == "fe" else ""
                    total += weights[at] * rows[key][at] if key in rows else 0.0
        return total

    def _tilings(self, start=0):
        words = self.source.split()
        if start == len(words):
            yield ()
        for end in range(start + 1, len(words) + 1):
            phrase = " ".join(words[start:end])
            choices = [
                (target, score) for source, target, score in self.entries if source == phrase
            ]
            if not choices and end == start + 1 and self.space.unknown == "copy":
                choices = [(phrase, 0.0)]
            for (target, score), rest in itertools.product(choices, self._tilings(end)):
                yield ((start, end), target, score), *rest

    def _orders(self, tiling, position=0):
        """Every order but those with a jump over a distortion limit, which are too many."""
        limit = int(self.space.reordering.partition(":")[2] or len(self.source))
        if not tiling:
            yield ()
        for at, ((start, end), *_) in enumerate(tiling):
            if abs(start - position) <= limit:
                for rest in self._orders(tiling[:at] + tiling[at + 1 :], end):
                    yield tiling[at], *rest

    def scaled(self, factor):
        """The same case with smaller weights, in which a small error changes the winner."""
        return replace(self, weights={name: factor * w for name, w in self.weights.items()})

    def derivations(self):
        """(score, translation) of every derivation, best first."""
        return [(score, translation) for score, translation, _ in self.scored_derivations()]

    def scored_derivations(self):
        """The same, with the ((start, end), target, score) steps of each."""
        found, weights, lm_scores = [], self.weights, {}
        for tiling in self._tilings():
            for order in self._orders(tiling):
                spans = [span for span, _, _ in order]
                if not obeys(self.space.reordering, spans):
                    continue
                words = tuple(word for _, target, _ in order for word in target.split())
                if words not in lm_scores:
                    lm_scores[words] = lm_score(self.ngrams, self.order, words)
                jumps = sum(abs(b[0] - a[1]) for a, b in itertools.pairwise([(0, 0), *spans]))
                score = (
                    weights["TM"] * sum(score for _, _, score in order)
                    + weights["LM"] * lm_scores[words]
                    + weights["WordCount"] * len(words)
                    - weights["Distortion"] * jumps
                    + self.orientation_score(order)
                )
                found.append((score, " ".join(words), order))
        return sorted(found, reverse=True)

    def translations(self):
        """translation -> (best score, summed score)."""
        scores = defaultdict(list)
        for score, translation in self.derivations():
            scores[translation].append(score)
        base = self.space.log_base
        return {
            text: (own[0], own[0] + math.log(sum(base ** (s - own[0]) for s in own), base))
            for text, own in scores.items()
        }


def random_case(seed, rule=None, longest=5, choices=2):
    """Has positive back-offs, omitted contexts, repeats, ties, deletions and unknown words."""
    rng = random.Random(seed)
    digits = rng.choice([0, 6, 6])

    def number(low, high):
        return round(rng.uniform(low, high), digits)

    order, english = rng.randint(1, 5), list("pqrst"[: rng.randint(2, 5)])
    tokens = [*english, "<unk>"]
    ngrams = {(word,): (number(-4, -1), number(-1, 0.5)) for word in [*tokens, "<s>", "</s>"]}
    for size in range(2, order + 1):
        for _ in range(rng.randint(0, 30)):
            inner = rng.choices(tokens, k=size - 2)
            ngram = (rng.choice([*tokens, "<s>"]), *inner, rng.choice([*tokens, "</s>"]))
            ngrams[ngram] = (number(-3, 0), number(-1, 0.5))

    words = rng.choices(
        "abcdefgh"[: rng.randint(2, 8)], k=rng.randint(max(1, longest - 3), longest)
    )
    phrases = {" ".join(words[i : i + n]) for n in (1, 2, 3) for i in range(len(words))}
    lengths = rng.choice([[1], [1, 1, 2, 3], [1, 1, 2, 3], [0, 1, 1, 2]])
    entries = [
        (phrase, " ".join(rng.choices([*english, "z"], k=rng.choice(lengths))), number(-2, 0.3))
        for phrase in sorted(phrases)
        if rng.random() < (0.85 if len(phrase) == 1 else 0.4)
        for _ in range(rng.randint(1, choices))
    ]
    weights = {"LM": 1.0, "TM": 1.0, "WordCount": 0.0, "Distortion": 0.0}
    if rng.random() < 0.5:
        weights = {name: rng.choice([0.0, number(-1, 0), number(0, 2), 1.0]) for name in weights}
    space = SearchSpace(
        reordering=rule or rng.choice(["free", *RULES]),
        unknown=rng.choice(["copy", "copy", "copy", "forbid"]),
        log_base=rng.choice([10, math.e]),
    )
    return Case(" ".join(words), entries, ngrams, order, weights, space)


def lexicalised_case(seed, rule=None, kind=None, **sizes):
    """A random case with one or two reordering features, missing rows and either sign of weight."""
    case, rng = random_case(seed, rule, **sizes), random.Random(f"orientations{seed}")
    features = []
    for each in [kind or rng.choice(REORDERING_TYPES), rng.choice(REORDERING_TYPES)]:
        columns, directions, condition = each.split("-")
        width = (max(COLUMNS[columns].values()) + 1) * (1 + (directions == "bidirectional"))
        rows = {
            (source, target if condition == "fe" else ""): [
                rng.uniform(-3, 0) for _ in range(width)
            ]
            for source, target, _ in case.entries
            if rng.random() < 0.8
        }
        features.append((each, rows, [rng.uniform(-0.6, 1.2) for _ in range(width)]))
    return replace(case, reorderings=tuple(features[: rng.choice([1, 1, 2])]))
