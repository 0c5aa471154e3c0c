"""Feature weights, as text and as files."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Literal, NamedTuple

from exactmt.arguments import expect_path, refuse
from exactmt.errors import InputError
from exactmt.text.feature_text import is_unnamed, parse_features
from exactmt.text.files import write_atomically
from exactmt.text.limits import check_lengths
from exactmt.text.lines import BLANKS, iter_blocks, quote, read_lines, tokenize
from exactmt.text.numerals import MAX_MAGNITUDE, has_decimal_comma, is_number
from exactmt.text.streams import display_name

Weights = dict[str, tuple[float, ...]]
"""For each feature name, one weight per component."""
GivenWeights = Mapping[str, Sequence[float] | float]

_FORMAT = 1
_HEADER = re.compile(r"#\s*exactmt weights, format (\S+)")
_EXAMPLE = "write weights as 'LM=0.5 TM= 0.2 0.3'"
_SECTION = re.compile(r"\[[\w-]+\]")
# The sections of an old moses.ini, and how that Moses labels their features in a list.
_OLD_LABELS = {"[weight-d]": "d", "[weight-l]": "lm", "[weight-t]": "tm", "[weight-w]": "w"}
_OLD_JOSHUA = re.compile(r"phrasemodel\s+\S+\s+[0-9]+\s+\S+")
_JOSHUA_SETTING = re.compile(
    r"(tm(?=\s*=\s*[a-z]+\s)|feature[-_]?function|[lt]m[-_]file|weights[-_]file|output[-_]format)"
    r"\s*=\s*(\S.*)"
)


class WeightFile(NamedTuple):
    weights: Weights
    form: Literal["named", "ini", "pairs", "bare"]
    """Lines of `name= 1`; a moses.ini; lines of `name 1`, as cdec and Joshua write; or numbers."""
    untuned: tuple[str | tuple[str, int], ...] = ()
    """The features, and the components by name and index, that a moses.ini holds fixed."""


def as_weights(weights: object) -> Weights:
    """Checks what a caller gave. A number stands for a list of one."""
    if not isinstance(weights, Mapping):
        refuse("weights", weights, 'give a dict such as {"LM": 0.5, "TM": [0.2, 0.3]}')
    checked = {}
    for name, given in weights.items():
        values = list(given) if isinstance(given, Iterable) else [given]
        if not isinstance(name, str):
            refuse("a key of weights", name, "give the name of a feature")
        if not all(isinstance(value, Real) for value in values):
            refuse(f"weights[{name!r}]", given, "give a number, or a list of numbers")
        checked[name] = tuple(map(float, values))
    return checked


def parse_weights(text: str) -> Weights:
    """Reads one line of a weights file, or the text of `-w`.

    The grammar is that of an n-best list's features, with free spacing around `=`, or `name 1 2`.
    """
    text = " ".join(tokenize(text)).replace(" =", "=")
    if re.match(r"[^=: ]+ ", text) and _is_pair(text):
        text = text.replace(" ", "= ", 1)
    return parse_features(text, "weight", tokenize)


def add_weights(weights: Weights, text: str, path: object, line: int) -> None:
    """Adds the weights on one line of a file."""
    try:
        found = parse_weights(text)
    except InputError as error:
        raise InputError(error.problem, path, line) from None
    if found and all(map(is_unnamed, found)):
        raise InputError(f"{quote(text)} follows no feature name; {_EXAMPLE}", path, line)
    for name in found:
        if name in weights:
            raise InputError(f"the feature {quote(name)} is weighted twice; keep one", path, line)
    weights.update(found)


def read_weights(path: str | Path) -> Weights:
    """Reads a file of weights.

    Args:
        path: A file from `write_weights`, a moses.ini, or the weights of Moses, cdec, Joshua or
            Phrasal. Bare numbers are named f1, f2 and so on.

    Returns:
        For each feature's name, a tuple with one weight for each of its values.
    """
    expect_path("path", path)
    return read_weight_file(path).weights


def read_weight_file(path: str | Path) -> WeightFile:
    name = display_name(path)
    lines, is_ini = _weight_lines(path)
    lines = _without_joshua_settings(lines, name)
    if not lines:
        raise InputError(f"the file holds no weights; {_EXAMPLE}", name)

    weights: Weights = {}
    if all(_is_value(token) for text in lines.values() for token in tokenize(text)):
        for line, text in lines.items():
            for token in tokenize(text):
                add_weights(weights, f"f{len(weights) + 1}= {token}", name, line)
        return WeightFile(weights, "bare")
    # In such a file the first word of a line is its name, whatever signs it holds.
    has_pairs = any("=" not in text and (_is_pair(text) or ":" in text) for text in lines.values())
    for line, text in lines.items():
        if "|||" in text:
            problem = f"this line has fields, as an n-best list or a table has; {_EXAMPLE}"
            raise InputError(problem, name, line)
        if has_pairs and _is_pair(text):
            feature, *values = tokenize(text)
            text = " ".join([f"{feature.removesuffix(':')}=", *values])
        add_weights(weights, text, name, line)
    return WeightFile(weights, "ini" if is_ini else "pairs" if has_pairs else "named")


def _without_joshua_settings(lines: dict[int, str], name: str) -> dict[int, str]:
    """The weights of a joshua.config; the lines of any other file as they are."""
    matches = {line: _JOSHUA_SETTING.fullmatch(text) for line, text in lines.items()}
    settings = {line: match for line, match in matches.items() if match}
    if settings:
        lines = {line: text for line, text in lines.items() if "=" not in text or _is_pair(text)}
    for line, match in settings.items():
        if match[1].startswith("weights") and not lines:
            raise InputError(f"the weights are in {quote(match[2])}; give that file", name, line)
    if any(map(_OLD_JOSHUA.fullmatch, lines.values())):
        # An early Joshua prints its features without names, in the order of these lines.
        return {line: tokenize(text)[-1] for line, text in lines.items()}
    return lines


def _weight_lines(path: str | Path) -> tuple[dict[int, str], bool]:
    """The lines that may hold weights, by their numbers, and whether the file has sections."""
    lines: dict[int, str] = {}
    section, heading = None, 0
    contents = read_lines(path, "weights file")
    check_lengths(contents, path, "weights file")
    for line, content in enumerate(contents, 1):
        text = _without_comment(content)
        if (header := _HEADER.match(content)) and header[1] != str(_FORMAT):
            problem = (
                f"the weights have format {quote(header[1])}, and this exactmt reads format "
                f"{_FORMAT}; upgrade it"
            )
            raise InputError(problem, display_name(path), line)
        if _SECTION.fullmatch(text):
            section, heading = text, line
        elif text and section in _OLD_LABELS:
            lines[heading] = f"{lines.get(heading, f'{_OLD_LABELS[section]}=')} {text}"
        elif text and section in (None, "[weight]"):
            lines[line] = text
    return lines, section is not None


def is_moses_ini(path: str | Path) -> bool:
    """Whether the file opens with a [section]. A pipe is not looked at, which would use it up."""
    if not os.path.isfile(path):
        return False
    # In silence: the reading that follows warns of the encoding.
    blocks = iter_blocks(path, "weights file", warn=lambda message: None)
    texts = (_without_comment(line) for _, block in blocks for line in block.split("\n"))
    return _SECTION.fullmatch(next(filter(None, texts), "")) is not None


def _without_comment(line: str) -> str:
    return re.split(r"(?:^|[ \t])#", line, maxsplit=1)[0].strip(BLANKS)


def _is_value(token: str) -> bool:
    return is_number(token) or has_decimal_comma(token)


def _is_pair(text: str) -> bool:
    name, *values = tokenize(text)
    return bool(values) and all(map(_is_value, values)) and not (name[-1] == "=" or is_number(name))


def format_weight_line(name: str, values: Sequence[float]) -> str:
    """A line that reads back as exactly these numbers."""
    line = f"{name}= {' '.join(repr(float(value)) for value in values)}"
    if name.startswith("#") or list(parse_weights(line)) != [name]:
        raise InputError(f"{quote(name)} cannot be a feature's name in a file; rename the feature")
    return line


def write_weights(path: str | Path, weights: GivenWeights) -> None:
    """Writes weights so that `read_weights` and `--weights` get exactly these numbers back.

    Args:
        path: The file. It is replaced whole or not at all.
        weights: For each feature's name, a number or a list of numbers.
    """
    expect_path("path", path)
    lines = [format_weight_line(name, values) for name, values in as_weights(weights).items()]
    write_atomically(path, "\n".join([f"# exactmt weights, format {_FORMAT}", *lines, ""]))


def merge_weights(current: Weights, changes: Mapping[str, Sequence[float]]) -> Weights:
    """`current` with `changes` applied, each of which must fit one of its features."""
    merged = dict(current)
    for name, values in changes.items():
        if name not in current:
            raise InputError(
                f"the weights name the feature {quote(name)}, which the model lacks; "
                f"its features are {', '.join(current)}"
            )
        if len(values) != len(current[name]):
            raise InputError(
                f"the weights give {len(values)} for the feature {name}, which takes "
                f"{len(current[name])}; give one weight for each of its values"
            )
        if not all(abs(value) <= MAX_MAGNITUDE for value in values):
            raise InputError(
                f"a weight of the feature {name} is not a usable number; "
                f"keep it between -{MAX_MAGNITUDE:.0f} and {MAX_MAGNITUDE:.0f}"
            )
        merged[name] = tuple(float(value) + 0.0 for value in values)
    return merged
