"""Model error: force-decode the references."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from exactmt.analysis import metrics
from exactmt.analysis.closest import Closest
from exactmt.analysis.grading import Grader, Texts
from exactmt.analysis.lines import GradedReference, Obstacle, SolvedSentence, Translation

_BEST_FIRST = ("optimal", "undecided", "search_error", "unreachable")


def by_sentence(sets: Sequence[Texts]) -> list[tuple[str, ...]]:
    """Each sentence's distinct references."""
    return [
        tuple(dict.fromkeys(text for text in texts if text is not None))
        for texts in zip(*sets, strict=True)
    ]


def best(grader: Grader, references: Sequence[Sequence[str]]) -> list[str | None]:
    """For each sentence, the reference that decides its verdict.

    A model error is proven only if every reference loses, so an undecided one ranks above those.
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
    sentences: Sequence[SolvedSentence],
    references: Sequence[tuple[str, ...]],
    closest: Sequence[Closest],
    obstacles: Mapping[tuple[int, str], Obstacle],
) -> list[SolvedSentence]:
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
