"""Feature values as decoders write them: `a=1 b=2`, `A0= 1 2`, `lm: 1 2` or bare numbers."""

import re
from collections.abc import Callable, Collection, Sequence

from exactmt.errors import InputError
from exactmt.text.lines import quote
from exactmt.text.numerals import NUMBER, has_decimal_comma, is_number, parse_number

_LARGEST = 1e100
"""Products and sums of values below this cannot overflow."""
_LISTED_NAMES = 12
# Early versions of cdec write `a=1;b=2`.
_JOINED = re.compile(f"(=(?:{NUMBER}));(?=[^\\s=]+=)", re.IGNORECASE)


class _Unnamed(str):
    """A name that we gave. It equals the same name in a file of weights."""


def is_unnamed(name: str) -> bool:
    return isinstance(name, _Unnamed)


def parse_features(
    text: str, noun: str = "value", split: Callable[[str], Sequence[str]] = str.split
) -> dict[str, tuple[float, ...]]:
    """The values of each name. Numbers before the first name are called f1, f2 and so on.

    `noun` is what a message calls a number, and `split` cuts the text into tokens.
    """
    features: dict[str, tuple[float, ...]] = {}
    name = None
    for token in split(_JOINED.sub(r"\1 ", text) if ";" in text else text):
        if is_number(token):
            key = name or _Unnamed(f"f{len(features) + 1}")
            features[key] = (*features.get(key, ()), _number(token))
            continue
        name, values = _split_name(token, noun)
        # Old versions of Moses repeat a label such as `lm:` to go on with its values.
        if name in features and not token.endswith(":"):
            raise InputError(f"the feature {name} appears twice; give each feature its own name")
        features[name] = (*features.get(name, ()), *map(_number, values))
    for name, numbers in features.items():
        if not numbers:
            raise InputError(f"the feature {name} has no {noun}; write a number after it")
    return features


def describe(features: dict[str, int]) -> str:
    """Feature names for a message, each with its number of components if it has several."""
    return some_names(
        [name if size == 1 else f"{name} ({size} values)" for name, size in features.items()]
    )


def some_names(names: Collection[str], most: int = _LISTED_NAMES) -> str:
    """The first few for a message, and how many more there are. A sparse list has thousands."""
    more = len(names) - most
    return ", ".join(list(names)[:most]) + (f" and {more:,} more" if more > 0 else "")


def _split_name(token: str, noun: str) -> tuple[str, list[str]]:
    # The last separator counts, since names such as `p(e=f|x)` may hold one too.
    cut = max(token.rfind("="), token.rfind(":"))
    if cut < 1:
        if has_decimal_comma(token):
            raise InputError(f"the {noun} {quote(token)} has a decimal comma; use a decimal point")
        raise InputError(
            f"the {noun} {token[:40]!r} is no number, nor a feature name; write name=1 or name= 1 2"
        )
    values = token[cut + 1 :]
    return token[:cut], values.split(",") if values else []


def _number(token: str) -> float:
    value = parse_number(token)
    if not abs(value) < _LARGEST:
        raise InputError(f"the value {token[:40]!r} is not a usable number; write a finite one")
    return value
