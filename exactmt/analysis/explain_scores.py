"""Take a translation's score apart, into its words and its phrases."""

from collections.abc import Sequence

from exactmt.analysis.explanation import Lookup, ScoredPhrase, ScoredWord
from exactmt.model.lm.language_model import BOS, EOS, UNK, LanguageModel
from exactmt.model.model import Model
from exactmt.model.option import Derivation, ends_empty, total_jump
from exactmt.model.orientation import LEFT, MONOTONE, RIGHT, SWAP, orientation

_ORIENTATIONS = {MONOTONE: "monotone", SWAP: "swap", LEFT: "left", RIGHT: "right"}


def scored_words(
    model: Model, words: Sequence[str], derivation: Derivation | None
) -> tuple[ScoredWord, ...]:
    """Each word and `</s>`, with the n-gram that each of the language models uses for it."""
    totals = _lookups("", model.lm, words)
    by_model = [_lookups(name, lm, words) for name, lm in model.language_models.items()]
    scored = [
        ScoredWord(word, totals[at].lm, tuple(lookups[at] for lookups in by_model))
        for at, word in enumerate([*words, EOS])
    ]
    if derivation and model.conventions.skips_end and ends_empty(derivation):
        scored[-1] = ScoredWord(EOS, 0.0, ())
    return tuple(scored)


def _lookups(name: str, whole: LanguageModel, words: Sequence[str]) -> list[Lookup]:
    lm = whole.over(words)
    ids = [lm.bos, *map(lm.index, words), lm.eos]
    spelled = [BOS, *(UNK if lm.index(word) == lm.unk else word for word in words), EOS]
    lookups = []
    for at in range(1, len(ids)):
        length, backoff, logprob = lm.match(ids[max(0, at + 1 - lm.order) : at], ids[at])
        ngram = tuple(spelled[at + 1 - length : at + 1])
        lookups.append(Lookup(name, ngram, backoff, backoff + logprob))
    return lookups


def scored_phrases(
    model: Model, source: Sequence[str], derivation: Derivation
) -> tuple[ScoredPhrase, ...]:
    """A step scores what the derivation up to it has more than that up to the step before."""
    phrases = []
    for at, option in enumerate(derivation):
        before, after = derivation[:at], derivation[: at + 1]
        jump = total_jump(after) - total_jump(before)
        turn, reordering = None, 0.0
        if model.orientations is not None:
            turn = _ORIENTATIONS[orientation(before[-1] if before else None, option)]
            reordering = model.orientations.total(after) - model.orientations.total(before)
        words = " ".join(source[option.start : option.end])
        distortion = 0.0 - model.distortion_weight * jump
        phrases.append(ScoredPhrase(option, words, jump, distortion, turn, reordering))
    return tuple(phrases)
