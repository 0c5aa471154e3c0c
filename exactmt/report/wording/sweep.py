"""A sweep in plain sentences and rows, for the terminal and the HTML page alike."""

from exactmt.analysis.sweep import Run, Sweep
from exactmt.report.console import count
from exactmt.report.wording.findings import Finding, proofs, stated
from exactmt.report.wording.remedies import amount, in_words
from exactmt.report.wording.tables import NOTHING, Grid, number


def headline(sweep: Sweep) -> str:
    finished = [run for run in sweep.runs if not run.cut_short]
    if not finished:
        return "A limit cut every run short, so no setting can be called the best."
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


def about_sweep(sweep: Sweep) -> list[Finding]:
    total = "" if sweep.optimum is None else f" The optima total {sweep.optimum:.2f}."
    took = f" Solving took {sweep.proof_seconds:.2f} s."
    remedy = ""
    if (best := sweep.best) is not None and best.system.search_errors:
        remedy = f"{best.system.name} loses least. {in_words(sweep.comparison, best.system)}"
    missed = "sentences on which the model scores another translation (the optimum) higher."
    beyond = "Those that no stack size can mend: -k or the reordering is too tight."
    return stated(
        ("Cut short", _cut_short(sweep)),
        ("Next step", remedy),
        ("Lost", "How far the total model score is below the optima's."),
        ("Missed", f"Search errors: {missed}"),
        ("Out of reach", beyond if any(run.system.out_of_reach for run in sweep.runs) else ""),
        ("Proof", proofs(sweep.comparison) + total + took),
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
    """Columns that would hold only zeros are left out."""
    header = ["reordering", "-k", "-s", "score", "lost", "seconds", "missed"]
    rows = [_row(sweep, run) for run in sweep.runs]
    counts = {
        "out of reach": [run.system.out_of_reach for run in sweep.runs],
        "not graded": [len(run.system.lines) - run.system.graded for run in sweep.runs],
        "cut short": [run.cut_short for run in sweep.runs],
    }
    for name, column in counts.items():
        if any(column):
            header.append(name)
            rows = [[*row, f"{lines:,}"] for row, lines in zip(rows, column, strict=True)]
    return Grid("Beam settings (-s: stack size; -k: options per phrase, 0 for all)", header, rows)


def _row(sweep: Sweep, run: Run) -> list[str]:
    system, totals = run.system, run.system.viterbi
    partial = 0 < totals.sentences < len(system.lines)
    part = f" ({totals.sentences:,} of {len(system.lines):,})" if partial else ""
    bound = "" if sweep.comparison.loss_proven(system) else "≥"
    return [
        run.reordering,
        str(run.k or "all"),
        f"{'*' * bool(run.cut_short)}{run.stack_size}",
        number(totals.score) + part,
        bound + amount(system.score_lost) if totals.sentences else NOTHING,
        f"{run.seconds:.2f}",
        f"{system.search_errors:,}",
    ]
