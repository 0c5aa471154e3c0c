"""`exactmt compare`."""

import shlex
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from exactmt.cli import status
from exactmt.cli.compare_files import ReportFiles
from exactmt.cli.html_option import HtmlOption
from exactmt.cli.job import Job, model_command
from exactmt.cli.options import argument, option
from exactmt.errors import InputError
from exactmt.report.console import say
from exactmt.report.formats.json_output import print_json
from exactmt.settings import DEFAULT_SOLVER, Solver

if TYPE_CHECKING:
    from exactmt.analysis.comparison import Comparison
    from exactmt.analysis.system import RankBy

_EXAMPLES = 3
_FAULTS = ("search_error", "unreachable", "missing", "undecided")
_CLASS = "Several files, and scripts"


@model_command
def compare(
    job: Job,
    files: Annotated[
        list[str] | None, argument("FILE", "Each a decoder's output. Default: stdin.")
    ] = None,
    ref: Annotated[
        list[str] | None,
        option(
            "--ref FILE",
            "Human translations, for model errors and BLEU; repeat it for more sets. "
            "Default: the data folder's ref.",
        ),
    ] = None,
    no_ref: Annotated[bool, option("--no-ref", "Ignore the data folder's ref.")] = False,
    decoder_k: Annotated[
        int | None,
        option(
            "--decoder-k N",
            "The decoder's own options per phrase, within which it is graded; 0 is all. "
            "Default: the moses.ini's, or as many as its lines use.",
        ),
    ] = None,
    decoder_reordering: Annotated[
        str | None,
        option(
            "--decoder-reordering R",
            "Its own reordering rule. Default: the moses.ini's, or the tightest that its "
            "lines keep to.",
        ),
    ] = None,
    decoder_stack: Annotated[
        int | None,
        option("--decoder-stack N", "Its stack size, at which it is held against a sound decoder."),
    ] = None,
    html: HtmlOption = None,
    marginal: Annotated[
        bool, option("--marginal", "Also find how far the summed score is from the best (slower).")
    ] = False,
    closest_time_limit: Annotated[
        float | None,
        option(
            "--closest-time-limit S",
            "Seconds a sentence for the translation closest to the reference. Default: 3.",
        ),
    ] = None,
    examples: Annotated[
        int | None,
        option(
            "--examples N",
            f"Sentences of each kind under --details, which it implies. Default: {_EXAMPLES}.",
        ),
    ] = None,
    solver: Annotated[
        str, option("--solver NAME", f"As for solve. Default: {DEFAULT_SOLVER}.")
    ] = DEFAULT_SOLVER,
    details: Annotated[
        bool, option("--details", "The whole report; for several files, each one's.")
    ] = False,
    rank_by: Annotated[
        str,
        option(
            "--rank-by SCORE",
            "viterbi (a line's best derivation; the default) or summed (all of them).",
            _CLASS,
        ),
    ] = "viterbi",
    csv: Annotated[
        Path | None, option("--csv FILE", "Also write one row for each file.", _CLASS)
    ] = None,
    pages: Annotated[
        Path | None, option("--pages DIR", "Also write a feedback page for each file.", _CLASS)
    ] = None,
    gradescope: Annotated[
        Path | None,
        option(
            "--gradescope FILE",
            "Also write Gradescope's results.json for one file: points, feedback and the "
            "leaderboard's score.",
            _CLASS,
        ),
    ] = None,
    fail_on: Annotated[
        list[str] | None,
        option(
            "--fail-on LIST",
            f"Exit with status 1 if a line has one of these verdicts: {', '.join(_FAULTS)}.",
            _CLASS,
        ),
    ] = None,
    fail_on_search_error: Annotated[
        bool, option("--fail-on-search-error", "The same as --fail-on search_error.", _CLASS)
    ] = False,
) -> None:
    """Grade any decoder's output, and say what is wrong: its scoring, its search or the model."""
    import exactmt.analysis.compare
    from exactmt.corpus.outputs.submissions import read_submissions, short_names

    files, ref = files or ["-"], ref or []
    if ref and no_ref:
        raise InputError("--ref gives references and --no-ref wants none; drop one of them")
    if examples is not None and examples < 0:
        raise InputError(f"--examples is {examples}; give 0 or more")
    if gradescope is not None and len(files) > 1:
        raise InputError("--gradescope takes one student's file; for a class, use --csv")
    failing = _verdicts(fail_on or ()) + (["search_error"] if fail_on_search_error else [])
    job.reserve_stdin("translations", *files, *ref)
    if not ref and not no_ref and job.ref is not None:
        ref = [str(job.ref)]
    reports = ReportFiles(html, csv, pages, gradescope)
    reports.check(job, short_names(files), [*files, *ref])
    references = job.references(ref)
    systems = read_submissions(files, job.all_sources, job.numbers, job.model, raw=job.raw)
    errors = [each.error for each in systems.values() if each.error is not None]
    if errors and len(files) == 1 and not reports.show_unreadable:
        raise errors[0]
    if gradescope is not None and (decoder_k is None) != (decoder_reordering is None):
        # Points must not depend on limits that a file chooses for itself.
        space = job.model.resolve(job.space)
        decoder_k = space.k if decoder_k is None else decoder_k
        decoder_reordering = decoder_reordering or space.reordering
    with job.runner() as runner:
        comparison = exactmt.analysis.compare.compare(
            job.model,
            job.sources,
            systems,
            reference_sets=references,
            decoder_k=decoder_k,
            decoder_reordering=decoder_reordering,
            decoder_stack=decoder_stack,
            rank_by=cast("RankBy", rank_by),
            space=job.space,
            limits=job.limits,
            solver=cast(Solver, solver),
            marginal=marginal,
            closest_seconds=closest_time_limit,
            numbers=job.numbers,
            runner=runner,
            store=not job.options.no_cache,
        )
    comparison = replace(comparison, model_options=_model_options(job))

    # The files come first: a reader that closes the pipe early should not lose them.
    reports.write(comparison, job.signature)
    _print(comparison, job, examples, details or job.options.verbose)
    for error in errors:
        say(f"error: {error}", "red")
    if errors:
        raise typer.Exit(status.UNUSABLE)
    if any(line.verdict in failing for system in comparison.systems for line in system.lines):
        raise typer.Exit(status.SEARCH_ERROR)


