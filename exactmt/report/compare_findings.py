"""A comparison in plain sentences, for the terminal and the HTML page alike."""

from typing import NamedTuple

from exactmt.analysis.comparison import (
    Comparison,
    GradedLine,
    GradedReference,
    Ladder,
    Needs,
    Rungs,
    Sentence,
    System,
)
from exactmt.report.console import count
from exactmt.settings import SearchSpace

VERDICTS = {
    "optimal": "no translation scores higher",
    "search_error": "the model scores another translation higher",
    "unreachable": "the model cannot produce this text",
    "missing": "the file has no translation",
    "undecided": "a time or memory limit left the question open",
}

_BLEU = "BLEU (the match with the references, 0 to 100)"


class Finding(NamedTuple):
    topic: str
    text: str


def space_in_words(space: SearchSpace) -> str:
    options = f"{count(space.k, 'option')} per phrase" if space.k else "all phrase options"
    return f"{space.reordering} reordering and {options}"


def headline(system: System) -> str:
    total, optimal = len(system.lines), system.count("optimal")
    sentences = count(total, "sentence")
    if system.search_errors:
        where = f"{system.search_errors:,} of {sentences}" if total > 1 else "this sentence"
        kind = "a search error" if system.search_errors == 1 else "search errors"
        return f"{system.name} missed the model's best translation on {where} ({kind})."
    if optimal == total:
        where = f"all {sentences}" if total > 1 else "this sentence"
        return f"{system.name} found the model's best translation on {where}: no search error."
    return (
        f"{system.name} has the model's best translation on {optimal:,} of {sentences}; "
        f"{'the rest' if optimal else 'its lines'} could not be graded."
    )


def about_system(comparison: Comparison, system: System) -> list[Finding]:
    findings = [
        Finding("Search", _search(comparison, system)),
        Finding("Not graded", _not_graded(system)),
        Finding("Cause", _cause(system)),
        Finding("Quality", _quality(system)),
    ]
    return [finding for finding in findings if finding.text]


def about_model(comparison: Comparison) -> list[Finding]:
    findings = [
        Finding("Model", _model(comparison)),
        Finding("Summed score", _summed(comparison)),
        Finding("Proof", proofs(comparison)),
    ]
    return [finding for finding in findings if finding.text]


def _search(comparison: Comparison, system: System) -> str:
    if not system.search_errors:
        if system.count("optimal") < len(system.lines):
            return ""
        return "No better search can raise its score. Any fault that is left is the model's."
    pairs = list(zip(comparison.sentences, system.lines, strict=True))
    open_ended = any(s.status == "feasible" for s, _ in pairs) or system.count("undecided")
    totals = system.viterbi
    part = "" if totals.sentences == len(pairs) else f" on {count(totals.sentences, 'sentence')}"
    return (
        f"An exact search always finds the best one (the optimum). With the same model it would "
        f"raise the total score{part} by "
        f"{'at least ' if open_ended else ''}{amount(system.score_lost)}, "
        f"from {totals.score:.2f} to {totals.optimum:.2f}."
    )


def amount(loss: float) -> str:
    """A loss that does not round to nothing."""
    return f"{loss:.4f}" if 0 < loss < 0.005 else f"{loss:.2f}"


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
    if 2 * system.count("unreachable") > len(system.lines) > 3:
        text += " Did the decoder use this model, these settings and the same tokenisation?"
    return text


def _cause(system: System) -> str:
    if system.uses is None:
        return ""
    beyond, errors = system.out_of_reach, system.search_errors
    text = f"Its own lines need no more than {settings_in_words(system.uses)}. "
    if not beyond:
        missed = "the missed translation" if errors == 1 else "any missed translation"
        return f"{text}Nothing shows that {missed} needs more, so try a larger beam."
    if beyond == errors:
        missed = "The missed translation needs" if errors == 1 else "Every missed translation needs"
    else:
        missed = f"Of the {errors:,} missed translations, {beyond:,} need{'s' * (beyond == 1)}"
    text += f"{missed} more: out of its reach if those were its limits, or else lost to pruning."
    return text + (" For the rest, try a larger beam." if beyond < errors else "")


def settings_in_words(needs: Needs) -> str:
    return f"-k {needs.k} (options per phrase) and {needs.reordering} reordering"


