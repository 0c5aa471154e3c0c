"""Hands results, and the claims of a certificate file, to the checker."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from exactmt.arguments import expect, refuse
from exactmt.model.model import Model
from exactmt.results import Result
from exactmt.settings import Limits, SearchSpace
from exactmt.verify.basics import Meter, Refusal
from exactmt.verify.claim import check_claim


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
    space: SearchSpace = SearchSpace(),
    limits: Limits = Limits(),
) -> Verdict:
    """Checks a proof without the search that made it.

    Args:
        model: The model that the proof is about.
        result: What `solve` returned with a certificate, or one of the `sentences` of its JSON.
        space: The search space that `solve` was given.
        limits: The time and memory for the check.

    Returns:
        Whether the claim holds, and if not, why it is refused.
    """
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


def verify_text(model: Model, text: str, space: SearchSpace, limits: Limits) -> Verdict:
    """Checks a claim of `open_claims`. As text it is small, and any nesting of it can be sent."""
    try:
        claim = json.loads(text)
    except RecursionError:
        return Verdict(False, "the claim is nested too deeply")
    return verify_result(model, claim, space, limits)
