"""A sweep in plain sentences and rows, for the terminal and the HTML page alike."""

from exactmt.analysis.sweep_results import Run, Sweep
from exactmt.report.wording import sweep_plateaus
from exactmt.report.wording.findings import proofs
from exactmt.report.wording.notes import Note, notes
from exactmt.report.wording.remedies import amount, in_words, settings_in_words
from exactmt.report.wording.tables import NOTHING, Grid, number
from exactmt.text.lines import count

_MOST_PLATEAUS = 3


def headline(sweep: Sweep) -> str:
    faults = sweep_plateaus.diagnosis(sweep)
    if not faults:
        return _best_setting(sweep)
    if faults[0].is_other_model:
        fault = "does not search" if faults[0].proven else "seems not to search"
        return f"The decoder {fault} this model. {_best_setting(sweep)}"
    fault = "has" if faults[0].proven else "seems to have"
    return f"The decoder {fault} a fault. {_best_setting(sweep)}"


def _best_setting(sweep: Sweep) -> str:
    finished = [run for run in sweep.runs if run.finished]
    if not finished:
        cause = "Every run failed" if sweep.runs[0].command else "A limit cut every run short"
        return f"{cause}, so no setting can be called the best."
    among = "" if len(finished) == len(sweep.runs) else " that ran to its end"
    if cheapest := sweep.cheapest:
        return (
            f"The cheapest setting{f'{among} and' if among else ' that'} makes no search error is "
            f"{cheapest.system.name} ({cheapest.seconds:.2f} s)."
        )
    assert sweep.best is not None
    system = sweep.best.system
    if all(run.system.search_errors for run in finished):
        return (
            f"Every setting{among} makes search errors. The best of them, {system.name}, misses "
            f"the model's best translation on {system.search_errors:,} of "
            f"{count(system.graded, 'graded line')}."
        )
    return (
        f"No setting is proven free of search errors. The best{among}, {system.name}, has the "
        f"model's best translation on {system.count('optimal'):,} of "
        f"{count(len(system.lines), 'sentence')}."
    )


def failures(sweep: Sweep) -> list[tuple[str, str]]:
    """Why each failed run failed, and the end of its stderr unless the run before had the same."""
    found, shown = [], ""
    for run in sweep.runs:
        if run.system.error is None:
            continue
        stderr = run.stderr or ""
        if not stderr:
            found.append((f"{run.system.error}. Its stderr was empty.", ""))
        elif stderr == shown:
            found.append((f"{run.system.error}. Its stderr ended in the same way.", ""))
        else:
            found.append((f"{run.system.error}. Its stderr ended:", stderr))
        shown = stderr
    return found


def about_sweep(sweep: Sweep) -> list[Note]:
    total = "" if sweep.optimum is None else f" The optima total {sweep.optimum:.2f}."
    proof = (
        "Proof",
        f"{proofs(sweep.comparison)}{total} Solving took {sweep.proof_seconds:.2f} s.",
    )
    if all(run.system.error for run in sweep.runs):
        return notes(proof)
    missed = "sentences on which the model scores another translation (the optimum) higher."
    beyond = "Those that no stack size can mend: -k or the reordering is too tight."
    return notes(
        *_faults(sweep),
        ("Cut short", _cut_short(sweep)),
        ("Stack size", _plateaus(sweep)),
        ("Not graded", _not_graded(sweep)),
        ("Next step", _next_step(sweep)),
        ("Summed", "The total over all derivations of each line that the grid's limits allow."),
        ("Lost", "How far the total model score is below the optima's."),
        ("Missed", f"Search errors: {missed}"),
        ("Out of reach", beyond if any(run.system.out_of_reach for run in sweep.runs) else ""),
        proof,
    )


def _faults(sweep: Sweep) -> list[tuple[str, str]]:
    """The first of each kind: the others would say much the same."""
    first: dict[str, tuple[str, str]] = {}
    for each in sweep_plateaus.diagnosis(sweep):
        first.setdefault(each.kind, ("Fault" if each.proven else "Likely fault", each.message))
    return list(first.values())


