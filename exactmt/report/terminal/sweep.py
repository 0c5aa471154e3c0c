"""The summary that `sweep` prints."""

from exactmt.analysis.sweep import Sweep
from exactmt.report.console import literal
from exactmt.report.terminal.layout import grid, labelled, print_blocks
from exactmt.report.wording import sweep as sweep_findings


def print_sweep(sweep: Sweep) -> None:
    finding = literal(sweep_findings.headline(sweep), "bold")
    about = labelled(sweep_findings.about_sweep(sweep))
    print_blocks([finding, *grid(sweep_findings.runs(sweep)), "", about])
