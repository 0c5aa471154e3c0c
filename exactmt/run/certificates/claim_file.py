"""Reads a certificate file of any size. Its claims wait on disk until they are checked."""

import math
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, Any

from exactmt.errors import InputError
from exactmt.text.json_stream import BYTES_PER_CHARACTER, JsonStream, ValueTooLong
from exactmt.text.limits import check_held, holding
from exactmt.text.streams import display_name

MAX_CLAIM_CHARACTERS = 4_000_000

_FORMAT = 1
_WHAT = "certificate file"
_MADE_BY = "give the file that solve --certificate FILE wrote"
_SPOOL_BYTES = 4 << 20
_BYTES_PER_CLAIM = 500  # of its number and place, here and in the command


@dataclass
class Claims:
    """Iterating gives the JSON text of each."""

    spool: IO[bytes]
    places: dict[int, tuple[int, int]] = field(default_factory=dict)
    """By sentence number: where the text starts in `spool`, and its size."""
    sources: dict[int, str] = field(default_factory=dict)
    signature: str | None = None

    def __len__(self) -> int:
        return len(self.places)

    def __iter__(self) -> Iterator[str]:
        for start, size in self.places.values():
            self.spool.seek(start)
            yield self.spool.read(size).decode()

    def only(self, numbers: Iterable[int]) -> "Claims":
        return replace(self, places={number: self.places[number] for number in numbers})


@contextmanager
def open_claims(file: str | Path, gigabytes: float | None = None) -> Iterator[Claims]:
    """Reads the whole file first, so that no claim of a damaged one is said to hold."""
    name, memory = display_name(file), 1e9 * (gigabytes or math.inf)
    longest = int(min(MAX_CLAIM_CHARACTERS, memory / BYTES_PER_CHARACTER))
    stream = JsonStream(file, _WHAT, _MADE_BY, longest)
    with tempfile.SpooledTemporaryFile(_SPOOL_BYTES) as spool:
        claims = Claims(spool)
        try:
            with holding(file, _WHAT):
                _read(stream, claims, name, memory)
            spool.flush()
        except ValueTooLong:
            fix = _MADE_BY if longest == MAX_CLAIM_CHARACTERS else "raise --memory-limit"
            problem = f"one entry is longer than the limit of {longest:,} characters; {fix}"
            raise InputError(problem, name, stream.line()) from None
        except OSError as error:
            problem = f"no temporary copy of the file can be written ({error.strerror})"
            raise InputError(f"{problem}; set TMPDIR to a folder with room", name) from None
        yield claims


def _read(stream: JsonStream, claims: Claims, name: str, memory: float) -> None:
    keys = set()
    for key in stream.document_keys():
        if key == "sentences" and stream.peek() == "[":
            _read_sentences(stream, claims, name, memory)
        else:
            _read_field(key, stream.value()[0], claims, name)
        keys.add(key)
    if not claims:
        raise InputError(f"the file has no sentences; {_MADE_BY}", name)
    if "format" not in keys:
        _read_field("format", None, claims, name)


def _read_field(key: str, value: Any, claims: Claims, name: str) -> None:
    if key == "format" and value != _FORMAT:
        raise InputError(f"the file is not of format {_FORMAT}, which this release reads", name)
    if key == "objective" and value != "viterbi":
        problem = "certificates do not cover the summed objective (--objective marginal)"
        raise InputError(f"{problem}; {_MADE_BY}", name)
    if key == "signature" and isinstance(value, str):
        claims.signature = value


def _read_sentences(stream: JsonStream, claims: Claims, name: str, memory: float) -> None:
    characters = 0
    for place in stream.items():
        claim, text = stream.value()
        number = claim.get("sentence") if isinstance(claim, dict) else None
        if type(number) is not int or not 0 < number < 10**18 or number in claims.places:
            raise InputError(f"entry {place} has no sentence number of its own; {_MADE_BY}", name)
        if claim.get("nbest") is not None:
            raise InputError(f"certificates do not cover n-best lists; {_MADE_BY}", name)
        if isinstance(source := claim.get("source"), str):
            claims.sources[number], characters = source, characters + len(source)
        del claim  # Or two would be held at once.
        check_held(characters, place, name, f"source text of the {_WHAT}")
        if 4 * characters + _BYTES_PER_CLAIM * place > memory:
            problem = f"the memory limit was reached at entry {place:,}; raise --memory-limit"
            raise InputError(problem, name, stream.line())
        claims.places[number] = claims.spool.tell(), claims.spool.write(text.encode())
