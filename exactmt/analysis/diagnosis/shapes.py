"""Name a fault by the shape of the difference between printed scores and the model's."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from exactmt.analysis.diagnosis.claims import Claim, Unit, agrees
from exactmt.analysis.diagnosis.findings import Example, Finding
from exactmt.analysis.diagnosis.fitting import Fit, Guesses, fit, regress
from exactmt.analysis.diagnosis.scorer import Scorer
from exactmt.analysis.diagnosis.suspects import SUSPECTS, Suspect
from exactmt.model.model import Model
from exactmt.model.weights import Weights
from exactmt.results import Candidate

_LEAST_SHARE = 0.8
"""A fault must explain this share of the lines. On a few, the derivation taken may be missing."""
_SCREENED_LINES = 6
_WEIGHT_DIGITS = 5


@dataclass(frozen=True)
class Shape:
    model: Model
    suspect: Suspect
    constant: float
    shortest: Claim
    """The shortest line that it explains."""

    def finding(self, evidence: str, sentences: Sequence[int], example: Example) -> Finding:
        return self.suspect.finding(self.model, self.constant, evidence, True, sentences, example)


def best_shape(
    scorer: Scorer, claims: Sequence[Claim], unit: Unit, lm_differs: bool
) -> Shape | None:
    """The suspect that explains most of these printed totals, if it explains nearly all.

    `lm_differs` says that the printed LM scores are wrong too.
    """
    if not claims:
        return None
    derivations = [_taken(scorer, claim, unit) for claim in claims]
    # No weight can change a feature's own value.
    fixed_only = lm_differs and claims[0].printed.is_list
    fits: list[tuple[Fit, Suspect]] = []
    for suspect in SUSPECTS:
        if suspect.constant is None and fixed_only:
            continue
        guesses: list[Guesses] = []
        # Most suspects fail on the first few lines.
        for size in (_SCREENED_LINES, len(claims)):
            pairs = list(zip(claims, derivations, strict=True))[len(guesses) : size]
            guesses += [_guesses(scorer, suspect, claim, own, unit) for claim, own in pairs]
            found = fit(guesses, suspect.constant)
            if 2 * found.matched < len(guesses):
                break
        else:
            fits.append((found, suspect))
    fits = [pair for pair in fits if _is_convincing(pair[0])]
    if not fits and not fixed_only:
        fits = _reweighted(scorer, claims, derivations, unit)
    if not fits:
        return None
    found, suspect = max(fits, key=lambda pair: pair[0].matched)
    return Shape(scorer.model, suspect, found.constant, claims[found.matches.index(True)])


def _is_convincing(found: Fit) -> bool:
    return found.is_decisive and found.matched >= _LEAST_SHARE * len(found.matches)


def _taken(scorer: Scorer, claim: Claim, unit: Unit) -> list[Candidate]:
    """The derivations that the decoder may have taken: if any, those with its printed TM score."""
    known = list({each.derivation: each for each in claim.derivations or [claim.best]}.values())
    printed = [own[0] for name, own in claim.printed.parts.items() if name.upper() == "TM"]
    alike = [
        each
        for each in known
        if printed and agrees(printed[0], unit.factor * sum(map(scorer.table, each.derivation)))
    ]
    return alike or known


def _guesses(
    scorer: Scorer, suspect: Suspect, claim: Claim, derivations: list[Candidate], unit: Unit
) -> Guesses:
    terms = [np.atleast_1d(suspect.term(scorer, each.derivation)) for each in derivations]
    base = np.repeat([each.score for each in derivations], list(map(len, terms)))
    return _line(claim, unit, base, np.concatenate(terms).astype(float))


def _line(claim: Claim, unit: Unit, base: np.ndarray, term: np.ndarray) -> Guesses:
    total = unit.total(claim)
    return Guesses(total, unit.tolerance(claim), base, term, abs(total - claim.best.score))


def _reweighted(
    scorer: Scorer, claims: Sequence[Claim], derivations: list[list[Candidate]], unit: Unit
) -> list[tuple[Fit, Suspect]]:
    """The suspect that has other weights for several features at once, if there is one."""
    model = scorer.model
    lines, features = [], []
    for claim, own in zip(claims, derivations, strict=True):
        rows = _feature_rows(model, claim, own)
        features.append(rows)
        base = rows @ np.concatenate(list(model.weights.values()))
        lines.append(_line(claim, unit, base, np.zeros(len(base))))
    found, changes = regress(lines, features)
    if not _is_convincing(found):
        return []
    weights: Weights = {}
    for name, own_weights in model.weights.items():
        own_changes, changes = changes[: len(own_weights)], changes[len(own_weights) :]
        if np.round(own_changes, _WEIGHT_DIGITS - 1).any():
            weights[name] = tuple(np.round(own_weights + own_changes, _WEIGHT_DIGITS) + 0.0)
    suspect = Suspect(
        "weights",
        "other_weights",
        "has other weights",
        "Grade it with the weights that it ran with.",
        term=lambda scorer, derivation: 0.0,
        weights=lambda model, constant: weights,
    )
    return [(found, suspect)]


def _feature_rows(model: Model, claim: Claim, derivations: list[Candidate]) -> np.ndarray:
    """A row for each derivation or, where an n-best list prints the features, one of those."""
    parts = claim.printed.parts if claim.printed.is_list else {}
    printed = {
        name: tuple(figure.value for figure in parts[name])
        for name, weights in model.weights.items()
        if len(parts.get(name, ())) == len(weights)
    }
    if set(model.conventions.tables) <= set(printed):
        derivations = derivations[:1]
    values = (model.feature_values(each.derivation) | printed for each in derivations)
    return np.unique([np.concatenate(list(each.values())) for each in values], axis=0)
