"""The document that `explain --json` prints."""

from dataclasses import asdict
from typing import Any

from exactmt.analysis.explanation import (
    ExplainedTranslation,
    Explanation,
    Lookup,
    ScoredPhrase,
    ScoredWord,
)
from exactmt.model.model import Model
from exactmt.report.wording import explain as wording

Document = dict[str, Any]


def explanation_document(explanation: Explanation, model: Model, signature: str) -> Document:
    sentence = explanation.sentence
    return {
        "signature": signature,
        "sentence": sentence.number,
        "source": sentence.source,
        "status": sentence.status,
        "upper_bound": sentence.upper_bound,
        "note": sentence.note,
        "needs": sentence.needs and asdict(sentence.needs),
        "finding": wording.headline(explanation),
        "translations": [
            _translation(model, each, is_given=at < len(explanation.given))
            for at, each in enumerate(explanation.translations)
        ],
    }


def _translation(model: Model, each: ExplainedTranslation, is_given: bool) -> Document:
    return {
        "translation": each.text,
        "given": is_given,
        "verdict": each.verdict,
        "score": each.score,
        "loss": each.loss,
        "lm": each.lm,
        "marginal": each.translation.marginal,
        **_derived(model, each),
        "words": list(map(_word, each.words)),
        "obstacle": each.obstacle and asdict(each.obstacle),
        "missing_words": list(each.missing_words),
        "note": each.note,
    }


def _derived(model: Model, each: ExplainedTranslation) -> Document:
    best = each.translation
    if best.derivation is None:
        return {"parts": None, "features": None, "derivation": None}
    return {
        "parts": {"lm": best.lm, "table": best.table, "distortion": best.distortion},
        "features": model.feature_values(best.derivation),
        "derivation": [_phrase(model, phrase) for phrase in each.phrases],
    }


def _phrase(model: Model, phrase: ScoredPhrase) -> Document:
    option = phrase.option
    return {
        "span": [option.start, option.end],
        "source": phrase.source,
        "target": " ".join(option.target),
        "score": option.score,
        "table_scores": list(option.features[: model.table.width]),
        "k": option.rank + 1,
        "copied": option.copied,
        "jump": phrase.jump,
        "distortion": phrase.distortion,
        "orientation": phrase.orientation,
        "reordering": phrase.reordering,
    }


def _word(word: ScoredWord) -> Document:
    first = _lookup(word.lookups[0]) if word.lookups else {"ngram": None, "backoff": 0.0}
    document = {"word": word.word, **first, "lm": word.lm}
    if len(word.lookups) > 1:
        document["models"] = {each.model: _lookup(each) for each in word.lookups}
    return document


def _lookup(lookup: Lookup) -> Document:
    return {"ngram": " ".join(lookup.ngram), "backoff": lookup.backoff, "lm": lookup.lm}
