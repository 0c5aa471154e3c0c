"""What `compare` returns."""

from dataclasses import asdict, dataclass, replace

from exactmt.analysis.lines import (
    GradedLine,
    GradedReference,
    ReferenceVerdict,
    SolvedSentence,
)
from exactmt.analysis.notebook import Row, html_table
from exactmt.analysis.system import RankBy, System
from exactmt.results import Status
from exactmt.settings import SearchSpace

_NOTEBOOK_COLUMNS = (
    "rank", "name", "diagnosis", "graded", "search_errors", "score", "score_lost",
    "pruning", "reordering", "options", "proven", "summed", "bleu", "p_value", "error",
)  # fmt: skip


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
    rank_by: RankBy = "viterbi"
    other_aim: str | None = None
    """The Moses flag, such as `-mbr`, under which the decoder does not aim at the optimum."""
    model_options: tuple[str, ...] = ()
    """The command line's options for the model and the input, for commands that a report quotes."""

    @property
    def ranked(self) -> list[System]:
        """The systems by rank, and then the unreadable ones."""
        return sorted(self.systems, key=lambda system: (system.rank is None, system.rank))

    def only(self, system: System) -> "Comparison":
        """The comparison for one system's author, which names no other system and no path."""
        return replace(self, systems=(replace(system, against_first=None),), model_options=())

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
        """The costliest of its search errors on the shortest sentences."""
        return min(self.worst(system), key=lambda pair: pair[0].length, default=None)

    def misses(self, system: System) -> list[tuple[SolvedSentence, GradedLine]]:
        """As `worst`, but with stated limits only what a better search within them can mend."""
        pairs = zip(self.sentences, system.lines, strict=True)
        missed = [pair for pair in pairs if pair[1].as_ruled.verdict == "search_error"]
        return sorted(missed, key=lambda pair: -(pair[1].as_ruled.loss or 0.0))

    def to_debug(self, system: System) -> tuple[SolvedSentence, GradedLine] | None:
        """The costliest of its `misses` on the shortest sentences."""
        return min(self.misses(system), key=lambda pair: pair[0].length, default=None)

    def outside_limits(self, system: System) -> list[SolvedSentence]:
        """The sentences on which the system breaks its stated limits."""
        pairs = zip(self.sentences, system.lines, strict=True)
        return [sentence for sentence, line in pairs if line.within and line.within.outside]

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
            **_diagnosis_cells(system),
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


def _diagnosis_cells(system: System) -> Row:
    findings, within = system.diagnosis.findings, system.within
    return {
        "diagnosis": " ".join(each.kind for each in findings) or None,
        "diagnosis_proven": " ".join(each.kind for each in findings if each.proven) or None,
        "optimal_within": within.optimal if within else None,
        "lost_within": within.score_lost if within else None,
        "outside_limits": within.outside if within else None,
    }
