"""Hold the parts of a printed score, the LM's and an n-best list's features, against the model."""

from exactmt.analysis.diagnosis.claims import Claim, Unit, agrees, tolerance
from exactmt.corpus.outputs.printed import Figure
from exactmt.model.model import Model


def wrong_lm(model: Model, claim: Claim, unit: Unit) -> tuple[float, float] | None:
    """A printed LM score that is wrong, and the right one. It depends on the words alone."""
    for figure, values in _lm_scores(model, claim, unit):
        if not any(agrees(figure, value) for value in values):
            return figure.value, values[0]
    return None


def _lm_scores(model: Model, claim: Claim, unit: Unit) -> list[tuple[Figure, list[float]]]:
    """Each printed LM score, with the values that it may rightly have, the likeliest first."""
    names, parts, derivation = model.conventions, claim.printed.parts, claim.best.derivation
    if names.skips_end and not all(option.target for option in derivation):
        return []  # Whether </s> counts then depends on the derivation.
    if claim.printed.is_list:
        return [
            (parts[name][0], [score * factor for factor in (names.lm_scale, 1, unit.factor)])
            for name, lm in model.language_models.items()
            if name in parts
            for score in [model.lm_score(derivation, lm)]
        ]
    # The course's -v prints as LM all that is not the table's score.
    if any(any(model.weights[name]) for name in set(model.weights) - {*names.lms, *names.tables}):
        return []
    score = model.lm_score(derivation)
    values = [score * weight * each for weight in (model.lm_weight, 1) for each in (unit.factor, 1)]
    return [(own[0], values) for name, own in parts.items() if name.upper() == "LM"]


def has_other_weights(model: Model, claim: Claim, unit: Unit) -> bool:
    """Whether an n-best entry has all the features, and the weights do not give them its total."""
    parts, names = claim.printed.parts, model.conventions
    total, margin = 0.0, unit.tolerance(claim)
    for name, weights in model.weights.items():
        if len(parts.get(name, ())) == len(weights):
            for weight, figure in zip(weights, parts[name], strict=True):
                total += weight * figure.value
                # A count is exact.
                margin += abs(weight) * tolerance(figure) if figure.step < 1 else 0.0
        elif name == names.copies:
            total += claim.unknown_penalty
        elif any(weights):
            return False
    return claim.printed.is_list and abs(unit.total(claim) - total) > margin
