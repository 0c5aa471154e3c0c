"""Weigh the evidence on each decoder, from the strongest down."""

from collections.abc import Mapping, Sequence

from exactmt.analysis.diagnosis.findings import Diagnosis, Example, Finding
from exactmt.analysis.grading import Grader
from exactmt.analysis.lines import SolvedSentence
from exactmt.analysis.system import System
from exactmt.corpus.outputs.submissions import Submission


def diagnose(
    grader: Grader,
    sentences: Sequence[SolvedSentence],
    systems: Sequence[System],
    files: Mapping[str, Submission],
    stack: int | None = None,
) -> list[Diagnosis]:
    """A diagnosis for each of `systems`, whose losses must have been split.

    `files` has what was read for each system's name, and `stack` is the decoders' stack size.
    """
    return [Diagnosis(_broken_rule(sentences, system)) for system in systems]


def _broken_rule(sentences: Sequence[SolvedSentence], system: System) -> tuple[Finding, ...]:
    outside = [
        (sentence, line.translation.text)
        for sentence, line in zip(sentences, system.lines, strict=True)
        if line.translation and line.within and line.within.outside
    ]
    if not outside:
        return ()
    shortest, text = min(outside, key=lambda pair: pair[0].length)
    finding = Finding(
        "rule_broken",
        proven=True,
        sentences=tuple(sentence.number for sentence, _ in outside),
        cause=f"The stated limits cannot produce {len(outside)} of its lines.",
        fix="Check which phrases it lets follow each other, and how many options it keeps.",
        example=Example(shortest.number, text, "no derivation of it keeps the limits"),
    )
    return (finding,)
