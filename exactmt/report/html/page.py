"""One self-contained web page for a comparison or a sweep."""

import re
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from exactmt import arguments
from exactmt.analysis.comparison import Comparison
from exactmt.analysis.sweep_results import Sweep
from exactmt.report.html import plots
from exactmt.report.html.alignment_drawing import drawing
from exactmt.report.html.versions import versions
from exactmt.report.wording import examples, findings, quality, ranking, remedies, sweep, tables
from exactmt.report.wording.differences import stretches
from exactmt.report.wording.notes import notes, storable
from exactmt.text.files import write_atomically
from exactmt.text.lines import count


def write_page(path: str | Path, result: Comparison | Sweep, signature: str = "") -> None:
    """Writes the web page of `--html`: one file that needs no network.

    Args:
        path: The file to write. One that exists is replaced.
        result: What `compare` or `sweep` returned. `comparison.only(system)` gives one
            author's page.
        signature: Text for the foot of the page, such as the model's name.
    """
    arguments.expect_path("path", path)
    if isinstance(result, Sweep):
        write_atomically(path, sweep_page(result, signature))
    elif isinstance(result, Comparison):
        write_atomically(path, comparison_page(result, signature))
    else:
        arguments.refuse("result", result, "give what compare or sweep returned")


def comparison_page(comparison: Comparison, signature: str = "") -> str:
    """One file's report, or the ranking of several. `signature` goes at the foot."""
    if len(comparison.systems) != 1:
        return _render("ranking.html", comparison, signature)
    (system,) = comparison.systems
    has_plot = system.graded and tables.lengths_apply(system)
    figures = [plots.errors_by_length([system])] if has_plot else []
    return _render("compare.html", comparison, signature, system=system, plots=figures)


def sweep_page(result: Sweep, signature: str = "") -> str:
    last = result.runs[-1]
    # One bar for every run would be unreadable.
    shown = [
        run.system
        for run in result.runs
        if (run.k, run.reordering) == (last.k, last.reordering) and run.finished
    ]
    figures = plots.against_stack_size(result)
    figures += [plots.errors_by_length(shown)] if shown else []
    return _render("sweep.html", result.comparison, signature, plots=figures, sweep=result)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("exactmt.report.html"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_visible,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        findings=findings,
        tables=tables,
        sweep_findings=sweep,
        count=count,
        drawing=drawing,
        ranking=ranking,
        remedies=remedies,
        stretches=stretches,
        versions=versions,
        examples=examples,
        quality=quality,
        notes=notes,
    )
    environment.filters.update(whole_flags=_whole_flags, breakable=_breakable)
    return environment


def _render(template: str, comparison: Comparison, signature: str, **values: Any) -> str:
    page = _environment().get_template(template)
    return page.render(comparison=comparison, signature=signature, **values)


def _visible(value: object) -> object:
    if isinstance(value, Markup) or not isinstance(value, str):
        return value
    return storable(value)


def _whole_flags(text: str) -> Markup:
    """A browser would break a line after the dashes of `--decoder-k`."""
    escaped = str(escape(_visible(text)))
    return Markup(re.sub(r"(?<![^ (])--?[a-z][a-z-]*", r"<code>\g<0></code>", escaped))


def _breakable(name: str) -> Markup:
    """Lets a narrow page break a file's name between its words."""
    return Markup("<wbr>").join(re.split(r"(?<=[_/])", str(_visible(name))))
