"""The rows of the benchmark's table, and what they say of a run."""

import csv
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from measure import Measured

HEADER = "| Job | Seconds | CPU seconds | MB | Outcome |\n|---|--:|--:|--:|---|"
TOLERANCE = 1e-4


def row(job: str, run: Measured, outcome: str = "") -> None:
    line = (
        f"| {job} | {run.seconds:.1f} | {run.cpu_seconds:.1f} | {run.megabytes:.0f} | {outcome} |"
    )
    if (earlier := run.earlier) is not None:
        line += f" earlier: {earlier.seconds:.1f} s, {earlier.cpu_seconds:.1f} CPU s"
        line += f", {earlier.megabytes:.0f} MB"
        line += f", {proven(earlier)}" if "proven" in outcome else ""
    print(line, flush=True)


def column(path: Path, name: str) -> list[float]:
    with path.open(encoding="utf-8") as lines:
        return [
            float(r[name]) for r in csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE)
        ]


def proven(
    run: Measured, expected: Sequence[float] | None = None, tolerance: float = TOLERANCE
) -> str:
    statuses = run.values("status")
    text = f"{statuses.count('optimal')} of {len(statuses)} proven"
    if expected is not None:
        pairs = zip(run.values("score"), expected, strict=True)
        differing = sum(abs(ours - theirs) > tolerance for ours, theirs in pairs)
        text += f", {differing} differ from expected"
    return text


def chosen(run: Measured) -> str:
    by_solver = sum(bool(proof and proof["variables"]) for proof in run.values("proof"))
    return f"the solver chose {by_solver}"


def slowest(run: Measured) -> str:
    seconds = ", ".join(f"{each:.1f}" for each in sorted(run.values("seconds"))[-3:])
    return f"the slowest take {seconds} s"


def median(runs: Sequence[Measured]) -> Measured:
    middle = sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]
    earlier = [run.earlier for run in runs if run.earlier is not None]
    return replace(middle, earlier=median(earlier) if earlier else None)
