"""Lines that a program printed as Python or JSON values, such as `(-3.5, 'the cat')`."""

import re

from exactmt.text.numerals import NUMBER

STRING = r"""[ub]?(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
WORD_LIST = rf"[\[(](?:{STRING}, ?)*(?:{STRING},?)?[\])]"
QUOTED = r'"(?! )(?:[^"]|"")*"'
"""A cell as a spreadsheet quotes it."""

_RECORD = re.compile(r"(?:[A-Za-z_][\w.]*\(|[(\[{])(?! )(.*)[)\]}],?")
_NAME = rf"(?:{STRING}: ?|[A-Za-z_]\w*=)?"
_NUMBERS = rf"[\w.]+\(({NUMBER})\)|({NUMBER})|None|null"
_FIELD = re.compile(rf"{_NAME}(?:({STRING}|{WORD_LIST})|{_NUMBERS})(?:[,:] ?|$)")


def unquoted(cell: str) -> str:
    return cell[1:-1].replace('""', '"') if re.fullmatch(QUOTED, cell) else cell


def words_of(text: str) -> str:
    """The contents of its strings, joined by spaces."""
    strings = re.findall(STRING, text)
    return " ".join(re.sub(r"\\(['\"\\])", r"\1", each.lstrip("ub")[1:-1]) for each in strings)


def record_fields(line: str) -> list[str] | None:
    """The values in a tuple, list, dict or named tuple of strings, lists of words and numbers."""
    record = _RECORD.fullmatch(line.strip())
    if record is None or not re.search("['\"]", record[1]):
        return None
    fields, at = [], 0
    while at < len(record[1]):
        if (field := _FIELD.match(record[1], at)) is None:
            return None
        fields.append(words_of(field[1]) if field[1] else field[2] or field[3] or "")
        at = field.end()
    return fields
