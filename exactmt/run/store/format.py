"""The bytes of one stored result: a JSON object with a checksum.

Users keep these files across releases. Keys may be added; any other change needs a new `FORMAT`.
"""

import hashlib
import json
from dataclasses import dataclass
from typing import Any

from exactmt.model.option import Derivation, Option
from exactmt.results import Candidate, Proof, Result
from exactmt.version import __version__

FORMAT = 1

PROVER = 3
"""The prover's revision; an entry without one is of revision 1. Raise it with each mended false
proof, and have `Audit` refuse the earlier entries that the fault could have spoilt."""


@dataclass(frozen=True, repr=False)
class StoredResult(Result):
    """A result that was read from the store. `seconds` is what its proof took at the time."""


def encode_entry(result: Result, question: dict[str, Any]) -> bytes:
    proof, nbest = result.proof, result.nbest
    answer = {
        "status": result.status,
        "score": result.score,
        "upper_bound": result.upper_bound,
        "seconds": result.seconds,
        "note": result.note,
        "derivation": None if result.derivation is None else _rows(result.derivation),
        "proof": proof and [proof.solver, proof.variables, proof.constraints],
        "floor": proof and proof.floor,
        "whole_variables": proof and proof.whole_variables,
        "certificate": result.certificate,
        "nbest": nbest and [[entry.score, _rows(entry.derivation)] for entry in nbest],
    }
    versions = {"format": FORMAT, "exactmt": __version__, "prover": PROVER}
    entry = {**versions, "question": question, "answer": answer}
    return _canonical({**entry, "sha256": _checksum(entry)}) + b"\n"


def decode_entry(data: bytes, question: dict[str, Any]) -> tuple[StoredResult, int]:
    """The answer to `question` and its prover's revision. Raises ValueError for anything else."""
    try:
        entry = json.loads(data)
        intact = entry.pop("sha256") == _checksum(entry)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        intact = False
    if not intact:
        raise ValueError("it is damaged")
    if entry.get("format") != FORMAT:
        raise ValueError("it has another format")
    if entry["question"] != question:
        raise ValueError("it belongs to another sentence or model")
    answer = entry["answer"]
    rows, proof, nbest = answer["derivation"], answer["proof"], answer["nbest"]
    if proof is not None:
        solver, variables, constraints = proof[:3]
        proof = Proof(
            solver, variables, constraints, answer.get("floor"), answer.get("whole_variables")
        )
    if nbest is not None:
        nbest = tuple(Candidate(_derivation(entry_rows), score) for score, entry_rows in nbest)
    result = StoredResult(
        source=question["source"],
        status=answer["status"],
        derivation=None if rows is None else _derivation(rows),
        score=answer["score"],
        upper_bound=answer["upper_bound"],
        seconds=answer["seconds"],
        proof=proof,
        nbest=nbest,
        note=answer["note"],
        certificate=answer.get("certificate"),
    )
    return result, entry.get("prover", 1)


def _rows(derivation: Derivation) -> list[list[Any]]:
    return [[o.start, o.end, o.target, o.score, o.features, o.rank, o.copied] for o in derivation]


def _derivation(rows: list[list[Any]]) -> Derivation:
    return tuple(
        Option(start, end, tuple(target), score, tuple(features), rank, copied)
        for start, end, target, score, features, rank, copied in rows
    )


def _checksum(entry: dict[str, Any]) -> str:
    return hashlib.sha256(_canonical(entry)).hexdigest()


def _canonical(entry: dict[str, Any]) -> bytes:
    # `item` turns a NumPy scalar into the Python number that it holds.
    return json.dumps(entry, sort_keys=True, default=lambda scalar: scalar.item()).encode()
