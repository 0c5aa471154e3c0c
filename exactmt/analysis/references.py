"""Model error: force-decode the references."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from exactmt.analysis import metrics
from exactmt.analysis.closest import Closest
from exactmt.analysis.comparison import GradedReference, Obstacle, Sentence, Translation
from exactmt.analysis.grading import Grader, Texts
from exactmt.errors import InputError
from exactmt.text.lines import read_lines, tokenize, warner
from exactmt.text.streams import display_name

_BEST_FIRST = ("optimal", "undecided", "search_error", "unreachable")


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


def by_sentence(sets: Sequence[Texts]) -> list[tuple[str, ...]]:
    """Each sentence's distinct references."""
    return [
        tuple(dict.fromkeys(text for text in texts if text is not None))
        for texts in zip(*sets, strict=True)
    ]


def best(grader: Grader, references: Sequence[Sequence[str]]) -> list[str | None]:
    """Of each sentence's references, the one that decides its verdict.

    A model error needs all of them to lose, so one that is undecided comes before it.
    """

    def standing(at: int, text: str) -> tuple[int, float]:
        line = grader.line(at, text)
        return _BEST_FIRST.index(line.verdict), line.loss or 0.0

    return [
        min(texts, key=partial(standing, at), default=None) for at, texts in enumerate(references)
    ]


def with_bleu(translation: Translation, reference: GradedReference | None) -> Translation:
    if reference is None or not any(reference.texts):
        return translation
    return replace(translation, bleu=metrics.sentence_bleu(translation.text, reference.texts))


def graded(
    grader: Grader,
    sentences: Sequence[Sentence],
    references: Sequence[tuple[str, ...]],
    closest: Sequence[Closest],
    obstacles: Mapping[tuple[int, str], Obstacle],
) -> list[Sentence]:
    """The sentences with their references graded."""
    done = []
    for at, (sentence, text) in enumerate(zip(sentences, best(grader, references), strict=True)):
        line = grader.line(at, text)
        reference = GradedReference(
            verdict="model_error" if line.verdict == "search_error" else line.verdict,
            translation=line.translation,
            loss=line.loss,
            obstacle=obstacles.get((at, text or "")),
            texts=references[at],
        )
        if (near := closest[at].text) is not None:
            translation = with_bleu(grader.translation(at, near), reference)
            reference = replace(reference, closest=translation, closest_proven=closest[at].proven)
        optimum = sentence.optimum and with_bleu(sentence.optimum, reference)
        done.append(replace(sentence, optimum=optimum, reference=reference))
    return done
