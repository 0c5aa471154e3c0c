"""What `compare` returns."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Literal

from exactmt.analysis.notebook import Row, html_table
from exactmt.model.option import Derivation
from exactmt.results import TOLERANCE, Status
from exactmt.settings import SearchSpace

LineVerdict = Literal["optimal", "search_error", "unreachable", "missing", "undecided"]
ReferenceVerdict = Literal["optimal", "model_error", "unreachable", "missing", "undecided"]

_NOTEBOOK_COLUMNS = (
    *("rank", "name", "graded", "search_errors", "score", "score_lost"),
    *("pruning", "reordering", "options", "proven", "summed", "bleu", "p_value", "error"),
)


@dataclass(frozen=True)
class Translation:
    """Some text with its best derivation. Without one, the scores are None."""

    text: str
    derivation: Derivation | None = None
    score: float | None = None
    lm: float | None = None
    """Weighted, as are `table` and `distortion`: the three add up to `score`."""
    table: float | None = None
    distortion: float | None = None
    """All that the order of its phrases scores, lexicalised reordering included."""
    marginal: float | None = None
    """The sum over all its derivations."""
    bleu: float | None = None
    """Smoothed sentence BLEU, if there is a reference."""


@dataclass(frozen=True)
class Needs:
    """The smallest `k` and the tightest reordering that suffice."""

    k: int
    reordering: str
    exact: bool = True
    """If False, a limit cut a test short: these settings suffice, but less might too."""


@dataclass(frozen=True)
class DecoderLimits:
    """What a decoder was allowed. An inferred limit is the least that its lines need."""

    k: int
    """0 is all options."""
    reordering: str
    k_inferred: bool = False
    reordering_inferred: bool = False
    lines_beyond: int = 0
    """Lines that the stated limits cannot produce: the decoder must have had others."""


@dataclass(frozen=True)
class Loss:
    """Lost score, by what would win it back. Each remedy comes on top of those before it."""

    pruning: float = 0.0
    """An exact search within the decoder's limits: a larger beam."""
    reordering: float = 0.0
    """The full reordering of the search space."""
    options: float = 0.0
    """All its options per phrase."""

    def __add__(self, other: "Loss") -> "Loss":
        return Loss(
            self.pruning + other.pruning,
            self.reordering + other.reordering,
            self.options + other.options,
        )


@dataclass(frozen=True)
class Obstacle:
    """Why a text is unreachable."""

    kind: Literal["unknown_word", "setting", "untranslated_word", "no_segmentation", "unknown"]
    message: str
    word: str | None = None
    space: SearchSpace | None = None
    """A freer search space that reaches the text."""


@dataclass(frozen=True)
class GradedLine:
    verdict: LineVerdict
    translation: Translation | None = None
    loss: float | None = None
    """The distance to the optimum; a lower bound on it where the optimum is unproven."""
    obstacle: Obstacle | None = None
    note: str | None = None
    out_of_reach: bool = False
    """Whether the system's limits are proven to keep it from this search error's optimum."""
    split: Loss = Loss()
    """`loss` by remedy."""
    split_proven: bool = True
    """If False, a limit ended a search: pruning is a lower bound, and the rest are estimates."""

    @property
    def is_graded(self) -> bool:
        return self.verdict in ("optimal", "search_error")


@dataclass(frozen=True)
class GradedReference:
    """The verdict on a sentence's references: on the one that fares best, if it has several."""

    verdict: ReferenceVerdict
    translation: Translation | None = None
    loss: float | None = None
    obstacle: Obstacle | None = None
    closest: Translation | None = None
    """The reachable translation with the best n-gram match to the reference."""
    closest_proven: bool = False
    texts: tuple[str, ...] = ()
    """All the sentence's references."""


@dataclass(frozen=True)
class SolvedSentence:
    number: int
    source: str
    length: int
    status: Status
    optimum: Translation | None
    """If `status` is `feasible`, the best translation known."""
    upper_bound: float | None
    note: str | None = None
    needs: Needs | None = None
    """What it takes to reach the optimum's score, each setting varied alone. Worked out where
    some system made a search error."""
    reference: GradedReference | None = None
    more_probable: Translation | None = None
    """A translation with a higher summed score than the proven optimum."""
    marginal_proven: bool = False
    """Whether `more_probable`, or else the optimum, is proven to be the most probable of all."""
    best_marginal: float | None = None
    """The highest summed score that is known, if the most probable one was searched for."""
    marginal_bound: float | None = None
    """No translation has a higher summed score."""


