"""Hold given texts against the optima. `compare` and `sweep` both start here."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

from exactmt import arguments
from exactmt.analysis import verdicts
from exactmt.analysis.lines import GradedLine, SolvedSentence, Translation
from exactmt.analysis.system import Bucket, MarginalGap, System, Totals
from exactmt.corpus.outputs.submissions import Column
from exactmt.errors import InputError
from exactmt.model.model import Model
from exactmt.model.option import total_jump
from exactmt.results import TOLERANCE, Result, Score
from exactmt.run.runner import Runner
from exactmt.settings import Limits, SearchSpace
from exactmt.text.lines import tokenize

Texts = Sequence[str | None]
"""A column that has been `cleaned`."""

Value = TypeVar("Value")

_BUCKET_WORDS = 5
_MOST_BUCKETS = 10


def cleaned(model: Model, sources: Sequence[str], texts: Column, what: str) -> list[str | None]:
    """Single-spaced texts. An empty one is missing, unless its source may translate as nothing."""
    given = list(arguments.as_series(what, texts, "translations"))
    if len(given) != len(sources):
        raise InputError(f"{what} needs one entry for each of the {len(sources)} sentences")
    lines: list[str | None] = []
    for source, text in zip(sources, given, strict=True):
        line = "" if text is None else " ".join(tokenize(arguments.as_sentence(what, text)))
        is_absent = text is None and bool(tokenize(source))
        lines.append(line or (None if is_absent or not model.may_vanish(source) else ""))
    return lines


def settings(
    model: Model, space: SearchSpace | None, limits: Limits | None
) -> tuple[SearchSpace, Limits]:
    """The space with the model's defaults, and the limits."""
    space = SearchSpace() if space is None else space
    limits = Limits() if limits is None else limits
    arguments.expect(model=(model, Model), space=(space, SearchSpace), limits=(limits, Limits))
    return model.resolve(space), limits


def numbered(sources: Sequence[str], numbers: Sequence[int] | None) -> Sequence[int]:
    if numbers is not None and len(numbers) != len(sources):
        raise InputError(f"there are {len(numbers)} numbers for {len(sources)} sentences")
    return numbers or range(1, len(sources) + 1)


@dataclass
class Grader:
    """Force-decodes each distinct pair of source and text once, and remembers the score."""

    model: Model
    runner: Runner
    sources: Sequence[str]
    space: SearchSpace
    limits: Limits
    optima: list[Result]
    store: bool = False
    """Whether further searches may use the stored proofs."""
    answered: dict[Any, Result] = field(default_factory=dict)
    """The further searches that ran to their end, so that none is run twice."""

    def __post_init__(self) -> None:
        self._scores: dict[tuple[str, str], Score] = {}
        self._texts: list[dict[str, None]] = [{} for _ in self.sources]

    def add(self, columns: Iterable[Texts]) -> None:
        """Scores these texts and the optima's. One that beats an unproven optimum replaces it."""
        for column in [[result.translation for result in self.optima], *columns]:
            for texts, text in zip(self._texts, column, strict=True):
                if text is not None:
                    texts[text] = None
        wanted = zip(self.sources, self._texts, strict=True)
        pairs = dict.fromkeys((source, text) for source, texts in wanted for text in texts)
        if new := [pair for pair in pairs if pair not in self._scores]:
            sources, translations = [pair[0] for pair in new], [pair[1] for pair in new]
            scores = self.runner.score(sources, translations, self.space, self.limits)
            self._scores.update(zip(new, scores, strict=True))
        self.optima = [
            verdicts.best_known(result, (self.score(at, text) for text in self._texts[at]))
            for at, result in enumerate(self.optima)
        ]

    def probe(
        self, function: Callable[..., Value], items: Sequence[Any], label: str
    ) -> list[Value]:
        """`function(model, item, space, limits)` for each item, where it may force-decode."""
        if not items:
            return []
        task = partial(function, space=self.space, limits=self.runner.share(self.limits, items))
        return list(self.runner.map(task, items, label, kernels=["score"]))

    def score(self, at: int, text: str) -> Score:
        return verdicts.settled(self._scores[self.sources[at], text], self.optima[at])

    def reachable(self, at: int) -> list[str]:
        return [text for text in self._texts[at] if self.score(at, text).derivation is not None]

    def translation(self, at: int, text: str) -> Translation:
        score = self.score(at, text)
        return Translation(text) if score.viterbi is None else self._translation(score)

    def _translation(self, score: Score) -> Translation:
        derivation = score.derivation or ()
        lm = self.model.lm_weight * score.lm
        table = sum((option.score for option in derivation), 0.0)
        distortion = 0.0 - self.model.distortion_weight * total_jump(derivation)
        if self.model.orientations is not None and score.viterbi is not None:
            distortion = score.viterbi - lm - table
        return Translation(
            text=" ".join(tokenize(score.translation)),
            derivation=derivation,
            score=score.viterbi,
            lm=lm,
            table=table,
            distortion=distortion,
            marginal=score.marginal,
        )

    def optimum(self, at: int) -> Translation | None:
        """The best translation that is known, with the derivation that the search found."""
        result = self.optima[at]
        if result.translation is None:
            return None
        score = self.score(at, result.translation)
        return self._translation(replace(score, viterbi=result.score, derivation=result.derivation))

    def sentence(self, at: int, number: int, summed: Result | None = None) -> SolvedSentence:
        """`summed` is the result of the search for the most probable translation."""
        result, optimum = self.optima[at], self.optimum(at)
        line = self.model.read(self.sources[at])
        sentence = SolvedSentence(
            number=number,
            source=line,
            length=len(line.words),
            status=result.status,
            optimum=optimum,
            upper_bound=result.upper_bound,
            note=result.note,
            more_probable=self._more_probable(at),
        )
        if summed is None:
            return sentence
        sums = [summed.score, *(self.score(at, text).marginal for text in self._texts[at])]
        best = max((total for total in sums if total is not None), default=None)
        bound = summed.upper_bound
        proven = best is not None and bound is not None and bound - best <= TOLERANCE
        shown = (sentence.more_probable or optimum) if result.status == "optimal" else None
        is_best = (
            shown is not None
            and shown.marginal is not None
            and best is not None
            and best - shown.marginal <= TOLERANCE
        )
        return replace(
            sentence,
            marginal_proven=proven and is_best,
            best_marginal=best,
            marginal_bound=best if proven else bound,
        )

    def _more_probable(self, at: int) -> Translation | None:
        """The text with the highest sum, if that beats every known text that is an optimum."""
        if self.optima[at].status != "optimal":
            return None
        scores = [self.score(at, text) for text in self._texts[at]]
        tied = [s.marginal for s in scores if verdicts.judge(s, self.optima[at])[0] == "optimal"]
        sums = [(s.marginal, s.translation) for s in scores if s.marginal is not None]
        if not tied or None in tied:
            return None
        highest, text = max(sums)
        to_beat = max(total for total in tied if total is not None)
        return self.translation(at, text) if highest > to_beat + TOLERANCE else None

    def line(self, at: int, text: str | None) -> GradedLine:
        optimum = self.optima[at]
        if text is None:
            return GradedLine("missing")
        score = self.score(at, text)
        verdict, loss = verdicts.judge(score, optimum)
        note = None
        if verdict == "undecided" and score.viterbi is None:
            note = "a limit ended the search for this text's best derivation"
        elif verdict == "undecided":
            note = "nothing better was found, but a limit ended the proof"
        return GradedLine(verdict, self.translation(at, text), loss, note=note)


