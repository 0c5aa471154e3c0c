"""`exactmt tune`."""

from pathlib import Path
from typing import Annotated, Any

from exactmt.cli import nbest_options as shared
from exactmt.cli.job import Job, model_command
from exactmt.cli.options import argument, check_stdin, choice, option
from exactmt.cli.output_file import FileKind, check_output_path
from exactmt.errors import InputError
from exactmt.log import log
from exactmt.report.formats.json_output import print_json
from exactmt.rerank.settings import DEFAULT_SETTINGS as DEFAULT
from exactmt.rerank.settings import SECONDS_A_SENTENCE, Method, TuneSettings

_LOOP = "With a model in place of a list"
_WEIGHTS, _INI = FileKind("weights file"), FileKind("moses.ini")


@model_command
def tune(
    job: Job,
    file: Annotated[
        str | None,
        argument("NBEST", "An n-best list. Without one, the model of -f or -d is decoded."),
    ] = None,
    ref: shared.References = None,
    output: Annotated[
        Path | None, option("-o --output FILE", "The weights file. Default: stdout.")
    ] = None,
    tuned_ini: Annotated[
        Path | None, option("--tuned-ini FILE", "Write the moses.ini of -f, with the weights.")
    ] = None,
    method: Annotated[str, choice("--method", Method, "The optimiser. Default: mert.")] = "mert",
    seed: shared.Seed = DEFAULT.seed,
    restarts: Annotated[
        int, option("--restarts N", f"Random starts of MERT. Default: {DEFAULT.restarts}.")
    ] = DEFAULT.restarts,
    weight_text: shared.WeightText = None,
    length: shared.LengthFlag = False,
    untranslated: shared.UntranslatedFlag = False,
    lowercase: shared.Lowercase = False,
    nbest: Annotated[
        int | None,
        option(
            "--nbest N",
            f"Translations a sentence, found within --time-limit or {SECONDS_A_SENTENCE:g} s. "
            f"Default: {DEFAULT.nbest}.",
            _LOOP,
        ),
    ] = None,
    iterations: Annotated[
        int | None,
        option(
            "--iterations N",
            f"Tune and decode again at most this often. Default: {DEFAULT.iterations}.",
            _LOOP,
        ),
    ] = None,
) -> None:
    """Find the feature weights with the highest BLEU, for an n-best list or for a model.

    Tuning starts from the weights of -f, --weights and -w.

    A model is decoded and tuned by turns until its n-best lists stop growing.
    """
    from exactmt.cli.tune_steps import ListOptions, on_list, on_model, write_results

    loop = {"nbest": nbest, "iterations": iterations}
    given: dict[str, Any] = {name: value for name, value in loop.items() if value is not None}
    optimiser: Any = method
    settings = TuneSettings(optimiser, seed, restarts, lowercase, **given)
    check_stdin(file, job.options.input, *(ref or ()), job.options.weights, job.moses_ini)
    if tuned_ini is not None and job.moses_ini is None:
        raise InputError("--tuned-ini copies a moses.ini; name that with -f")
    if (length or untranslated) and (file is None or tuned_ini is not None):
        raise InputError(
            "a decoder cannot use --length or --untranslated; "
            "add them only to an n-best list, and without --tuned-ini"
        )
    if not ref and file is None and job.ref is not None:
        ref = [str(job.ref)]
    if not ref:
        raise InputError("tuning needs references; add --ref FILE")
    inputs = [file, *ref]
    if output is not None and str(output) != "-":
        others = [*inputs, job.moses_ini, tuned_ini]
        check_output_path("-o", output, _WEIGHTS, job, others, updates=job.options.weights)
    if tuned_ini is not None:
        check_output_path("--tuned-ini", tuned_ini, _INI, job, inputs, updates=job.moses_ini)

    if file is None:
        weights, figures = on_model(job, ref, weight_text, settings)
    elif given:
        raise InputError(f"--{min(given)} applies to decoding; drop it, or drop the n-best list")
    else:
        source, first = job.options.input, job.options.first
        files: list[object] = [job.moses_ini, job.options.weights]
        options = ListOptions(
            file, files, weight_text, length, untranslated, source, ref, first, job.raw
        )
        weights, figures = on_list(job, options, settings, tuned_ini is not None)

    log.info(f"BLEU on these sentences: {figures['start_bleu']:.2f} -> {figures['bleu']:.2f}.")
    write_results(job, weights, output, tuned_ini)
    if job.json:
        print_json({"method": method, "seed": seed, **figures, "weights": weights})
