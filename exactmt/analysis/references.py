"""Model error: force-decode the references, and get as close as possible to the others."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from exactmt.analysis import metrics
from exactmt.analysis.comparison import GradedReference, Obstacle, Sentence, Translation
from exactmt.analysis.grading import Column, Grader
from exactmt.analysis.side_searches import Question, answers
from exactmt.errors import InputError
from exactmt.settings import Limits
from exactmt.text.lines import read_lines, tokenize, warner
from exactmt.text.streams import display_name

Closest = tuple[str | None, bool]
"""The reachable text closest to a reference, and whether that is proven."""


def read_references(
    path: str | Path, all_sources: Sequence[str], numbers: Sequence[int]
) -> list[str]:
    """The references of the chosen sentences, from a file with all of them or just those."""
    lines, sentences = read_lines(path, "reference file"), len(all_sources)
    if len(lines) >= sentences and not "".join(lines[sentences:]).strip():
        lines = [lines[number - 1] for number in numbers]
    elif len(lines) != len(numbers):
        raise InputError(
            f"it has {len(lines)} references, but the input has {sentences} sentences; "
            "give one reference a line, in the input's order",
            display_name(path),
        )
    sources = [tokenize(all_sources[number - 1]) for number in numbers]
    if any(sources) and list(map(tokenize, lines)) == sources:
        warner(path)("the references are the source sentences; should this be their translation?")
    return lines


def find_closest(grader: Grader, references: Column, limits: Limits) -> list[Closest]:
    found: list[Closest] = [(None, False)] * len(references)
    questions = {}
    for at, reference in enumerate(references):
        if reference is None or grader.optima[at].status == "infeasible":
            continue
        if grader.score(at, reference).derivation is not None:
            found[at] = reference, True
        else:
            questions[at] = Question(grader.sources[at], grader.space, reference)
    results = answers(grader, questions.values(), limits, "Nearing references")
    for at, question in questions.items():
        result = results[question]
        # The search counts matches, which is not quite BLEU, and it may have been cut short:
        # a text that is known to be reachable can be closer.
        texts = [text for text in (result.translation, *grader.reachable(at)) if text is not None]
        similarity = partial(metrics.sentence_bleu, reference=question.reference or "")
        found[at] = max(texts, key=similarity, default=None), result.status == "optimal"
    return found


def with_bleu(translation: Translation, reference: GradedReference | None) -> Translation:
    if reference is None or reference.translation is None or not reference.translation.text:
        return translation
    bleu = metrics.sentence_bleu(translation.text, reference.translation.text)
    return replace(translation, bleu=bleu)


def graded(
    grader: Grader,
    sentences: Sequence[Sentence],
    references: Column,
    closest: Sequence[Closest],
    obstacles: Mapping[tuple[int, str], Obstacle],
) -> list[Sentence]:
    """The sentences with their references graded."""
    done = []
    for at, (sentence, text) in enumerate(zip(sentences, references, strict=True)):
        line = grader.line(at, text)
        reference = GradedReference(
            verdict="model_error" if line.verdict == "search_error" else line.verdict,
            translation=line.translation,
            loss=line.loss,
            obstacle=obstacles.get((at, text or "")),
        )
        near, proven = closest[at]
        if near is not None:
            translation = with_bleu(grader.translation(at, near), reference)
            reference = replace(reference, closest=translation, closest_proven=proven)
        optimum = sentence.optimum and with_bleu(sentence.optimum, reference)
        done.append(replace(sentence, optimum=optimum, reference=reference))
    return done
