"""What was found of one file, in plain sentences for the terminal, the page and Gradescope."""

from exactmt.analysis.comparison import Comparison
from exactmt.analysis.lines import Loss
from exactmt.analysis.system import DecoderLimits, System
from exactmt.report.wording import quality, remedies, totals
from exactmt.report.wording.examples import VERDICTS, in_order
from exactmt.report.wording.notes import Note, notes
from exactmt.report.wording.remedies import Part, amount, settings_in_words
from exactmt.results import TOLERANCE
from exactmt.text.lines import count

FAULT = "the fault, or the beam"

_FEWEST_TO_DOUBT = 4
"""In a shorter file, that most lines are unreachable says little about the decoder's model."""


def headline(comparison: Comparison, system: System) -> str:
    """That it searches another model, if it does; or else how many of its lines are optimal."""
    fault = system.diagnosis.other_model
    if fault is None:
        return standing(comparison, system)
    return f"{system.name} {'does' if fault.proven else 'probably does'} not search this model."


def in_full(comparison: Comparison, system: System) -> str:
    """The headline, with all that must not be parted from it."""
    fault = system.diagnosis.other_model
    told = [
        headline(comparison, system),
        standing(comparison, system) if fault else "",
        other_aim(comparison),
    ]
    return " ".join(filter(None, told))


def standing(comparison: Comparison, system: System) -> str:
    """How many of its lines are optimal: within its limits, if they were stated."""
    if system.error is not None:
        return f"{system.name} could not be read, so none of its lines was graded."
    # Under a fault, the headline has named it.
    subject = "The file" if system.diagnosis.other_model else system.name
    if system.within is None or system.limits is None:
        return f"{subject} {_against_optima(comparison, system)}"
    within, limits = system.within, _flags(system.limits)
    if within.outside:
        rule = f"breaks its limits ({limits}) on {count(within.outside, 'line')}"
    elif within.optimal + within.search_errors == len(system.lines):
        rule = f"keeps to its limits ({limits})"
    else:
        rule = f"is held to its limits ({limits})"
    return (
        f"{subject} {rule}, and is optimal within them on "
        f"{'' if within.proven else 'at least '}{within.optimal:,} of "
        f"{count(len(system.lines), 'sentence')}."
    )


def _flags(limits: DecoderLimits) -> str:
    options = f"-k {limits.k}" if limits.k else "all options"
    order = f"{limits.reordering} reordering"
    options += " as inferred" if limits.k_inferred else ""
    order += " as inferred" if limits.reordering_inferred else ""
    return f"{options}, {order}"


def _against_optima(comparison: Comparison, system: System) -> str:
    total, graded, errors = len(system.lines), system.graded, system.search_errors
    if not graded:
        return f"has no line that could be graded (0 of {total:,})."
    is_whole = graded == total
    lines = count(total, "sentence") if is_whole else count(graded, "graded line")
    if errors:
        found = f"missed the model's best translation on {errors:,} of {lines}"
        if not system.diagnosis.other_model and comparison.other_aim is None:
            found += " (a search error)" if errors == 1 else " (search errors)"
    else:
        found = f"found the model's best translation on {'all ' if graded > 1 else ''}{lines}"
        found += ": no search error" if is_whole else ""
    extent = "" if is_whole else f" Only {graded:,} of {total:,} lines could be graded."
    return f"{found}.{extent}"


def is_plain(comparison: Comparison, system: System) -> bool:
    """Whether the split of its loss is the cause to lead with: nothing else qualifies it."""
    return system.within is None and not system.diagnosis.findings and comparison.other_aim is None


def split(comparison: Comparison, system: System) -> str:
    """The loss against the optima, by remedy. None of a faulty decoder's is charged to its beam."""
    if not system.search_errors:
        return ""
    if system.diagnosis.other_model and system.loss.pruning:
        return _split_under_fault(comparison, system)
    text = remedies.in_words(comparison, system)
    if comparison.other_aim is not None and system.loss.pruning:
        text += f" That is so only without {comparison.other_aim}."
    elif system.diagnosis.unused:
        text += " The beam's share takes a decoder that uses all that its limits allow."
    if system.within is None:
        return text
    text = f"Against the optima without its limits: {text[0].lower()}{text[1:]}"
    if not system.breaks_limits and system.within.score_lost > system.loss.pruning + TOLERANCE:
        text += " Some lines score higher here, by a derivation outside the limits."
    return text


