"""The JSON of `solve`, `beam` and `score`."""

from dataclasses import asdict
from typing import Any

from exactmt.model.model import Model
from exactmt.model.option import Derivation
from exactmt.report.formats.moses_output import candidates, translation_line
from exactmt.report.tally import ResultTally, ScoreTally, score_values
from exactmt.results import Result, Score
from exactmt.run.store.format import StoredResult


def result_json(model: Model, number: int, result: Result, nbest: bool) -> dict[str, Any]:
    sentence = {
        "sentence": number,
        "source": result.source,
        "translation": _printed(model, result.derivation),
        "score": result.score,
        "upper_bound": result.upper_bound,
        "status": result.status,
        "seconds": round(result.seconds, 6),
        **_derivation_json(model, result.derivation),
        "proof": None if result.proof is None else asdict(result.proof),
        "stored": isinstance(result, StoredResult),
        "note": result.note,
        "certificate": result.certificate,
    }
    if nbest:
        sentence["nbest"] = [
            {
                "translation": _printed(model, candidate.derivation),
                "score": candidate.score,
                **_derivation_json(model, candidate.derivation),
            }
            for candidate in candidates(result)
        ]
    return sentence


def result_totals_json(tally: ResultTally) -> dict[str, Any]:
    return {
        "total": tally.score.value,
        "partial_total": tally.score.partial,
        **{status: tally.statuses[status] for status in ("optimal", "feasible", "infeasible")},
        "stored": tally.stored,
    }


def score_json(model: Model, number: int, source: str, score: Score | None) -> dict[str, Any]:
    return {
        "sentence": number,
        "source": source,
        "translation": None if score is None else score.translation,
        "status": "missing" if score is None else score.status,
        **score_values(score),
        **_derivation_json(model, None if score is None else score.derivation),
        "note": None if score is None else score.note,
    }


def score_totals_json(tally: ScoreTally) -> dict[str, Any]:
    statuses = ("scored", "unreachable", "missing", "undecided")
    return {
        "total": {kind: total.value for kind, total in tally.totals.items()},
        "partial_total": {kind: total.partial for kind, total in tally.totals.items()},
        **{status: tally.statuses[status] for status in statuses},
    }


def _printed(model: Model, derivation: Derivation | None) -> str | None:
    return None if derivation is None else translation_line(model.marked(derivation))


def _derivation_json(model: Model, derivation: Derivation | None) -> dict[str, Any]:
    if derivation is None:
        return {"derivation": None, "features": None}
    return {
        "derivation": [
            {"span": [option.start, option.end], "target": " ".join(option.target)}
            for option in derivation
        ],
        "features": model.feature_values(derivation),
    }
