"""Several files as one ranked table, for the terminal and the HTML page alike."""

from exactmt.analysis.comparison import Comparison
from exactmt.analysis.system import System
from exactmt.report.console import count
from exactmt.report.wording import findings
from exactmt.report.wording.findings import Finding
from exactmt.report.wording.remedies import amount, parts
from exactmt.report.wording.tables import NOTHING, number

_REMEDIES = {"pruning": "beam", "reordering": "reordering", "options": "options"}


def headline(comparison: Comparison) -> str:
    total = len(comparison.sentences)
    read = [system for system in comparison.systems if system.error is None]
    complete = sum(system.graded == total for system in read)
    files, lines = (
        count(len(comparison.systems), "file"),
        "all " * (total > 1) + count(total, "line"),
    )
    if complete == len(comparison.systems):
        return f"{files}, each graded on {lines}."
    text = f"{files}: {complete:,} graded on {lines}"
    if len(read) > complete:
        text += f", {len(read) - complete:,} on fewer"
    if unread := len(comparison.systems) - len(read):
        text += f", {unread:,} unreadable"
    return f"{text}."


def columns(comparison: Comparison) -> list[str]:
    """The headings of the cells that follow a file's name."""
    summed = comparison.course_model or comparison.searched_marginal
    names = ["graded", "missed", "lost", "remedy", "summed" if summed else "score"]
    if any(system.bleu is not None for system in comparison.systems):
        names.append("BLEU")
    if any(_p_value(system) is not None for system in comparison.systems):
        names.append("p")
    return names


def _p_value(system: System) -> float | None:
    return None if system.against_first is None else system.against_first.p_value


def cells(comparison: Comparison, system: System) -> dict[str, str]:
    bound = "" if comparison.loss_proven(system) else "≥"
    p_value = _p_value(system)
    return {
        "graded": f"{system.graded}/{len(system.lines)}",
        "missed": str(system.search_errors) if system.graded else NOTHING,
        "lost": bound + amount(system.score_lost) if system.viterbi.sentences else NOTHING,
        "remedy": _REMEDIES[parts(system.loss)[0].kind] if system.search_errors else NOTHING,
        "score": number(system.viterbi.over(len(system.lines))),
        "summed": number(system.marginal.over(len(system.lines))),
        "BLEU": NOTHING if system.bleu is None else f"{system.bleu:.1f}",
        "p": NOTHING if p_value is None else f"{p_value:.2g}",
    }


def key(comparison: Comparison, shown: list[str]) -> list[Finding]:
    """What the columns mean, and what holds for all files."""
    meanings = {
        "missed": "Graded lines that are not the model's best translation (the optimum).",
        "lost": "Model score below the optima's. It ranks the files, complete ones first.",
        "remedy": _remedy(comparison),
        "score": "Its total model score.",
        "summed": _summed(comparison),
        "BLEU": _bleu(comparison),
        "p": _against_first(comparison),
    }
    return findings.stated(
        *((name, meanings.get(name)) for name in shown),
        ("References", findings.reference_warning(comparison)),
        ("Proof", findings.proofs(comparison)),
    )


def _remedy(comparison: Comparison) -> str:
    text = "What would win most back: a larger beam, freer reordering, or more options per phrase."
    limits = [system.limits for system in comparison.systems if system.limits]
    if any(each.k_inferred or each.reordering_inferred for each in limits):
        text += " Each decoder's limits were inferred from its lines."
    if beyond := sum(each.lines_beyond > 0 for each in limits):
        text += f" The limits that you stated cannot produce all lines of {count(beyond, 'file')}."
    if not all(system.split_proven for system in comparison.systems):
        text += " A time or memory limit left some of these unproven."
    return text


def _summed(comparison: Comparison) -> str:
    text = "The model score, added up over all the ways to build each line."
    if course := findings.course_total(comparison):
        text = f"This is {course}."
    gaps = [system.marginal_gap for system in comparison.systems if system.marginal_gap]
    if whole := [gap for gap in gaps if gap.sentences == len(comparison.sentences)]:
        text += f" The best possible is {findings.best_sum(whole[0])}."
    return text


def _bleu(comparison: Comparison) -> str:
    text = "The whole file's match with the references, 0 to 100."
    for system in comparison.ranked:
        if system.ladder and system.ladder.sentences == len(comparison.sentences):
            bleu = system.ladder.bleu
            return (
                f"{text} The optima have {bleu.optimum:.1f}, and the phrase table allows "
                f"at least {bleu.closest:.1f}."
            )
    return text


def _against_first(comparison: Comparison) -> str:
    others = (system.against_first for system in comparison.systems)
    name = next((other.baseline for other in others if other), "")
    return f"Below 0.05, the difference in BLEU from {name} is unlikely to be chance."
