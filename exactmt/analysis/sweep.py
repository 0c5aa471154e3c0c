"""Run the beam over a grid of settings and hold each run against the proven optima."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import asdict, dataclass, replace
from functools import partial
from itertools import islice, product

from exactmt import arguments
from exactmt.analysis import grading, remedies, reorderings
from exactmt.analysis.comparison import Comparison
from exactmt.analysis.notebook import Row, html_table
from exactmt.analysis.system import DecoderLimits, System
from exactmt.errors import InputError
from exactmt.model.model import Model
from exactmt.results import Result
from exactmt.run import sentence_jobs
from exactmt.run.runner import Runner
from exactmt.settings import BeamSettings, Limits, SearchSpace, SolveSettings

MOST_RUNS = 250
LARGEST_STACK = 1_000_000
"""Without a time limit. A larger stack prunes next to nothing, and fills the memory."""

_Setting = tuple[SearchSpace, BeamSettings]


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
    cut_short: int = 0
    """Sentences on which a time or memory limit stopped the beam. Such a run is not ranked."""
    note: str | None = None
    """What stopped it, the first time."""

    def row(self) -> Row:
        """Its main figures, flat."""
        return {
            "stack_size": self.stack_size,
            "k": self.k,
            "rule": self.reordering,
            "seconds": self.seconds,
            "graded": self.system.graded,
            "search_errors": self.system.search_errors,
            "score_lost": self.system.score_lost,
            **asdict(self.system.loss),
            "cut_short": self.cut_short,
        }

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
        finished = [run for run in self.runs if not run.cut_short]
        clean = [run for run in finished if needed and run.system.count("optimal") == needed]
        least = [a for a in clean if not any(b.within(a) and not a.within(b) for b in clean)]
        return min(least, key=lambda run: run.seconds, default=None)

    @property
    def best(self) -> Run | None:
        """Of the runs that no limit cut short, the first that none `beats`."""
        finished = [run for run in self.runs if not run.cut_short]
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
            caption += f"Of the runs that no limit cut short, {self.best.system.name} is the best."
        return html_table(caption, rows, rows[0])


def sweep(
    model: Model,
    sources: Sequence[arguments.Sentence],
    stack_sizes: Sequence[int] = (1, 10, 100),
    ks: Sequence[int] = (),
    rules: Sequence[str] = (),
    *,
    space: SearchSpace | None = None,
    beam: BeamSettings | None = None,
    limits: Limits | None = None,
    numbers: Sequence[int] | None = None,
    runner: Runner | None = None,
    store: bool = True,
) -> Sweep:
    """Beam search with every combination of stack size, `k` and reordering rule.

    Without `ks` or `rules`, the space's own are used. All runs are held against the same
    optima: those under the largest `k` and the freest reordering of the grid. `runner`
    and `store` are as for `compare`.
    """
    space, limits = grading.settings(model, space, limits)
    sources = arguments.as_sentences("sources", sources)
    for name, values in (("stack_sizes", stack_sizes), ("ks", ks), ("rules", rules)):
        arguments.as_series(name, values, "settings")
    if not stack_sizes:
        raise InputError("give at least one stack size, such as -s 1,10,100")
    beams = [replace(beam or BeamSettings(), stack_size=size) for size in sorted(set(stack_sizes))]
    ks = sorted(set(ks or [space.k or 0]), key=lambda k: (k == 0, k))
    rules = list(dict.fromkeys(rules or [space.reordering or "free"]))
    _check_grid(beams, ks, rules, limits)
    spaces = [replace(space, k=k, reordering=rule) for rule in rules for k in ks]
    widest = replace(space, k=ks[-1], reordering=reorderings.widest(rules))
    numbers = grading.numbered(sources, numbers)
    grid = list(product(spaces, beams))

    with nullcontext(runner) if runner else Runner(model, store=store) as runner:
        optima = list(runner.solve(sources, widest, SolveSettings(), limits))
        found = _decode_grid(runner, sources, grid, limits)
        grader = grading.Grader(model, runner, sources, widest, limits, optima, store)
        grader.add([result.translation for result in results] for results in found)
        sentences = tuple(grader.sentence(at, number) for at, number in enumerate(numbers))
        systems, default = [], model.resolve(SearchSpace())
        for (each, settings), results in zip(grid, found, strict=True):
            own = DecoderLimits(each.k or 0, each.reordering or "free")
            name = f"-s {settings.stack_size}"
            name += f" -k {own.k}" if ks != [default.k] else ""
            name += f" --reordering {own.reordering}" if rules != [default.reordering] else ""
            lines = [grader.line(at, result.translation) for at, result in enumerate(results)]
            systems.append(replace(grading.system(name, sentences, lines), limits=own))
        systems = remedies.with_losses(grader, systems)

    runs = map(_run, grid, found, systems)
    comparison = Comparison(widest, sentences, tuple(systems))
    return Sweep(comparison, tuple(runs), sum(result.seconds for result in optima))


def _check_grid(
    beams: Sequence[BeamSettings], ks: Sequence[int], rules: Sequence[str], limits: Limits
) -> None:
    if (runs := len(beams) * len(ks) * len(rules)) > MOST_RUNS:
        raise InputError(
            f"this grid has {runs:,} runs ({len(beams):,} of -s, times {len(ks):,} of -k, times "
            f"{len(rules):,} of --reordering), and the limit is {MOST_RUNS}; take wider steps, "
            "as in -s 1,10,100,1000, and then sweep again around the best"
        )
    if beams[-1].stack_size > LARGEST_STACK and limits.seconds is None:
        raise InputError(
            f"a stack size of {beams[-1].stack_size:,} may run for hours; keep to "
            f"{LARGEST_STACK:,} or add --time-limit (exactmt solve finds the optimum sooner)"
        )


def _decode(model: Model, cell: tuple[str, SearchSpace, BeamSettings], limits: Limits) -> Result:
    return sentence_jobs.beam(model, *cell, limits)


def _decode_grid(
    runner: Runner, sources: Sequence[str], grid: Sequence[_Setting], limits: Limits
) -> list[list[Result]]:
    """One batch, so that one bar shows the whole grid and no worker waits between runs."""
    cells = [(source, *setting) for setting in grid for source in sources]
    task = partial(_decode, limits=runner.share(limits, cells))
    results = runner.map(task, cells, f"Decoding {len(grid)} runs", kernels=["beam"])
    return [list(islice(results, len(sources))) for _ in grid]


def _run(setting: _Setting, results: Sequence[Result], system: System) -> Run:
    space, beam = setting
    scores = [result.score for result in results if result.score is not None]
    notes = [result.note for result in results if result.status == "feasible" and result.note]
    return Run(
        *(beam.stack_size, space.k or 0, space.reordering or "free"),
        seconds=sum(result.seconds for result in results),
        beam_score=sum(scores) if len(scores) == len(results) else None,
        system=system,
        cut_short=len(notes),
        note=notes[0] if notes else None,
    )
