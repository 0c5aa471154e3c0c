"""The syntax of a moses.ini: sections, and feature lines."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from exactmt.errors import InputError
from exactmt.text.lines import BLANKS, normalize, quote, tokenize


class Setting(NamedTuple):
    section: str
    text: str
    line: int


class Feature(NamedTuple):
    kind: str
    arguments: dict[str, str]
    line: int
    number: int = 0
    """How many features of this kind without `name=` stand before it."""

    @property
    def name(self) -> str:
        return normalize(self.arguments.get("name", f"{self.kind}{self.number}"))


def iter_settings(lines: list[str], name: str) -> Iterator[Setting]:
    """The lines that are neither headings nor comments nor blank."""
    section = None
    for line, content in enumerate(lines, 1):
        text = content.partition("#")[0].strip(BLANKS)
        if heading := re.fullmatch(r"\[([^\[\]]*)\]", text):
            section = heading[1].strip()
        elif text and (section is None or text.startswith("[")):
            raise InputError(
                f"expected a moses.ini heading such as [feature] on a line of its own, but found "
                f"{quote(text)}; mend the line, or are two arguments swapped?",
                name,
                line,
            )
        elif text and section is not None:
            yield Setting(section, text, line)


def parse_feature(setting: Setting, name: str) -> Feature:
    """Reads `Kind key=value ...`. Unlike in Moses, a path may hold spaces."""
    kind, *pieces = re.split(r"(?<![ \t])[ \t]+(?=[\w-]+=)", setting.text)
    arguments: dict[str, str] = {}
    for key, _, value in [("", "", kind), *(piece.partition("=") for piece in pieces)]:
        if key in arguments or not value or (key != "path" and len(tokenize(value)) != 1):
            raise InputError(
                f"the feature line is broken at {quote(f'{key}={value}'.lstrip('='))}; "
                "after the feature, give each argument once, as key=value",
                name,
                setting.line,
            )
        arguments[key] = value
    return Feature(arguments.pop(""), arguments, setting.line)


def whole_number(text: str, what: str, least: int | None, name: str, line: int) -> int:
    if not re.fullmatch(r"[+-]?[0-9]{1,9}", text) or (least is not None and int(text) < least):
        bound = "" if least is None else f" of at least {least}"
        raise InputError(f"{what} is {quote(text)}; give a whole number{bound}", name, line)
    return int(text)
