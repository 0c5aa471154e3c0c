"""Reads an n-best list together with its weights, sources and references."""

from typing import NamedTuple

from exactmt.corpus.references import read_reference_file
from exactmt.errors import InputError
from exactmt.log import log
from exactmt.model.moses.contents import IniContents
from exactmt.model.weights import WeightFile, Weights, is_moses_ini, parse_weights, read_weight_file
from exactmt.rerank.lists import numbering, totals, weighting
from exactmt.rerank.lists.added_features import LENGTH, UNTRANSLATED, add_length, add_untranslated
from exactmt.rerank.lists.nbest import NBestList
from exactmt.rerank.lists.nbest_file import read_nbest
from exactmt.rerank.lists.parallel_text import matching_sets, read_sources
from exactmt.rerank.settings import check_at_least
from exactmt.text.feature_text import is_unnamed, some_names


def typed_weights(texts: list[str] | None) -> Weights:
    """The weights of `-w`; later ones win."""
    try:
        return {name: row for text in texts or () for name, row in parse_weights(text).items()}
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
    nbest: NBestList
    """The chosen sentences, with the features that a flag or a weight adds."""
    weights: Weights
    spare: Weights
    """The files' weights for features that the list does not have."""
    fixed: list[str | tuple[str, int]]
    """The features and components that a moses.ini keeps from being tuned."""
    references: list[list[str]]


def load_list(options: ListOptions) -> WeightedList:
    if options.first is not None:
        check_at_least("-n", options.first, 1)
    typed = typed_weights(options.weight_text)
    whole = read_nbest(options.path, raw=options.raw)
    if typed and all(map(is_unnamed, typed)) and not typed.keys() & whole.features.keys():
        typed = weighting.fit_weights(whole, WeightFile(typed, "bare"), "-w", (), ())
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
    firsts = [whole.translations[entries.start] for entries in whole.sentences()]
    texts = [
        read_reference_file(path, beside=firsts, raw=options.raw) for path in options.ref or ()
    ]
    references = [lines for each in texts for lines in matching_sets(each, whole, options.first)]
    return WeightedList(nbest, weights, spare, fixed, references)


def _read_weights(path: str, nbest: NBestList) -> WeightFile:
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
    nbest: NBestList, whole: NBestList, weighted: set[str], options: ListOptions
) -> NBestList:
    weighted = weighted - nbest.features.keys()
    if options.length or LENGTH in weighted:
        nbest = add_length(nbest)
    if options.untranslated or UNTRANSLATED in weighted:
        if options.source is None:
            raise InputError(f"{UNTRANSLATED} needs the source sentences; give them with -i FILE")
        sources = read_sources(options.source, whole, options.first, raw=options.raw)
        nbest = add_untranslated(nbest, sources)
    return nbest
