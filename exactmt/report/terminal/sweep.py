"""The summary that `sweep` prints."""

from rich.console import RenderableType

from exactmt.analysis.sweep_results import Sweep
from exactmt.report.console import literal
from exactmt.report.terminal.layout import grid, labelled, print_blocks
from exactmt.report.wording import sweep as sweep_findings


def print_sweep(sweep: Sweep) -> None:
    finding = literal(sweep_findings.headline(sweep), "bold")
    about = labelled(sweep_findings.about_sweep(sweep))
    blocks: list[RenderableType] = [finding, *grid(sweep_findings.runs(sweep)), ""]
    for problem, stderr in sweep_findings.failures(sweep):
        blocks.append(literal(problem, "red"))
        blocks += [literal(f"    {line}", "dim") for line in stderr.splitlines()]
        blocks.append("")
    print_blocks([*blocks, about])
