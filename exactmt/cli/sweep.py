"""`exactmt sweep`."""

import re
from typing import Annotated, cast

import typer

from exactmt.cli import status
from exactmt.cli.html_option import WEB_PAGE, HtmlOption, write_report
from exactmt.cli.job import Job, model_command
from exactmt.cli.options import choice, option
from exactmt.cli.output_file import check_output_path
from exactmt.errors import InputError
from exactmt.report.formats.json_output import print_json, signature
from exactmt.settings import BeamSettings, Heuristic, Stacks

_DEFAULT = BeamSettings()
_STACK_SIZES = "1,10,100"


@model_command
def sweep(
    job: Job,
    stack_sizes: Annotated[
        list[str] | None, option("-s --stack-size LIST", f"Stack sizes. Default: {_STACK_SIZES}.")
    ] = None,
    k: Annotated[
        list[str] | None,
        option(
            "-k LIST", "Options per phrase, as in 1,10,all. Default: all, or the Moses table limit."
        ),
    ] = None,
    reordering: Annotated[
        list[str] | None,
        option(
            "--reordering LIST",
            "Rules, as in monotone,ibm,free. Default: free, or the Moses limit.",
        ),
    ] = None,
    run: Annotated[
        str | None,
        option(
            "--run COMMAND",
            'Sweep your own decoder, as in "./decode -s {s} -k {k}". It runs without a '
            "shell, and its stdout is graded.",
        ),
    ] = None,
    run_time_limit: Annotated[
        float | None,
        option(
            "--run-time-limit S",
            "Seconds for each of its runs. Default: --time-limit for each sentence, else 600.",
        ),
    ] = None,
    threshold: Annotated[
        float | None, option("--threshold T", "As for beam, in every run.")
    ] = _DEFAULT.threshold,
    stacks: Annotated[
        str, choice("--stacks", Stacks, f"As for beam. Default: {_DEFAULT.stacks}.")
    ] = _DEFAULT.stacks,
    heuristic: Annotated[
        str, choice("--heuristic", Heuristic, f"As for beam. Default: {_DEFAULT.heuristic}.")
    ] = _DEFAULT.heuristic,
    html: HtmlOption = None,
) -> None:
    """Run the beam, or your decoder, over a grid: score, time and search errors of each."""
    from exactmt.analysis import sweep as analysis

    sizes = _numbers("-s", _entries(stack_sizes or [_STACK_SIZES]))
    ks = _numbers("-k", ["0" if entry == "all" else entry for entry in _entries(k)])
    beam = BeamSettings(1, threshold, cast(Stacks, stacks), cast(Heuristic, heuristic))
    if run is not None and beam != BeamSettings(stack_size=1):
        raise InputError(
            "--threshold, --stacks and --heuristic are for the built-in beam; put your "
            "decoder's own options inside the quotes of --run"
        )
    if html is not None:
        check_output_path("--html", html, WEB_PAGE, job)
    if run is None:  # To read a decoder's output takes the phrases of every sentence.
        job = job.chosen_only()
    with job.runner() as runner:
        result = analysis.sweep(
            job.model,
            job.sources,
            sizes,
            ks,
            _entries(reordering),
            space=job.space,
            beam=beam,
            limits=job.limits,
            numbers=job.numbers,
            runner=runner,
            store=not job.options.no_cache,
            run=run,
            run_seconds=run_time_limit,
            all_sources=job.all_sources,
            raw=job.raw,
        )

    signed = signature(job.model, result.comparison.space)
    if html is not None:
        from exactmt.report.html.page import sweep_page

        write_report(html, sweep_page(result, signed))
    if job.json:
        from exactmt.report.formats.sweep_json import sweep_document

        print_json(sweep_document(result, signed))
    else:
        from exactmt.report.terminal.sweep import print_sweep

        print_sweep(result)
    if all(each.system.error for each in result.runs):
        raise typer.Exit(status.UNUSABLE)


def _entries(lists: list[str] | None) -> list[str]:
    return [entry.strip() for each in lists or () for entry in each.split(",")]


def _numbers(flag: str, entries: list[str]) -> list[int]:
    for entry in entries:
        if not re.fullmatch("[0-9]{1,9}", entry):
            raise InputError(
                f"{flag} has {entry!r}; give whole numbers with commas, as in 1,10,100"
            )
    return list(map(int, entries))
