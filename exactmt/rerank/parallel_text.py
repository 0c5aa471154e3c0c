"""Files with one line for each sentence: references, sources and translations."""

import logging
from collections.abc import Sequence
from pathlib import Path

from exactmt.errors import InputError
from exactmt.rerank.nbest import NBestList
from exactmt.rerank.statistics import References
from exactmt.text.lines import read_lines
from exactmt.text.streams import display_name

log = logging.getLogger("exactmt")


def read_translations(path: str | Path, what: str) -> list[str]:
    """Plain lines. Scoring the other fields of a list as if they were words would mislead."""
    lines = read_lines(path, what)
    if all("|||" in line for line in lines if line.strip()) and any(map(str.strip, lines)):
        raise InputError(
            f"the {what} must hold plain sentences, but every line has fields divided by |||; "
            "check that the arguments are not swapped, or cut out the text "
            "(exactmt rerank does so for an n-best list)",
            display_name(path),
        )
    return lines


def read_references(paths: Sequence[str | Path], count: int, owner: str) -> list[list[str]]:
    """Each file's lines. `owner` names what has `count` sentences, for the error message."""
    return [fit(read_translations(path, "reference file"), count, owner, path) for path in paths]


def with_references(
    translations: list[str], paths: Sequence[str | Path], name: str
) -> tuple[list[str], list[list[str]]]:
    """Translations and their references, without blank lines that only one side has at its end."""
    sets = [read_translations(path, "reference file") for path in paths]
    count = max(min(len(translations), len(sets[0])), _last_text(translations))
    return translations[:count], [
        fit(lines, count, name, path) for lines, path in zip(sets, paths, strict=True)
    ]


def _last_text(lines: Sequence[str]) -> int:
    return max((number for number, line in enumerate(lines, 1) if line.strip()), default=0)


def read_sources(path: str | Path, nbest: NBestList) -> list[str]:
    """The source of each sentence of the list, from plain lines or from `id ||| source` lines."""
    lines = read_lines(path, "source file")
    fields = [line.split("|||") for line in lines if line.strip()]
    if not all(len(parts) > 1 for parts in fields):
        return fit(lines, len(nbest), "the n-best list", path)
    if any(len(parts) > 2 for parts in fields):
        raise InputError("this looks like an n-best list; give the source sentences", path)
    by_id = {key.strip(): source.strip() for key, source in fields}
    for key in nbest.ids:
        if key not in by_id:
            raise InputError(f"no line has the id {key}; give the source of this n-best list", path)
    return [by_id[key] for key in nbest.ids]


def fit(lines: list[str], count: int, owner: str, path: str | Path) -> list[str]:
    """Exactly `count` lines; blank ones beyond those are dropped."""
    if len(lines) < count or any(line.strip() for line in lines[count:]):
        raise InputError(
            f"it has {len(lines)} lines, but {owner} has {count} sentences; "
            "give one line for each sentence, in the same order",
            display_name(path),
        )
    return lines[:count]


def check_references(references: References, count: int) -> None:
    """sacreBLEU would silently score the shorter of the two."""
    if not references or any(isinstance(lines, str) for lines in references):
        raise InputError("give the references as a list of sets, such as [lines] for one set")
    for lines in references:
        if len(lines) != count:
            raise InputError(
                f"there are {len(lines)} references for {count} sentences; give one for each"
            )


def warn_about_case(translations: Sequence[str], references: References) -> None:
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
