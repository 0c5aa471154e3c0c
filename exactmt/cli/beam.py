"""`exactmt beam`."""

from typing import Annotated, cast

from exactmt.cli.job import Job, model_command
from exactmt.cli.options import SegmentationFlag, choice, option
from exactmt.settings import BeamSettings, Heuristic, Stacks

_DEFAULT = BeamSettings()


@model_command
def beam(
    job: Job,
    stack_size: Annotated[
        int,
        option(
            "-s --stack-size N", f"Hypotheses kept in each stack. Default: {_DEFAULT.stack_size}."
        ),
    ] = _DEFAULT.stack_size,
    threshold: Annotated[
        float | None, option("--threshold T", "Drop hypotheses this far below a stack's best.")
    ] = _DEFAULT.threshold,
    stacks: Annotated[
        str,
        choice(
            "--stacks",
            Stacks,
            f"A stack for each count or each set of covered words. Default: {_DEFAULT.stacks}.",
        ),
    ] = _DEFAULT.stacks,
    heuristic: Annotated[
        str,
        choice(
            "--heuristic",
            Heuristic,
            f"The estimate for the words that are left. Default: {_DEFAULT.heuristic}.",
        ),
    ] = _DEFAULT.heuristic,
    segmentation: SegmentationFlag = False,
) -> None:
    """Translate by beam search: a fast approximation, and a lower bound."""
    settings = BeamSettings(stack_size, threshold, cast(Stacks, stacks), cast(Heuristic, heuristic))
    job = job.chosen_only()
    with job.runner() as runner:
        results = runner.beam(job.sources, job.space, settings, job.limits)
        numbered = zip(job.numbers, results, strict=True)
        job.output().results(numbered, objective=None, segmentation=segmentation)
