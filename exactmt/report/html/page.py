"""One self-contained web page for a comparison or a sweep."""

import re
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from exactmt.analysis.comparison import Comparison
from exactmt.analysis.lines import SolvedSentence, Translation
from exactmt.analysis.sweep import Sweep
from exactmt.report.console import count, printable
from exactmt.report.html import plots as html_plots
from exactmt.report.html.alignment_drawing import drawing
from exactmt.report.wording import findings as compare_findings
from exactmt.report.wording import ranking as compare_ranking
from exactmt.report.wording import remedies as compare_remedies
from exactmt.report.wording import sweep as sweep_findings
from exactmt.report.wording import tables as compare_tables
from exactmt.report.wording.differences import stretches


@dataclass
class _Version:
    """One translation of a sentence, shown once however many arrived at it."""

    translation: Translation
    labels: list[tuple[str, str]] = field(default_factory=list)
    """Who arrived at it, and the verdict that colours the name."""
    remarks: list[str] = field(default_factory=list)


def comparison_page(comparison: Comparison, signature: str = "") -> str:
    """One file's report, or the ranking of several. `signature` goes at the foot."""
    if len(comparison.systems) != 1:
        return _render("ranking.html", comparison, signature)
    (system,) = comparison.systems
    plots = [html_plots.errors_by_length([system])] if system.graded else []
    return _render("compare.html", comparison, signature, system=system, plots=plots)


def sweep_page(sweep: Sweep, signature: str = "") -> str:
    last = sweep.runs[-1]
    # One bar for every run would be unreadable.
    shown = [
        run.system
        for run in sweep.runs
        if (run.k, run.reordering) == (last.k, last.reordering)
        and not (run.cut_short or run.system.error)
    ]
    plots = html_plots.against_stack_size(sweep)
    plots += [html_plots.errors_by_length(shown)] if shown else []
    return _render("sweep.html", sweep.comparison, signature, plots=plots, sweep=sweep)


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
        findings=compare_findings,
        tables=compare_tables,
        sweep_findings=sweep_findings,
        count=count,
        drawing=drawing,
        ranking=compare_ranking,
        remedies=compare_remedies,
        stretches=stretches,
        versions=_versions,
    )
    environment.filters.update(whole_flags=_whole_flags, breakable=_breakable)
    return environment


def _render(template: str, comparison: Comparison, signature: str, **values: Any) -> str:
    page = _environment().get_template(template)
    return page.render(comparison=comparison, signature=signature, **values)


def _visible(value: object) -> object:
    """Spells out control characters, and the bytes of a file name that are no UTF-8."""
    if isinstance(value, Markup) or not isinstance(value, str):
        return value
    return printable(value).encode(errors="backslashreplace").decode()


def _whole_flags(text: str) -> Markup:
    """A browser would break a line after the dashes of `--decoder-k`."""
    escaped = str(escape(_visible(text)))
    return Markup(re.sub(r"(?<![^ (])--?[a-z][a-z-]*", r"<code>\g<0></code>", escaped))


def _breakable(name: str) -> Markup:
    """Lets a narrow page break a file's name between its words."""
    return Markup("<wbr>").join(re.split(r"(?<=[_/])", str(_visible(name))))


def _versions(comparison: Comparison, at: int) -> list[_Version]:
    sentence: SolvedSentence = comparison.sentences[at]
    versions: dict[str, _Version] = {}

    def add(translation: Translation | None, label: str, kind: str, remark: str = "") -> None:
        if translation is not None:
            version = versions.setdefault(translation.text, _Version(translation))
            version.labels.append((label, kind))
            if remark and remark not in version.remarks:
                version.remarks.append(remark)

    kind = "optimal" if sentence.status == "optimal" else "undecided"
    needs = compare_findings.optimum_needs(sentence)
    add(sentence.optimum, compare_findings.optimum_label(sentence), kind, needs)
    for system in comparison.systems:
        line = system.lines[at]
        remark = compare_findings.remark(line)
        if line.verdict == "search_error" and len(comparison.systems) == 1:
            remark = f"remedy: {compare_remedies.of_line(line)}"
        add(line.translation, system.name, line.verdict, remark)
    add(sentence.more_probable, "more probable", "plain", "its summed score beats the optimum's")
    if reference := sentence.reference:
        remark = compare_findings.remark(reference)
        if reference.verdict == "model_error":
            remark = "a model error: reachable, but scored lower"
        if reference.closest != reference.translation:
            label = "closest" if reference.closest_proven else "closest found"
            add(reference.closest, label, "plain")
        add(reference.translation, "reference", "plain", remark)
        for text in reference.texts:
            if reference.translation and text != reference.translation.text:
                add(Translation(text), "other reference", "plain")
    return list(versions.values())