def _split_under_fault(comparison: Comparison, system: System) -> str:
    bound = "" if comparison.loss_proven(system) else "at least "
    text = f"Of {bound}{amount(system.score_lost)} lost in model score,"
    if to_limits := system.loss.reordering + system.loss.options:
        about = "" if system.split_proven else "about "
        text += f" its limits cost {about}{amount(to_limits)}, and the rest"
    else:
        text += " all"
    return f"{text} may be due to this fault, and not to the beam."


def loss_parts(system: System, loss: Loss | None = None) -> list[Part]:
    """The parts of a bar for its loss, or for `loss`. A fault takes the place of the beam."""
    found = remedies.parts(system.loss if loss is None else loss)
    if system.diagnosis.other_model is None:
        return found
    return [Part("fault", FAULT, each.lost) if each.kind == "pruning" else each for each in found]


def causes(comparison: Comparison, system: System) -> list[Note]:
    """What is wrong, the proven apart from the likely, and what to do about it."""
    if system.error is not None:
        return [Note("Error", f"{system.error}.")]
    findings, fault = in_order(system), system.diagnosis.other_model
    is_settled = comparison.other_aim or (fault and fault.proven)
    told = [
        # The first finding's fix is the next step.
        ("Proven" if each.proven else "Likely", each.message if at else each.cause)
        for at, each in enumerate(findings)
    ]
    return notes(
        ("Caveat", other_aim(comparison)),
        *told[:1],
        ("Next step", findings[0].fix if findings else _next_step(comparison, system)),
        *told[1:],
        ("Outside", outside(comparison, system)),
        ("Printed", "" if is_settled else remedies.scores_hint(system)),
    )


def other_aim(comparison: Comparison) -> str:
    if comparison.other_aim is None:
        return ""
    return (
        f"Under {comparison.other_aim}, Moses does not aim at the model's best translation, so a "
        "miss need not be a search error."
    )


def _next_step(comparison: Comparison, system: System) -> str:
    within = system.within
    if comparison.other_aim is not None and system.search_errors:
        return f"To grade its search, decode again without {comparison.other_aim}."
    if within is None or within.search_errors or system.diagnosis.seems_monotone:
        return remedies.next_step(system)
    if within.optimal < len(system.lines):
        return ""
    return "None within its limits: no beam can do better."


def outside(comparison: Comparison, system: System) -> str:
    """Lists the lines that break the stated limits."""
    numbers = [str(sentence.number) for sentence in comparison.outside_limits(system)]
    if not numbers:
        return ""
    return f"Sentence{'s' if len(numbers) > 1 else ''} {', '.join(numbers)}."


def about_system(comparison: Comparison, system: System, brief: bool = False) -> list[Note]:
    """The figures of a readable file."""
    if system.error is not None:
        return []
    summed = totals.summed(comparison, system)
    if summed and not brief:
        summed = f"{summed} {totals.optima_summed(system)}".rstrip()
    return notes(
        ("Score", totals.score(comparison, system)),
        (
            "Limits",
            totals.cost_of_limits(comparison, system)
            if system.within
            else remedies.limits_in_words(system),
        ),
        ("Summed score", summed),
        ("Printed", _printed(system)),
    )


def about_reading(system: System) -> list[Note]:
    """The lines of a readable file that have no grade, and what its reader doubted."""
    if system.error is not None:
        return []
    return notes(("Not graded", _not_graded(system)), ("Reading", " ".join(system.warnings)))


def about_model(comparison: Comparison) -> list[Note]:
    return notes(
        ("Model", quality.of_model(comparison)),
        ("References", quality.reference_warning(comparison)),
    )


def about_proofs(comparison: Comparison) -> list[Note]:
    return [Note("Proof", proofs(comparison))]


def _printed(system: System) -> str:
    printed = system.diagnosis.printed
    if printed is None or printed.disagree or not printed.checked:
        return ""
    return f"The scores that it printed show no fault on {count(printed.checked, 'line')}."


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
    is_most = 2 * system.count("unreachable") > len(system.lines) >= _FEWEST_TO_DOUBT
    if is_most and not system.diagnosis.findings:
        text += " Did the decoder use this model, these settings and the same tokenisation?"
    return text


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