def system(name: str, sentences: Sequence[SolvedSentence], lines: Sequence[GradedLine]) -> System:
    pairs = [
        (line.translation, sentence.optimum)
        for sentence, line in zip(sentences, lines, strict=True)
        if line.translation and sentence.optimum
    ]
    viterbi = Totals.of((ours.score, best.score) for ours, best in pairs)
    marginal = Totals.of((ours.marginal, best.marginal) for ours, best in pairs)
    buckets, gap = _buckets(sentences, lines), _marginal_gap(sentences, lines)
    return System(name, tuple(lines), viterbi, marginal, buckets, marginal_gap=gap)


def _marginal_gap(
    sentences: Sequence[SolvedSentence], lines: Sequence[GradedLine]
) -> MarginalGap | None:
    rows = [
        (ours.marginal, each.best_marginal, each.marginal_bound)
        for each, line in zip(sentences, lines, strict=True)
        if (ours := line.translation) and None not in (ours.marginal, each.best_marginal)
    ]
    if not rows:
        return None
    scores, best, bounds = zip(*rows, strict=True)
    bound = None if None in bounds else sum(bounds)
    proven = sum(found == most for _, found, most in rows)
    return MarginalGap(len(rows), sum(scores), sum(best), bound, proven)


def _buckets(
    sentences: Sequence[SolvedSentence], lines: Sequence[GradedLine]
) -> tuple[Bucket, ...]:
    """Equal ranges of length, without the empty ones. Empty sources are in none."""
    width = _BUCKET_WORDS
    while len({(each.length - 1) // width for each in sentences}) > _MOST_BUCKETS:
        width += _BUCKET_WORDS
    groups: dict[int, list[GradedLine]] = {}
    for sentence, line in zip(sentences, lines, strict=True):
        if sentence.length:
            groups.setdefault((sentence.length - 1) // width, []).append(line)
    return tuple(
        Bucket(
            shortest=index * width + 1,
            longest=(index + 1) * width,
            sentences=len(group),
            judged=sum(line.is_graded for line in group),
            search_errors=sum(line.verdict == "search_error" for line in group),
            score_lost=sum((line.loss or 0.0 for line in group), 0.0),
        )
        for index, group in sorted(groups.items())
    )
