"""Random Moses systems with markup, walls, dropped words, two tables and two language models.

The plain definitions follow the steps of Moses, and call none of the package's own code.
"""

import itertools
import math
import random
from dataclasses import dataclass
from types import SimpleNamespace

from exactmt import SearchSpace, load_moses
from tests.brute_force import Case, lm_score, obeys

KINDS = ["walls", "markup", "dropped", "tables", "everything"]
_ENGLISH = list("pqrs")
_TYPE = "msd-bidirectional-fe"


@dataclass
class MosesCase:
    source: str
    words: list
    space: SearchSpace
    tables: list
    """Each is (entries of (source, target, probability), back-off)."""
    lms: list
    """Each is (n-grams, order)."""
    reorderings: tuple
    weights: dict
    mode: str
    terms: list
    """(start, end, target, probability), in the order in which their tags close."""
    walls: set
    flags: list
    model: object = None

    translations, derivations, _orders = Case.translations, Case.derivations, Case._orders

    def _choices(self, start, end):
        """(target, score of the tables and of an unknown word) for one span."""
        phrase, weights = " ".join(self.words[start:end]), self.weights
        near = [term for term in self.terms if term[0] < end and start < term[1]]
        near = near if self.mode != "ignore" else []
        choices = [
            (t, weights["TM0"] * math.log(p)) for s, e, t, p in near if (s, e) == (start, end)
        ]
        looked_up = []
        for number, (entries, backoff) in enumerate(self.tables):
            own = [(t, weights[f"TM{number}"] * math.log(p)) for s, t, p in entries if s == phrase]
            looked_up.append([] if backoff and (end - start > backoff or any(looked_up)) else own)

        def permitted(found):
            if not near or self.mode == "inclusive":
                return found
            first, last, term, _ = near[0]
            inside = self.mode == "constraint" and start <= first and last <= end
            return [choice for choice in found if inside and f" {term} " in f" {choice[0]} "]

        for number, (_, backoff) in enumerate(self.tables):
            if not (number and backoff and (end - start <= backoff or choices)):
                choices += permitted(looked_up[number])
        for found in looked_up:
            if not choices and end == start + 1:
                choices = permitted(found)
        if not choices and end == start + 1:
            dropped = "-drop-unknown" in self.flags and not phrase.isdigit()
            choices = [("" if dropped else phrase, -100 * weights["UnknownWordPenalty0"])]
        return choices

    def _tilings(self, start=0):
        if start == len(self.words):
            yield ()
        for end in range(start + 1, len(self.words) + 1):
            for choice, rest in itertools.product(self._choices(start, end), self._tilings(end)):
                yield ((start, end), *choice), *rest

    def _keeps_walls(self, spans):
        open_words = set(range(len(self.words)))
        for start, end in spans:
            gap = min(open_words)
            if start != gap and any(word + 1 in self.walls for word in range(gap, end - 1)):
                return False
            open_words -= set(range(start, end))
        return True

    def _lm_score(self, words, is_ended):
        total = 0.0
        for number, (ngrams, order) in enumerate(self.lms):
            if not is_ended:  # In this model </s> is certain.
                ngrams = ngrams | {(*_last(ngrams, order, words), "</s>"): (0, 0)}
            total += self.weights[f"LM{number}"] * math.log(10) * lm_score(ngrams, order, words)
        return total

    def scored_derivations(self):
        found, weights = [], self.weights
        plain = SimpleNamespace(source=" ".join(self.words), reorderings=self.reorderings)
        for tiling in self._tilings():
            for order in self._orders(tiling):
                spans = [span for span, _, _ in order]
                if not (obeys(self.space.reordering, spans) and self._keeps_walls(spans)):
                    continue
                words = [word for _, target, _ in order for word in target.split()]
                jumps = sum(abs(b[0] - a[1]) for a, b in itertools.pairwise([(0, 0), *spans]))
                score = (
                    sum(score for _, _, score in order)
                    + self._lm_score(words, is_ended=order[-1][1] != "")
                    - weights["WordPenalty0"] * len(words)
                    - weights["Distortion0"] * jumps
                    + Case.orientation_score(plain, order)
                )
                found.append((score, " ".join(words), order))
        return sorted(found, reverse=True)


def _last(ngrams, order, words):
    text = ["<s>", *(word if (word,) in ngrams else "<unk>" for word in words)]
    return text[max(0, len(text) - order + 1) :]


def _random_lm(rng):
    def number(low, high):
        return rng.randint(64 * low, 64 * high) / 64  # Exact in a file's float32.

    order, tokens = rng.randint(1, 4), [*rng.sample([*_ENGLISH, "a"], 3), "<unk>"]
    ngrams = {(word,): (number(-4, -1), number(-2, 1)) for word in [*tokens, "<s>", "</s>"]}
    for size in range(2, order + 1):
        for _ in range(rng.randint(1, 12)):
            inner = rng.choices(tokens, k=size - 2)
            ngram = (rng.choice([*tokens, "<s>"]), *inner, rng.choice([*tokens, "</s>"]))
            ngrams[ngram] = (number(-3, 0), number(-2, 1))
    return ngrams, order


def _arpa(ngrams, order):
    sections = [[gram for gram in ngrams if len(gram) == size] for size in range(1, order + 1)]
    lines = ["\\data\\", *(f"ngram {n}={len(own)}" for n, own in enumerate(sections, 1))]
    for size, own in enumerate(sections, 1):
        lines.append(f"\\{size}-grams:")
        for gram in own:
            backoff = f"\t{ngrams[gram][1]}" if size < order else ""
            lines.append(f"{ngrams[gram][0]}\t{' '.join(gram)}{backoff}")
    return "\n".join([*lines, "\\end\\", ""])


