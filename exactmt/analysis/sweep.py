"""Run the beam over a grid of settings and hold each run against the proven optima."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace

from exactmt.analysis import grading, reorderings
from exactmt.analysis.comparison import Comparison, System
from exactmt.errors import InputError
from exactmt.model.model import Model
from exactmt.results import TOLERANCE, Result
from exactmt.run.runner import Runner
from exactmt.settings import BeamSettings, Limits, SearchSpace, SolveSettings


@dataclass(frozen=True)
class Run:
    """One point of the grid."""

    stack_size: int
    k: int
    """0 is all options."""
    reordering: str
    seconds: float
    """Search time, added up over the sentences."""
    beam_score: float | None
    """The total of the beam's own derivations; None if it left a sentence out."""
    system: System
    """Its translations, graded as `compare` grades a file."""

    def within(self, other: "Run") -> bool:
        """Whether no setting of this run is larger than the other's."""
        return (
            self.stack_size <= other.stack_size
            and (other.k == 0 or 0 < self.k <= other.k)
            and reorderings.contains(other.reordering, self.reordering)
        )


@dataclass(frozen=True)
class Sweep:
    comparison: Comparison
    """Every run as a system, in the widest search space of the grid."""
    runs: tuple[Run, ...]
    proof_seconds: float
    """What the optima took when they were solved, added up over the sentences."""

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
        clean = [run for run in self.runs if needed and run.system.count("optimal") == needed]
        least = [a for a in clean if not any(b.within(a) and not a.within(b) for b in clean)]
        return min(least, key=lambda run: run.seconds, default=None)


def sweep(
    model: Model,
    sources: Sequence[str],
    stack_sizes: Sequence[int] = (1, 10, 100),
    ks: Sequence[int] = (),
    rules: Sequence[str] = (),
    *,
    space: SearchSpace | None = None,
    beam: BeamSettings | None = None,
    limits: Limits | None = None,
    numbers: Sequence[int] | None = None,
    runner: Runner | None = None,
) -> Sweep:
    """Beam search with every combination of stack size, `k` and reordering rule.

    Without `ks` or `rules`, the space's own are used. All runs are held against the same
    optima: those under the largest `k` and the freest reordering of the grid.
    """
    space, limits = model.resolve(space or SearchSpace()), limits or Limits()
    if not stack_sizes:
        raise InputError("give at least one stack size, such as -s 1,10,100")
    beams = [replace(beam or BeamSettings(), stack_size=size) for size in sorted(set(stack_sizes))]
    ks = sorted(set(ks or [space.k or 0]), key=lambda k: (k == 0, k))
    rules = list(dict.fromkeys(rules or [space.reordering or "free"]))
    spaces = [replace(space, k=k, reordering=rule) for rule in rules for k in ks]
    widest = replace(space, k=ks[-1], reordering=reorderings.widest(rules))
    numbers = grading.numbered(sources, numbers)

    with nullcontext(runner) if runner else Runner(model) as runner:
        optima = {
            each: list(runner.solve(sources, each, SolveSettings(), limits))
            for each in dict.fromkeys([widest, *spaces])
        }
        found = {
            (each, settings.stack_size): list(runner.beam(sources, each, settings, limits))
            for each in spaces
            for settings in beams
        }
        grader = grading.Grader(model, runner, sources, widest, limits, optima[widest])
        grader.add([result.translation for result in results] for results in found.values())

    sentences = tuple(grader.sentence(at, number) for at, number in enumerate(numbers))
    runs, default = [], model.resolve(SearchSpace())
    for (each, size), results in found.items():
        lines = [grader.line(at, result.translation) for at, result in enumerate(results)]
        lines = [
            replace(line, out_of_reach=line.verdict == "search_error" and _short_of(own, best))
            for line, own, best in zip(lines, optima[each], grader.optima, strict=True)
        ]
        k, rule = each.k or 0, each.reordering or "free"
        name = f"-s {size}"
        name += f" -k {k}" if ks != [default.k] else ""
        name += f" --reordering {rule}" if rules != [default.reordering] else ""
        system = grading.system(name, sentences, lines)
        scores = [result.score for result in results if result.score is not None]
        total = sum(scores) if len(scores) == len(results) else None
        runs.append(Run(size, k, rule, sum(result.seconds for result in results), total, system))
    comparison = Comparison(widest, sentences, tuple(run.system for run in runs))
    return Sweep(comparison, tuple(runs), sum(result.seconds for result in optima[widest]))


def _short_of(own: Result, best: Result) -> bool:
    """Whether even an exact search of the run's own space is proven to miss the optimum."""
    if own.upper_bound is None or best.score is None:
        return False
    return own.upper_bound < best.score - TOLERANCE
