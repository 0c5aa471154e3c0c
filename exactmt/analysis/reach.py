"""The settings that a missed optimum needs, and those that a decoder's lines use.

Forced decoding finds what the optimum's text needs. Another text may tie with it and need less,
so the next smaller setting is also solved, until that loses.
"""

from dataclasses import replace
from functools import partial
from typing import Literal

from exactmt.analysis import causes, reorderings
from exactmt.analysis.causes import Case
from exactmt.analysis.grading import Grader
from exactmt.analysis.lines import GradedLine, Needs, SolvedSentence
from exactmt.analysis.side_searches import Question, answers
from exactmt.analysis.system import DecoderLimits, System
from exactmt.results import TOLERANCE, Result
from exactmt.settings import Limits, SearchSpace

_SOLVE_SECONDS = 3.0
_TIE_OPTIONS = 5
"""A tie under a tighter reordering is sought among this many options, or the optimum's own if
those go further. With all of them, that search would cost more than the optimum did."""

LimitName = Literal["k", "reordering"]


def _case(sentence: SolvedSentence) -> Case:
    best = sentence.optimum
    assert best is not None and best.derivation is not None
    return Case(sentence.source, best.text, best.derivation, best.score)


def _limits(grader: Grader) -> Limits:
    seconds = min(grader.limits.seconds or _SOLVE_SECONDS, _SOLVE_SECONDS)
    return replace(grader.limits, seconds=seconds)


def _ties(result: Result, case: Case) -> bool:
    return result.score is not None and result.score >= (case.score or 0.0) - TOLERANCE


def _falls_short(result: Result, case: Case) -> bool:
    if result.status == "infeasible":
        return True
    return result.upper_bound is not None and result.upper_bound < (case.score or 0.0) - TOLERANCE


def _one_less(
    space: SearchSpace, sentence: SolvedSentence, needs: Needs, setting: LimitName
) -> SearchSpace | None:
    if setting == "k":
        return replace(space, k=needs.k - 1) if needs.k > 1 else None
    rules = reorderings.chain(space.reordering or "free", sentence.length)
    place = rules.index(needs.reordering)
    k = max(_TIE_OPTIONS, causes.needs_of_derivation(_case(sentence).derivation, space).k)
    return replace(space, reordering=rules[place - 1], k=min(k, space.k or k)) if place else None


def with_needs(
    grader: Grader, sentences: list[SolvedSentence], systems: list[list[GradedLine]]
) -> list[SolvedSentence]:
    """Adds what the optimum needs to each sentence on which some system made a search error."""
    cases = {
        at: _case(sentence)
        for at, sentence in enumerate(sentences)
        if any(lines[at].verdict == "search_error" for lines in systems)
    }
    found = grader.probe(causes.needs_of_optimum, list(cases.values()), "Finding causes")
    needs = dict(zip(cases, found, strict=True))
    settings: tuple[LimitName, ...] = ("k", "reordering")
    # An unproven optimum is only one translation, so its ties are of no interest.
    pending = [(at, each) for at in cases if sentences[at].status == "optimal" for each in settings]
    while pending:
        questions = {
            (at, setting): Question(cases[at].source, space)
            for at, setting in pending
            if (space := _one_less(grader.space, sentences[at], needs[at], setting))
        }
        results = answers(grader, questions.values(), _limits(grader), "Checking causes")
        pending = []
        for (at, setting), question in questions.items():
            result = results[question]
            if _ties(result, cases[at]):
                less = causes.needs_of_derivation(result.derivation or (), question.space)
                needs[at] = replace(needs[at], **{setting: getattr(less, setting)})
                pending.append((at, setting))
            elif not _falls_short(result, cases[at]):
                needs[at] = replace(needs[at], exact=False)
    return [replace(sentence, needs=needs.get(at)) for at, sentence in enumerate(sentences)]


def with_limits(
    grader: Grader, systems: list[System], k: int | None, reordering: str | None
) -> list[System]:
    """Adds what each erring system's lines use, and its limits.

    A limit that is not stated is the moses.ini's, if the lines keep to that, or else as used.
    """
    is_stated = k is not None or reordering is not None
    # A file without a search error may still break its stated limits.
    erring = [each for each in systems if each.search_errors or (is_stated and not each.error)]
    files = [
        [
            Case(source, line.translation.text, line.translation.derivation)
            for source, line in zip(grader.sources, system.lines, strict=True)
            if line.translation and line.translation.derivation
        ]
        for system in erring
    ]
    uses = grader.probe(causes.needs_of_lines, files, "Inferring settings")
    limits: dict[int, DecoderLimits] = {}
    if (k is None or reordering is None) and (own := _limits_of_ini(grader)):
        found = _checked(grader, files, own.k if k is None else k, reordering or own.reordering)
        limits = {
            at: replace(each, from_model=True)
            for at, each in enumerate(found)
            if not each.lines_beyond
        }
    others = [at for at in range(len(files)) if at not in limits]
    if is_stated:
        found = _checked(grader, [files[at] for at in others], k, reordering)
    else:
        found = [DecoderLimits(uses[at].k, uses[at].reordering, True, True) for at in others]
    limits.update(zip(others, found, strict=True))
    done = {
        system.name: replace(system, uses=uses[at], limits=limits[at])
        for at, system in enumerate(erring)
    }
    return [done.get(system.name, system) for system in systems]


def _checked(
    grader: Grader, files: list[list[Case]], k: int | None, reordering: str | None
) -> list[DecoderLimits]:
    check = partial(causes.limits_of_lines, k=k, reordering=reordering)
    return grader.probe(check, files, "Checking the limits")


def _limits_of_ini(grader: Grader) -> SearchSpace | None:
    """A Moses model's own search space, cut down to the one in which lines are graded."""
    ini, space = grader.model.conventions, grader.space
    if not ini.is_moses:
        return None
    k = min(ini.k or space.k or 0, space.k or ini.k)
    is_inside = reorderings.contains(space.reordering or "free", ini.reordering)
    return replace(space, k=k, reordering=ini.reordering if is_inside else space.reordering)
