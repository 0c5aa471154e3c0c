"""The one JSON document that a command prints under `--json`."""

import json
import math
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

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
        "version": __version__,
    }
    return "|".join(f"{name}:{value}" for name, value in parts.items())


def print_json(document: Mapping[str, Any]) -> None:
    """Prints `document` with the format's version, and with null for NaN and infinities."""
    print(_dumps({"format": FORMAT, **document}), flush=True)


def print_json_sentences(
    sentences: Iterable[Mapping[str, Any]], head: Callable[[], Mapping[str, Any]]
) -> None:
    """Prints `head()` with a list of `sentences`, one a line, without holding them in memory.

    `head` is called after the last sentence, so that it can give totals. Nothing is printed
    before then: an interrupted run leaves no half document.
    """
    with tempfile.SpooledTemporaryFile(_SPOOL_BYTES, "w+", encoding="utf-8") as spool:
        for index, sentence in enumerate(sentences):
            spool.write((",\n" if index else "\n") + _dumps(sentence))
        opening = _dumps({"format": FORMAT, **head()}).removesuffix("}")
        sys.stdout.write(f'{opening}, "sentences": [')
        spool.seek(0)
        shutil.copyfileobj(spool, sys.stdout)
    print("\n]}", flush=True)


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
