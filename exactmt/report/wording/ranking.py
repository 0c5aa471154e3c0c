"""Several files as one ranked table, for the terminal and the HTML page alike."""

from exactmt.analysis.comparison import Comparison
from exactmt.analysis.diagnosis.findings import Finding, Kind
from exactmt.analysis.lines import Loss
from exactmt.analysis.system import System
from exactmt.report.wording import examples, findings, quality, totals
from exactmt.report.wording.notes import Note, notes
from exactmt.report.wording.remedies import Part, amount, parts
from exactmt.report.wording.tables import NOTHING, number
from exactmt.rerank.significance import SIGNIFICANCE_LEVEL
from exactmt.text.lines import count

_REMEDIES = {"pruning": "beam", "reordering": "reordering", "options": "options"}
_UNUSED = "too narrow"
_KINDS: dict[Kind, str] = {
    "scoring": "prints scores that are not this model's",
    "end_of_sentence": "misplaces or omits </s>",
    "table_score": "loses or repeats table scores",
    "no_backoff": "ignores back-off weights",
    "lm_order": "uses too short a context",
    "distortion_penalty": "adds its own distortion penalty",
    "other_weights": "has other weights",
    "other_lm": "has another language model",
    "dropped_unknowns": "leaves out unknown words",
    "rule_broken": "has lines outside the limits",
    "search": "loses more than a sound decoder",
}


def headline(comparison: Comparison) -> str:
    total = len(comparison.sentences)
    read = [system for system in comparison.systems if system.error is None]
    complete = sum(system.graded == total for system in read)
    files = count(len(comparison.systems), "file")
    lines = f"all {total:,} lines" if total > 1 else count(total, "line")
    if complete == len(comparison.systems):
        text = f"{files}, each graded on {lines}"
    else:
        text = f"{files}: {complete:,} graded on {lines}"
        if len(read) > complete:
            text += f", {len(read) - complete:,} on fewer"
        if unread := len(comparison.systems) - len(read):
            text += f", {unread:,} unreadable"
    return f"{text}.{_faulty(read)}"


def _faulty(systems: list[System]) -> str:
    faults = [fault for system in systems if (fault := system.diagnosis.other_model)]
    proven = sum(fault.proven for fault in faults)
    likely = len(faults) - proven
    told = [f"proven for {proven:,}"] if proven else []
    told += [f"likely for {likely:,}"] if likely else []
    return f" A fault of scoring, or another model, is {' and '.join(told)}." if told else ""


def has_rule(comparison: Comparison) -> bool:
    """Whether the decoders' limits were stated."""
    return any(system.within for system in comparison.systems)


def ranking_column(comparison: Comparison) -> str:
    if comparison.rank_by == "summed":
        return "summed"
    return "score" if has_rule(comparison) else "lost"


def columns(comparison: Comparison) -> list[str]:
    """The headings of the cells that follow a file's name."""
    names = ["graded", "optimal" if has_rule(comparison) else "missed", "lost", "cause"]
    summed = comparison.course_model or comparison.searched_marginal
    if has_rule(comparison) or not summed:
        names.append("score")
    if summed or comparison.rank_by == "summed":
        names.append("summed")
    if any(system.bleu is not None for system in comparison.systems):
        names.append("BLEU")
    if any(_p_value(system) is not None for system in comparison.systems):
        names.append("p")
    return names


def dispensable(comparison: Comparison) -> list[str]:
    """The columns that make way where room is short, in that order."""
    needed = {ranking_column(comparison)}
    if any(system.diagnosis.findings for system in comparison.systems):
        needed.add("cause")
    order = ["summed", "score", "cause", "missed", "p"]
    if has_rule(comparison):
        order = ["p", "lost", "summed", "score", "cause", "BLEU"]
    return [name for name in order if name not in needed]


def _p_value(system: System) -> float | None:
    return None if system.against_first is None else system.against_first.p_value


def cells(comparison: Comparison, system: System) -> dict[str, str]:
    within, p_value = system.within, _p_value(system)
    proven = within.proven if within else comparison.loss_proven(system)
    bound = "" if proven else "≥"
    has_loss = system.viterbi.sentences and not system.breaks_limits
    return {
        "graded": f"{system.graded}/{len(system.lines)}",
        "missed": str(system.search_errors) if system.graded else NOTHING,
        "optimal": f"{bound}{within.optimal}" if within else NOTHING,
        "lost": bound + amount((within or system).score_lost) if has_loss else NOTHING,
        "cause": _cause(system),
        "score": number(system.viterbi.over(len(system.lines))),
        "summed": number(system.marginal.over(len(system.lines))),
        "BLEU": NOTHING if system.bleu is None else f"{system.bleu:.1f}",
        "p": NOTHING if p_value is None else f"{p_value:.2g}",
    }


