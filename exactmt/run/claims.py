"""Hands results and certificate files to the checker."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from exactmt.arguments import expect, refuse
from exactmt.errors import InputError
from exactmt.model.model import Model
from exactmt.results import Result
from exactmt.settings import Limits, SearchSpace
from exactmt.text.limits import holding
from exactmt.text.lines import read_lines
from exactmt.text.streams import display_name
from exactmt.verify.basics import Meter, Refusal
from exactmt.verify.claim import check_claim

_FORMAT = 1
_MADE_BY = "give the file that solve --certificate FILE wrote"
_MODEL_DEFAULTS, _NO_LIMITS = SearchSpace(), Limits()


@dataclass(frozen=True)
class Verdict:
    """True if the claim holds."""

    holds: bool
    reason: str | None = None
    """Why the claim is refused. That need not mean that it is false."""

    def __bool__(self) -> bool:
        return self.holds


def verify_result(
    model: Model,
    result: Result | Mapping[str, Any],
    space: SearchSpace = _MODEL_DEFAULTS,
    limits: Limits = _NO_LIMITS,
) -> Verdict:
    """Checks what `solve` returned with a certificate, or one of the `sentences` of its JSON."""
    expect(model=(model, Model), space=(space, SearchSpace), limits=(limits, Limits))
    if isinstance(result, Result):
        steps = [
            {"span": [option.start, option.end], "target": " ".join(option.target)}
            for option in result.derivation or ()
        ]
        result = vars(result) | {"derivation": steps, "translation": result.translation}
    elif not isinstance(result, Mapping):
        refuse("result", result, "give what solve returns, or one sentence of its JSON as a dict")
    try:
        check_claim(model, result, space, Meter(limits))
    except Refusal as refusal:
        return Verdict(False, str(refusal))
    except MemoryError:
        return Verdict(False, "the check ran out of memory")
    return Verdict(True)


def read_claims(file: str | Path) -> tuple[dict[int, dict[str, Any]], object]:
    """The claims by sentence number, and the signature that the file gives."""
    name, lines = display_name(file), read_lines(file, "certificate file", compose=False)
    try:
        with holding(file, "certificate file"):
            document = json.loads("\n".join(lines), object_pairs_hook=_unambiguous)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        detail = error.msg if isinstance(error, json.JSONDecodeError) else str(error).split(";")[0]
        problem = f"the file is damaged, or no JSON ({detail}); {_MADE_BY}"
        raise InputError(problem, name, getattr(error, "lineno", None)) from None
    sentences = document.get("sentences") if isinstance(document, dict) else None
    if not isinstance(sentences, list) or not sentences:
        raise InputError(f"the file has no sentences; {_MADE_BY}", name)
    if document.get("format") != _FORMAT:
        raise InputError(f"the file is not of format {_FORMAT}, which this release reads", name)
    if document.get("objective", "viterbi") != "viterbi":
        problem = "certificates do not cover the summed objective (--objective marginal)"
        raise InputError(f"{problem}; {_MADE_BY}", name)
    claims: dict[int, dict[str, Any]] = {}
    for place, claim in enumerate(sentences, 1):
        number = claim.get("sentence") if isinstance(claim, dict) else None
        if type(number) is not int or not 0 < number < 10**18 or number in claims:
            raise InputError(f"entry {place} has no sentence number of its own; {_MADE_BY}", name)
        if claim.get("nbest") is not None:
            raise InputError(f"certificates do not cover n-best lists; {_MADE_BY}", name)
        claims[number] = claim
    return claims, document.get("signature")


def _unambiguous(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Of two values for one key, a reader might see the one that was not checked."""
    if len(values := dict(pairs)) < len(pairs):
        raise ValueError("an object has one key twice")
    return values