def _plateaus(sweep: Sweep) -> str:
    """One in full, unless `_faults` has done that, and the others by name."""
    plateaus = sweep_plateaus.by_weight(sweep)
    if not plateaus:
        return ""
    first, *others = plateaus
    sentences = [] if first.is_suspect else [sweep_plateaus.in_words(first)]
    if others:
        shown = [f"{e.largest.system.name} over -s {e.smaller.stack_size}" for e in others]
        rest = len(shown) - _MOST_PLATEAUS
        more = f"; and {rest:,} more" if rest > 0 else ""
        sentences.append(f"No gain either from {'; '.join(shown[:_MOST_PLATEAUS])}{more}.")
    return " ".join(sentences)


def _next_step(sweep: Sweep) -> str:
    """While a fault is likely, to advise a larger beam would be wrong."""
    best = sweep.best
    if best is None or not best.system.search_errors:
        return ""
    system = best.system
    text = f"{system.name} loses least."
    faults = sweep_plateaus.diagnosis(sweep)
    if faults and faults[0].is_other_model:
        return f"Mend the fault first, and run exactmt compare for a line to debug. {faults[0].fix}"
    if faults:
        text += (
            " Look into the fault first: exactmt compare on its output, with the scores that "
            "it prints, shows a line to debug."
        )
    else:
        text += f" {in_words(sweep.comparison, system)}"
    if system.limits and (system.limits.k_inferred or system.limits.reordering_inferred):
        flags = {"-k": system.limits.k_inferred, "--reordering": system.limits.reordering_inferred}
        text += (
            f" From its lines, the decoder is taken to have "
            f"{settings_in_words(system.limits.k, system.limits.reordering)}. To grade it within "
            f"its real limits, add {' and '.join(flag for flag in flags if flags[flag])}."
        )
    return text


def _not_graded(sweep: Sweep) -> str:
    """Counts a command's lines that are not graded. The beam's own always are."""
    run = max(sweep.runs, key=lambda run: run.system.count("unreachable"))
    if not (lines := run.system.count("unreachable")):
        return ""
    return (
        f"The model cannot produce {count(lines, 'line')} of {run.system.name} in this search "
        "space, and the totals leave such lines out. exactmt compare on its output says why."
    )


def _cut_short(sweep: Sweep) -> str:
    stopped = [run for run in sweep.runs if run.cut_short]
    if not stopped:
        return ""
    first = stopped[0]
    return (
        f"A limit stopped the beam in {len(stopped):,} of {count(len(sweep.runs), 'run')}, as in "
        f"{first.system.name} on {count(first.cut_short, 'sentence')} ({first.note}). Their "
        "figures, marked *, show that limit and not the setting, so they are neither ranked nor "
        "plotted. Raise --time-limit or --memory-limit."
    )


def runs(sweep: Sweep) -> Grid:
    """Counts that are all zero are left out, and so are limits that a command was not told."""
    columns: dict[str, list[str]] = {}
    if sweep.knows_rule:
        columns["reordering"] = [run.reordering for run in sweep.runs]
    if sweep.knows_k:
        columns["-k"] = [str(run.k or "all") for run in sweep.runs]
    figures = [_figures(sweep, run) for run in sweep.runs]
    columns |= {name: [each[name] for each in figures] for name in figures[0]}
    for name in ("out of reach", "not graded", "cut short"):
        if set(columns[name]) <= {"0", NOTHING}:
            del columns[name]
    who = "Runs of your decoder" if sweep.runs[0].command else "Beam settings"
    key = "-s: stack size; -k: options per phrase" if sweep.knows_k else "-s: stack size"
    return Grid(f"{who} ({key})", list(columns), list(zip(*columns.values(), strict=True)))


def _figures(sweep: Sweep, run: Run) -> dict[str, str]:
    system, totals = run.system, run.system.viterbi
    partial = 0 < totals.sentences < len(system.lines)
    part = f" ({totals.sentences:,} of {len(system.lines):,})" if partial else ""
    bound = "" if sweep.comparison.loss_proven(system) else "≥"
    counts = {
        "missed": system.search_errors,
        "out of reach": system.out_of_reach,
        "not graded": len(system.lines) - system.graded,
        "cut short": run.cut_short,
    }
    return {
        "-s": f"*{run.stack_size}" if run.cut_short else str(run.stack_size),
        "score": "failed" if system.error else number(totals.score) + part,
        "summed": number(system.marginal.over(totals.sentences)),
        "lost": bound + amount(system.score_lost) if totals.sentences else NOTHING,
        "seconds": f"{run.seconds:.2f}",
        **{name: NOTHING if system.error else f"{lines:,}" for name, lines in counts.items()},
    }
