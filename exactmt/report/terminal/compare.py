"""The summary that `compare` prints: what to change first, then the figures behind it."""

from collections.abc import Iterator, Sequence

from rich.console import RenderableType
from rich.text import Text

from exactmt.analysis.comparison import Comparison
from exactmt.analysis.lines import GradedLine, Loss, SolvedSentence, Translation
from exactmt.analysis.system import System
from exactmt.report.console import literal, stdout_console
from exactmt.report.terminal.layout import grid, heading, labelled, print_blocks
from exactmt.report.terminal.ranking import ranking_blocks
from exactmt.report.wording import findings, remedies, tables
from exactmt.report.wording.differences import as_edits, stretches

_BAR_CELLS = 72
# The fills tell the parts apart where there is no colour.
_FILLS = {"pruning": ("▒", "red"), "reordering": ("█", "blue"), "options": ("░", "yellow")}


def print_comparison(comparison: Comparison, examples: int, details: bool = True) -> None:
    """`examples`: how many sentences to show of each kind.

    Several files get a ranked table, and each its own report only with `details`.
    """
    if len(comparison.systems) == 1:
        print_blocks(_report(comparison, comparison.systems[0], examples, alone=True))
    else:
        print_blocks(ranking_blocks(comparison, stdout_console().width), wrap=True)
        if not details:
            hint = "For each file's own report, add --details, or --pages DIR for web pages."
            print_blocks([literal(hint, "dim")], wrap=True)
            return
        for system in comparison.ranked:
            print_blocks(["", "", *_report(comparison, system, examples, alone=False)])
        print_blocks([heading("All files"), labelled(findings.about_model(comparison))])
    if examples:
        print_blocks([*_unsolved(comparison, examples), *_more_probable(comparison, examples)])


def _report(
    comparison: Comparison, system: System, examples: int, alone: bool
) -> Iterator[RenderableType]:
    yield literal(findings.headline(system), "bold")
    if system.search_errors:
        yield heading(remedies.in_words(comparison, system))
        yield from _bar(system.loss)
    about = findings.about_system(comparison, system)
    yield ""
    yield labelled(about + (findings.about_model(comparison) if alone else []))
    shortest = comparison.shortest_error(system)
    if examples and shortest:
        yield heading("Debug this first: the shortest sentence that fails")
        yield from _search_error(*shortest)
    if ladder := tables.ladder(comparison, system):
        rows = [
            [each.name, f"{each.bound}{each.bleu:.1f}", f"{each.bound}{each.chrf:.1f}", each.step]
            for each in ladder.rungs
        ]
        yield from grid(tables.Grid(ladder.title, ["", "BLEU", "chrF", "BLEU lost"], rows), "left")
        yield literal(ladder.note, "dim")
    if system.search_errors > 1:
        yield from grid(tables.lengths(comparison, system))
    if examples and (others := [pair for pair in comparison.worst(system) if pair != shortest]):
        yield _some("The costliest of the other search errors", examples, len(others))
        for at, pair in enumerate(others[:examples]):
            yield from [""] * bool(at)
            yield from _search_error(*pair)
    if examples:
        yield from _ungraded(comparison, system, examples)


def _bar(loss: Loss) -> Iterator[Text]:
    """One stacked bar and its legend. Any part that is above 0 gets a cell."""
    parts = remedies.parts(loss)
    total, room = sum(part.lost for part in parts), min(_BAR_CELLS, stdout_console().width)
    cells = [max(round(room * part.lost / total), part.lost > 0) for part in parts]
    cells[0] += room - sum(cells)
    bar, legend = Text(), Text()
    for part, size in zip(parts, cells, strict=True):
        fill, colour = _FILLS[part.kind]
        bar.append(fill * size, colour)
        legend.append(fill, colour).append(f" {part.remedy} {remedies.amount(part.lost)}   ")
    legend.rstrip()
    yield from (bar, legend)


def _some(title: str, shown: int, total: int) -> RenderableType:
    return heading(title if total <= shown else f"{title} ({shown} of {total:,})")


def _scored(label: str, ours: Translation, words: Text) -> list[tuple[str, str | Text]]:
    score = f"  score {tables.number(ours.score)} ({tables.score_parts(ours)})"
    return [(f"  {label}", words), ("", literal(score, "dim"))]


def _marked(pieces: Sequence[tuple[str, bool]], colour: str) -> Text:
    style = f"bold underline {colour}"
    return Text(" ").join(literal(text, style * differs) for text, differs in pieces if text)


def _search_error(sentence: SolvedSentence, line: GradedLine) -> Iterator[RenderableType]:
    ours, best = line.translation, sentence.optimum
    assert ours and best
    pieces = stretches(ours.text, best.text)
    rows = [
        ("  source", sentence.source),
        *_scored("decoder", ours, _marked([(each.ours, each.differs) for each in pieces], "red")),
        *_scored(
            findings.optimum_label(sentence),
            best,
            _marked([(each.theirs, each.differs) for each in pieces], "green"),
        ),
        ("  difference", as_edits(ours.text, best.text)),
    ]
    if sentence.reference and sentence.reference.translation:
        rows.append(("  reference", sentence.reference.translation.text))
    yield literal(findings.error_in_words(sentence, line))
    yield labelled([*rows, ("  remedy", remedies.of_line(line))])


def _listed(
    title: str, rows: Sequence[tuple[SolvedSentence, str]], examples: int
) -> Iterator[RenderableType]:
    if rows:
        yield _some(title, examples, len(rows))
        yield labelled((f"Sentence {each.number}:", text) for each, text in rows[:examples])


def _ungraded(comparison: Comparison, system: System, examples: int) -> Iterator[RenderableType]:
    pairs = list(zip(comparison.sentences, system.lines, strict=True))
    for verdict in ("unreachable", "undecided"):
        rows = [
            (sentence, f"{findings.remark(line)}.\n{line.translation.text}")
            for sentence, line in sorted(pairs, key=lambda pair: pair[0].length)
            if line.verdict == verdict and line.translation
        ]
        yield from _listed(f"{verdict.capitalize()} lines, the shortest first", rows, examples)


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
            f"{tables.number(best.marginal)}.\n{better.text}",
        )
        for sentence in comparison.sentences
        if (better := sentence.more_probable) and (best := sentence.optimum)
    ]
    return _listed("Translations whose summed score beats the optimum's", rows, examples)
