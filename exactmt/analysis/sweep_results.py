"""What `sweep` returns."""

from dataclasses import asdict, dataclass

from exactmt.analysis import reorderings
from exactmt.analysis.comparison import Comparison
from exactmt.analysis.notebook import Row, html_table
from exactmt.analysis.system import System


@dataclass(frozen=True)
class Run:
    """One point of the grid."""

    stack_size: int
    k: int
    """0 is all options."""
    reordering: str
    seconds: float
    """The beam's search time, added up over the sentences, or all that a command took."""
    beam_score: float | None
    """The total of the beam's own derivations; None if it left a sentence out, or for a command."""
    system: System
    """Its translations, graded as `compare` grades a file. Its `error` says why a command's run
    has none: it crashed, ran out of time or printed something unreadable."""
    cut_short: int = 0
    """Sentences on which a time or memory limit stopped the beam. Such a run is not ranked."""
    note: str | None = None
    """What stopped it, the first time."""
    command: tuple[str, ...] | None = None
    """The arguments with which the user's decoder ran."""
    stderr: str | None = None
    """The last lines that it printed there."""

    @property
    def finished(self) -> bool:
        """Whether its figures show its setting, and not a limit or a crash."""
        return not self.cut_short and self.system.error is None

    def row(self) -> Row:
        """Its main figures, flat."""
        figures: Row = {
            "graded": self.system.graded,
            "search_errors": self.system.search_errors,
            "score_lost": self.system.score_lost,
            **asdict(self.system.loss),
        }
        return {
            "stack_size": self.stack_size,
            "k": self.k,
            "rule": self.reordering,
            "seconds": self.seconds,
            **(dict.fromkeys(figures) if self.system.error else figures),
            "cut_short": self.cut_short,
            "error": self.system.error,
        }

    def within(self, other: "Run") -> bool:
        """Whether no setting of this run is larger than the other's."""
        return (
            self.stack_size <= other.stack_size
            and (other.k == 0 or 0 < self.k <= other.k)
            and reorderings.contains(other.reordering, self.reordering)
        )


@dataclass(frozen=True)
class Plateau:
    """The largest stack of some `k` and rule scores no higher than a smaller one."""

    smaller: Run
    """The smallest stack with the best score."""
    largest: Run
    is_flat: bool
    """Whether no stack size scores higher than the smallest of all."""
    lost: float
    """How much lower the largest scores, on the sentences for which it has a score."""
    is_suspect: bool = False
    """Whether it looks like a fault of the user's decoder: the built-in beam does better there."""


@dataclass(frozen=True)
class Sweep:
    comparison: Comparison
    """Every run as a system, in the widest search space of the grid."""
    runs: tuple[Run, ...]
    proof_seconds: float
    """What the optima took when they were solved, added up over the sentences."""
    plateaus: tuple[Plateau, ...] = ()
    """Where a larger stack gains nothing, or loses."""
    knows_k: bool = True
    """If False, nothing told a command its `k`: each run's is only that of the optima."""
    knows_rule: bool = True
    """The same for the reordering."""

    @property
    def optimum(self) -> float | None:
        """The total of the optima, if every sentence has a proven one."""
        sentences = self.comparison.sentences
        if self.comparison.count("optimal") < len(sentences):
            return None
        return sum(each.optimum.score or 0.0 for each in sentences if each.optimum)

    @property
    def cheapest(self) -> Run | None:
        """The fastest run that is proven optimal on every sentence that has a translation.

        A run never wins over one with smaller settings: that would be noise in the timing.
        """
        needed = len(self.comparison.sentences) - self.comparison.count("infeasible")
        finished = [run for run in self.runs if run.finished]
        clean = [run for run in finished if needed and run.system.count("optimal") == needed]
        least = [a for a in clean if not any(b.within(a) and not a.within(b) for b in clean)]
        return min(least, key=lambda run: run.seconds, default=None)

    @property
    def best(self) -> Run | None:
        """The first finished run that no other `beats`."""
        finished = [run for run in self.runs if run.finished]
        unbeaten = (a for a in finished if not any(b.system.beats(a.system) for b in finished))
        return self.cheapest or next(unbeaten, None)

    def __repr__(self) -> str:
        best = self.best and self.best.system.name
        sentences = len(self.comparison.sentences)
        return f"<Sweep of {len(self.runs)} runs on {sentences} sentences: the best is {best}>"

    def _repr_html_(self) -> str:
        comparison, rows = self.comparison, [run.row() for run in self.runs]
        caption = (
            f"The optimum is proven for {comparison.count('optimal')} of "
            f"{len(comparison.sentences)} sentences. "
        )
        if self.best is not None:
            caption += f"Of the finished runs, {self.best.system.name} is the best."
        return html_table(caption, rows, rows[0])