def _print(comparison: "Comparison", job: Job, examples: int | None, details: bool) -> None:
    if job.json:
        from exactmt.report.formats.compare_json import comparison_document

        print_json(comparison_document(comparison, job.signature))
    else:
        from exactmt.report.terminal.compare import print_comparison

        shown = _EXAMPLES if examples is None else examples
        print_comparison(comparison, shown, details or bool(examples))


def _model_options(job: Job) -> tuple[str, ...]:
    """The options that another command needs to score as this one did, quoted for a shell."""
    given = job.options
    values = [
        ("-d", given.data),
        ("-i", given.input),
        ("-t", given.table),
        ("-l", given.lm),
        ("-f", given.moses_ini),
        *(("--moses-flags", flags) for flags in given.moses_flags or ()),
        ("--weights", given.weights),
        ("-k", given.k),
        ("--reordering", given.reordering),
        ("--unknown", None if given.unknown == "copy" else given.unknown),
    ]
    options = [f"{flag} {shlex.quote(str(value))}" for flag, value in values if value is not None]
    return (*options, "--raw") if job.raw else tuple(options)


def _verdicts(lists: Sequence[str]) -> list[str]:
    verdicts = [each.strip().replace("-", "_") for text in lists for each in text.split(",")]
    for verdict in verdicts:
        if verdict not in ("optimal", *_FAULTS):
            raise InputError(
                f"--fail-on has {verdict!r}; give some of {', '.join(_FAULTS)}, with commas"
            )
    return verdicts
