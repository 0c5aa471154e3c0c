"""A comparison in plain sentences, for the terminal and the HTML page alike."""

import math
from typing import NamedTuple

from exactmt.analysis.comparison import Comparison
from exactmt.analysis.ladder import Ladder, Rungs
from exactmt.analysis.lines import GradedLine, GradedReference, SolvedSentence
from exactmt.analysis.system import MarginalGap, System
from exactmt.report.console import count
from exactmt.report.wording.remedies import (
    amount,
    limits_in_words,
    listed,
    next_step,
    settings_in_words,
)
from exactmt.rerank.significance import Difference

VERDICTS = {
    "optimal": "no translation scores higher",
    "search_error": "the model scores another translation higher",
    "unreachable": "the model cannot produce this text",
    "missing": "the file has no translation",
    "undecided": "a time or memory limit left the question open",
}

BLEU = "BLEU (the match with the references, 0 to 100)"


class Finding(NamedTuple):
    topic: str
    text: str


def stated(*findings: tuple[str, str | None]) -> list[Finding]:
    """Those that have something to say."""
    return [Finding(topic, text) for topic, text in findings if text]


def headline(system: System) -> str:
    name, total, graded, errors = (
        system.name,
        len(system.lines),
        system.graded,
        system.search_errors,
    )
    if system.error is not None:
        return f"{name} could not be read, so none of its lines was graded."
    if not graded:
        return f"{name} has no line that could be graded (0 of {total:,})."
    if graded == total:
        lines = count(total, "sentence")
        extent = f"All {total:,} lines were graded." if total > 1 else "1 line was graded."
    else:
        lines = count(graded, "graded line")
        extent = f"Only {graded:,} of {total:,} lines could be graded."
    if errors:
        kind = "a search error" if errors == 1 else "search errors"
        found = f"missed the model's best translation on {errors:,} of {lines} ({kind})"
    else:
        found = f"found the model's best translation on {'all ' * (graded > 1)}{lines}"
        found += ": no search error" if graded == total else ""
    return f"{name} {found}. {extent}"


def about_system(comparison: Comparison, system: System) -> list[Finding]:
    if system.error is not None:
        return [Finding("Error", f"{system.error}.")]
    return stated(
        ("Next step", next_step(system)),
        ("Limits", limits_in_words(system)),
        ("Not graded", _not_graded(system)),
        ("Reading", " ".join(system.warnings)),
        ("Score", _score(comparison, system)),
        ("Summed score", _summed(comparison, system)),
        ("Quality", _quality(comparison, system)),
    )


def about_model(comparison: Comparison) -> list[Finding]:
    return stated(
        ("Model", _model(comparison)),
        ("References", reference_warning(comparison)),
        ("Proof", proofs(comparison)),
    )


def _on(sentences: int, system: System) -> str:
    """Says so where a figure leaves sentences out."""
    return "" if sentences == len(system.lines) else f" on {count(sentences, 'sentence')}"


def _score(comparison: Comparison, system: System) -> str:
    totals = system.viterbi
    if totals.score is None:
        return ""
    part = _on(totals.sentences, system)
    if not system.search_errors:
        text = f"Its total model score{part} is {totals.score:.2f}."
        if system.graded < len(system.lines):
            return text
        return f"{text} No better search can raise it: any fault that is left is the model's."
    bound = "" if comparison.loss_proven(system) else "at least "
    return (
        "An exact search always finds the translation that the model scores highest (the "
        f"optimum). It would raise the total score{part} by {bound}{amount(system.score_lost)}, "
        f"from {totals.score:.2f} to {bound}{totals.optimum:.2f}."
    )


def _not_graded(system: System) -> str:
    parts = [
        f"{count(number, 'line')} {'is' if number == 1 else 'are'} {verdict} ({VERDICTS[verdict]})"
        for verdict in ("missing", "unreachable", "undecided")
        if (number := system.count(verdict))
    ]
    if not parts:
        return ""
    text = "; ".join(parts) + "."
    if 0 < system.viterbi.sentences < len(system.lines):
        text += f" The totals cover only {system.viterbi.sentences:,} of {len(system.lines):,}."
    if system.count("undecided"):
        text += " A higher --time-limit or --memory-limit may decide them."
    if 2 * system.count("unreachable") > len(system.lines) > 3:
        text += " Did the decoder use this model, these settings and the same tokenisation?"
    return text


def course_total(comparison: Comparison) -> str:
    """What a complete file's summed score is to a student, if it is that.

    The course's grader knows no weights, and no limit on options or on order.
    """
    space = comparison.space
    if not comparison.course_model or space.reordering != "free" or space.k:
        return ""
    base = "e" if space.log_base == math.e else f"{space.log_base:g}"
    return "the total that the course's grader prints" + f" if it sums in base {base}" * (
        base != "10"
    )


def _summed(comparison: Comparison, system: System) -> str:
    totals, course = system.marginal, course_total(comparison)
    if totals.score is None:
        return ""
    text = f"{totals.score:.2f}{_on(totals.sentences, system)}"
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
    return f"{text} The optima get {totals.optimum:.2f}; --marginal searches for the highest sum."


def best_sum(gap: MarginalGap) -> str:
    if gap.proven == gap.sentences:
        return f"{gap.best:.2f} (proven)"
    most = "" if gap.bound is None else f" and at most {gap.bound:.2f}"
    return (
        f"at least {gap.best:.2f}{most} (proven for {gap.proven:,} of {gap.sentences:,} sentences)"
    )


