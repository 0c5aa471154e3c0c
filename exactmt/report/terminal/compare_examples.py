"""The single sentences that `compare` prints. `brief` cuts each long text to about two lines."""

from collections.abc import Iterable, Sequence

from rich.console import RenderableType
from rich.text import Text

from exactmt.analysis.comparison import Comparison
from exactmt.analysis.lines import SolvedSentence, Translation
from exactmt.analysis.system import System
from exactmt.report.console import literal
from exactmt.report.terminal.fitting import clipped, excerpt
from exactmt.report.terminal.layout import heading, labelled
from exactmt.report.wording import examples, tables
from exactmt.report.wording.differences import as_edits, shared_start, stretches
from exactmt.report.wording.examples import FaultyLine, Miss

Blocks = list[RenderableType]

_BRIEF_CELLS = 120


def _cut(text: str, brief: bool) -> str:
    return clipped(text, _BRIEF_CELLS) if brief else text


def _some(title: str, shown: int, total: int) -> RenderableType:
    return heading(title if total <= shown else f"{title} ({shown} of {total:,})")


def evidence_blocks(
    comparison: Comparison, system: System, evidence: FaultyLine, brief: bool
) -> Blocks:
    rows = [
        ("  source", _cut(evidence.sentence.source, brief)),
        ("  decoder", _cut(evidence.text, brief)),
        ("  wrong", evidence.note),
        (
            "  inspect",
            examples.explain_command(comparison, system, evidence.sentence, evidence.text),
        ),
    ]
    return [heading(evidence.title), labelled(rows)]


def debug_blocks(comparison: Comparison, system: System, miss: Miss, brief: bool) -> Blocks:
    hint = (
        "  inspect",
        examples.explain_command(comparison, system, miss.sentence, miss.ours.text),
    )
    rows = [*_miss_rows(miss, brief), hint]
    return [heading(examples.debug_title(system)), literal(miss.summary), labelled(rows)]


def other_misses(comparison: Comparison, system: System, shown: int) -> Blocks:
    first = examples.to_debug(comparison, system)
    others = [miss for miss in examples.misses(comparison, system) if miss != first]
    if not others:
        return []
    blocks = [_some("The costliest of its other misses", shown, len(others))]
    for miss in others[:shown]:
        blocks += [literal(miss.summary), labelled(_miss_rows(miss, brief=False)), ""]
    return blocks[:-1]


def _miss_rows(miss: Miss, brief: bool) -> list[tuple[str, str | Text]]:
    ours, best = miss.ours.text, miss.best.text
    edits, start = as_edits(ours, best), shared_start(ours, best)
    pieces = stretches(ours, best)
    ours_shown = _marked([(each.ours, each.differs) for each in pieces], "red")
    best_shown = _marked([(each.theirs, each.differs) for each in pieces], "green")
    if brief and (part := excerpt(ours, start, _BRIEF_CELLS)) != ours:
        ours_shown = literal(part)
    if brief and (part := excerpt(best, start, _BRIEF_CELLS)) != best:
        best_shown = literal(part)
    rows: list[tuple[str, str | Text]] = [
        ("  source", _cut(miss.sentence.source, brief)),
        ("  decoder", ours_shown),
        ("", _score(miss.ours)),
        (f"  {miss.best_label}", best_shown),
        ("", _score(miss.best)),
        ("  difference", excerpt(edits, start, _BRIEF_CELLS) if brief else edits),
    ]
    if (reference := miss.sentence.reference) and reference.translation:
        rows.append(("  reference", _cut(reference.translation.text, brief)))
    if miss.remedy:
        rows.append(("  remedy", miss.remedy))
    return rows


def _score(translation: Translation) -> Text:
    score, parts = tables.number(translation.score), tables.score_parts(translation)
    return literal(f"  score {score} ({parts})", "dim")


def _marked(pieces: Iterable[tuple[str, bool]], colour: str) -> Text:
    return Text(" ").join(
        literal(text, f"bold underline {colour}" if differs else "")
        for text, differs in pieces
        if text
    )


def _listed(title: str, rows: Sequence[tuple[SolvedSentence, str]], shown: int) -> Blocks:
    if not rows:
        return []
    listed = labelled((f"Sentence {each.number}:", text) for each, text in rows[:shown])
    return [_some(title, shown, len(rows)), listed]


def ungraded_lines(comparison: Comparison, system: System, shown: int, brief: bool) -> Blocks:
    pairs = sorted(
        zip(comparison.sentences, system.lines, strict=True), key=lambda pair: pair[0].length
    )
    blocks = []
    for verdict in ("unreachable", "undecided"):
        rows = [
            (sentence, f"{_cut(examples.remark(line), brief)}.\n{_cut(ours.text, brief)}")
            for sentence, line in pairs
            if line.verdict == verdict and (ours := line.translation)
        ]
        blocks += _listed(f"{verdict.capitalize()} lines, the shortest first", rows, shown)
    return blocks


def unsolved(comparison: Comparison, shown: int) -> Blocks:
    rows = [
        (sentence, sentence.note or sentence.status)
        for sentence in comparison.sentences
        if sentence.status != "optimal"
    ]
    return _listed("Sentences without a proven optimum", rows, shown)


def more_probable(comparison: Comparison, shown: int) -> Blocks:
    rows = [
        (
            sentence,
            f"summed score {tables.number(better.marginal)} against the optimum's "
            f"{tables.number(best.marginal)}.\n{better.text}",
        )
        for sentence in comparison.sentences
        if (better := sentence.more_probable) and (best := sentence.optimum)
    ]
    return _listed("Translations whose summed score beats the optimum's", rows, shown)
