"""Hold the scores that a decoder printed against the model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from exactmt.analysis.diagnosis import claims as reading
from exactmt.analysis.diagnosis.claims import Claim, Unit
from exactmt.analysis.diagnosis.derivations import Deriver, OutputLine, Request, numbers_of, widest
from exactmt.analysis.diagnosis.features import has_other_weights, wrong_lm
from exactmt.analysis.diagnosis.findings import Example, Finding, Kind, PrintedScores
from exactmt.analysis.diagnosis.scorer import Scorer
from exactmt.analysis.diagnosis.shapes import Shape, best_shape
from exactmt.analysis.diagnosis.spans import marked_derivation
from exactmt.analysis.diagnosis.suspects import SUSPECTS
from exactmt.corpus.outputs.decoder_output import DecoderOutput
from exactmt.model.model import Model
from exactmt.settings import SearchSpace

Agreement = Literal["agrees", "lm", "weights", "above", "impossible", "below"]
"""The printed LM score is wrong; the total is not the weighted sum of the printed features; it is
above the line's best derivation; no derivation has it; or a poor one may have it."""

_PROOFS = ("lm", "weights", "above")
_OUTSIDE_THE_LM = ("distortion_penalty", "other_weights")
_NAMED_FEATURES = 3
_FEWEST_LINES = 3
_DERIVATIONS = 200
_EXAMINED_LINES = 30
"""The shortest lines whose other derivations are listed. More would add time and no certainty."""


class Checked(NamedTuple):
    printed: PrintedScores
    finding: Finding | None


class _Account(NamedTuple):
    """The verdicts in one unit, and the fault that explains the differences."""

    unit: Unit
    verdicts: list[Agreement]
    faulty: list[Claim]
    shape: Shape | None

    @property
    def merit(self) -> tuple[int, bool]:
        """The lines that it explains, and whether one suspect does. Free weights fit any unit."""
        if self.shape is None:
            return self.verdicts.count("agrees"), False
        return self.verdicts.count("agrees") + len(self.faulty), self.shape.suspect in SUSPECTS


