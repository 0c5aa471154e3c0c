"""A file's total scores, and how far they are from the best."""

import math

from exactmt.analysis.comparison import Comparison
from exactmt.analysis.system import MarginalGap, System
from exactmt.report.wording.notes import on_sentences
from exactmt.report.wording.remedies import amount, listed
from exactmt.results import TOLERANCE

_VISIBLE_LOSS = 5e-5
"""Less than this is printed as 0.0000."""


def score(comparison: Comparison, system: System) -> str:
    """The total of the best derivations: within the system's limits, if they were stated."""
    within = system.within
    totals = within.totals if within else system.viterbi
    if totals.score is None:
        return ""
    part = on_sentences(totals.sentences, system)
    if not (within or system).search_errors:
        text = f"Its total model score{part} is {totals.score:.2f}."
        if within or system.graded < len(system.lines) or system.diagnosis.other_model:
            return text
        return f"{text} No better search can raise it: any fault that is left is the model's."
    proven = within.proven if within else comparison.loss_proven(system)
    bound = "" if proven else "at least "
    lost, best = bound + amount((within or system).score_lost), f"{bound}{totals.optimum:.2f}"
    if system.diagnosis.other_model:
        return (
            f"Its total{part} is {totals.score:.2f}, which is {lost} below the best"
            f"{' within its limits' if within else ''}. Do not blame the beam for that until the "
            "decoder searches this model."
        )
    search = "An exact search finds the model's best translation (the optimum). It"
    if within:
        search = "An exact search within its limits"
    return (
        f"{search} would raise the total score{part} by {lost}, from {totals.score:.2f} to {best}."
    )


def cost_of_limits(comparison: Comparison, system: System) -> str:
    """How far the optima within a system's stated limits are below those without."""
    cost = sum(
        (sentence.optimum.score or 0.0) - (line.within.optimum.score or 0.0)
        for sentence, line in zip(comparison.sentences, system.lines, strict=True)
        if sentence.optimum and line.within and line.within.optimum
    )
    if cost <= TOLERANCE or system.within is None:
        return ""
    about = "" if system.within.proven and comparison.loss_proven(system) else "about "
    return f"Without its limits, the best total score would be higher by {about}{amount(cost)}."


def course_total(comparison: Comparison) -> str:
    """What a complete file's summed score is to a student, if it is that.

    The course's grader knows no weights, and no limit on options or on order.
    """
    space = comparison.space
    if not comparison.course_model or space.reordering != "free" or space.k:
        return ""
    text = "the total that the course's grader prints"
    if space.log_base == 10:
        return text
    return f"{text} if it sums in base {'e' if space.log_base == math.e else f'{space.log_base:g}'}"


def summed(comparison: Comparison, system: System) -> str:
    totals, course = system.marginal, course_total(comparison)
    if totals.score is None:
        return ""
    text = f"{totals.score:.2f}{on_sentences(totals.sentences, system)}"
    meaning = "adds up all the ways to build each line from phrases, not just the best one."
    if course and totals.sentences == len(system.lines):
        text += f" is {course}. It {meaning}"
    else:
        text += f". This {meaning}"
        if course and system.count("missing") + system.count("unreachable"):
            text += " The course's grader prints such a total, but wants every line."
        elif comparison.course_model and not course:
            text += " The course's grader allows all options and any order, so it may print more."
    if system.marginal_gap is not None:
        return f"{text} {_distance(system.marginal_gap, system)}"
    return text


def optima_summed(system: System) -> str:
    """What to hold the summed score against, where the highest one was not searched for."""
    if system.marginal.optimum is None or system.marginal_gap is not None:
        return ""
    return f"The optima get {system.marginal.optimum:.2f}; --marginal searches for the highest sum."


def best_sum(gap: MarginalGap) -> str:
    if gap.proven == gap.sentences:
        return f"{gap.best:.2f} (proven)"
    most = "" if gap.bound is None else f" and at most {gap.bound:.2f}"
    return (
        f"at least {gap.best:.2f}{most} (proven for {gap.proven:,} of {gap.sentences:,} sentences)"
    )


def _distance(gap: MarginalGap, system: System) -> str:
    text = f"The best possible sum{on_sentences(gap.sentences, system)} is {best_sum(gap)}"
    is_below = gap.at_least >= _VISIBLE_LOSS
    if gap.proven == gap.sentences:
        if is_below:
            return f"{text}, so this file is {amount(gap.at_least)} below it."
        return f"{text}, and this file has it."
    bounds = [f"at least {amount(gap.at_least)}"] if is_below else []
    if gap.at_most is not None:
        bounds.append(f"at most {amount(gap.at_most)}")
    return f"{text}, so this file is {listed(bounds)} below it." if bounds else f"{text}."
