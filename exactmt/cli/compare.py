"""`exactmt compare`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, cast

import typer

from exactmt.cli import status
from exactmt.cli.html_option import HtmlOption, check_html_path, write_html
from exactmt.cli.job import Job, model_command
from exactmt.cli.options import choice, option
from exactmt.errors import InputError
from exactmt.settings import DEFAULT_SOLVER, Solver

_EXAMPLES = 3


@model_command
def compare(
    job: Job,
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...", help="Each a decoder's output; - is stdin.", show_default=False
        ),
    ],
    ref: Annotated[
        str | None,
        option(
            "--ref",
            metavar="FILE",
            help="Human translations, for model errors and BLEU. Default: the data folder's ref.",
        ),
    ] = None,
    no_ref: Annotated[bool, option("--no-ref", help="Ignore the data folder's ref.")] = False,
    html: HtmlOption = None,
    fail_on_search_error: Annotated[
        bool, option("--fail-on-search-error", help="Exit with status 1 if there is one.")
    ] = False,
    marginal: Annotated[
        bool, option("--marginal", help="Also search for the most probable translations (slower).")
    ] = False,
    closest_time_limit: Annotated[
        float | None,
        option(
            "--closest-time-limit",
            metavar="S",
            help="Seconds a sentence for the translation closest to the reference. Default: 3.",
        ),
    ] = None,
    examples: Annotated[
        int,
        option(
            "--examples", metavar="N", help=f"Sentences shown of each kind. Default: {_EXAMPLES}."
        ),
    ] = _EXAMPLES,
    solver: Annotated[
        str, choice("--solver", Solver, f"What closes the proofs. Default: {DEFAULT_SOLVER}.")
    ] = DEFAULT_SOLVER,
) -> None:
    """Grade any decoder's output: what a better search would gain, and what only a better model."""
    from exactmt.analysis import compare as analysis
    from exactmt.analysis.decoder_output import read_decoder_output
    from exactmt.analysis.references import read_references

    if ref is not None and no_ref:
        raise InputError("--ref gives references and --no-ref wants none; drop one of them")
    if examples < 0:
        raise InputError(f"--examples is {examples}; give 0 or more")
    _check_stdin(job, [*files, ref])
    check_html_path(html, job, [*files, ref])
    reference_file = ref if ref is not None or no_ref else job.ref
    references = None
    if reference_file is not None:
        references = read_references(reference_file, job.all_sources, job.numbers)
    systems = {
        name: read_decoder_output(file, job.all_sources, job.numbers, job.model)
        for name, file in zip(_names(files), files, strict=True)
    }
    with job.runner() as runner:
        comparison = analysis.compare(
            *(job.model, job.sources, systems),
            references=references,
            space=job.space,
            limits=job.limits,
            solver=cast(Solver, solver),
            marginal=marginal,
            closest_seconds=closest_time_limit,
            numbers=job.numbers,
            runner=runner,
            store=not job.options.no_cache,
        )

    # The page comes first: a reader that closes the pipe early should not lose it.
    if html is not None:
        from exactmt.report.html_page import comparison_page

        write_html(html, comparison_page(comparison, job.signature))
    if job.json:
        from exactmt.report.compare_json import comparison_document
        from exactmt.report.json_output import print_json

        print_json(comparison_document(comparison, job.signature))
    else:
        from exactmt.report.compare_terminal import print_comparison

        print_comparison(comparison, examples)
    if fail_on_search_error and any(system.search_errors for system in comparison.systems):
        raise typer.Exit(status.SEARCH_ERROR)


def _check_stdin(job: Job, files: Sequence[str | None]) -> None:
    if files.count("-") > 1:
        raise InputError("only one file can be read from stdin; name the others")
    if "-" in files:
        job.reserve_stdin("translations")


def _names(files: Sequence[str]) -> list[str]:
    """File names, with their folders where the names alone are the same."""
    short = ["stdin" if file == "-" else Path(file).name for file in files]
    names = [name if short.count(name) == 1 else files[at] for at, name in enumerate(short)]
    return [
        f"{name} ({names[: at + 1].count(name)})" if name in names[:at] else name
        for at, name in enumerate(names)
    ]