def _distance(gap: MarginalGap, system: System) -> str:
    text = f"The best possible sum{_on(gap.sentences, system)} is {best_sum(gap)}"
    short = amount(gap.at_least) if gap.at_least >= 5e-5 else ""
    most = "" if gap.at_most is None else f"at most {amount(gap.at_most)}"
    if gap.proven == gap.sentences:
        return f"{text}, {f'so this file is {short} below' if short else 'and this file has'} it."
    bounds = [*[f"at least {short}"] * bool(short), *[most] * bool(most)]
    return f"{text}, so this file is {listed(bounds)} below it." if bounds else f"{text}."


def _quality(comparison: Comparison, system: System) -> str:
    ladder = system.ladder
    if ladder is None:
        return ""
    bleu, part = ladder.bleu, _on(ladder.sentences, system)
    search = "An exact search" if comparison.loss_proven(system) else "The best known translations"
    if round(bleu.decoder, 1) == round(bleu.optimum, 1):
        text = f"{search} would leave {BLEU}{part} at {bleu.optimum:.1f}."
    else:
        verb = "raise" if bleu.lost_to_search > 0 else "lower"
        text = (
            f"{search} would {verb} {BLEU}{part} from {bleu.decoder:.1f} to "
            f"{bleu.optimum:.1f}, {_significance(bleu)}."
        )
    if comparison.reference_warning is not None:
        text += " These figures are too low: see the warning about the references."
    text += _fortune(ladder)
    if bleu.lost_to_model >= 0.05:
        text += (
            f" The phrase table allows at least {bleu.closest:.1f}, but the model prefers other "
            "translations."
        )
    if (other := system.against_first) is not None:
        text += (
            f" The whole file's BLEU differs from {other.baseline}'s by {other.bleu:+z.1f}, "
            f"{_significance(other)}."
        )
    return text


def _significance(test: Rungs | Difference) -> str:
    if test.p_value is None:
        return "on too few sentences to tell that from chance"
    verdict = "which is unlikely to be chance" if test.significant else "which could be chance"
    return f"{verdict} (p = {test.p_value:.3g})"


def _fortune(ladder: Ladder) -> str:
    if not ladder.fortuitous:
        return ""
    return (
        f" By luck, {count(ladder.fortuitous, 'search error')} came closer to the reference than "
        f"the optimum does, and {ladder.harmful:,} ended further from it."
    )


def _model(comparison: Comparison) -> str:
    total = len(comparison.references)
    if not total:
        return "Give human translations with --ref FILE to measure what the model itself loses."
    errors = comparison.count_references("model_error")
    several = any(len(each.texts) > 1 for each in comparison.references)
    some, none = ("a reference", "any") if several else ("the reference", "the reference at all")
    text = (
        f"The model scores {some} highest on {comparison.count_references('optimal'):,} of "
        f"{count(total, 'sentence')}."
    )
    if errors:
        text += (
            f" On {errors:,} it could produce {some} but prefers another translation "
            f"({'a model error' if errors == 1 else 'model errors'})."
        )
    if unreachable := comparison.count_references("unreachable"):
        text += f" On {unreachable:,} it cannot produce {none}."
    if undecided := comparison.count_references("undecided"):
        text += f" A limit left {undecided:,} undecided."
    if empty := comparison.count_references("missing"):
        text += f" For {empty:,} there is no reference."
    return text


def reference_warning(comparison: Comparison) -> str:
    if comparison.reference_warning is None:
        return ""
    return f"Warning: {comparison.reference_warning}. Until then, do not blame the phrase table."


def proofs(comparison: Comparison) -> str:
    total, proven, space = len(comparison.sentences), comparison.count("optimal"), comparison.space
    text = (
        f"The optimum is proven for {proven:,} of {count(total, 'sentence')}, with "
        f"{settings_in_words(space.k, space.reordering)}."
    )
    if unproven := comparison.count("feasible"):
        text += f" For {unproven:,}, a limit ended the proof, and the best known stands in for it."
    if infeasible := comparison.count("infeasible"):
        text += f" For {infeasible:,}, the model has no translation at all."
    return text


def remark(line: GradedLine | GradedReference) -> str:
    """Why a line could not be graded, if there is more to say than its verdict."""
    if line.obstacle is not None:
        return line.obstacle.message
    return (line.note or "") if isinstance(line, GradedLine) else ""


def error_in_words(sentence: SolvedSentence, line: GradedLine) -> str:
    loses = "loses" if sentence.status == "optimal" else "loses at least"
    return (
        f"Sentence {sentence.number} {loses} {amount(line.loss or 0.0)}; "
        f"the {optimum_label(sentence)} {optimum_needs(sentence)}."
    )


def optimum_needs(sentence: SolvedSentence) -> str:
    if sentence.needs is None:
        return ""
    verb = "needs" if sentence.needs.exact else "needs at most"
    k, rule = sentence.needs.k, sentence.needs.reordering
    if rule == "monotone":
        return f"{verb} {count(k, 'option')} per phrase (-k {k})"
    return f"{verb} -k {k} and {rule} reordering"


def optimum_label(sentence: SolvedSentence) -> str:
    return "optimum" if sentence.status == "optimal" else "best known"