@dataclass(frozen=True)
class Totals:
    """A system's total and the optima's, over just the sentences where both are known."""

    sentences: int
    score: float | None
    optimum: float | None

    @classmethod
    def of(cls, pairs: Iterable[tuple[float | None, float | None]]) -> "Totals":
        known = [(ours, best) for ours, best in pairs if ours is not None and best is not None]
        if not known:
            return cls(0, None, None)
        return cls(len(known), sum(pair[0] for pair in known), sum(pair[1] for pair in known))

    def over(self, sentences: int) -> float | None:
        """The system's total if it covers this many: leaving some out would flatter it."""
        return self.score if self.sentences == sentences else None


@dataclass(frozen=True)
class MarginalGap:
    """A system's summed total and the best possible, over the sentences where both are known."""

    sentences: int
    score: float
    best: float
    """The total of the most probable translations that were found."""
    bound: float | None
    """No total is higher. None if a limit left a sentence without a bound."""
    proven: int
    """Sentences whose most probable translation is proven."""

    @property
    def at_least(self) -> float:
        return self.best - self.score

    @property
    def at_most(self) -> float | None:
        return None if self.bound is None else self.bound - self.score


@dataclass(frozen=True)
class Difference:
    """A system's BLEU minus that of the system named `baseline`."""

    baseline: str
    bleu: float
    p_value: float | None
    """By the paired bootstrap; None with too few sentences."""

    @property
    def significant(self) -> bool:
        return _significant(self.p_value)


def _significant(p_value: float | None) -> bool:
    return p_value is not None and p_value < 0.05


@dataclass(frozen=True)
class Rungs:
    """One metric at each step from the decoder to the reference."""

    decoder: float
    optimum: float
    closest: float
    reference: float
    p_value: float | None
    """Of the difference between decoder and optimum; None with too few sentences."""

    @property
    def lost_to_search(self) -> float:
        return self.optimum - self.decoder

    @property
    def lost_to_model(self) -> float:
        return self.closest - self.optimum

    @property
    def lost_to_table(self) -> float:
        return self.reference - self.closest

    @property
    def significant(self) -> bool:
        return _significant(self.p_value)


@dataclass(frozen=True)
class Ladder:
    """Corpus metrics over the sentences that have a graded line and a reference."""

    sentences: int
    bleu: Rungs
    chrf: Rungs
    fortuitous: int
    """Search errors whose sentence BLEU is higher than the optimum's."""
    harmful: int
    """Search errors whose sentence BLEU is lower."""


@dataclass(frozen=True)
class Bucket:
    """A system's search errors on sentences of `shortest` to `longest` words."""

    shortest: int
    longest: int
    sentences: int
    judged: int
    """Sentences whose verdict is `optimal` or `search_error`."""
    search_errors: int
    score_lost: float


@dataclass(frozen=True)
class System:
    name: str
    lines: tuple[GradedLine, ...]
    """One for each of the comparison's sentences."""
    viterbi: Totals
    marginal: Totals
    buckets: tuple[Bucket, ...]
    uses: Needs | None = None
    """The least that produces all its reachable lines: a guess at the decoder's own settings.
    Worked out if it made a search error."""
    ladder: Ladder | None = None
    limits: DecoderLimits | None = None
    """Those by which its loss is split: as stated, or else as its lines use them."""
    marginal_gap: MarginalGap | None = None
    """Worked out if the most probable translations were searched for."""
    bleu: float | None = None
    """Of the whole file, graded or not. A missing line counts as an empty one."""
    against_first: Difference | None = None
    rank: int | None = None
    """From 1, and shared by systems of which neither `beats` the other."""
    warnings: tuple[str, ...] = ()
    """What the reader of its file skipped, repaired or doubted."""
    error: str | None = None
    """Why its file is unreadable. It then has no rank, and every line is missing."""

    def beats(self, other: "System") -> bool:
        """Whether it has more lines with a score, or as many and loses less."""
        if self.viterbi.sentences != other.viterbi.sentences:
            return self.viterbi.sentences > other.viterbi.sentences
        return self.score_lost < other.score_lost - TOLERANCE

    def count(self, verdict: LineVerdict) -> int:
        return sum(line.verdict == verdict for line in self.lines)

    @property
    def search_errors(self) -> int:
        return self.count("search_error")

    @cached_property
    def score_lost(self) -> float:
        return sum((line.loss or 0.0 for line in self.lines), 0.0)

    @property
    def graded(self) -> int:
        return sum(line.is_graded for line in self.lines)

    @property
    def loss(self) -> Loss:
        """`score_lost` by remedy."""
        return sum((line.split for line in self.lines), Loss())

    @property
    def split_proven(self) -> bool:
        return all(line.split_proven for line in self.lines)

    @property
    def out_of_reach(self) -> int:
        return sum(line.out_of_reach for line in self.lines)


