"""The settings of a sweep, and the built-in beam's runs over them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import islice, product
from typing import NamedTuple

from exactmt import arguments
from exactmt.corpus.outputs.submissions import Submission
from exactmt.errors import InputError
from exactmt.model.model import Model
from exactmt.results import Result
from exactmt.run import sentence_jobs
from exactmt.run.runner import Runner
from exactmt.settings import BeamSettings, Limits, SearchSpace

MOST_RUNS = 250
LARGEST_STACK = 1_000_000
"""Without a time limit. A larger stack prunes next to nothing, and fills the memory."""


class GridPoint(NamedTuple):
    name: str
    space: SearchSpace
    beam: BeamSettings

    @property
    def k(self) -> int:
        return self.space.k or 0

    @property
    def rule(self) -> str:
        return self.space.reordering or "free"

    @property
    def placeholders(self) -> dict[str, object]:
        return {"s": self.beam.stack_size, "k": self.k, "reordering": self.rule}


class RunOutput(NamedTuple):
    """What one run of a decoder gave, before it is graded."""

    output: Submission
    seconds: float
    beam_score: float | None = None
    notes: tuple[str, ...] = ()
    """For each sentence on which a limit stopped the beam, which limit."""
    command: tuple[str, ...] | None = None
    stderr: str | None = None


def build_grid(
    model: Model,
    space: SearchSpace,
    beam: BeamSettings,
    stack_sizes: Sequence[int],
    ks: Sequence[int],
    rules: Sequence[str],
) -> list[GridPoint]:
    """By rule, then by ascending `k`, then by ascending stack size."""
    for what, values in (("stack_sizes", stack_sizes), ("ks", ks), ("rules", rules)):
        arguments.as_series(what, values, "settings")
    if not stack_sizes:
        raise InputError("give at least one stack size, such as -s 1,10,100")
    sizes = sorted(set(stack_sizes))
    ks = sorted(set(ks or [space.k or 0]), key=lambda k: (k == 0, k))
    rules = list(dict.fromkeys(rules or [space.reordering or "free"]))
    if (runs := len(sizes) * len(ks) * len(rules)) > MOST_RUNS:
        raise InputError(
            f"this grid has {runs:,} runs ({len(sizes):,} of -s, times {len(ks):,} of -k, times "
            f"{len(rules):,} of --reordering), and the limit is {MOST_RUNS}; take wider steps, "
            "as in -s 1,10,100,1000, and then sweep again around the best"
        )
    grid, default = [], model.resolve(SearchSpace())
    for rule, k, size in product(rules, ks, sizes):
        name = f"-s {size}"
        name += f" -k {k}" if ks != [default.k] else ""
        name += f" --reordering {rule}" if rules != [default.reordering] else ""
        own = replace(space, k=k, reordering=rule)
        grid.append(GridPoint(name, own, replace(beam, stack_size=size)))
    return grid


def check_beam(grid: Sequence[GridPoint], limits: Limits, run_seconds: float | None) -> None:
    if run_seconds is not None:
        raise InputError("--run-time-limit is for a decoder that --run names; use --time-limit")
    if (largest := grid[-1].beam.stack_size) > LARGEST_STACK and limits.seconds is None:
        raise InputError(
            f"a stack size of {largest:,} may run for hours; keep to "
            f"{LARGEST_STACK:,} or add --time-limit (exactmt solve finds the optimum sooner)"
        )


def _decode(model: Model, cell: tuple[str, SearchSpace, BeamSettings], limits: Limits) -> Result:
    return sentence_jobs.beam(model, *cell, limits)


def decode_grid(
    runner: Runner, sources: Sequence[str], grid: Sequence[GridPoint], limits: Limits
) -> list[RunOutput]:
    """One batch, so that one bar shows the whole grid and no worker waits between runs."""
    cells = [(source, each.space, each.beam) for each in grid for source in sources]
    task = partial(_decode, limits=runner.share(limits, cells))
    results = runner.map(task, cells, f"Decoding {len(grid)} runs", kernels=["beam"])
    return [_attempt(list(islice(results, len(sources)))) for _ in grid]


def _attempt(results: Sequence[Result]) -> RunOutput:
    scores = [result.score for result in results if result.score is not None]
    return RunOutput(
        Submission([result.translation for result in results]),
        seconds=sum(result.seconds for result in results),
        beam_score=sum(scores) if len(scores) == len(results) else None,
        notes=tuple(each.note for each in results if each.status == "feasible" and each.note),
    )
