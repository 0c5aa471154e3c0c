"""The report that `compare` prints: the finding, its cause and the next step, then the figures."""

from collections.abc import Iterator, Sequence

from rich.console import RenderableType
from rich.text import Text

from exactmt.analysis.comparison import Comparison
from exactmt.analysis.system import System
from exactmt.report.console import literal, stdout_console
from exactmt.report.terminal import compare_examples
from exactmt.report.terminal.compare_examples import Blocks
from exactmt.report.terminal.fitting import Passage, Priority, clipped, fitted
from exactmt.report.terminal.layout import grid, heading, labelled, print_blocks
from exactmt.report.terminal.ranking import ranking_blocks
from exactmt.report.wording import examples, findings, quality, tables
from exactmt.report.wording.notes import Note, notes

_SHORT_LINES = 42
"""A screen of 45, less the notices that stderr puts above the report."""
_FIRST_CAUSES = 3
"""A caveat, the weightiest finding and the next step."""
_NOTE_CELLS = 440
_READING_CELLS = 190
"""A reader's warnings stand in full on stderr."""
_BAR_CELLS = 72
# The fills tell the parts apart where there is no colour.
_FILLS = {
    "pruning": ("▒", "red"),
    "fault": ("▒", "magenta"),
    "reordering": ("█", "blue"),
    "options": ("░", "yellow"),
}


def print_comparison(comparison: Comparison, shown: int, details: bool = True) -> None:
    """One file's report, or the ranked table of several.

    With `details`, each file gets its whole report, with `shown` sentences of each kind.
    """
    if len(comparison.systems) == 1 and not details:
        print_blocks(_short_report(comparison, comparison.systems[0], shown > 0))
        return
    if len(comparison.systems) == 1:
        print_blocks(_whole_report(comparison, comparison.systems[0], shown))
    else:
        print_blocks(ranking_blocks(comparison, stdout_console().width), wrap=True)
        if not details:
            hint = "For each file's own report, add --details, or --pages DIR for web pages."
            print_blocks([literal(hint, "dim")], wrap=True)
            return
        for system in comparison.ranked:
            print_blocks(["", "", *_whole_report(comparison, system, shown)])
    about = findings.about_model(comparison) + findings.about_proofs(comparison)
    print_blocks([heading("The model and its optima"), labelled(about)])
    if shown:
        print_blocks(compare_examples.unsolved(comparison, shown))
        print_blocks(compare_examples.more_probable(comparison, shown))


def _short_report(comparison: Comparison, system: System, with_example: bool) -> Blocks:
    """It fits `_SHORT_LINES`, but for what references add."""
    passages = [Passage(Priority.FINDING, [literal(findings.headline(comparison, system), "bold")])]
    if findings.is_plain(comparison, system):
        passages.append(Passage(Priority.FINDING, _split(comparison, system)))
    causes = findings.causes(comparison, system)
    passages += _gap(causes)
    passages += _notes(causes[:_FIRST_CAUSES], Priority.FINDING)
    passages += _notes(causes[_FIRST_CAUSES:], Priority.EXAMPLE)
    if with_example:
        passages += _first_examples(comparison, system)
    if system.diagnosis.other_model:
        passages.append(Passage(Priority.FINDING, [heading(findings.standing(comparison, system))]))
    proofs = findings.about_proofs(comparison)
    is_proven = comparison.count("optimal") == len(comparison.sentences)
    passages += _gap(proofs)
    passages += _notes(findings.about_system(comparison, system, brief=True), Priority.FIGURE)
    passages += _notes(findings.about_reading(system), Priority.CAVEAT, _READING_CELLS)
    names_limits = system.within or (system.limits and system.limits.from_model)
    if not (is_proven and names_limits):
        passages += _notes(proofs, Priority.EXTRA if is_proven else Priority.CAVEAT)
    hint = literal("For the rest, add --details, or --html FILE for a web page.", "dim")
    blocks = fitted(passages, _SHORT_LINES - 1)
    if comparison.references:
        blocks += _against_references(comparison, system, findings.about_model(comparison))
    return [*blocks, hint]