def moses_case(folder, seed, kind, rule):
    rng = random.Random(f"{seed}{kind}{rule}")

    def has(feature):
        return kind == feature or (kind == "everything" and rng.random() < 0.7)

    def target(lengths=(1, 1, 2)):
        return " ".join(rng.choices(_ENGLISH, k=rng.choice(lengths)))

    words = rng.choices(rng.choice(["ab", "abc7", "ab,"]), k=rng.randint(2, 5 - (rule == "free")))
    phrases = sorted({" ".join(words[i : i + n]) for n in (1, 2, 3) for i in range(len(words))})
    drops, flags = has("dropped"), []
    lengths = (0, 1, 1, 2) if drops and rng.random() < 0.5 else (1, 1, 2)
    tables = []
    for backoff in [0, rng.choice([0, 0, 1, 2])][: 1 + has("tables")]:
        entries = [
            (phrase, target(lengths), rng.uniform(0.05, 1))
            for phrase in phrases
            if rng.random() < (0.6 if len(phrase) == 1 else 0.4)
        ]
        tables.append(([*entries, ("other", "p", 0.5)], backoff))
    lms = [_random_lm(rng) for _ in range(1 + (kind in ("tables", "everything")))]

    before, after, terms, walls = [""] * len(words), [""] * len(words), [], set()
    if has("markup"):
        start = 0
        while (start := rng.randint(start, len(words))) < len(words):
            end = min(len(words), start + rng.choice([1, 1, 2]))
            given = [(target(), rng.choice([1, 0.5, 0.1])) for _ in range(rng.randint(1, 2))]
            texts, probabilities = ("||".join(map(str, each)) for each in zip(*given, strict=True))
            before[start], after[end - 1] = (
                f'<n translation="{texts}" prob="{probabilities}">',
                "</n>",
            )
            terms += [(start, end, *each) for each in given]
            start = end
    if has("walls"):
        for wall in rng.sample(range(1, len(words)), rng.randint(1, min(2, len(words) - 1))):
            after[wall - 1] += "<wall />"
            walls.add(wall)
        if rng.random() < 0.5:
            flags.append("-mp")
            for at in [at for at, word in enumerate(words) if word == ","]:
                walls |= {at + 1} if 0 < at < len(words) - 1 else set()
                walls |= {at} if at > 1 else set()
    mode = rng.choice(["exclusive", "inclusive", "constraint", "constraint", "ignore"])
    flags += ["-xml-input", mode, *(["-drop-unknown"] if drops else [])]

    rows = {
        (source, text): [math.log(rng.randint(1, 16) / 16) for _ in range(6)]
        for source in phrases
        for text in _ENGLISH
    }
    turn_weights = [rng.uniform(-0.5, 1) for _ in range(6)]
    weights = {"WordPenalty0": rng.uniform(-1, 1), "UnknownWordPenalty0": rng.choice([0, 0.01, 1])}
    weights |= {"Distortion0": rng.choice([0, 0, -0.3, 0.2])}
    weights |= {f"TM{number}": rng.uniform(0, 1) for number in range(len(tables))}
    weights |= {f"LM{number}": rng.uniform(-0.2, 1) for number in range(len(lms))}
    case = MosesCase(
        source=" ".join(map("".join, zip(before, words, after, strict=True))),
        words=words,
        space=SearchSpace(rule, log_base=math.e),
        tables=tables,
        lms=lms,
        reorderings=((_TYPE, rows, turn_weights),) if rng.random() < 0.3 else (),
        weights=weights,
        mode=mode,
        terms=terms,
        walls=walls,
        flags=flags,
    )
    case.model = load_moses(_save(folder, case), sentences=[case.source], flags=flags)
    return case


def _save(folder, case):
    features = ["UnknownWordPenalty", "WordPenalty", "Distortion"]
    weights = [f"{name}= {weight!r}" for name, weight in case.weights.items()]
    for number, (entries, _) in enumerate(case.tables):
        text = "".join(f"{source} ||| {target} ||| {p!r}\n" for source, target, p in entries)
        (folder / f"table{number}").write_text(text)
        features.append(f"PhraseDictionaryMemory name=TM{number} path=table{number}")
    for number, lm in enumerate(case.lms):
        (folder / f"lm{number}").write_text(_arpa(*lm))
        features.append(f"KENLM name=LM{number} path=lm{number}")
    for kind, rows, own in case.reorderings:
        lines = [
            f"{source} ||| {target} ||| {' '.join(f'{math.exp(value):.4f}' for value in values)}\n"
            for (source, target), values in rows.items()
        ]
        (folder / "turns").write_text("".join(lines))
        features.append(f"LexicalReordering name=Turns type={kind} path=turns")
        weights.append(f"Turns= {' '.join(map(repr, own))}")
    sections = {
        "mapping": [f"{number} T {number}" for number in range(len(case.tables))],
        "decoding-graph-backoff": [str(backoff) for _, backoff in case.tables],
        "feature": features,
        "weight": weights,
    }
    lines = [line for name, own in sections.items() for line in (f"[{name}]", *own)]
    (folder / "moses.ini").write_text("\n".join([*lines, ""]))
    return folder / "moses.ini"


def moses_cases(folder, name, kind, count):
    """They take the reordering rules in turn."""
    rules = ["free", "distortion:2", "swap", "free", "ibm", "monotone", "distortion:3"]
    for seed, rule in zip(range(count), itertools.cycle(rules)):
        own = folder / f"{name}{seed}"
        own.mkdir()
        yield moses_case(own, f"{name}{seed}", kind, rule)
