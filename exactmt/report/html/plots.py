"""The plots of the HTML page, as SVG.

No text from a file enters a plot: the legends are part of the page, which escapes them.
"""

import io
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import matplotlib
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, PercentFormatter

from exactmt.analysis.sweep_results import Run, Sweep
from exactmt.analysis.system import System

_COLOURS = ("#2b6cb0", "#dd6b20", "#2f855a", "#9f4fb3", "#c53030", "#0e9aa7", "#8c6d31", "#555e6b")
_MARKERS = "osD^v"
_INK, _RULE = "#3d4653", "#dfe3e8"


class Plot(NamedTuple):
    title: str
    svg: Markup
    legend: list[tuple[str, str]]
    """Names and their colours."""


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def errors_by_length(systems: Sequence[System]) -> Plot:
    def draw(axes: Axes) -> None:
        width = 0.8 / len(systems)
        for index, system in enumerate(systems):
            judged = [(at, each) for at, each in enumerate(system.buckets) if each.judged]
            bars = axes.bar(
                [at - 0.4 + width * (index + 0.5) for at, _ in judged],
                [100 * each.search_errors / each.judged for _, each in judged],
                width * 0.92,
                color=colour(index),
            )
            if len(systems) == 1:
                labels = [f"{each.search_errors} of {each.judged}" for _, each in judged]
                axes.bar_label(bars, labels, padding=2, fontsize=8.5, color=_INK)
        ranges = [f"{each.shortest}–{each.longest}" for each in systems[0].buckets]
        axes.set_xticks(range(len(ranges)), ranges)
        axes.set(xlabel="source words", ylim=(0, 110), yticks=range(0, 101, 25))
        axes.yaxis.set_major_formatter(PercentFormatter())

    legend = [(system.name, colour(index)) for index, system in enumerate(systems)]
    return _plot("Share of sentences with a search error, by length", draw, legend)


def against_stack_size(sweep: Sweep) -> list[Plot]:
    """Only totals over all sentences are drawn: one that leaves some out would look better."""
    sentences = len(sweep.comparison.sentences) - sweep.comparison.count("infeasible")
    figures: list[tuple[str, Callable[[Run], float | None], float | None]] = [
        ("Total score", lambda run: run.system.viterbi.over(sentences), sweep.optimum),
        ("Summed score", lambda run: run.system.marginal.over(sentences), _summed_optima(sweep)),
        ("Seconds", lambda run: run.seconds, sweep.proof_seconds),
        ("Search errors", lambda run: run.system.search_errors, None),
    ]
    return [
        _curves(sweep, f"{name} against stack size", value, exact)
        for name, value, exact in figures
        if any(run.finished and value(run) is not None for run in sweep.runs)
    ]


def _summed_optima(sweep: Sweep) -> float | None:
    sums = [each.optimum.marginal if each.optimum else None for each in sweep.comparison.sentences]
    return None if sweep.optimum is None or None in sums else sum(filter(None, sums))


def _curves(
    sweep: Sweep, title: str, value: Callable[[Run], float | None], exact: float | None
) -> Plot:
    series: dict[str, list[Run]] = {}
    for run in sweep.runs:
        series.setdefault(_series_name(sweep, run), []).append(run)

    def draw(axes: Axes) -> None:
        for index, runs in enumerate(series.values()):
            finished = [run for run in runs if run.finished]
            points = [(run.stack_size, y) for run in finished if (y := value(run)) is not None]
            axes.plot(
                [size for size, _ in points],
                [y for _, y in points],
                color=colour(index),
                marker=_MARKERS[index % len(_MARKERS)],
                markersize=4.5,
            )
        if exact is not None:
            axes.axhline(exact, color=_INK, linestyle="--", linewidth=1)
        sizes = sorted({run.stack_size for run in sweep.runs})
        axes.set(xscale="log", xlabel="stack size", xlim=(sizes[0] / 1.3, sizes[-1] * 1.3))
        axes.set_xticks(sizes, list(map(str, sizes)))
        axes.xaxis.set_minor_locator(NullLocator())
        axes.ticklabel_format(axis="y", useOffset=False, style="plain")
        if all(isinstance(value(run), int) for run in sweep.runs):
            axes.set_ylim(0, 1.1 * max(1, axes.get_ylim()[1]))
            axes.locator_params(axis="y", integer=True)

    legend = [(name, colour(index)) for index, name in enumerate(series)]
    if exact is not None:
        legend.append(("exact search (dashed)", _INK))
    return _plot(title, draw, legend)


def _series_name(sweep: Sweep, run: Run) -> str:
    limits = {f"-k {run.k or 'all'}": sweep.knows_k, run.reordering: sweep.knows_rule}
    return ", ".join(name for name, is_known in limits.items() if is_known) or "your decoder"


def _plot(title: str, draw: Callable[[Axes], None], legend: list[tuple[str, str]]) -> Plot:
    style: dict[Any, Any] = {
        "svg.fonttype": "none",
        "svg.hashsalt": title,  # Keeps ids the same between runs and apart between plots.
        "text.usetex": False,
        "font.size": 9.5,
        "axes.labelcolor": _INK,
        "axes.edgecolor": _RULE,
        "xtick.color": _INK,
        "ytick.color": _INK,
    }
    with matplotlib.rc_context(style):
        figure = Figure(figsize=(5.2, 2.5), layout="constrained")
        axes = figure.subplots()
        axes.spines[["top", "right", "left"]].set_visible(False)
        axes.tick_params(length=0)
        axes.grid(axis="y", color=_RULE)
        axes.set_axisbelow(True)
        draw(axes)
        svg = io.StringIO()
        anonymous = dict.fromkeys(["Creator", "Date", "Format", "Type"])
        figure.savefig(svg, format="svg", transparent=True, metadata=anonymous)
    text = svg.getvalue()
    return Plot(title, Markup(text[text.index("<svg") :]), legend)
