"""Lines that the model's rules or the stated limits cannot produce."""

from collections.abc import Sequence
from dataclasses import replace

from exactmt.analysis.diagnosis.derivations import Deriver, OutputLine, Request, numbers_of, widest
from exactmt.analysis.diagnosis.findings import Example, Finding
from exactmt.analysis.diagnosis.spans import tiling
from exactmt.analysis.grading import Grader
from exactmt.analysis.system import System
from exactmt.corpus.outputs.decoder_output import DecoderOutput
from exactmt.corpus.outputs.printed import spans
from exactmt.model.option import Option, total_jump
from exactmt.search.space.reordering import Reordering


def broken_rule(
    lines: Sequence[OutputLine], system: System, output: DecoderOutput | None
) -> Finding | None:
    """A line's words may be within the limits, while its printed spans are not."""
    notes = {
        line.at: "no derivation of it keeps the limits"
        for line in lines
        if line.graded.within and line.graded.within.outside
    }
    cause = "The stated limits cannot produce {} of its lines."
    if marked := _broken_spans(lines, system, output):
        if marked.keys() - notes.keys():
            cause = "Its words or source spans break the rules on {} of its lines."
        notes = marked | notes
    broken = [line for line in lines if line.at in notes]
    if not broken:
        return None
    return Finding(
        "rule_broken",
        proven=True,
        sentences=numbers_of(broken),
        cause=cause.format(len(broken)),
        fix="Check which phrases it lets follow each other, and how many options it keeps.",
        example=Example(broken[0].number, broken[0].text, notes[broken[0].at]),
    )


def _broken_spans(
    lines: Sequence[OutputLine], system: System, output: DecoderOutput | None
) -> dict[int, str]:
    written = output.written if output else {}
    tilings = {
        line.at: tiling(marks, line.length)
        for line in lines
        if line.number in written and (marks := spans(written[line.number].text))
    }
    # Marks that seldom tile a sentence mean something else.
    if 2 * sum(each is not None for each in tilings.values()) <= len(tilings):
        return {}
    limits = system.limits
    is_stated = limits and system.within and not limits.reordering_inferred
    rule = limits.reordering if limits and is_stated else "free"
    notes = {}
    for at, own in tilings.items():
        if own is None:
            notes[at] = "its spans do not cover each source word once"
        elif not Reordering.parse(rule).allows(own):
            notes[at] = f"its spans are not in an order that {rule} allows"
    return notes


def dropped_unknowns(
    grader: Grader, derive: Deriver, lines: Sequence[OutputLine]
) -> Finding | None:
    """The finding that most lines omit their unknown words, and some is reachable only so."""
    lines_with = [line for line in lines if has_unknown_word(grader, line)]
    if not any(map(_is_beyond_any_space, lines_with)):
        return None
    space = widest(grader.space)
    answers = derive([Request(each.source, each.text, space, may_drop=True) for each in lines_with])
    unknown = {
        line.at: [option for each in answer.found for option in each.derivation if option.copied]
        for line, answer in zip(lines_with, answers, strict=True)
    }
    dropping = [line for line in lines_with if any(not o.target for o in unknown[line.at])]
    first = next(filter(_is_beyond_any_space, dropping), None)
    if first is None or len(dropping) <= sum(map(_copies_word, unknown.values())):
        return None
    position = next(option.start for option in unknown[first.at] if not option.target)
    word = grader.model.read(first.source).words[position]
    fix = "Copy a word that has no entry into the translation, with a table score of 0."
    if grader.model.conventions.is_moses:
        flags = "-drop-unknown -dl 0" if _is_monotone(grader, derive, lines) else "-drop-unknown"
        fix = f'If Moses ran with {flags}, as its lines suggest, add --moses-flags "{flags}".'
    return Finding(
        "dropped_unknowns",
        proven=True,
        sentences=numbers_of(dropping),
        cause=f"It leaves out unknown words, which this model copies, on {len(dropping)} of "
        f"{len(lines)} lines.",
        fix=fix,
        example=Example(first.number, first.text, f"nothing in it stands for “{word}”"),
    )


def _is_beyond_any_space(line: OutputLine) -> bool:
    return line.graded.obstacle is not None and line.graded.obstacle.space is None


def has_unknown_word(grader: Grader, line: OutputLine) -> bool:
    return any(
        word not in grader.model.table.sources for word in grader.model.read(line.source).words
    )


def _copies_word(unknown: Sequence[Option]) -> bool:
    """Moses never drops a word with a digit."""
    copies = (word for option in unknown for word in option.target)
    return any(not any(map(str.isdigit, word)) for word in copies)


def _is_monotone(grader: Grader, derive: Deriver, lines: Sequence[OutputLine]) -> bool:
    """Whether no line needs reordering, though some optimum does."""
    if not any(total_jump(grader.optima[line.at].derivation or ()) for line in lines):
        return False
    space = replace(widest(grader.space), reordering="monotone")
    requests = [Request(line.source, line.text, space, may_drop=True) for line in lines]
    return all(answer.found for answer in derive(requests))
