"""Holds sources and references against an n-best list or against translations."""

import itertools
import re
from collections.abc import Sequence
from pathlib import Path

from exactmt.corpus.forms.leftovers import one_sided_word
from exactmt.corpus.pairing import mispairing
from exactmt.corpus.references import ReferenceFile
from exactmt.corpus.sources import read_source_file
from exactmt.errors import InputError
from exactmt.log import log
from exactmt.rerank.lists.nbest import NBestList
from exactmt.rerank.lists.numbering import matching_lines
from exactmt.rerank.statistics import References
from exactmt.text.lines import quote

_ATTACHED_STOP = re.compile(r"[^\W\d_]{2}[.?!]$|[^\W\d_], ")
_SPLIT_STOP = re.compile(r" [.?!]$| , ")


def read_sources(
    path: str | Path, nbest: NBestList, first: int | None = None, *, raw: bool = False
) -> list[str]:
    """The sources of the list's `first` sentences, or all: by id if the lines have ids that fit."""
    file, chosen = read_source_file(path, raw=raw), nbest.ids[:first]
    known = set(file.ids)
    absent = [key for key in chosen if key not in known]
    if absent and any(file.ids) and len(file.ids) != len(nbest):
        problem = f"no line has the id {absent[0]}; give the source of this n-best list"
        raise InputError(problem, file.name)
    return matching_sets(file, nbest, first)[0]


def matching_sets(file: ReferenceFile, nbest: NBestList, first: int | None) -> list[list[str]]:
    """The file's sets for the list's `first` sentences, or all: by id, or else in order."""
    return file.by_id(nbest.ids[:first]) or [
        matching_lines(lines, nbest.ids, first, file.name) for lines in file.sets
    ]


def warn_about_spelling(
    translations: Sequence[str], references: References, lowercase: bool
) -> None:
    """Warns if the two sides differ in a way that costs BLEU whatever the translations say."""
    if problem := mispairing(translations, references):
        log.warning(f"{problem[0].upper()}{problem[1:]}.")
    if not lowercase:
        _warn_about_case(translations, references)
    sides = {"translations": translations, "references": [x for each in references for x in each]}
    for side, other in itertools.permutations(sides):
        if word := one_sided_word(sides[side], sides[other]):
            log.warning(
                f"Most {side} have marks as in {quote(word, 30)} and the {other} do not, which "
                "lowers BLEU; undo any subword splitting, tagging or escaping."
            )
    ours = _is_tokenised(translations)
    if ours is not None and any(_is_tokenised(lines) == (not ours) for lines in references):
        split, whole = ("translations", "references") if ours else ("references", "translations")
        log.warning(
            f"The {split} have punctuation split from words and the {whole} look untokenised, "
            "which lowers BLEU; tokenise both alike."
        )


def _warn_about_case(translations: Sequence[str], references: References) -> None:
    shares = [_cased_share(translations), _cased_share([x for lines in references for x in lines])]
    if min(shares) < 0.02 and max(shares) > 0.5:
        cased, plain = "translations", "references"
        if shares[0] < shares[1]:
            cased, plain = plain, cased
        log.warning(
            f"The {cased} have capital letters and the {plain} do not; "
            "add --lowercase to ignore letter case."
        )


def _cased_share(lines: Sequence[str]) -> float:
    return sum(line != line.lower() for line in lines) / len(lines)


def _is_tokenised(lines: Sequence[str]) -> bool | None:
    """None if the lines do not show it."""
    attached = sum(bool(_ATTACHED_STOP.search(line)) for line in lines)
    split = sum(bool(_SPLIT_STOP.search(line)) for line in lines)
    is_clear = max(attached, split) > max(len(lines) / 2, 4 * min(attached, split))
    return split > attached if is_clear else None