def _leading(system: System) -> Finding | None:
    return next(iter(examples.in_order(system)), None)


def _cause(system: System) -> str:
    if finding := _leading(system):
        return finding.kind if finding.proven else f"{finding.kind}?"
    if system.diagnosis.unused or system.diagnosis.seems_monotone:
        return _UNUSED
    if system.within:
        return _REMEDIES["pruning"] if system.within.search_errors else NOTHING
    return _REMEDIES[parts(system.loss)[0].kind] if system.search_errors else NOTHING


def bars(comparison: Comparison) -> dict[str, tuple[float, list[Part]]]:
    """For each file that has a figure under `lost`: its share of the largest, and its parts."""
    losses = {
        system.name: findings.loss_parts(
            system, Loss(system.within.score_lost) if system.within else None
        )
        for system in comparison.systems
        if (system.within or system).score_lost and not system.breaks_limits
    }
    sizes = {name: sum(part.lost for part in found) for name, found in losses.items()}
    return {
        name: (sizes[name] / max(sizes.values()), [part for part in found if part.lost])
        for name, found in losses.items()
    }


def key(comparison: Comparison, shown: list[str]) -> list[Note]:
    """What the columns mean, and what holds for all files."""
    rule = has_rule(comparison)
    meanings = {
        "missed": "Graded lines that are not the model's best translation (the optimum).",
        "optimal": "Lines that are the model's best translation within the stated limits.",
        "lost": f"Model score below the optima's{' within the limits' if rule else ''}.",
        "cause": _causes(comparison),
        "score": "Its total model score.",
        "summed": _summed(comparison),
        "BLEU": _bleu(comparison),
        "p": _against_first(comparison),
    }
    meanings[ranking_column(comparison)] += " It ranks the files, complete ones first."
    return notes(
        ("Caveat", findings.other_aim(comparison)),
        *((name, meanings.get(name)) for name in shown),
        ("Outside", _outside(comparison)),
        ("References", quality.reference_warning(comparison)),
        ("Proof", findings.proofs(comparison)),
    )


def _causes(comparison: Comparison) -> str:
    systems = comparison.ranked
    found = [finding for system in systems if (finding := _leading(system))]
    if has_rule(comparison):
        text = "beam: a better search would win the loss back."
    else:
        text = "What would win most back: a larger beam, freer reordering, or more options."
    limits = [system.limits for system in systems if system.limits]
    if any(each.k_inferred or each.reordering_inferred for each in limits):
        text += " Limits that you did not state were inferred from each file's lines."
    if not all(system.split_proven for system in systems):
        text += " A time or memory limit left some of these unproven."
    if any(finding.is_other_model for finding in found):
        text += " A decoder with a fault of scoring may lose by that, and not by its beam."
    if not all(finding.proven for finding in found):
        text += " A ? marks what is likely, and not proven."
    kinds = dict.fromkeys(finding.kind for finding in found)
    rows = [text, *(f"{kind}: {_KINDS[kind]}." for kind in kinds)]
    if _UNUSED in map(_cause, systems):
        rows.append(f"{_UNUSED}: uses fewer options or less reordering than its limits allow.")
    return "\n".join(rows)


def _outside(comparison: Comparison) -> str:
    rows = [
        f"{system.name}: {findings.outside(comparison, system)}"
        for system in comparison.ranked
        if system.breaks_limits
    ]
    return "\n".join(["A file with lines outside the limits ranks last.", *rows]) if rows else ""


def _summed(comparison: Comparison) -> str:
    text = "The model score, added up over all the ways to build each line."
    if course := totals.course_total(comparison):
        text = f"This is {course}."
    gaps = [system.marginal_gap for system in comparison.systems if system.marginal_gap]
    if whole := [gap for gap in gaps if gap.sentences == len(comparison.sentences)]:
        text += f" The best possible is {totals.best_sum(whole[0])}."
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
    return (
        f"Below {SIGNIFICANCE_LEVEL}, the difference in BLEU from {name} is unlikely to be chance."
    )