def _quality(system: System) -> str:
    ladder = system.ladder
    if ladder is None:
        return ""
    bleu = ladder.bleu
    part = "" if ladder.sentences == len(system.lines) else f" on {count(ladder.sentences, 'line')}"
    if round(bleu.decoder, 1) == round(bleu.optimum, 1):
        text = f"An exact search would leave {_BLEU}{part} at {bleu.optimum:.1f}."
    else:
        verb = "raise" if bleu.lost_to_search > 0 else "lower"
        text = (
            f"An exact search would {verb} {_BLEU}{part} from {bleu.decoder:.1f} to "
            f"{bleu.optimum:.1f}, {_significance(bleu)}."
        )
    if bleu.lost_to_model >= 0.05:
        text += f" The phrases allow {bleu.closest:.1f}, but the model prefers other translations."
    return text + _fortune(system, ladder)


def _significance(rungs: Rungs) -> str:
    if rungs.p_value is None:
        return "on too few sentences to tell that from chance"
    verdict = "which is unlikely to be chance" if rungs.significant else "which could be chance"
    return f"{verdict} (p = {rungs.p_value:.3f})"


def _fortune(system: System, ladder: Ladder) -> str:
    if not system.search_errors:
        return ""
    return (
        f" Search errors further from the reference than the optimum: {ladder.harmful:,}; "
        f"closer by luck (fortuitous): {ladder.fortuitous:,}."
    )


def _model(comparison: Comparison) -> str:
    total = len(comparison.references)
    if not total:
        return "Give human translations with --ref FILE to measure what the model itself loses."
    errors = comparison.count_references("model_error")
    parts = [
        f"ranks {comparison.count_references('optimal'):,} best",
        f"can produce {errors:,} but prefers another translation "
        f"({'a proven model error' if errors == 1 else 'proven model errors'})",
        f"and cannot produce {comparison.count_references('unreachable'):,}",
    ]
    text = f"Of {count(total, 'reference translation')}, the model {', '.join(parts)}."
    for verdict, name in (("undecided", "Undecided"), ("missing", "Empty")):
        if number := sum(each.verdict == verdict for each in comparison.references):
            text += f" {name}: {number:,}."
    return text


def _summed(comparison: Comparison) -> str:
    beaten = sum(sentence.more_probable is not None for sentence in comparison.sentences)
    if not comparison.searched_marginal:
        if not beaten:
            return ""
        more = " --marginal searches for more."
    else:
        proven = sum(sentence.marginal_proven for sentence in comparison.sentences)
        more = f" The most probable translation is proven for {count(proven, 'sentence')}."
    if not beaten:
        return f"No translation was found that is more probable than the optimum.{more}"
    return (
        f"On {count(beaten, 'sentence')} the optimum is not the most probable translation: "
        f"another scores higher once all the ways to derive it are added up.{more}"
    )


def proofs(comparison: Comparison) -> str:
    total, proven = len(comparison.sentences), comparison.count("optimal")
    text = (
        f"The best translation (the optimum) is proven for {proven:,} of "
        f"{count(total, 'sentence')}, under {space_in_words(comparison.space)}."
    )
    if unproven := comparison.count("feasible"):
        text += f" For {unproven:,}, the best one found before a limit stands in for it."
    if infeasible := comparison.count("infeasible"):
        text += f" For {infeasible:,}, the model has no translation at all."
    closest = [each for each in comparison.references if each.closest is not None]
    if closest:
        text += (
            " The reachable translation closest to the reference is proven for "
            f"{sum(each.closest_proven for each in closest):,} of {len(closest):,}."
        )
    return text


def remark(line: GradedLine | GradedReference) -> str:
    """Why a line could not be graded, if there is more to say than its verdict."""
    if line.obstacle is not None:
        return line.obstacle.message
    return (line.note or "") if isinstance(line, GradedLine) else ""


def optimum_needs(sentence: Sentence) -> str:
    if sentence.needs is None:
        return ""
    verb = "needs" if sentence.needs.exact else "needs at most"
    return f"{verb} -k {sentence.needs.k} and {sentence.needs.reordering} reordering"


def optimum_label(sentence: Sentence) -> str:
    return "optimum" if sentence.status == "optimal" else "best known"
