"""The summary that `compare` prints: the finding first, then the figures behind it."""

from collections.abc import Iterable, Iterator, Sequence

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table

from exactmt.analysis.comparison import Comparison, Sentence, System, Translation
from exactmt.report import compare_findings as findings
from exactmt.report import compare_tables as tables
from exactmt.report.compare_findings import Finding
from exactmt.report.console import count, literal, stdout_console

_ENDLESS = 100_000


def print_comparison(comparison: Comparison, examples: int) -> None:
    """`examples`: how many sentences to show of each kind."""
    print_blocks(_blocks(comparison, examples))


def print_blocks(blocks: Iterable[RenderableType]) -> None:
    console = stdout_console()
    if console.is_terminal:
        console.print(Group(*blocks))
        return
    # In a file or a pipe each sentence stays on one line, where grep finds it.
    options = console.options.update(width=_ENDLESS)
    for line in console.render_lines(Group(*blocks), options, pad=False):
        print("".join(segment.text for segment in line).rstrip())


def _blocks(comparison: Comparison, examples: int) -> Iterator[RenderableType]:
    systems = comparison.systems
    for system in systems:
        yield literal(findings.headline(system), "bold")
    for system in systems:
        if about := findings.about_system(comparison, system):
            yield heading(system.name) if len(systems) > 1 else ""
            yield labelled(about)
    if len(systems) > 1:
        yield heading("All files")
    yield labelled(findings.about_model(comparison))
    yield from grid(tables.verdicts(comparison))
    yield from grid(tables.totals(comparison))
    for ladder in tables.ladders(comparison):
        title = f"From the decoder to the reference ({count(ladder.sentences, 'sentence')})"
        rows = list(map(_rung, ladder.rungs))
        yield from grid(tables.Grid(title, ["", "BLEU", "chrF", "BLEU lost"], rows), last="left")
    if any(system.search_errors for system in systems):
        yield from grid(tables.lengths(comparison))
    if examples:
        for system in systems:
            yield from _worst(comparison, system, examples)
            yield from _ungraded(comparison, system, examples)
        yield from _unsolved(comparison, examples)
        yield from _more_probable(comparison, examples)


def _rung(rung: tables.Rung) -> list[str]:
    step = f"{rung.step}, {rung.p_values}" if rung.p_values else rung.step
    return [rung.name, f"{rung.bleu:.1f}", f"{rung.chrf:.1f}", step]


def heading(text: str) -> RenderableType:
    return literal(f"\n{text}", "bold")


def labelled(rows: Iterable[Finding]) -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="cyan", min_width=12, no_wrap=True)
    table.add_column(overflow="fold")
    for topic, text in rows:
        table.add_row(literal(topic), literal(text))
    return table


def grid(figures: tables.Grid, last: str = "right") -> Iterator[RenderableType]:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, header_style="dim")
    for at, name in enumerate(figures.header):
        left = at == 0 or (at == len(figures.header) - 1 and last == "left")
        table.add_column(literal(name), justify="left" if left else "right", overflow="fold")
    for row in figures.rows:
        table.add_row(*map(literal, row))
    yield heading(figures.title)
    yield table


def _some(title: str, shown: int, total: int) -> RenderableType:
    return heading(title if total <= shown else f"{title} ({shown} of {total:,})")


def _scored(label: str, translation: Translation) -> Iterator[Finding]:
    parts = f"language model {tables.number(translation.lm)}"
    parts += f", phrase table {tables.number(translation.table)}"
    if translation.distortion:
        parts += f", distortion {tables.number(translation.distortion)}"
    yield Finding(f"  {label}", translation.text)
    yield Finding("", f"  score {tables.number(translation.score)} ({parts})")


def _worst(comparison: Comparison, system: System, examples: int) -> Iterator[RenderableType]:
    errors = comparison.worst(system)
    if errors:
        yield _some(f"Worst search errors of {system.name}", examples, len(errors))
    for sentence, line in errors[:examples]:
        assert line.translation and sentence.optimum and line.loss
        loses = "loses" if sentence.status == "optimal" else "loses at least"
        label = findings.optimum_label(sentence)
        yield literal(
            f"Sentence {sentence.number} {loses} {findings.amount(line.loss)}; "
            f"the {label} {findings.optimum_needs(sentence)}."
        )
        rows = [Finding("  source", sentence.source)]
        rows += [*_scored("decoder", line.translation), *_scored(label, sentence.optimum)]
        if sentence.reference and sentence.reference.translation:
            rows.append(Finding("  reference", sentence.reference.translation.text))
        yield labelled(rows)


def _listed(
    title: str, rows: Sequence[tuple[Sentence, str]], examples: int
) -> Iterator[RenderableType]:
    if rows:
        yield _some(title, examples, len(rows))
    for sentence, text in rows[:examples]:
        yield literal(f"Sentence {sentence.number}: {text}")


def _ungraded(comparison: Comparison, system: System, examples: int) -> Iterator[RenderableType]:
    pairs = list(zip(comparison.sentences, system.lines, strict=True))
    for verdict in ("unreachable", "undecided"):
        rows = [
            (sentence, f"{findings.remark(line)}.\n  {line.translation.text}")
            for sentence, line in pairs
            if line.verdict == verdict and line.translation
        ]
        yield from _listed(f"{verdict.capitalize()} lines of {system.name}", rows, examples)


def _unsolved(comparison: Comparison, examples: int) -> Iterator[RenderableType]:
    rows = [
        (sentence, sentence.note or sentence.status)
        for sentence in comparison.sentences
        if sentence.status != "optimal"
    ]
    return _listed("Sentences without a proven optimum", rows, examples)


def _more_probable(comparison: Comparison, examples: int) -> Iterator[RenderableType]:
    rows = [
        (
            sentence,
            f"summed score {tables.number(better.marginal)} against the optimum's "
            f"{tables.number(best.marginal)}.\n  {better.text}",
        )
        for sentence in comparison.sentences
        if (better := sentence.more_probable) and (best := sentence.optimum)
    ]
    return _listed("More probable than the optimum", rows, examples)
