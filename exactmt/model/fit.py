"""Checks the language model and the references against the phrase table's target words."""

from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from exactmt.model.lm.language_model import LanguageModel
from exactmt.model.table.phrase_table import PhraseTable
from exactmt.model.table.spellings import RESPELLINGS
from exactmt.text.leftovers import one_sided_word
from exactmt.text.lines import quote, tokenize, warner

if TYPE_CHECKING:
    from exactmt.model.model import Model

_SAMPLED_PHRASES = 500
_ESCAPES = {"'": "&apos;", '"': "&quot;", "&": "&amp;", "[": "&#91;", "]": "&#93;"}
_ESCAPE = str.maketrans(_ESCAPES)


def warn_about_lm(table: PhraseTable, lm: LanguageModel, path: str | Path) -> None:
    """Warns if the LM lacks most words of the likeliest translations of the source phrases.

    A sound LM may well lack the long tail of a table.
    """
    words: list[str] = []
    scores = table.scores.sum(axis=1)
    for group in range(0, len(table.sources), len(table.sources) // _SAMPLED_PHRASES + 1):
        first, end = table.bounds[group : group + 2].tolist()
        if first < end:
            best = first + int(np.argmax(scores[first:end]))
            words += tokenize(table.targets.text(best, best + 1))
    # Punctuation and numbers are the same in any language and letter case.
    words = [word for word in words if any(map(str.isalpha, word))]
    unknown = [word for word in words if lm.index(word) == lm.unk]
    if len(unknown) < 3 or len(unknown) <= len(words) * 2 / 3:
        return
    recased = sum(
        any(lm.index(other) != lm.unk for other in (word.lower(), word.upper(), word.title()))
        for word in unknown
    )
    advice = (
        "it is in another letter case: give one that is cased as the table's target side"
        if recased > len(unknown) / 2
        else "give one of the target language, tokenised and cased as the table is"
    )
    warner(path)(
        f"the language model knows almost no target word of the phrase table: it lacks "
        f"{len(unknown)} of {len(words)} likely ones, such as {_examples(unknown)}, so it "
        f"cannot tell good translations from bad; {advice}"
    )


def warn_about_references(
    model: "Model", references: Sequence[Sequence[str | None]], path: str | Path | None
) -> str | None:
    """What is wrong if the sets are spelled otherwise than the table's target side.

    With a `path` that is logged too.
    """
    known = set(tokenize(model.table.targets.text(0, len(model.table.targets))))
    sentences = ([tokenize(line) for line in lines if line] for lines in references)
    problem = next(filter(None, (_misfit(each, known, model) for each in sentences)), None)
    if problem and path is not None:
        warner(path)(problem)
    return problem


def _misfit(sentences: Sequence[Sequence[str]], known: set[str], model: "Model") -> str | None:
    words = [word for sentence in sentences for word in sentence]
    # A spelling that the LM knows is the model's own, even if no entry at hand has it.
    unknown = [w for w in words if w not in known and model.lm.index(w) == model.lm.unk]
    respellings: list[tuple[Callable[[str], set[str]], str]] = [
        *RESPELLINGS,
        (lambda word: {word.translate(_ESCAPE)}, "the table has &apos; and the like: escape them"),
    ]
    # A missed convention shows about once a sentence; a stray name or abbreviation far less often.
    enough = max(min(2, len(sentences)), len(sentences) / 4, 1)
    causes = {
        advice: cases
        for respell, advice in respellings
        if len(cases := [word for word in unknown if respell(word) & known]) >= enough
    }
    if not causes:
        word = one_sided_word([" ".join(sentence) for sentence in sentences], known)
        if word is None or word not in unknown:
            return None
        return (
            f"most references have marks as in {quote(word, 30)} and the phrase table does not, "
            "which lowers BLEU and puts references out of reach through no fault of the model; "
            "undo any subword splitting, tagging or escaping"
        )
    respelled = set().union(*causes.values())
    odd = [word for word in unknown if word in respelled]
    return (
        f"the reference text spells {len(odd)} of its {len(words)} words otherwise than the phrase "
        f"table, such as {_examples(odd)}, which lowers BLEU and puts references out of reach "
        f"through no fault of the model; {'; '.join(causes)}"
    )


def _examples(words: Collection[str]) -> str:
    return ", ".join(quote(word, 20) for word in list(dict.fromkeys(words))[:3])
