"""The options that `rerank`, `tune` and `bleu` share."""

import logging
from typing import TYPE_CHECKING, Annotated, NamedTuple

from exactmt.cli.options import option
from exactmt.errors import InputError

if TYPE_CHECKING:
    from exactmt.model.weights import WeightFile, Weights
    from exactmt.rerank.lists.nbest import NBestList
    from exactmt.rerank.tuning.list_tuning import Fixed

log = logging.getLogger("exactmt")

References = Annotated[
    list[str] | None,
    option("--ref", metavar="FILE", help="References, one a line. Repeat it for several sets."),
]
First = Annotated[int | None, option("-n", metavar="N", help="Only the first N sentences.")]
Lowercase = Annotated[bool, option("--lowercase", help="Ignore letter case in BLEU.")]
Seed = Annotated[int, option("--seed", metavar="N", help="For the random draws. Default: 0.")]
WeightText = Annotated[
    list[str] | None,
    option(
        "-w",
        metavar="WEIGHTS",
        help="Weights such as 'LM=0.5 TM= 0.2 0.3'. They override those from files.",
    ),
]
LengthFlag = Annotated[bool, option("--length", help="Add the feature Length: the word count.")]
UntranslatedFlag = Annotated[
    bool,
    option(
        "--untranslated",
        help="Add the feature UntranslatedPenalty: minus the words that are in the source (-i).",
    ),
]


def check_stdin(*files: object) -> None:
    if [str(file) for file in files].count("-") > 1:
        raise InputError("only one file can be read from stdin; name the others")


def check_first(first: int | None) -> None:
    if first is not None and first < 1:
        raise InputError(f"-n is {first}; give 1 or more")


def typed_weights(texts: list[str] | None) -> "Weights":
    """The weights of `-w`; later ones win."""
    from exactmt.text.feature_text import parse_features

    try:
        return {name: row for text in texts or () for name, row in parse_features(text).items()}
    except InputError as error:
        raise InputError(error.problem, "-w") from None


class ListOptions(NamedTuple):
    path: str
    weight_files: list[object]
    """Later ones win. None stands for an option that was not given."""
    weight_text: list[str] | None
    length: bool
    untranslated: bool
    source: str | None
    ref: list[str] | None
    first: int | None
    raw: bool


class WeightedList(NamedTuple):
    nbest: "NBestList"
    """The chosen sentences, with the features that a flag or a weight adds."""
    weights: "Weights"
    spare: "Weights"
    """The files' weights for features that the list does not have."""
    fixed: "Fixed"
    references: list[list[str]]


def load_list(options: ListOptions) -> WeightedList:
    from exactmt.rerank.lists import numbering, totals, weighting
    from exactmt.rerank.lists.nbest_file import read_nbest
    from exactmt.text.feature_text import some_names

    check_first(options.first)
    typed = typed_weights(options.weight_text)
    whole = read_nbest(options.path, raw=options.raw)
    files = [(str(path), _read_weights(str(path), whole)) for path in options.weight_files if path]
    named = {name for _, file in files for name in file.weights} | typed.keys()
    nbest = _with_added(whole.first(options.first or len(whole)), whole, named, options)
    numbering.warn_about_absent(nbest.ids)

    fixed = [untuned for _, file in files for untuned in file.untuned]
    layers: list[Weights] = []
    spare: Weights = {}
    for path, file in files:
        layers.append(weighting.fit_weights(nbest, file, path, fixed, named))
        if file.form != "bare":
            spare |= {name: row for name, row in file.weights.items() if name not in layers[-1]}
    weights = {name: row for layer in [*layers, typed] for name, row in layer.items()}
    weighting.weight_vector(nbest, weights)
    if absent := weighting.absent_names(nbest, typed):
        log.warning(f"-w: no candidate has {some_names(absent)}; check the spelling.")

    # The first file is the likeliest to hold the decoder's weights, which knew no added feature.
    added = dict.fromkeys(nbest.features.keys() - whole.features.keys(), (0.0,))
    from_moses = bool(files) and files[0][1].form == "ini"
    nbest = totals.reconcile(nbest, (layers[0] if layers else weights) | added, from_moses)
    return WeightedList(nbest, weights, spare, fixed, _references(whole, options))


def _read_weights(path: str, nbest: "NBestList") -> "WeightFile":
    from exactmt.model.moses.contents import IniContents
    from exactmt.model.weights import WeightFile, is_moses_ini, read_weight_file

    if path.endswith(".binwts"):
        problem = "Phrasal's binary weights cannot be read; write them as text with PrintWeights"
        raise InputError(problem, path)
    if is_moses_ini(path):
        ini = IniContents(path)
        # An old file goes with the labels of an old list, or with the names that we give it.
        if ini.weights and (not ini.is_old or ini.weights.keys() & nbest.features.keys()):
            return WeightFile(ini.weights, "ini", ini.untuned)
    return read_weight_file(path)


def _with_added(
    nbest: "NBestList", whole: "NBestList", weighted: set[str], options: ListOptions
) -> "NBestList":
    from exactmt.rerank.lists.added_features import (
        LENGTH,
        UNTRANSLATED,
        add_length,
        add_untranslated,
    )
    from exactmt.rerank.lists.parallel_text import read_sources

    weighted = weighted - nbest.features.keys()
    if options.length or LENGTH in weighted:
        nbest = add_length(nbest)
    if options.untranslated or UNTRANSLATED in weighted:
        if options.source is None:
            raise InputError(f"{UNTRANSLATED} needs the source sentences; give them with -i FILE")
        sources = read_sources(options.source, whole, options.first, raw=options.raw)
        nbest = add_untranslated(nbest, sources)
    return nbest


def _references(whole: "NBestList", options: ListOptions) -> list[list[str]]:
    from exactmt.corpus.references import read_reference_file
    from exactmt.rerank.lists.parallel_text import matching_sets

    files = [read_reference_file(path, raw=options.raw) for path in options.ref or ()]
    return [lines for file in files for lines in matching_sets(file, whole, options.first)]
