"""The derivation that a decoder's source spans spell out."""

import itertools
from collections.abc import Sequence

from exactmt.analysis.diagnosis.derivations import OutputLine
from exactmt.corpus.outputs.printed import SpanMark, spans
from exactmt.decoding import build_problem
from exactmt.model.model import Model
from exactmt.results import Candidate
from exactmt.settings import SearchSpace
from exactmt.text.lines import tokenize

_NUMBERINGS = ((0, 1), (0, 0), (-1, 0))
"""What to add to a mark's numbers: as Moses prints them, half-open, or counted from 1."""


def tiling(marks: Sequence[SpanMark], length: int) -> list[tuple[int, int]] | None:
    """The half-open spans in target order, if some numbering has them cover each word once."""
    for before, after in _NUMBERINGS:
        own = [(mark.first + before, mark.last + after) for mark in marks]
        if sorted(word for span in own for word in range(*span)) == list(range(length)):
            return own
    return None


def marked_derivation(
    model: Model, line: OutputLine, written: str, space: SearchSpace
) -> Candidate | None:
    """The one derivation of this space that the marks of the `written` line name, or None."""
    marks = spans(written)
    if (own := tiling(marks, line.length)) is None:
        return None
    problem = build_problem(model, line.source, space)
    words = iter(model.unmarked(tokenize(line.text), line.source))
    steps = [
        (*span, tuple(itertools.islice(words, mark.words)))
        for span, mark in zip(own, marks, strict=True)
    ]
    options = [option for option in problem.options if option[:3] in steps]
    # A table may list a pair twice, and the marks do not say which was taken.
    if sorted(option[:3] for option in options) != sorted(steps) or next(words, None):
        return None
    derivation = tuple(sorted(options, key=lambda option: steps.index(option[:3])))
    return (
        Candidate(derivation, problem.score(derivation)) if problem.reordering.allows(own) else None
    )
