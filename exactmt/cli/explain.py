"""`exactmt explain`."""

from typing import Annotated

from exactmt.cli.job import Job, model_command
from exactmt.cli.options import argument
from exactmt.errors import InputError
from exactmt.log import log
from exactmt.report.formats.json_output import print_json
from exactmt.text.lines import tokenize


@model_command
def explain(
    job: Job,
    translations: Annotated[
        list[str] | None,
        argument(
            "[TRANSLATION]...",
            "Translations of the sentence that --sentence N names, each in quotes.",
        ),
    ] = None,
) -> None:
    """Set translations of one sentence beside the optimum: search error or model error?"""
    from exactmt.analysis import explain as analysis

    job, texts = job.chosen_only(), translations or []
    if len(job.numbers) != 1:
        raise InputError(
            f"explain takes one sentence, and {len(job.numbers):,} are chosen; name it by its "
            'number, as in: exactmt explain --sentence 1 "a translation of it"'
        )
    (number,), (source,) = job.numbers, job.sources
    if len(texts) > 1 and len(tokenize(source)) > 1 and all(len(tokenize(t)) == 1 for t in texts):
        log.warning(
            "each of the %d words is taken as a translation; if they are one, put them in quotes.",
            len(texts),
        )
    with job.runner() as runner:
        explanation = analysis.explain(
            job.model,
            source,
            texts,
            space=job.space,
            limits=job.limits,
            number=number,
            runner=runner,
            store=not job.options.no_cache,
        )

    if job.json:
        from exactmt.report.formats.explain_json import explanation_document

        print_json(explanation_document(explanation, job.model, job.signature))
    else:
        from exactmt.report.terminal.explain import print_explanation

        print_explanation(explanation, job.model, job.options.verbose)
