"""Chooses the form of a file. This is the one place that does, whatever the evidence."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from exactmt.corpus.forms.affixes import Part
from exactmt.corpus.forms.doubt import Doubt
from exactmt.corpus.forms.form import Form, FormFinder, Row


class Evidence(NamedTuple):
    """What the model or another file says about the forms of a file."""

    fit: Callable[[Form], float]
    """Higher is better."""
    lead: float
    """By how much another form has to fit better than the usual one."""
    most: Doubt
    """The most doubtful forms that are tried: the model can show more than another file."""
    least_lines: float = math.inf
    """How many lines have to look alike to be the translations among a log."""
    is_settled: Callable[[Form], bool] = lambda form: False
    """Whether the usual form is such that no other need be tried."""


def choose_forms(rows: Sequence[Row], finder: FormFinder, evidence: Evidence | None) -> list[Form]:
    """Each column of text as the look of the lines has it, unless `evidence` overrules that."""
    usual = finder.whole(rows, Doubt.MUCH if finder.decoded else Doubt.SOME)
    if evidence is None:
        return usual
    chosen = _narrowed(usual, finder, evidence)
    best, tried = max(map(evidence.fit, chosen)), [usual[0]]
    for forms in () if evidence.is_settled(chosen[0]) else _rivals(rows, finder, evidence):
        if all((forms[0].rows, forms[0].strays) != (old.rows, old.strays) for old in tried):
            tried.append(forms[0])
            rival = _narrowed(forms, finder, evidence)
            if (fit := max(map(evidence.fit, rival))) > best + evidence.lead:
                chosen, best = rival, fit
    return chosen


def _rivals(rows: Sequence[Row], finder: FormFinder, evidence: Evidence) -> Iterator[list[Form]]:
    """Those that drop less come first. Only a model can show that a delimiter is none."""
    if evidence.most == Doubt.MOST:
        yield [finder.plain(rows)]
    doubts = [doubt for doubt in Doubt if doubt <= evidence.most]
    yield from (finder.whole(rows, doubt) for doubt in doubts)
    for doubt in (doubt for doubt in doubts if doubt >= Doubt.MUCH):
        yield from finder.parts(rows, evidence.least_lines, doubt)


def _narrowed(forms: list[Form], finder: FormFinder, evidence: Evidence) -> list[Form]:
    """Of a decoder's two columns, the one that fits twice as well.

    Of three, a reference might fit best, so those are left for the user to choose from.
    """
    if finder.decoded and len(forms) == 2:
        fits = list(map(evidence.fit, forms))
        if max(fits) > 2 * max(0, min(fits)):
            form = forms[fits.index(max(fits))]
            return [form.without(Part.OTHER_TEXT, (row.text for row in form.rows), Doubt.LITTLE)]
    return forms