def _gap(before: Sequence[Note]) -> list[Passage]:
    return [Passage(Priority.FINDING, [""])] if before else []


def _notes(told: Sequence[Note], priority: Priority, cells: int = _NOTE_CELLS) -> list[Passage]:
    return [Passage(priority, [labelled([(topic, clipped(text, cells))])]) for topic, text in told]


def _first_examples(comparison: Comparison, system: System) -> Iterator[Passage]:
    evidence = examples.evidence(comparison, system)[:1]
    for each in evidence:
        yield Passage(
            Priority.EXAMPLE, compare_examples.evidence_blocks(comparison, system, each, brief=True)
        )
    miss = examples.to_debug(comparison, system)
    if miss and not (evidence and system.diagnosis.other_model):
        blocks = compare_examples.debug_blocks(comparison, system, miss, brief=True)
        yield Passage(Priority.EXTRA if evidence else Priority.EXAMPLE, blocks)
    if all(finding.kind != "dropped_unknowns" for finding in system.diagnosis.findings):
        blocks = compare_examples.ungraded_lines(comparison, system, 1, brief=True)
        yield Passage(Priority.EXAMPLE, blocks)


def _whole_report(comparison: Comparison, system: System, shown: int) -> Iterator[RenderableType]:
    yield literal(findings.headline(comparison, system), "bold")
    if findings.is_plain(comparison, system):
        yield from _split(comparison, system)
    yield from _table(findings.causes(comparison, system))
    if shown:
        for each in examples.evidence(comparison, system):
            yield from compare_examples.evidence_blocks(comparison, system, each, brief=False)
        if miss := examples.to_debug(comparison, system):
            yield from compare_examples.debug_blocks(comparison, system, miss, brief=False)
    if system.diagnosis.other_model:
        yield heading(findings.standing(comparison, system))
    yield from _table(findings.about_system(comparison, system) + findings.about_reading(system))
    if not findings.is_plain(comparison, system):
        yield from _split(comparison, system)
    if ladder := tables.ladder(comparison, system):
        yield from _against_references(comparison, system, [])
        yield literal(ladder.note, "dim")
    if system.search_errors > 1 and tables.lengths_apply(system):
        yield from grid(tables.lengths(comparison, system))
    if shown:
        yield from compare_examples.other_misses(comparison, system, shown)
        yield from compare_examples.ungraded_lines(comparison, system, shown, brief=False)


def _table(told: Sequence[Note]) -> Blocks:
    return ["", labelled(told)] if told else []


def _against_references(comparison: Comparison, system: System, more: Sequence[Note]) -> Blocks:
    blocks: Blocks = []
    if ladder := tables.ladder(comparison, system):
        rows = [
            [each.name, f"{each.bound}{each.bleu:.1f}", f"{each.bound}{each.chrf:.1f}", each.step]
            for each in ladder.rungs
        ]
        blocks += grid(tables.Grid(ladder.title, ["", "BLEU", "chrF", "BLEU lost"], rows), "left")
    return blocks + _table([*notes(("Quality", quality.of_system(comparison, system))), *more])


def _split(comparison: Comparison, system: System) -> Blocks:
    """The loss by remedy, and its bar. Any part that is above 0 gets a cell."""
    if not system.search_errors:
        return []
    parts = [part for part in findings.loss_parts(system) if part.lost]
    total, room = sum(part.lost for part in parts), min(_BAR_CELLS, stdout_console().width)
    cells = [max(round(room * part.lost / total), 1) for part in parts]
    cells[0] += room - sum(cells)
    bar, legend = Text(), Text()
    for part, size in zip(parts, cells, strict=True):
        fill, colour = _FILLS[part.kind]
        bar.append(fill * size, colour)
        legend.append(fill, colour).append(f" {part.remedy}   ")
    legend.rstrip()
    sentence = heading(findings.split(comparison, system))
    return [sentence, bar, legend] if len(parts) > 1 else [sentence]
