"""What solving, beam search and scoring return for one sentence."""

import html
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from exactmt.model.option import Derivation, target_words
from exactmt.model.source_line import source_words

TOLERANCE = 1e-4
"""A score is optimal when the upper bound is no further above it than this."""

_SHOWN_CANDIDATES = 20

Status = Literal["optimal", "feasible", "infeasible"]


@dataclass(frozen=True)
class Proof:
    """The solver that closed the search, and the size of the program it was given."""

    solver: str
    variables: int
    constraints: int
    floor: float | None = None
    """Every derivation outside the program scores less."""
    whole_variables: int | None = None
    """About how many variables the sentence's ILP has without the presolve."""


@dataclass(frozen=True)
class Candidate:
    """An entry of an n-best list."""

    derivation: Derivation
    score: float

    @property
    def translation(self) -> str:
        return " ".join(target_words(self.derivation))

    def __repr__(self) -> str:
        return f"<Candidate {self.score:.4f} {self.translation!r}>"


@dataclass(frozen=True)
class Result:
    source: str
    status: Status
    derivation: Derivation | None
    score: float | None
    """Under the marginal objective, the sum over every derivation of the translation."""
    upper_bound: float | None
    seconds: float = 0.0
    proof: Proof | None = None
    nbest: tuple[Candidate, ...] | None = None
    """Best first. With a list, `optimal` says that the whole list is proven."""
    note: str | None = None
    """Why the sentence is infeasible or unproven, or lacks the certificate that was asked for."""
    certificate: dict[str, Any] | None = field(default=None, hash=False)
    """What `verify` needs to check the claim, ready for JSON."""

    @property
    def translation(self) -> str | None:
        return None if self.derivation is None else " ".join(target_words(self.derivation))

    def summary(self) -> str:
        if self.score is None:
            return f"{self.status}: {self.note}"
        bound = "none" if self.upper_bound is None else f"{self.upper_bound:.6f}"
        return f"{self.translation}\nscore {self.score:.6f}, upper bound {bound}, {self.status}"

    def __repr__(self) -> str:
        if self.score is None:
            return f"<Result {self.status}: {self.note}>"
        parts = [f"{self.status} {self.score:.4f} {self.translation!r}"]
        if self.status == "feasible" and self.upper_bound is not None:
            parts.append(f"upper bound {self.upper_bound:.4f}")
        if self.nbest is not None:
            parts.append(f"{len(self.nbest)}-best list")
        return f"<Result {', '.join(parts)}>"

    def _repr_html_(self) -> str:
        facts = {
            "source": self.source,
            "translation": self.translation,
            "status": self.status,
            "score": self.score,
            "upper bound": self.upper_bound,
            "proven by": self.proof and self.proof.solver,
            "note": self.note,
        }
        page = _facts_html(facts) + _derivation_html(self.source, self.derivation)
        if self.nbest:
            entries = enumerate(self.nbest[:_SHOWN_CANDIDATES], 1)
            rows = [(rank, entry.translation, entry.score) for rank, entry in entries]
            page += table_html((f"rank of {len(self.nbest)}", "translation", "score"), rows)
        return page


@dataclass(frozen=True)
class Score:
    """The model's view of a given translation."""

    source: str
    translation: str
    status: Literal["scored", "unreachable", "undecided"]
    """`undecided`: a limit ended the work. A value that is then given is exact all the same."""
    lm: float
    """The language model's log10 probability, unweighted."""
    viterbi: float | None = None
    marginal: float | None = None
    derivation: Derivation | None = None
    """The best derivation. If `viterbi` is None, any derivation found before the limit."""
    note: str | None = None

    def __repr__(self) -> str:
        values = {"lm": self.lm, "viterbi": self.viterbi, "marginal": self.marginal}
        shown = [f"{name} {value:.4f}" for name, value in values.items() if value is not None]
        return f"<Score {self.status} {self.translation!r}, {', '.join(shown)}>"

    def _repr_html_(self) -> str:
        names = ("source", "translation", "status", "lm", "viterbi", "marginal", "note")
        facts = {name: getattr(self, name) for name in names}
        return _facts_html(facts) + _derivation_html(self.source, self.derivation)


def _facts_html(facts: dict[str, Any]) -> str:
    return table_html((), [fact for fact in facts.items() if fact[1] is not None])


def _derivation_html(source: str, derivation: Derivation | None) -> str:
    if not derivation:
        return ""
    words = source_words(source)
    rows = [
        (f"{o.start}-{o.end - 1}", " ".join(words[o.start : o.end]), " ".join(o.target), o.score)
        for o in derivation
    ]
    return table_html(("words", "source", "translation", "phrase score"), rows)


def table_html(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table for a notebook, with its text escaped."""

    def line(tag: str, values: Sequence[object]) -> str:
        texts = [
            f"{v:.4f}" if isinstance(v, float) else "" if v is None else str(v) for v in values
        ]
        cells = [f'<{tag} style="text-align: left">{html.escape(text)}</{tag}>' for text in texts]
        return f"<tr>{''.join(cells)}</tr>"

    head = f"<thead>{line('th', headings)}</thead>" if headings else ""
    body = "".join(line("td", row) for row in rows)
    # These classes keep a notebook from reading text between two dollar signs as mathematics.
    return f'<table class="tex2jax_ignore mathjax_ignore">{head}<tbody>{body}</tbody></table>'
