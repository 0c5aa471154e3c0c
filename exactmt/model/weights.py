"""Feature weights, as text and as files."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from exactmt.errors import InputError
from exactmt.text.files import write_atomically
from exactmt.text.lines import BLANKS, quote, read_lines, tokenize
from exactmt.text.numerals import MAX_MAGNITUDE, number_advice, parse_number
from exactmt.text.streams import display_name

Weights = dict[str, tuple[float, ...]]
"""For each feature name, one weight per component."""

_FORMAT = 1
_HEADER = re.compile(r"#\s*exactmt weights, format (\S+)")
_EXAMPLE = "write weights as 'LM=0.5 TM= 0.2 0.3'"


def parse_weights(text: str) -> Weights:
    """Reads `name=1 other= 2 3`. A name is all that stands before its last `=`."""
    lists: dict[str, list[float]] = {}
    values = None
    for token in tokenize(" ".join(tokenize(text)).replace(" =", "=")):
        name, equals, number = token.rpartition("=")
        if name in lists:
            raise InputError(f"the feature {quote(name)} is weighted twice; keep one")
        if name:
            values = lists[name] = []
        elif equals or values is None:
            raise InputError(f"{quote(token)} follows no feature name; {_EXAMPLE}")
        if number:
            if not math.isfinite(value := parse_number(number)):
                raise InputError(
                    f"the weight {quote(number)} is not a usable number; {number_advice(number)}"
                )
            values.append(value)
    for name, values in lists.items():
        if not values:
            raise InputError(f"the feature {quote(name)} has no weight; {_EXAMPLE}")
    return {name: tuple(values) for name, values in lists.items()}


def add_weights(weights: Weights, text: str, path: object, line: int) -> None:
    """Adds the weights on one line of a file."""
    try:
        found = parse_weights(text)
    except InputError as error:
        raise InputError(error.problem, path, line) from None
    for name in found:
        if name in weights:
            raise InputError(f"the feature {quote(name)} is weighted twice; keep one", path, line)
    weights.update(found)


def read_weights(path: str | Path) -> Weights:
    """Reads our own files, plain `Name0= 1 2` lines, or the [weight] section of a moses.ini."""
    name = display_name(path)
    weights: Weights = {}
    section = "[weight]"
    for line, content in enumerate(read_lines(path, "weights file"), 1):
        if (header := _HEADER.match(content)) and header[1] != str(_FORMAT):
            raise InputError(
                f"the weights have format {quote(header[1])}, and this exactmt reads format "
                f"{_FORMAT}; upgrade it",
                name,
                line,
            )
        text = re.split(r"(?:^|[ \t])#", content, maxsplit=1)[0].strip(BLANKS)
        if re.fullmatch(r"\[[\w-]+\]", text):
            section = text
        elif section == "[weight]":
            add_weights(weights, text, name, line)
    if not weights:
        raise InputError(f"the file holds no weights; {_EXAMPLE}", name)
    return weights


def format_weight_line(name: str, values: Sequence[float]) -> str:
    """A line that reads back as exactly these numbers."""
    line = f"{name}= {' '.join(repr(float(value)) for value in values)}"
    if name.startswith("#") or list(parse_weights(line)) != [name]:
        raise InputError(f"{quote(name)} cannot be a feature's name in a file; rename the feature")
    return line


def write_weights(path: str | Path, weights: Mapping[str, Sequence[float]]) -> None:
    lines = [format_weight_line(name, values) for name, values in weights.items()]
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
