"""Checks that references are spelled as the phrase table's target words are."""

from collections.abc import Sequence
from pathlib import Path

from exactmt.corpus.forms.leftovers import one_sided_word
from exactmt.model.fit import examples
from exactmt.model.model import Model
from exactmt.model.table.spellings import RESPELLINGS
from exactmt.text.lines import quote, tokenize, warner


def warn_about_references(
    model: Model, references: Sequence[Sequence[str | None]], path: str | Path | None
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


def _misfit(sentences: Sequence[Sequence[str]], known: set[str], model: Model) -> str | None:
    words = [word for sentence in sentences for word in sentence]
    # A spelling that the LM knows is the model's own, even if no entry at hand has it.
    unknown = [w for w in words if w not in known and model.lm.index(w) == model.lm.unk]
    # A missed convention shows about once a sentence; a stray name or abbreviation far less often.
    enough = max(min(2, len(sentences)), len(sentences) / 4, 1)
    causes = {
        advice: cases
        for respell, advice in RESPELLINGS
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
        f"table, such as {examples(odd)}, which lowers BLEU and puts references out of reach "
        f"through no fault of the model; {'; '.join(causes)}"
    )
