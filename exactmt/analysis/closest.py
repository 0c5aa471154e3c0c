"""The reachable translation that is closest to a sentence's references."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from exactmt.analysis import metrics
from exactmt.analysis.grading import Grader
from exactmt.analysis.side_searches import Question, answers
from exactmt.results import Result
from exactmt.search.closest.closeness import Closeness
from exactmt.settings import Limits
from exactmt.text.lines import tokenize


class Closest(NamedTuple):
    text: str | None
    """None if the sentence has no reference, or no translation is known."""
    proven: bool = False
    """Whether it is a reference, or no reachable translation has more points of `Closeness`.

    One with fewer points may still have a higher BLEU.
    """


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
            words = tuple(sorted(set(map(tokenize, own))))
            questions[at] = Question(grader.sources[at], grader.space, words)
    results = answers(grader, questions.values(), limits, "Nearing references")
    for at, question in questions.items():
        found[at] = _choose(results[question], grader.reachable(at), references[at])
    return found


def _choose(searched: Result, known: Sequence[str], references: Sequence[str]) -> Closest:
    """Points are not quite BLEU, and a search may be cut short: a known text can be closer."""
    texts = [text for text in (searched.translation, *known) if text is not None]
    if not texts:
        return Closest(None)
    text = max(texts, key=partial(metrics.sentence_bleu, references=references))
    points = Closeness([tokenize(each) for each in references]).points(tokenize(text))
    return Closest(text, searched.status == "optimal" and points == searched.score)
