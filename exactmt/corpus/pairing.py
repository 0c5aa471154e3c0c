"""Checks that references belong to the translations beside which they stand."""

from collections.abc import Sequence
from statistics import fmean

_OFFSETS = (1, -1, 2, -2, 3, -3)
_RUN = 3
"""This many lines in a row do not resemble their neighbours' references by chance."""
_LEAD = 0.25
_FEWEST_LINES = 4
_FEWEST_WORDS = 20
_UNRELATED = 0.2
"""Even a poor translation shares more of its words with a reference than this."""
_NAMES = 0.07
"""The share that names and numbers have in common with a text in another language."""


def mispairing(
    translations: Sequence[str | None],
    references: Sequence[Sequence[str | None]],
    numbers: Sequence[int] | None = None,
) -> str | None:
    """What is wrong if a set is shifted, or is of other sentences. `numbers` name the sentences."""
    ours = list(map(_words, translations))
    for index, lines in enumerate(references, 1):
        name = f"the references of set {index}" if len(references) > 1 else "the references"
        theirs = list(map(_words, lines))
        own = list(map(_overlap, ours, theirs))
        if shift := _first_shift(ours, theirs, own):
            first, other = (numbers[at] if numbers else at + 1 for at in shift)
            return (
                f"{name} look out of step: the translation of sentence {first} fits reference "
                f"{other}, and so on, which lowers BLEU; look for a line too many or too few"
            )
        pairs = [at for at in range(len(own)) if ours[at] and theirs[at]]
        if len(pairs) >= _FEWEST_LINES and sum(len(ours[at]) for at in pairs) >= _FEWEST_WORDS:
            half = len(pairs) // 2
            others = [theirs[at] for at in pairs[half:] + pairs[:half]]
            chance = fmean(map(_overlap, (ours[at] for at in pairs), others))
            if fmean(own[at] for at in pairs) <= min(_UNRELATED, _NAMES + 1.3 * chance):
                return (
                    f"{name} fit the translations hardly better than those of other sentences, "
                    "so BLEU says nothing; check that they are of this input, in its order, and "
                    "in the target language"
                )
    return None


def _words(line: str | None) -> set[str]:
    words = (word.strip(".,;:!?\"'()") for word in (line or "").casefold().split())
    return set(filter(None, words))


def _overlap(one: set[str], other: set[str]) -> float:
    return 2 * len(one & other) / max(1, len(one) + len(other))


def _first_shift(
    ours: list[set[str]], theirs: list[set[str]], own: list[float]
) -> tuple[int, int] | None:
    """The first line of a run that fits the references at an offset, and the place it fits."""
    runs = dict.fromkeys(_OFFSETS, 0)
    for at, fit in enumerate(own):
        for offset in _OFFSETS:
            other = theirs[at + offset] if 0 <= at + offset < len(theirs) else set()
            runs[offset] = runs[offset] + 1 if _overlap(ours[at], other) > fit + _LEAD else 0
            if runs[offset] == _RUN:
                return at + 1 - _RUN, at + 1 - _RUN + offset
    return None
