"""The one JSON document that a command prints under `--json`."""

import json
import math
import re
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import IO, TYPE_CHECKING, Any

from exactmt.settings import SearchSpace
from exactmt.version import __version__

if TYPE_CHECKING:
    from exactmt.model.model import Model

FORMAT = 1

# JSON escapes the controls below the space. A terminal obeys these too, and some readers
# split lines at them.
_RAW_CONTROLS = re.compile("[\x7f-\x9f\u2028\u2029]")
_SPOOL_BYTES = 4 << 20


def signature(model: "Model", space: SearchSpace) -> str:
    """Names all that a score depends on: totals are comparable where their signatures agree."""
    space = model.resolve(space)
    parts = {
        "model": model.fingerprint[:12],
        "lm": model.lm.fingerprint[:12],
        "reordering": space.reordering,
        "k": space.k or "all",
        "unknown": space.unknown,
        "base": "e" if space.log_base == math.e else f"{space.log_base:g}",
    }
    if flags := model.conventions.flags:
        parts["flags"] = " ".join(flags)
    parts["version"] = __version__
    return "|".join(f"{name}:{value}" for name, value in parts.items())


def print_json(document: Mapping[str, Any]) -> None:
    """Prints `document` with the format's version, and with null for NaN and infinities."""
    print(_dumps({"format": FORMAT, **document}), flush=True)


class SentenceList:
    """A document's `sentences`, one a line, which wait on disk until the totals are known."""

    def __init__(self, spool: IO[str]) -> None:
        self._spool = spool
        self._separator = "\n"

    def add(self, sentence: Mapping[str, Any]) -> None:
        self._spool.write(self._separator + _dumps(sentence))
        self._separator = ",\n"

    def document(self, head: Mapping[str, Any]) -> Iterator[str]:
        """The text of `head` with the sentences, in pieces."""
        yield _dumps({"format": FORMAT, **head}).removesuffix("}") + ', "sentences": ['
        self._spool.seek(0)
        while piece := self._spool.read(1 << 16):
            yield piece
        yield "\n]}\n"

    def print(self, head: Mapping[str, Any]) -> None:
        sys.stdout.writelines(self.document(head))
        sys.stdout.flush()


@contextmanager
def sentence_list() -> Iterator[SentenceList]:
    with tempfile.SpooledTemporaryFile(_SPOOL_BYTES, "w+", encoding="utf-8") as spool:
        yield SentenceList(spool)


def print_json_sentences(
    sentences: Iterable[Mapping[str, Any]], head: Callable[[], Mapping[str, Any]]
) -> None:
    """Prints `head()` with a list of `sentences`, without holding them in memory.

    `head` is called after the last sentence, so that it can give totals. Nothing is printed
    before then: an interrupted run leaves no half document.
    """
    with sentence_list() as listed:
        for sentence in sentences:
            listed.add(sentence)
        listed.print(head())


def _dumps(value: object) -> str:
    text = json.dumps(_finite(value), ensure_ascii=False, allow_nan=False)
    return _RAW_CONTROLS.sub(lambda match: f"\\u{ord(match[0]):04x}", text)


def _finite(value: object) -> object:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return value
