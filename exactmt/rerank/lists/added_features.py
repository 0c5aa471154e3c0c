"""Features that are computed from the text of an n-best list."""

from collections.abc import Sequence

from exactmt.errors import InputError
from exactmt.rerank.lists.nbest import NBestList
from exactmt.text.lines import tokenize

LENGTH = "Length"
UNTRANSLATED = "UntranslatedPenalty"


def add_length(nbest: NBestList) -> NBestList:
    """Adds `Length`, the number of words."""
    _check_new(nbest, LENGTH)
    return nbest.with_feature(LENGTH, [len(tokenize(text)) for text in nbest.translations])


def add_untranslated(nbest: NBestList, sources: Sequence[str]) -> NBestList:
    """Adds `UntranslatedPenalty`: minus the number of words that stand in the source too.

    Numbers and punctuation are meant to be copied, so only words with a letter count.
    """
    _check_new(nbest, UNTRANSLATED)
    if len(sources) != len(nbest):
        raise InputError(
            f"there are {len(sources)} source sentences for the {len(nbest)} of the n-best list; "
            "give one line for each"
        )
    column = []
    for sentence, source in zip(nbest.sentences(), sources, strict=True):
        foreign = {word for word in tokenize(source.lower()) if any(map(str.isalpha, word))}
        for text in nbest.translations[sentence]:
            column.append(-sum(word in foreign for word in tokenize(text.lower())))
    return nbest.with_feature(UNTRANSLATED, column)


def _check_new(nbest: NBestList, name: str) -> None:
    if name in nbest.features:
        raise InputError(f"the n-best list already has a feature {name}; do not add it again")