@dataclass(frozen=True)
class Comparison:
    space: SearchSpace
    sentences: tuple[SolvedSentence, ...]
    systems: tuple[System, ...]
    searched_marginal: bool = False
    """Whether the most probable translations were searched for, beyond the given texts."""
    reference_warning: str | None = None
    """Why the references do not fit the phrase table, which then gets more blame than is due."""
    course_model: bool = False
    """Whether the model scores as a course's grader does: table plus language model, unweighted."""

    @property
    def ranked(self) -> list[System]:
        """The systems by rank, and then the unreadable ones."""
        return sorted(self.systems, key=lambda system: (system.rank is None, system.rank))

    def only(self, system: System) -> "Comparison":
        """The comparison for one system's author, which names no other system."""
        return replace(self, systems=(replace(system, against_first=None),))

    def loss_proven(self, system: System) -> bool:
        """Whether its `score_lost` is exact, and not just a lower bound."""
        pairs = zip(self.sentences, system.lines, strict=True)
        return not any(
            line.verdict == "undecided" or (line.is_graded and sentence.status != "optimal")
            for sentence, line in pairs
        )

    @property
    def references(self) -> tuple[GradedReference, ...]:
        return tuple(each.reference for each in self.sentences if each.reference is not None)

    def count(self, status: Status) -> int:
        return sum(sentence.status == status for sentence in self.sentences)

    def count_references(self, verdict: ReferenceVerdict) -> int:
        return sum(reference.verdict == verdict for reference in self.references)

    def worst(self, system: System) -> list[tuple[SolvedSentence, GradedLine]]:
        """The system's search errors, the costliest first."""
        pairs = zip(self.sentences, system.lines, strict=True)
        errors = [(sentence, line) for sentence, line in pairs if line.verdict == "search_error"]
        return sorted(errors, key=lambda pair: -(pair[1].loss or 0.0))

    def shortest_error(self, system: System) -> tuple[SolvedSentence, GradedLine] | None:
        """The search error to debug first: the costliest of those on the shortest sentences."""
        return min(self.worst(system), key=lambda pair: pair[0].length, default=None)

    def row(self, system: System) -> Row:
        """A system's main figures, flat. A total that would leave sentences out is None."""
        sentences, limits, gap = len(self.sentences), system.limits, system.marginal_gap
        gap = gap if gap and gap.sentences == sentences else None
        figures: Row = {
            "optimal": system.count("optimal"),
            "search_errors": system.search_errors,
            "unreachable": system.count("unreachable"),
            "missing": system.count("missing"),
            "undecided": system.count("undecided"),
            "score": system.viterbi.over(sentences),
            "score_lost": system.score_lost,
            **asdict(system.loss),
            "proven": self.loss_proven(system) and system.split_proven,
            "decoder_k": limits.k if limits else None,
            "decoder_reordering": limits.reordering if limits else None,
            "summed": system.marginal.over(sentences),
            "summed_lost_at_least": gap.at_least if gap else None,
            "summed_lost_at_most": gap.at_most if gap else None,
            "bleu": system.bleu,
            "p_value": system.against_first.p_value if system.against_first else None,
        }
        return {
            "name": system.name,
            "rank": system.rank,
            "sentences": sentences,
            "graded": system.graded,
            **(dict.fromkeys(figures) if system.error else figures),
            "warnings": " ".join(system.warnings) or None,
            "error": system.error,
        }

    def __repr__(self) -> str:
        systems = "; ".join(
            f"{each.name!r} is unreadable"
            if each.error
            else f"{each.name!r} misses {each.search_errors} of {each.graded} graded"
            for each in self.systems
        )
        return f"<Comparison of {len(self.sentences)} sentences: {systems}>"

    def _repr_html_(self) -> str:
        caption = (
            f"The optimum is proven for {self.count('optimal')} of {len(self.sentences)} "
            "sentences. The score lost is split into what a larger beam (pruning), freer "
            "reordering and more options per phrase would win back."
        )
        return html_table(caption, list(map(self.row, self.ranked)), _NOTEBOOK_COLUMNS)
