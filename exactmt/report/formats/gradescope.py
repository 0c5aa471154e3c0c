"""The `results.json` of a Gradescope autograder. It quotes no translation, so no optimum."""

import json
from pathlib import Path
from typing import Any

from exactmt import arguments
from exactmt.analysis.comparison import Comparison
from exactmt.analysis.system import System
from exactmt.errors import InputError
from exactmt.report.wording import examples, findings
from exactmt.report.wording.notes import Note, storable
from exactmt.text.files import write_atomically

Document = dict[str, Any]


def write_gradescope(path: str | Path, comparison: Comparison) -> None:
    """Writes a student's points, feedback and leaderboard entry, as Gradescope reads them.

    Args:
        path: The file to write; in an autograder, /autograder/results/results.json.
        comparison: Of one system, with both of the decoder's limits stated or neither.
    """
    arguments.expect_path("path", path)
    arguments.expect(comparison=(comparison, Comparison))
    write_atomically(path, json.dumps(_results(comparison), indent=2, allow_nan=False) + "\n")


def _results(comparison: Comparison) -> Document:
    if len(comparison.systems) != 1:
        raise InputError("Gradescope takes the results of one file; give comparison.only(system)")
    (system,) = comparison.systems
    limits, within = system.limits, system.within
    if within and limits and (limits.k_inferred or limits.reordering_inferred):
        # A decoder could earn every point by keeping to narrower limits.
        raise InputError("points need the whole rule; state decoder_k and decoder_reordering")
    optimal, total = within.optimal if within else system.count("optimal"), len(system.lines)
    # Leaving lines out, or breaking the rule, raises the sum.
    summed = None if system.breaks_limits else system.marginal.over(total)
    points = {
        "name": "Lines that are optimal within the limits" if within else "Lines that are optimal",
        "score": optimal,
        "max_score": total,
        "output": _by_sentence(comparison, system),
    }
    return {
        "score": optimal,
        "output": _feedback(comparison, system, on_leaderboard=summed is not None),
        # The default renders HTML, and the feedback holds words from the student's file.
        "output_format": "text",
        # The report on stdout shows optima.
        "stdout_visibility": "hidden",
        "tests": [points],
        "leaderboard": [] if summed is None else [{"name": "Summed score", "value": summed}],
    }


def _feedback(comparison: Comparison, system: System, on_leaderboard: bool) -> str:
    paragraphs = [findings.in_full(comparison, system)]
    if findings.is_plain(comparison, system):
        paragraphs.append(findings.split(comparison, system))
    told = findings.causes(comparison, system)
    told += [
        Note(each.title, f"{each.note[:1].upper()}{each.note[1:]}.")
        for each in examples.evidence(comparison, system)
    ]
    if miss := examples.to_debug(comparison, system):
        told.append(Note(examples.debug_title(system), miss.summary))
    told += findings.about_reading(system) + findings.about_system(comparison, system, brief=True)
    if not on_leaderboard:
        reason = "It takes a file with a score for every line, and no line outside the limits."
        told.append(Note("Not on the leaderboard", reason))
    paragraphs += [f"{note.topic}\n{note.text}" for note in told]
    return storable("\n\n".join(filter(None, paragraphs)))


def _by_sentence(comparison: Comparison, system: System) -> str:
    if system.error is not None:
        return "The file could not be read."
    pairs = zip(comparison.sentences, system.lines, strict=True)
    rows = [
        f"Sentence {sentence.number}: {examples.outcome(sentence, line)}"
        + (f" ({remark})" if (remark := examples.remark(line)) else "")
        for sentence, line in pairs
        if line.as_ruled.verdict != "optimal"
    ]
    return storable("\n".join(rows))
