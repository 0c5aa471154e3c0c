"""`exactmt rerank`."""

from dataclasses import asdict
from typing import Annotated, Any

from exactmt.cli import nbest_options as shared
from exactmt.cli.options import JsonFlag, QuietFlag, RawFlag, argument, check_stdin, option
from exactmt.errors import InputError
from exactmt.log import log
from exactmt.report.console import print_line, show_log
from exactmt.report.formats.json_output import print_json


def rerank(
    file: Annotated[str, argument("NBEST", "An n-best list; - is stdin.")],
    weight_text: shared.WeightText = None,
    weights_file: Annotated[
        str | None, option("--weights -f FILE", "Weights from tune, Moses, cdec or Joshua.")
    ] = None,
    length: shared.LengthFlag = False,
    untranslated: shared.UntranslatedFlag = False,
    source: Annotated[
        str | None, option("-i --input FILE", "The source, for --untranslated.")
    ] = None,
    mbr: Annotated[bool, option("--mbr", "Choose by minimum Bayes risk under BLEU.")] = False,
    scale: Annotated[
        float | None, option("--scale X", "With --mbr, p grows as exp(X * score). Default: 1.")
    ] = None,
    oracle: Annotated[bool, option("--oracle", "Choose by corpus BLEU; needs --ref.")] = False,
    ref: shared.References = None,
    first: shared.First = None,
    lowercase: shared.Lowercase = False,
    raw: RawFlag = False,
    json: JsonFlag = False,
    quiet: QuietFlag = False,
) -> None:
    """Print the best candidate of each sentence in an n-best list.

    A candidate scores the weighted sum of its features. A feature without a weight has weight 1,
    or 0 if it is sparse and others have weights.
    """
    from exactmt.rerank import evaluation, reranking
    from exactmt.rerank.lists import loading, numbering, parallel_text, weighting
    from exactmt.text.feature_text import some_names

    show_log(quiet)
    if mbr and oracle:
        raise InputError("--mbr and --oracle are two ways to choose; give one of them")
    if oracle and not ref:
        raise InputError("the oracle needs references; add --ref FILE")
    if scale is not None and not mbr:
        raise InputError("--scale applies to minimum Bayes risk; add --mbr")
    check_stdin(file, weights_file, source, *(ref or ()))
    options = loading.ListOptions(
        file, [weights_file], weight_text, length, untranslated, source, ref, first, raw
    )
    nbest, weights, *_, references = loading.load_list(options)
    used = weighting.named_weights(nbest, weighting.weight_vector(nbest, weights))
    for default in (1, 0):
        if names := [name for name in used if name not in weights and used[name][0] == default]:
            log.info(f"No weight is given for {some_names(names)}; using {default}.")
    lines = numbering.output_lines(nbest.ids)

    if oracle:
        choices = reranking.rerank_oracle(nbest, references, weights, lowercase=lowercase)
    elif mbr:
        choices = reranking.rerank_mbr(nbest, weights, scale=1.0 if scale is None else scale)
    else:
        choices = reranking.rerank_linear(nbest, weights)

    translations = [choice.translation for choice in choices]
    document: dict[str, Any] = {"weights": used, "bleu": None}
    if references:
        parallel_text.warn_about_spelling(translations, references, lowercase)
        score = evaluation.bleu(translations, references, lowercase=lowercase)
        document["bleu"] = score.bleu
        log.info(score.summary())
    if json:
        method = "oracle" if oracle else "mbr" if mbr else "linear"
        sentences = [
            {"sentence": line, **asdict(choice)}
            for line, choice in zip(lines, choices, strict=True)
        ]
        print_json({"method": method, **document, "sentences": sentences})
    else:
        by_line = dict(zip(lines, translations, strict=True))
        for line in range(1, lines[-1] + 1):
            print_line(by_line.get(line, ""))