@dataclass
class ScoreCheck:
    scorer: Scorer
    derive: Deriver
    space: SearchSpace
    """The search space in which the lines were graded."""

    @property
    def model(self) -> Model:
        return self.scorer.model

    def check(
        self, lines: Sequence[OutputLine], output: DecoderOutput, own: SearchSpace
    ) -> Checked | None:
        """The result, or None if the file has no model scores. `own` is the decoder's space."""
        claims = reading.claims_of(self.model, lines, output)
        if not claims:
            return None
        units = reading.units(claims)
        doubted = [each for each in claims if not any(_is_best(each, unit) for unit in units)]
        self._find_derivations(doubted, units, output, own)
        accounts = {unit: self._account(claims, unit) for unit in units}
        account = max(accounts.values(), key=lambda each: each.merit)
        if account.shape is None and not any(_is_best(each, account.unit) for each in claims):
            account = accounts[reading.nearest(claims, units)]
        is_list = bool({"lm", "weights"} & set(account.verdicts)) and claims[0].printed.is_list
        agreeing = sum(_is_best(each, account.unit) for each in claims)
        is_evident = account.shape is not None or is_list or 4 * agreeing >= len(claims)
        if not is_evident and not reading.look_like_scores(claims):
            return None
        printed = PrintedScores(len(claims), len(account.faulty))
        return Checked(printed, self._finding(claims, account) if account.faulty else None)

    def _find_derivations(
        self, claims: list[Claim], units: list[Unit], output: DecoderOutput, own: SearchSpace
    ) -> None:
        unmarked = []
        for claim in claims:
            written = output.written[claim.line.number].text
            if marked := marked_derivation(self.model, claim.line, written, widest(self.space)):
                claim.derivations, claim.floor = [marked], -math.inf
            else:
                claim.derivations = [claim.best]
                unmarked.append(claim)

        def add(chosen: list[Claim], space: SearchSpace, count: int, in_order: bool) -> list[float]:
            requests = [Request(c.line.source, c.line.text, space, count, in_order) for c in chosen]
            answers = self.derive(requests)
            for claim, answer in zip(chosen, answers, strict=True):
                claim.derivations += answer.found
            return [answer.floor for answer in answers]

        examined = unmarked[:_EXAMINED_LINES]
        floors = add(examined, self.space, _DERIVATIONS, False)
        for claim, floor in zip(examined, floors, strict=True):
            claim.floor = floor
        if own.reordering != "monotone":
            add(examined, own, _DERIVATIONS, True)
        if self.space != widest(self.space):
            # The decoder may have had a derivation that the graded space lacks.
            above = [c for c in unmarked if any(unit.total(c) > c.best.score for unit in units)]
            above = [c for c in above if not wrong_lm(self.model, c, units[0])]
            for claim, floor in zip(above, add(above, widest(self.space), 1, False), strict=True):
                claim.is_capped = floor < math.inf

    def _account(self, claims: list[Claim], unit: Unit) -> _Account:
        verdicts = [self._verdict(claim, unit) for claim in claims]

        def those(*wanted: str) -> list[Claim]:
            return [claim for claim, own in zip(claims, verdicts, strict=True) if own in wanted]

        proven, impossible = those(*_PROOFS), those(*_PROOFS, "impossible")
        # A sound decoder has a few totals below the best, so those count only with a reason.
        doubted = those(*_PROOFS, "impossible", "below")
        is_enough = bool(proven) or len(doubted) >= _FEWEST_LINES
        for faulty in [doubted, proven] if is_enough and len(doubted) > len(proven) else [proven]:
            if shape := best_shape(self.scorer, faulty[:_EXAMINED_LINES], unit, "lm" in verdicts):
                return _Account(unit, verdicts, faulty, shape)
        is_most = 2 * len(impossible) > min(len(claims), _EXAMINED_LINES)
        faulty = impossible if is_most and len(impossible) >= _FEWEST_LINES else proven
        return _Account(unit, verdicts, faulty, None)

    def _verdict(self, claim: Claim, unit: Unit) -> Agreement:
        if _is_best(claim, unit):
            return "agrees"
        if wrong_lm(self.model, claim, unit):
            return "lm"
        scores = [each.score for each in claim.derivations or [claim.best]]
        if any(unit.matches(claim, score) for score in scores):
            return "agrees"
        if has_other_weights(self.model, claim, unit):
            return "weights"
        total, margin = unit.total(claim), unit.tolerance(claim)
        if total > max(scores) and claim.is_capped:
            return "above"
        return "impossible" if claim.floor < total - margin and claim.is_capped else "below"

    def _finding(self, claims: list[Claim], account: _Account) -> Finding:
        unit, faulty, shape = account.unit, account.faulty, account.shape
        numbers = numbers_of([claim.line for claim in faulty])
        share = f"{len(faulty)} of {len(claims)} lines"
        if shape is not None:
            example = self._example(shape.shortest, unit, shape.suspect.kind)
            evidence = f"That explains why the score it printed is not the model's on {share}."
            return shape.finding(evidence, numbers, example)
        verdicts = account.verdicts
        kind: Kind = "scoring"
        cause = f"The scores that it printed are not this model's on {share}."
        fix = (
            "Check that it loads the same model files, and that its score holds nothing else, "
            "such as a future cost."
        )
        if claims[0].printed.is_list and 2 * verdicts.count("lm") > len(faulty):
            kind = "other_lm"
            cause = f"It has another language model: its LM score is not this one's on {share}."
            fix = "Grade it with the language model that it loaded, or decode again with this one."
        elif claims[0].printed.is_list and (more := self._further_features(claims[0])):
            kind = "other_lm" if all("LM" in name for name in more) else "scoring"
            cause += f" It has features that this model lacks: {', '.join(more)}."
            fix = "Grade it with the model that it ran with."
        elif 2 * verdicts.count("weights") > len(faulty):
            kind = "other_weights"
            cause = f"It has other weights: these do not give its features their total on {share}."
            fix = "Grade it with the weights that it ran with: give --weights, or its own ini."
        return Finding(kind, True, numbers, cause, fix, self._example(faulty[0], unit, kind))

    def _further_features(self, claim: Claim) -> list[str]:
        """The list's features that the model lacks, if it names any other as the model does."""
        names = claim.printed.parts.keys()
        more = [name for name in names if name not in self.model.weights]
        return more[:_NAMED_FEATURES] if len(more) < len(names) else []

    def _example(self, claim: Claim, unit: Unit, kind: Kind) -> Example:
        """The course's -v prints any difference as part of the LM's score, which would mislead."""
        gap, total = claim.best.score - unit.total(claim), claim.printed.total.value
        note = f"it printed the total {total:.4f}; the model gives {total + unit.factor * gap:.4f}"
        if kind == "table_score":
            for option in claim.best.derivation:
                if abs(abs(self.scorer.table(option)) - abs(gap)) <= unit.tolerance(claim):
                    note += f". The gap is the table score of “{' '.join(option.target)}”"
                    break
        elif kind not in _OUTSIDE_THE_LM and (wrong := wrong_lm(self.model, claim, unit)):
            note = f"it printed the LM score {wrong[0]:.4f}; the model gives {wrong[1]:.4f}"
        return Example(claim.line.number, claim.line.text, note)


def _is_best(claim: Claim, unit: Unit) -> bool:
    """A decoder may also print the sum over the line's derivations, as the course's grader does."""
    return unit.matches(claim, claim.best.score) or unit.matches(claim, claim.translation.marginal)
