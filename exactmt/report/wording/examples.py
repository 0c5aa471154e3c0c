"""Single sentences in words: the one to debug, the other misses, and lines without a grade."""

import shlex
from typing import NamedTuple

from exactmt.analysis.comparison import Comparison
from exactmt.analysis.diagnosis.findings import Example, Finding
from exactmt.analysis.lines import GradedLine, GradedReference, SolvedSentence, Translation
from exactmt.analysis.system import System
from exactmt.report.wording.remedies import amount, of_line
from exactmt.text.lines import count

VERDICTS = {
    "optimal": "no translation scores higher",
    "search_error": "the model scores another translation higher",
    "unreachable": "the model cannot produce this text",
    "missing": "the file has no translation",
    "undecided": "a time or memory limit left the question open",
}
_COMMAND_CELLS = 64
"""With its label and a backslash, such a line fills 80 columns."""
_LONGEST_QUOTED = _COMMAND_CELLS - len('""')


class Miss(NamedTuple):
    """A decoder's line beside a better translation."""

    sentence: SolvedSentence
    ours: Translation
    best: Translation
    best_label: str
    summary: str
    remedy: str


class FaultyLine(NamedTuple):
    """The smallest line that shows a finding."""

    title: str
    sentence: SolvedSentence
    text: str
    note: str


def in_order(system: System) -> list[Finding]:
    """Its findings as they are told: a fault of scoring first, and otherwise the weightiest."""
    return sorted(system.diagnosis.findings, key=lambda finding: not finding.is_other_model)


def _shown(system: System) -> list[tuple[Finding, Example]]:
    """A weak search has no example here: the sentence to debug shows it, beside the optimum."""
    return [
        (each, each.example) for each in in_order(system) if each.example and each.kind != "search"
    ]


def evidence(comparison: Comparison, system: System) -> list[FaultyLine]:
    """For each fault of scoring and broken rule that has an example, in their order."""
    sentences, found = {each.number: each for each in comparison.sentences}, []
    for finding, example in _shown(system):
        what = finding.kind if len(system.diagnosis.findings) > 1 else "it"
        verb = "shows" if finding.proven else "suggests"
        title = f"The smallest line that {verb} {what}: sentence {example.sentence}"
        found.append(FaultyLine(title, sentences[example.sentence], example.text, example.note))
    return found


def debug_title(system: System) -> str:
    """A fault that the diagnosis shows on a line comes before any miss."""
    order = "Then debug this" if _shown(system) else "Debug this first"
    return f"{order}: the shortest sentence that fails"


def to_debug(comparison: Comparison, system: System) -> Miss | None:
    pair = comparison.to_debug(system)
    return pair and _miss(comparison, system, *pair)


def misses(comparison: Comparison, system: System) -> list[Miss]:
    """The costliest first. With stated limits, only those that the decoder can mend."""
    return [_miss(comparison, system, *pair) for pair in comparison.misses(system)]


def _miss(
    comparison: Comparison, system: System, sentence: SolvedSentence, line: GradedLine
) -> Miss:
    within = line.within
    ours, best = line.as_ruled.translation, (within or sentence).optimum
    assert ours and best
    proven = within.proven if within else sentence.status == "optimal"
    label = "optimum" if proven else "best known"
    summary = (
        f"Sentence {sentence.number} loses {'' if proven else 'at least '}"
        f"{amount(line.as_ruled.loss or 0.0)}"
    )
    if within:
        return Miss(sentence, ours, best, label, f"{summary} within its limits.", "")
    summary += f"; the {label} {optimum_needs(sentence)}."
    return Miss(sentence, ours, best, label, summary, remedy(comparison, system, line))


def remedy(comparison: Comparison, system: System, line: GradedLine) -> str:
    """What would win back a search error's loss. A faulty decoder's beam is not blamed."""
    if comparison.other_aim is not None and line.split.pruning:
        return f"without {comparison.other_aim}, {of_line(line)}"
    if system.diagnosis.other_model and line.split.pruning:
        return f"unknown until the decoder searches this model; after that, {of_line(line)}"
    return of_line(line)


def outcome(sentence: SolvedSentence, line: GradedLine) -> str:
    """A line's verdict in a word or two: within the decoder's limits, if they were stated."""
    within = line.within
    if within and within.outside:
        return "outside the limits"
    graded = line.as_ruled
    if not graded.loss:
        return graded.verdict
    proven = within.proven if within else sentence.status == "optimal"
    return f"loses {'' if proven else '≥ '}{amount(graded.loss)}"


def explain_command(
    comparison: Comparison, system: System, sentence: SolvedSentence, text: str
) -> str:
    """The command that scores `text` word by word, in lines that can be pasted into a shell."""
    pieces = [f"exactmt explain --sentence {sentence.number}", *comparison.model_options]
    if system.within and system.limits and not system.breaks_limits:
        pieces += [f"-k {system.limits.k}", f"--reordering {system.limits.reordering}"]
    pieces.append(_quoted(text if len(text) <= _LONGEST_QUOTED else "TEXT"))
    lines = [pieces[0]]
    for piece in pieces[1:]:
        if len(f"{lines[-1]} {piece}") <= _COMMAND_CELLS:
            lines[-1] += f" {piece}"
        else:
            lines.append(piece)
    return " \\\n".join(lines)


def _quoted(text: str) -> str:
    """One argument of a shell. Double quotes read better where they are safe."""
    quoted = shlex.quote(text) if set(text) & set('"$`!\\') else f'"{text}"'
    return f"-- {quoted}" if text.startswith("-") else quoted


def remark(line: GradedLine | GradedReference) -> str:
    """Why a line could not be graded, if there is more to say than its verdict."""
    if line.obstacle is not None:
        return line.obstacle.message
    return (line.note or "") if isinstance(line, GradedLine) else ""


def optimum_needs(sentence: SolvedSentence) -> str:
    if sentence.needs is None:
        return ""
    verb = "needs" if sentence.needs.exact else "needs at most"
    k, rule = sentence.needs.k, sentence.needs.reordering
    if rule == "monotone":
        return f"{verb} {count(k, 'option')} per phrase (-k {k})"
    return f"{verb} -k {k} and {rule} reordering"


def optimum_label(sentence: SolvedSentence) -> str:
    return "optimum" if sentence.status == "optimal" else "best known"
