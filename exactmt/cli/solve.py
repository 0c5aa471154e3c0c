"""`exactmt solve`."""

from typing import Annotated, cast

import typer

from exactmt.cli import status
from exactmt.cli.job import Job, model_command
from exactmt.cli.options import Presolve, SegmentationFlag, choice, is_on, option
from exactmt.settings import DEFAULT_SOLVER, Objective, Solver, SolveSettings


@model_command
def solve(
    job: Job,
    solver: Annotated[
        str | None,
        choice("--solver", Solver, f"What closes the proof. Default: {DEFAULT_SOLVER}."),
    ] = None,
    presolve: Presolve = "on",
    objective: Annotated[
        str,
        choice(
            "--objective",
            Objective,
            "The best derivation, or the best sum over derivations. Default: viterbi.",
        ),
    ] = "viterbi",
    nbest: Annotated[
        int | None,
        option("--nbest", metavar="N", help="Print the N best derivations as a Moses n-best list."),
    ] = None,
    distinct: Annotated[
        bool, option("--distinct", help="With --nbest: distinct translations only.")
    ] = False,
    segmentation: SegmentationFlag = False,
) -> None:
    """Find the best translation, and prove that it is the best."""
    settings = SolveSettings(
        solver=DEFAULT_SOLVER if solver is None else cast(Solver, solver),
        presolve=is_on("--presolve", presolve),
        objective=cast(Objective, objective),
        nbest=nbest,
        distinct=distinct,
    )
    job = job.chosen_only()
    with job.runner() as runner:
        results = runner.solve(
            job.sources, job.space, settings, job.limits, cross_check=solver is not None
        )
        tally = job.output().results(
            zip(job.numbers, results, strict=True),
            proving=objective == "viterbi",
            nbest=nbest is not None,
            segmentation=segmentation,
        )
    if tally.score.absent or (objective == "viterbi" and tally.statuses["feasible"]):
        raise typer.Exit(status.INCOMPLETE)
