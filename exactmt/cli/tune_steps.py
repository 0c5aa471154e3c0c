"""From the arguments of `exactmt tune` to the tuning API, and from its result to files."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from exactmt.cli.job import Job
from exactmt.corpus.spelling import warn_about_references
from exactmt.errors import InputError
from exactmt.log import log
from exactmt.model.moses.contents import IniContents
from exactmt.model.moses.tuned_ini import write_tuned_ini
from exactmt.model.weights import Weights, format_weight_line, write_weights
from exactmt.report.console import print_line
from exactmt.rerank.lists.loading import ListOptions, load_list, typed_weights
from exactmt.rerank.lists.old_labels import named_as_in
from exactmt.rerank.lists.parallel_text import warn_about_spelling
from exactmt.rerank.lists.weighting import named_weights, weight_vector
from exactmt.rerank.settings import TuneSettings
from exactmt.rerank.tuning.list_tuning import tune
from exactmt.rerank.tuning.model_tuning import tune_model
from exactmt.text.feature_text import some_names
from exactmt.text.lines import count

_DECODING_FLAGS = {
    "data": "-d",
    "table": "-t",
    "lm": "-l",
    "moses_flags": "--moses-flags",
    "k": "-k",
    "reordering": "--reordering",
    "sentence": "--sentence",
    "time_limit": "--time-limit",
}


def on_list(
    job: Job, options: ListOptions, settings: TuneSettings, writes_ini: bool
) -> tuple[Weights, dict[str, Any]]:
    """The tuned weights, and the figures for the JSON document."""
    for name, flag in _DECODING_FLAGS.items():
        if getattr(job.options, name) not in (None, ""):
            raise InputError(f"{flag} applies to decoding; drop it, or drop the n-best list")
    nbest, start, spare, fixed, references = load_list(options)
    if writes_ini:
        _check_names(job.moses_ini, named_weights(nbest, weight_vector(nbest, start)))
    firsts = [nbest.translations[at] for at in nbest.starts[:-1]]
    warn_about_spelling(firsts, references, settings.lowercase)
    candidates = count(len(nbest.translations), "candidate")
    log.info(f"Tuning on {candidates} of {count(len(nbest), 'sentence')}.")
    found = tune(nbest, references, start, settings, fixed=fixed)
    if len(found.untuned) == len(nbest.features):
        raise InputError(
            "no free feature tells the candidates of a sentence apart, so nothing can be tuned; "
            "write the list with several candidates a sentence",
            options.path,
        )
    if found.untuned:
        log.info(f"Not tuned: {some_names(found.untuned)}.")
    figures = {"start_bleu": found.start_bleu, "bleu": found.bleu, "untuned": found.untuned}
    return spare | found.weights, figures


def _check_names(moses_ini: Any, weights: Weights) -> None:
    """Moses would take a weight under any other name for that of a sparse feature."""
    ini = IniContents(moses_ini)
    if not ini.weights.keys() & named_as_in(ini, weights).keys():
        raise InputError(
            "the n-best list names its features otherwise, so --tuned-ini cannot place their "
            "weights; write them with -o",
            moses_ini,
        )


def on_model(
    job: Job, ref: list[str], weight_text: list[str] | None, settings: TuneSettings
) -> tuple[Weights, dict[str, Any]]:
    """The tuned weights, and the figures for the JSON document."""
    references = job.references(ref, unit="lines")
    model = job.model.with_weights(typed_weights(weight_text))
    if not settings.lowercase:
        warn_about_references(model, references, ", ".join(ref))
    found = tune_model(
        model, job.sources, references, settings, job.space, job.limits, runner=job.runner
    )
    if not found.converged:
        log.warning("The lists were still growing at the last iteration; allow more --iterations.")
    return found.best.weights, {
        "start_bleu": found.decodings[0].bleu,
        "bleu": found.best.bleu,
        "converged": found.converged,
        "iterations": [asdict(decoding) for decoding in found.decodings],
    }


def write_results(job: Job, weights: Weights, output: Path | None, tuned_ini: Path | None) -> None:
    if output is not None and str(output) != "-":
        write_weights(output, weights)
        log.info(f"Wrote {output}.")
    elif not job.json:
        for name, values in weights.items():
            print_line(format_weight_line(name, values))
    if tuned_ini is not None and job.moses_ini is not None:
        weights = named_as_in(IniContents(job.moses_ini), weights)
        table, lm = job.options.table, job.options.lm
        write_tuned_ini(job.moses_ini, weights, tuned_ini, table=table, lm=lm)
        log.info(f"Wrote {tuned_ini}.")
        if any("-weight-overwrite" in flags for flags in job.options.moses_flags or ()):
            log.warning("use %s without -weight-overwrite, which would undo the tuning", tuned_ini)
