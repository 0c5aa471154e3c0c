"""Which of a file's numbers are model scores, and in what unit they are printed."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean, median

import numpy as np

from exactmt.analysis.diagnosis.derivations import OutputLine
from exactmt.analysis.diagnosis.fitting import Guesses, fit
from exactmt.analysis.lines import Translation
from exactmt.corpus.outputs.decoder_output import DecoderOutput
from exactmt.corpus.outputs.printed import Figure, Printed, score_readings
from exactmt.model.model import Model
from exactmt.model.option import target_words
from exactmt.results import TOLERANCE, Candidate

_SINGLE_PRECISION = 5e-6
"""The share of a sum that adding in 32-bit floats, as Moses does, can lose."""
_BASES = (1.0, math.log(10), 1 / math.log(10), math.log2(10), 1 / math.log(2))
"""What turns a score into one in another log base."""
_LEAST_RESCALING = 0.01
"""A factor nearer to 1 is no choice of unit: it would only hide a small fault."""
_MOST_SCATTER = 0.2
_MOST_RATIO = 1.5


@dataclass
class Claim:
    """What a decoder printed of one line, beside what the model makes of that line."""

    line: OutputLine
    printed: Printed
    best: Candidate
    """The line's best derivation."""
    unknown_penalty: float
    """The part of its score that Moses leaves as it is when it scales the weights."""
    derivations: list[Candidate] = field(default_factory=list)
    """Others that the decoder may have taken."""
    floor: float = math.inf
    """Every derivation that scores more is among them."""
    is_capped: bool = True
    """Whether no derivation in any search space scores more than the best of them."""

    @property
    def translation(self) -> Translation:
        assert self.line.graded.translation is not None
        return self.line.graded.translation


@dataclass(frozen=True)
class Unit:
    """The factor between the model's scores and the printed ones."""

    factor: float = 1.0
    spares_unknown: bool = False
    """Whether the penalty for unknown words is printed without it."""

    def total(self, claim: Claim) -> float:
        """The printed total, in the model's unit."""
        spared = claim.unknown_penalty if self.spares_unknown else 0.0
        return (claim.printed.total.value - spared) / self.factor + spared

    def tolerance(self, claim: Claim) -> float:
        return tolerance(claim.printed.total) / abs(self.factor)

    def matches(self, claim: Claim, score: float | None) -> bool:
        return score is not None and abs(self.total(claim) - score) <= self.tolerance(claim)


def tolerance(figure: Figure) -> float:
    """A whole last digit, since it may have been cut off and not rounded."""
    return max(figure.step, TOLERANCE) + _SINGLE_PRECISION * abs(figure.value)


def agrees(figure: Figure, value: float) -> bool:
    return abs(figure.value - value) <= tolerance(figure)


def claims_of(model: Model, lines: Sequence[OutputLine], output: DecoderOutput) -> list[Claim]:
    """The lines' claims, read so that their totals are nearest to a multiple of the model's."""
    best = {
        line.number: Candidate(own.derivation, own.score)
        for line in lines
        if (own := line.graded.translation) and own.derivation and own.score is not None
    }
    scored = [line for line in lines if line.number in best]
    names = model.conventions
    per_copy = model.weights[names.copies][0] * names.copy_value if names.copies else 0.0

    def claims(reading: Mapping[int, Printed]) -> list[Claim]:
        return [
            Claim(line, reading[line.number], own, per_copy * sum(o.copied for o in own.derivation))
            for line in scored
            if line.number in reading
            for own in [best[line.number]]
        ]

    readings = score_readings(output, {line.number: line.text for line in scored})
    found = min(map(claims, readings), key=_scatter, default=[])
    return [] if _are_other_figures(found) else found


def _ratio(claims: Sequence[Claim]) -> float:
    ratios = [each.printed.total.value / each.best.score for each in claims if each.best.score]
    return median(ratios or [1.0]) or 1.0


def _scatter(claims: Sequence[Claim]) -> float:
    """How far the totals are from one multiple of the scores, as a share of those."""
    ratio = _ratio(claims)
    errors = (abs(each.printed.total.value / ratio - each.best.score) for each in claims)
    scatter = fmean(errors) / (fmean(abs(each.best.score) for each in claims) or 1.0)
    # Rounding alone must not choose between readings.
    return max(scatter, TOLERANCE)


def units(claims: Sequence[Claim]) -> list[Unit]:
    """The units to try: one that the totals prove, or else the likely ones in order."""
    if 2 * sum(Unit().matches(each, each.best.score) for each in claims) > len(claims):
        return [Unit()]
    fits = {spares: fit(_scalings(claims, spares), None) for spares in (False, True)}
    spares, best = max(fits.items(), key=lambda pair: pair[1].matched)
    is_rescaled = best.constant != 0 and abs(abs(best.constant) - 1) > _LEAST_RESCALING
    if best.is_decisive and is_rescaled and 4 * best.matched >= len(claims):
        return [Unit(best.constant, spares)]
    ratio = _ratio(claims)
    bases = [1.0, *(base for base in _BASES if _is_near(abs(ratio), base))]
    factors = [*(math.copysign(base, ratio) for base in bases), 1.0]
    return [Unit(factor) for factor in dict.fromkeys(factors)]


def nearest(claims: Sequence[Claim], candidates: Sequence[Unit]) -> Unit:
    ratio = _ratio(claims)
    return min(candidates, key=lambda unit: abs(ratio / unit.factor - 1))


def _is_near(ratio: float, base: float) -> bool:
    return 1 / _MOST_RATIO <= ratio / base <= _MOST_RATIO


def _scalings(claims: Sequence[Claim], spares_unknown: bool) -> list[Guesses]:
    return [
        Guesses(
            total.value,
            tolerance(total),
            base=np.array([spared]),
            term=np.array([claim.best.score - spared]),
            scope=_MOST_SCATTER * abs(total.value),
        )
        for claim in claims
        for total, spared in [(claim.printed.total, claim.unknown_penalty if spares_unknown else 0)]
    ]


def look_like_scores(claims: Sequence[Claim]) -> bool:
    """Whether totals that match nothing are still a model's log scores of these lines."""
    # Of positive numbers, only a name says that they are costs.
    ratio = abs(_ratio(claims)) if claims[0].printed.is_named else _ratio(claims)
    return _scatter(claims) <= _MOST_SCATTER and any(_is_near(ratio, base) for base in _BASES)


def _are_other_figures(claims: Sequence[Claim]) -> bool:
    """Whether the numbers are right, but are no totals of these lines.

    They may be scores per word, the LM's alone, or other lines', as several processes print them.
    """
    doubted = [each for each in claims if not Unit().matches(each, each.best.score)]
    totals = np.array([each.best.score for each in claims])

    def is_other(claim: Claim) -> bool:
        printed, words = claim.printed, len(target_words(claim.best.derivation))
        values = [claim.best.score / count for count in (words, words + 1) if count]
        if not printed.is_named and not printed.is_list:
            values.append(claim.translation.lm or 0.0)
        # A total of few digits matches one of many by chance.
        if printed.total.step <= TOLERANCE:
            values.append(totals[np.argmin(abs(totals - printed.total.value))])
        return any(agrees(printed.total, value) for value in values)

    return 2 * sum(map(is_other, doubted)) > max(len(doubted), 2)
