"""`exactmt bleu`."""

from dataclasses import asdict, replace
from typing import Annotated

from exactmt.cli import nbest_options as shared
from exactmt.cli.options import JsonFlag, QuietFlag, RawFlag, argument, check_stdin, option
from exactmt.errors import InputError
from exactmt.log import log
from exactmt.report.console import print_line, show_log
from exactmt.report.formats.json_output import print_json
from exactmt.rerank.settings import check_at_least

_PAIRED = ("baseline_bleu", "difference", "interval", "p_value")


def bleu(
    file: Annotated[str, argument("FILE", "Translations. Default: stdin.")] = "-",
    ref: shared.References = None,
    first: shared.First = None,
    lowercase: shared.Lowercase = False,
    confidence: Annotated[
        bool, option("--confidence", "Add the 95% confidence interval, by the bootstrap.")
    ] = False,
    baseline: Annotated[
        str | None, option("--baseline FILE", "Other translations, for a paired bootstrap.")
    ] = None,
    seed: shared.Seed = 0,
    raw: RawFlag = False,
    json: JsonFlag = False,
    quiet: QuietFlag = False,
) -> None:
    """Score translations with sacreBLEU's corpus BLEU, on the tokens as given."""
    from exactmt.corpus.references import ReferenceFile, written_length
    from exactmt.corpus.translations import read_with_references
    from exactmt.rerank import evaluation
    from exactmt.rerank.lists import parallel_text

    show_log(quiet)
    if not ref:
        raise InputError("BLEU needs references; add --ref FILE")
    check_stdin(file, baseline, *ref)
    if first is not None:
        check_at_least("-n", first, 1)
    paths = [file] if baseline is None else [file, baseline]
    outputs, files = read_with_references(paths, ref, first, raw)
    name, (lines,), ids, _ = outputs[0]
    # Blank lines at the end are translations only as far as the references go.
    translations = lines[: max(min(len(lines), len(files[0].ids)), written_length(lines))][:first]

    def lined_up(other: ReferenceFile) -> list[list[str]]:
        count = len(translations)
        return other.by_id(ids[:count]) or other.cut(first, count).fitted(count, name)

    references = [each for other in files for each in lined_up(other)]
    if translations:
        parallel_text.warn_about_spelling(translations, references, lowercase)

    score = evaluation.bleu(translations, references, lowercase=lowercase)
    if changed := [each.name for each in (*outputs, *files) if not each.is_verbatim]:
        score = replace(score, signature=f"{score.signature}|text:cleaned")
        log.info(f"Reading changed {', '.join(changed)}, so sacreBLEU may give another score.")
    document, report = {**asdict(score), "interval": None, "paired": None}, [score.summary()]
    if confidence:
        low, high = document["interval"] = evaluation.bleu_interval(
            translations, references, lowercase=lowercase, seed=seed
        )
        report.append(f"95% confidence interval: {low:.2f} to {high:.2f}")
    if baseline is not None:
        (others,) = lined_up(outputs[1])
        paired = evaluation.bleu_difference(
            translations, others, references, lowercase=lowercase, seed=seed
        )
        document["paired"] = {name: getattr(paired, name) for name in _PAIRED}
        report.append(paired.summary())
    if json:
        print_json(document)
    else:
        for line in report:
            print_line(line)
        log.info(f"sacreBLEU signature: {score.signature}")
