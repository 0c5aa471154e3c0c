"""The reachable translation that is closest to a sentence's references."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from exactmt.analysis import metrics
from exactmt.analysis.grading import Grader
from exactmt.analysis.side_searches import Question, answers
from exactmt.settings import Limits


class Closest(NamedTuple):
    text: str | None
    """None if the sentence has no reference, or no translation is known."""
    proven: bool = False
    """Whether no reachable translation is closer."""


def find_closest(
    grader: Grader, references: Sequence[Sequence[str]], limits: Limits
) -> list[Closest]:
    """`references` holds all those of each sentence, and the grader has scored them."""
    found = [Closest(None)] * len(references)
    questions = {}
    for at, own in enumerate(references):
        if not own or grader.optima[at].status == "infeasible":
            continue
        if reachable := [text for text in own if grader.score(at, text).derivation is not None]:
            found[at] = Closest(reachable[0], proven=True)
        else:
            questions[at] = [Question(grader.sources[at], grader.space, text) for text in own]
    asked = [question for each in questions.values() for question in each]
    results = answers(grader, asked, limits, "Nearing references")
    for at, each in questions.items():
        # The search counts matches, which is not quite BLEU, and it may have been cut short:
        # a text that is known to be reachable can be closer.
        searched = [results[question].translation for question in each]
        texts = [text for text in (*searched, *grader.reachable(at)) if text is not None]
        similarity = partial(metrics.sentence_bleu, references=references[at])
        proven = len(each) == 1 and results[each[0]].status == "optimal"
        found[at] = Closest(max(texts, key=similarity, default=None), proven)
    return found
