"""`exactmt score`."""

from typing import Annotated

import typer

from exactmt.cli import status
from exactmt.cli.job import Job, model_command
from exactmt.cli.options import argument


@model_command
def score(
    job: Job,
    file: Annotated[str, argument("[FILE]", "A decoder's output. Default: stdin.")] = "-",
) -> None:
    """Score given translations: LM, best derivation, and the sum over derivations."""
    from exactmt.corpus.outputs.decoder_output import read_decoder_output

    job.reserve_stdin("the translations", file)
    lines = read_decoder_output(file, job.all_sources, job.numbers, job.model, raw=job.raw)
    sources = [source for source, line in zip(job.sources, lines, strict=True) if line is not None]
    translations = [line for line in lines if line is not None]
    with job.runner() as runner:
        scores = runner.score(sources, translations, job.space, job.limits)
        tally = job.output().scores(
            (number, source, None if line is None else next(scores))
            for number, source, line in zip(job.numbers, job.sources, lines, strict=True)
        )
    if tally.statuses["scored"] < len(lines):
        raise typer.Exit(status.INCOMPLETE)
