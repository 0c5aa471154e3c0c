"""Checks the types of what the public functions are given, and says how to mend a wrong one."""

import os
import reprlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NoReturn

from exactmt.errors import InputError

Sentence = str | Sequence[str]
"""Words with spaces between them, or a list of words."""

_FIXES = {
    "Model": "give the Model that load_model(table, lm) or load_moses(ini) returns",
    "NBestList": "give the list that read_nbest(path) returns",
    "SearchSpace": 'give a SearchSpace, such as SearchSpace(reordering="swap", k=5)',
    "SolveSettings": "give SolveSettings, such as SolveSettings(nbest=10)",
    "BeamSettings": "give BeamSettings, such as BeamSettings(stack_size=10)",
    "Limits": "give Limits, such as Limits(seconds=10)",
}
_BLANKS = frozenset(" \t\n\r\v\f")


def refuse(name: str, value: object, fix: str) -> NoReturn:
    shown = "None" if value is None else f"of type {type(value).__name__}"
    if isinstance(value, str | bytes | int | float | list | tuple | dict):
        shown = f"the {type(value).__name__} {reprlib.repr(value)}"
    raise InputError(f"`{name}` is {shown}; {fix}")


def expect(**arguments: tuple[object, type]) -> None:
    """`expect(space=(space, SearchSpace))` refuses a `space` of any other type."""
    for name, (value, kind) in arguments.items():
        if not isinstance(value, kind):
            refuse(name, value, _FIXES.get(kind.__name__, f"give a {kind.__name__}"))


def expect_path(name: str, value: object) -> None:
    if not isinstance(value, str | os.PathLike):
        refuse(name, value, "give the name of a file, as a str or a Path")


def as_sentence(name: str, value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bytes):
        refuse(name, value, "decode it to a str")
    if isinstance(value, set | frozenset):
        refuse(name, value, "give the words in order, as a list")
    words = list(_iterable(name, value, "give a sentence as a str, or as a list of words"))
    if not all(isinstance(word, str) for word in words):
        refuse(name, words, "give one sentence, as a str or as a list of words that are each a str")
    if any(not _BLANKS.isdisjoint(str(word).strip()) for word in words):
        refuse(name, words, "give one sentence, whose words hold no spaces; a Runner takes several")
    return " ".join(map(str, words))


def as_sentences(name: str, values: object) -> list[str]:
    return list(iter_sentences(name, values))


def iter_sentences(name: str, values: object) -> Iterator[str]:
    """Refuses `values` at once if it is no series of sentences, and each sentence as it is read."""
    series = as_series(name, values)
    return (as_sentence(f"{name}[{index}]", value) for index, value in enumerate(series))


def as_series(name: str, values: object, of: str = "sentences") -> Iterable[object]:
    """`values` if it can be iterated over. A str is refused: its items would be letters."""
    if isinstance(values, str):
        refuse(name, values, f"give a list of {of}, such as [{reprlib.repr(values)}]")
    reading = ", such as read_source(path) returns" if of == "sentences" else ""
    return _iterable(name, values, f"give a list of {of}{reading}")


def _iterable(name: str, values: object, fix: str) -> Iterable[object]:
    if isinstance(values, bytes | Mapping) or not isinstance(values, Iterable):
        refuse(name, values, fix)
    return values
