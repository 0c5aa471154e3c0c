"""`exactmt solve`."""

from pathlib import Path
from typing import Annotated, cast

import typer

from exactmt.cli import status
from exactmt.cli.job import Job, model_command
from exactmt.cli.options import Presolve, SegmentationFlag, choice, is_on, option
from exactmt.cli.output_file import FileKind, check_output_path
from exactmt.settings import DEFAULT_SOLVER, Objective, Solver, SolveSettings

_JSON = FileKind("JSON document", b"{", (".json",))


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
        int | None, option("--nbest N", "Print the N best derivations as a Moses n-best list.")
    ] = None,
    distinct: Annotated[
        bool, option("--distinct", "With --nbest: distinct translations only.")
    ] = False,
    certificate: Annotated[
        Path | None,
        option(
            "--certificate FILE",
            "Also write the JSON, with a certificate of each proof for verify to check.",
        ),
    ] = None,
    segmentation: SegmentationFlag = False,
) -> None:
    """Find the best translation, and prove that it is the best."""
    settings = SolveSettings(
        solver=DEFAULT_SOLVER if solver is None else cast(Solver, solver),
        presolve=is_on("--presolve", presolve),
        objective=cast(Objective, objective),
        nbest=nbest,
        distinct=distinct,
        certificate=certificate is not None,
    )
    if certificate is not None:
        check_output_path("--certificate", certificate, _JSON, job)
    job = job.chosen_only()
    with job.runner() as runner:
        results = runner.solve(
            job.sources, job.space, settings, job.limits, cross_check=solver is not None
        )
        tally = job.output().results(
            zip(job.numbers, results, strict=True),
            objective=settings.objective,
            nbest=nbest is not None,
            segmentation=segmentation,
            certificates=certificate,
            best_so_far=lambda: [(i, job.numbers[i], each) for i, each in runner.best_so_far()],
        )
    unproven = objective == "viterbi" and tally.statuses["feasible"]
    uncertified = settings.certificate and tally.certified < tally.statuses["optimal"]
    if tally.score.absent or unproven or uncertified:
        raise typer.Exit(status.INCOMPLETE)
