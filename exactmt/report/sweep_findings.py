"""A sweep in plain sentences and rows, for the terminal and the HTML page alike."""

from exactmt.analysis.sweep import Run, Sweep
from exactmt.report.compare_findings import Finding, amount, proofs
from exactmt.report.compare_tables import NOTHING, Grid, number
from exactmt.report.console import count


def headline(sweep: Sweep) -> str:
    if cheapest := sweep.cheapest:
        return (
            f"The cheapest setting that makes no search error is {cheapest.system.name} "
            f"({cheapest.seconds:.2f} s)."
        )
    best = min(sweep.runs, key=lambda run: (-run.system.count("optimal"), run.system.score_lost))
    system = best.system
    sentences = count(len(system.lines), "sentence")
    if system.search_errors and all(run.system.search_errors for run in sweep.runs):
        return (
            f"Every setting makes search errors. The best, {system.name}, misses the model's "
            f"best translation on {system.search_errors:,} of {sentences}."
        )
    return (
        f"No setting is proven free of search errors. The best, {system.name}, has the model's "
        f"best translation on {system.count('optimal'):,} of {sentences}."
    )


def about_sweep(sweep: Sweep) -> list[Finding]:
    total = "" if sweep.optimum is None else f" The optima total {sweep.optimum:.2f}."
    took = f" Solving took {sweep.proof_seconds:.2f} s."
    found = [
        Finding(
            "Search error",
            "A sentence on which the model scores another translation higher than the beam's.",
        )
    ]
    if any(run.system.out_of_reach for run in sweep.runs):
        text = "Search errors that no stack size can mend: -k or the reordering is too tight."
        found.append(Finding("Out of reach", text))
    return [*found, Finding("Proof", proofs(sweep.comparison) + total + took)]


def runs(sweep: Sweep) -> Grid:
    header = ["reordering", "-k", "-s", "score", "lost", "seconds", "search errors", "out of reach"]
    rows = [_row(run) for run in sweep.runs]
    ungraded = [
        len(run.system.lines) - run.system.count("optimal") - run.system.search_errors
        for run in sweep.runs
    ]
    if any(ungraded):
        header.append("not graded")
        rows = [[*row, f"{lines:,}"] for row, lines in zip(rows, ungraded, strict=True)]
    return Grid("Beam settings", header, rows)


def _row(run: Run) -> list[str]:
    system, totals = run.system, run.system.viterbi
    partial = 0 < totals.sentences < len(system.lines)
    part = f" ({totals.sentences:,} of {len(system.lines):,})" if partial else ""
    return [
        run.reordering,
        str(run.k or "all"),
        str(run.stack_size),
        number(totals.score) + part,
        amount(system.score_lost) if totals.sentences else NOTHING,
        f"{run.seconds:.2f}",
        f"{system.search_errors:,}",
        f"{system.out_of_reach:,}",
    ]
