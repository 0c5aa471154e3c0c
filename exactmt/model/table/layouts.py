"""Where a table's lines keep their scores, and which other tools' files look like a table."""

import re

from exactmt.errors import InputError
from exactmt.text.lines import BLANKS, count, quote

REORDERING_TABLE = "reordering table"

_ALIGNMENT = re.compile(r"\s*(?:(?:\([\d,]*\)|\d+-\d+|I-I)\s*)+")
_LABEL = re.compile(r"\s*\[[^\s\[\]]+\]\s*")
_NAMED_SCORE = re.compile(r"[^\W\d][\w.]*[=:]")
_NO_GRAMMARS = "hierarchical models are not supported; give a phrase table"


def score_column(row: list[str]) -> int:
    """Phrasal and early Moses write word alignments between the target and the scores."""
    column = 2
    while column + 1 < len(row) and _ALIGNMENT.fullmatch(row[column]):
        column += 1
    return column


def other_format(line: str) -> str | None:
    """What a line whose scores cannot be read comes from, if that can be told."""
    row = line.split("|||")
    if len(row) > 3 and _LABEL.fullmatch(row[0]):
        return (
            f"this is a rule of a cdec or Joshua grammar, with the label {quote(row[0].strip())} "
            f"first: {_NO_GRAMMARS}, 'source ||| target ||| score'"
        )
    if not _NAMED_SCORE.search(row[2]):
        return None
    if row[0].strip().isdigit():
        return "this looks like an n-best list, not a phrase table; are two arguments swapped?"
    return "these scores have names, as in a cdec grammar; give just the numbers, in one order"


def refuse_moses_rules(sources: list[str], name: str, line: int) -> None:
    """Moses's rule tables parse as phrase tables, but no sentence would match them."""
    if all(source.rstrip(BLANKS).endswith(" [X]") for source in sources):
        problem = f"each source ends in [X], as in a Moses rule table: {_NO_GRAMMARS}"
        raise InputError(problem, name, line)


def too_few_fields(row: list[str], needed: int, block: str, what: str) -> str:
    if what == REORDERING_TABLE and len(row) == 2:
        fix = "mend the line, or write f in the feature's type if no row has a target"
    elif "|||" in block:
        fix = "mend the line, or copy the file again if it is cut off"
    elif "\\data\\" in block:
        fix = "this looks like an ARPA language model: are two arguments swapped?"
    elif "[feature]" in block or "[ttable-file]" in block:
        fix = "this looks like a moses.ini: give it with -f"
    else:
        fix = "separate the fields with |||, or are two arguments swapped?"
    form = " ||| ".join(["source", "target", *["alignment"] * (needed - 3), "score"])
    found = f"{count(len(row), 'field')} in {quote('|||'.join(row))}"
    return f"a {what} entry is '{form}', but this has only {found}; {fix}"


def with_empty_targets(block: str, name: str, first_line: int) -> str:
    """Lines of `source ||| scores`, as a table of phrase pairs."""
    for line, content in enumerate(block.split("\n"), first_line):
        if content.count("|||") != 1 and content.strip(BLANKS):
            raise InputError(
                f"a row of a reordering table of type f is 'source ||| scores', but this is "
                f"{quote(content)}; mend the line, or write fe in the feature's type",
                name,
                line,
            )
    return block.replace("|||", "||| |||")
