"""What `solve`, `beam` and `score` tell the user about their results."""

import math
from pathlib import Path

from exactmt.model.source_line import source_words
from exactmt.report.console import literal, stderr_console
from exactmt.report.tally import SCORE_KINDS, ResultTally, ScoreTally, Total
from exactmt.results import TOLERANCE, Proof, Result
from exactmt.run.store.format import StoredResult
from exactmt.text.lines import count

SCORE_HEADER = "\t".join(["sentence", *SCORE_KINDS, "status"])

_PROVERS = {"presolve": "the presolve alone"}
_STATUS = {
    "optimal": ("optimal: proven to be the best", "bold green"),
    "feasible": ("feasible: not proven to be the best", "bold yellow"),
    "infeasible": ("infeasible: no translation exists", "bold red"),
}


def show_result(number: int, result: Result) -> None:
    """Draws one sentence's phrase alignment, score, bound and proof on stderr."""
    from rich import box
    from rich.table import Table

    console = stderr_console()
    console.print(literal(f"Sentence {number}: {result.source}", "bold"), soft_wrap=True)
    if result.derivation:
        words = source_words(result.source)
        alignment = Table(box=box.SIMPLE_HEAD, pad_edge=False)
        for heading in ("words", "source", "translation", "phrase score"):
            is_number = heading == "phrase score"
            alignment.add_column(heading, justify="right" if is_number else "left", overflow="fold")
        for option in result.derivation:
            alignment.add_row(
                f"{option.start}-{option.end - 1}",
                literal(" ".join(words[option.start : option.end])),
                literal(" ".join(option.target))
                + literal(f" ({option.fate})" if option.copied else "", "dim"),
                f"{option.score:.4f}",
            )
        console.print(alignment)
    for name, text in _facts(result).items():
        style = _STATUS[result.status][1] if name == "status" else ""
        console.print(literal(f" {name:<13}") + literal(text, style), soft_wrap=True)


def _facts(result: Result) -> dict[str, str]:
    facts = {"status": _STATUS[result.status][0]}
    if has_proven_entries(result):
        facts["status"] = "feasible: proven to be the best, but the n-best list is incomplete"
    if result.score is not None:
        facts["score"] = f"{result.score:.6f}"
    if result.upper_bound is not None:
        facts["upper bound"] = f"{result.upper_bound:.6f}"
    if result.status == "feasible" and result.note is not None:
        facts["why"] = result.note
    if result.proof is not None:
        facts |= _division_of_work(result.proof)
    stored = " when first proven; this is the stored result (--no-cache solves it again)"
    facts["time"] = f"{result.seconds:.2f} s{stored if isinstance(result, StoredResult) else ''}"
    return facts


def _division_of_work(proof: Proof) -> dict[str, str]:
    facts = {"solver": proof.solver}
    if not proof.variables:
        facts["solver"] += " (no ILP solver was called)"
    if proof.whole_variables and proof.whole_variables > proof.variables:
        rounded = round(proof.whole_variables, 2 - len(str(proof.whole_variables)))
        facts["whole ILP"] = f"about {count(rounded, 'variable')}"
    if proof.variables:
        size = f"{count(proof.variables, 'variable')}, {count(proof.constraints, 'constraint')}"
        presolved = proof.floor is not None and proof.floor > -math.inf
        facts["ILP"] = f"{size}, left to the solver by the presolve" if presolved else size
        if presolved:
            facts["floor"] = f"{proof.floor:.6f}: every derivation outside this ILP scores less"
    return facts


def has_proven_entries(result: Result) -> bool:
    """Whether a limit cut an n-best list short after the proof of its first entry."""
    if result.status != "feasible" or result.score is None or result.upper_bound is None:
        return False
    return bool(result.nbest) and result.upper_bound - result.score <= TOLERANCE


def score_and_bound(result: Result) -> str:
    values = {"score": result.score, "upper bound": result.upper_bound}
    return ", ".join(f"{name} {value:.4f}" for name, value in values.items() if value is not None)


def best_so_far(number: int, result: Result, follows: bool) -> str:
    """With `follows`, the translation is the next line on the screen."""
    if result.translation is None:
        return f"Sentence {number} has no translation yet."
    text = f"Sentence {number} is unproven ({score_and_bound(result)}). The best so far:"
    return text if follows else f"{text} {result.translation}"


def result_summary(tally: ResultTally, seconds: float, proving: bool) -> str:
    """The count by status and the total. A beam is not `proving`, so unproven is no news there."""
    statuses = tally.statuses
    parts = [f"{statuses['optimal']:,} proven optimal"] if proving or statuses["optimal"] else []
    if statuses["feasible"]:
        parts.append(f"{statuses['feasible']:,} {'unproven' if proving else 'approximate'}")
    if statuses["infeasible"]:
        parts.append(f"{statuses['infeasible']:,} infeasible")
    text = f"{count(statuses.total(), 'sentence')} in {seconds:.1f} s: {', '.join(parts)}."
    if tally.cut_short and not proving:
        text += f" A limit cut {tally.cut_short:,} short, so the total understates this beam."
    if tally.provers:
        shares = [f"{_PROVERS.get(name, name)} {n:,}" for name, n in tally.provers.most_common()]
        text += f" Proofs: {', '.join(shares)}."
    if tally.stored:
        text += f" {tally.stored:,} came from stored results (--no-cache solves them again)."
    text += f"\n{_total('score', tally.score)}"
    if statuses["feasible"] and tally.upper_bound.value is not None:
        text += f" No search can do better than {tally.upper_bound.value:.4f}."
    return text


def certificate_summary(tally: ResultTally, path: Path) -> str:
    return (
        f"Wrote {count(tally.certified, 'certificate')} to {path}. "
        "`exactmt verify` checks that file, given the same model and search space."
    )


def score_row(name: object, values: dict[str, float | None], status: str) -> str:
    cells = ["-" if value is None else f"{value:.6f}" for value in values.values()]
    return "\t".join([str(name), *cells, status])


def score_counts(tally: ScoreTally) -> str:
    shown = ["scored", "unreachable", *(s for s in ("missing", "undecided") if tally.statuses[s])]
    return ", ".join(f"{tally.statuses[status]} {status}" for status in shown)


def score_summary(tally: ScoreTally) -> str:
    names = {"lm": "LM score", "viterbi": "best-derivation score", "marginal": "summed score"}
    totals = [_total(names[kind], total) for kind, total in tally.totals.items()]
    return "\n".join([f"{count(tally.statuses.total(), 'line')}: {score_counts(tally)}.", *totals])


def _total(name: str, total: Total) -> str:
    if not total.absent:
        return f"Total {name} {total.partial:.4f}."
    text = f"No total {name}: it lacks {count(total.absent, 'sentence')}."
    if total.present:
        text += f" The sum for the other {total.present:,} is {total.partial:.4f}."
    return text
