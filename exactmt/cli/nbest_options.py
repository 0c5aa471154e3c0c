"""The options that `rerank`, `tune` and `bleu` share."""

from typing import TYPE_CHECKING, Annotated

from exactmt.cli.options import option
from exactmt.errors import InputError

if TYPE_CHECKING:
    from exactmt.model.weights import Weights
    from exactmt.rerank.nbest import NBestList

References = Annotated[
    list[str] | None,
    option("--ref", metavar="FILE", help="References, one a line. Repeat it for several sets."),
]
Lowercase = Annotated[bool, option("--lowercase", help="Ignore letter case in BLEU.")]
Seed = Annotated[int, option("--seed", metavar="N", help="For the random draws. Default: 0.")]
WeightText = Annotated[
    list[str] | None,
    option(
        "-w",
        metavar="TEXT",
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


def gather_weights(files: list[object], texts: list[str] | None) -> "Weights":
    """The weights of the files that were given and then of `-w`; later ones win."""
    from exactmt.model.weights import read_weights
    from exactmt.text.feature_text import parse_features

    weights: Weights = {}
    for file in files:
        if file is not None:
            weights |= read_weights(str(file))
    for text in texts or ():
        try:
            weights |= parse_features(text)
        except InputError as error:
            raise InputError(error.problem, "-w") from None
    return weights


def load_nbest(
    path: str, weights: "Weights", length: bool, untranslated: bool, source: str | None
) -> "NBestList":
    """The list with the added features that are asked for, by a flag or by a weight."""
    from exactmt.rerank.added_features import LENGTH, UNTRANSLATED, add_length, add_untranslated
    from exactmt.rerank.nbest_file import read_nbest
    from exactmt.rerank.parallel_text import read_sources

    nbest = read_nbest(path)
    weighted = weights.keys() - nbest.features.keys()
    if length or LENGTH in weighted:
        nbest = add_length(nbest)
    if untranslated or UNTRANSLATED in weighted:
        if source is None:
            raise InputError(f"{UNTRANSLATED} needs the source sentences; give them with -i FILE")
        nbest = add_untranslated(nbest, read_sources(source, nbest))
    return nbest
