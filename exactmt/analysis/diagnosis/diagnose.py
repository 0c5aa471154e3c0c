"""Weigh the evidence on each decoder, from the strongest down."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from exactmt.analysis import causes, reach, reorderings, within
from exactmt.analysis.diagnosis import rules
from exactmt.analysis.diagnosis.derivations import Deriver, Judged, OutputLine, Request, lines_of
from exactmt.analysis.diagnosis.findings import Diagnosis, Unused
from exactmt.analysis.diagnosis.optimality import suspect_model
from exactmt.analysis.diagnosis.scorer import Scorer
from exactmt.analysis.diagnosis.scores import ScoreCheck
from exactmt.analysis.diagnosis.yardstick import SoundDecoders
from exactmt.analysis.grading import Grader
from exactmt.analysis.lines import SolvedSentence
from exactmt.analysis.system import System
from exactmt.corpus.outputs.decoder_output import DecoderOutput
from exactmt.corpus.outputs.submissions import Submission
from exactmt.model.option import total_jump
from exactmt.results import Candidate
from exactmt.settings import SearchSpace

_FEWEST_LINES = 3


def diagnose(
    grader: Grader,
    sentences: Sequence[SolvedSentence],
    systems: Sequence[System],
    files: Mapping[str, Submission],
    stack: int | None = None,
) -> list[Diagnosis]:
    """A diagnosis for each of `systems`, whose losses must have been split.

    `files` has what was read for each system's name, and `stack` is the decoders' stack size.
    """
    examiner = _Examiner(grader, stack)
    return [
        examiner.diagnose(
            system, lines_of(grader, sentences, system.lines), files[system.name].output
        )
        for system in systems
    ]


class _Examiner:
    """Keeps what one file's searches found for the next."""

    def __init__(self, grader: Grader, stack: int | None) -> None:
        self._grader, self._stack = grader, stack
        self._scorer, self._derive = Scorer(grader.model), Deriver(grader)
        self._scores = ScoreCheck(self._scorer, self._derive, grader.space)
        self._sound = SoundDecoders(grader)

    def diagnose(
        self, system: System, lines: list[OutputLine], output: DecoderOutput | None
    ) -> Diagnosis:
        grader, limits, uses = self._grader, system.limits, system.uses
        if uses is None and system.search_errors:
            uses = reach.with_limits(grader, [system], None, None)[0].uses
        space = used = grader.space
        if limits:
            space = used = replace(space, k=limits.k, reordering=limits.reordering)
        if limits and uses and not limits.lines_beyond:
            # A decoder that uses less than it may would look as if the rest cost it something.
            is_tighter = reorderings.contains(limits.reordering, uses.reordering)
            if is_tighter and uses.k <= (limits.k or uses.k):
                used = replace(space, k=uses.k, reordering=uses.reordering)
        broken = rules.broken_rule(lines, system, output)
        dropped = rules.dropped_unknowns(grader, self._derive, lines)
        if dropped:
            lines = [line for line in lines if not rules.has_unknown_word(grader, line)]
        checked = self._scores.check(lines, output, space) if output else None
        fault = checked.finding if checked else None
        # The optima within the limits say nothing of a decoder that has other limits or aims.
        is_astray = broken or dropped or grader.model.conventions.other_aim
        yardstick = search = unused = None
        if system.search_errors and not fault and not is_astray:
            judged = self._judged(lines, space)
            if any(each.loss for each in judged):
                as_used = judged if used == space else self._judged(lines, used)
                if checked is None:
                    in_order = self._in_order(as_used, used)
                    fault = suspect_model(grader, self._scorer, self._sound, in_order, used)
                unused = _unused(judged, as_used, space, used)
                if not fault and not unused:
                    yardstick, search = self._sound.measure(judged, space, self._stack)
        findings = tuple(each for each in (dropped, fault, broken, search) if each)
        printed = checked.printed if checked else None
        return Diagnosis(findings, printed, yardstick, self._seems_monotone(system), unused)

    def _seems_monotone(self, system: System) -> bool:
        limits, uses = system.limits, system.uses
        if not (limits and limits.from_model and uses and uses.reordering == "monotone"):
            return False
        if reorderings.contains("monotone", limits.reordering):
            return False
        optima = zip(system.lines, self._grader.optima, strict=True)
        return limits.reordering == self._grader.model.conventions.reordering and any(
            total_jump(best.derivation or ()) for line, best in optima if line.loss
        )

    def _judged(self, lines: Sequence[OutputLine], space: SearchSpace) -> list[Judged]:
        """The lines that the space holds, where its optimum is proven."""
        optima = within.narrowed(self._grader, space).optima
        best: dict[int, list[Candidate]] = {}
        for line in lines:
            for own in (
                line.graded.translation,
                line.graded.within and line.graded.within.translation,
            ):
                if (
                    own
                    and own.derivation
                    and own.score is not None
                    and causes.lies_in(own.derivation, space)
                ):
                    best[line.at] = [Candidate(own.derivation, own.score)]
        others = [line for line in lines if line.at not in best and line.graded.is_graded]
        answers = self._derive([Request(line.source, line.text, space) for line in others])
        best.update((line.at, answer.found) for line, answer in zip(others, answers, strict=True))
        return [
            Judged(line, best[line.at], Candidate(optimum.derivation, optimum.score))
            for line in lines
            if best.get(line.at) and (optimum := optima[line.at]).status == "optimal"
            if optimum.derivation is not None and optimum.score is not None
        ]

    def _in_order(self, judged: Sequence[Judged], space: SearchSpace) -> list[Judged]:
        """Adds the derivation that a decoder would take if jumps cost it something."""
        requests = {
            each.line.at: Request(each.line.source, each.line.text, space, prefers_order=True)
            for each in judged
            if total_jump(each.derivations[0].derivation)
        }
        found = dict(zip(requests, self._derive(list(requests.values())), strict=True))
        return [
            each._replace(derivations=[*each.derivations, *found[each.line.at].found])
            if each.line.at in found
            else each
            for each in judged
        ]


def _unused(
    judged: Sequence[Judged], as_used: Sequence[Judged], space: SearchSpace, used: SearchSpace
) -> Unused | None:
    """What its limits allow and its lines never use, if that causes most of its loss.

    Even a sound decoder seldom uses its last options, so only gross differences count.
    """
    lost, left = (sum(each.loss for each in lines) for lines in (judged, as_used))
    has_tighter_rule = not reorderings.contains(used.reordering or "", space.reordering or "")
    has_few_options = not space.k or 2 * (used.k or 0) <= space.k
    if not (has_tighter_rule or has_few_options) or 2 * left > lost:
        return None
    if sum(each.loss > 0 for each in judged) < _FEWEST_LINES:
        return None
    return Unused(used.k or 0, used.reordering or "free", lost - left)
