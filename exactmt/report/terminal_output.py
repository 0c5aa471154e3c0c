"""Prints a run's results as they arrive: text or JSON on stdout, and the account on stderr."""

import logging
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from exactmt.report import json_results, terminal_results
from exactmt.report.console import print_line, say
from exactmt.report.json_output import print_json_sentences, sentence_list
from exactmt.report.moses_output import nbest_lines, translation_line
from exactmt.report.tally import ResultTally, ScoreTally, score_values
from exactmt.results import Result, Score
from exactmt.text.files import write_atomically

if TYPE_CHECKING:
    from exactmt.model.model import Model

log = logging.getLogger("exactmt")


@dataclass(frozen=True)
class Output:
    model: "Model"
    signature: str
    json: bool = False
    quiet: bool = False

    def results(
        self,
        results: Iterable[tuple[int, Result]],
        *,
        proving: bool,
        nbest: bool = False,
        segmentation: bool = False,
        certificates: Path | None = None,
    ) -> ResultTally:
        """Prints numbered results. If the run was `proving`, each unproven one gets a warning.

        The file `certificates` gets the JSON, whatever stdout gets.
        """
        tally, start = ResultTally(), time.monotonic()
        last = None
        with sentence_list() as listed:
            for last in results:
                number, result = last
                tally.add(result)
                _warn_about_result(number, result, proving, certificates is not None)
                if self.json or certificates is not None:
                    listed.add(json_results.result_json(self.model, number, result, nbest))
                if self.json:
                    continue
                if not nbest:
                    print_line(translation_line(result.derivation, segmentation))
                elif lines := list(nbest_lines(self.model, number, result, segmentation)):
                    print_line("\n".join(lines))
            head = {"signature": self.signature, **json_results.result_totals_json(tally)}
            if self.json:
                listed.print(head)
            if certificates is not None:
                write_atomically(certificates, "".join(listed.document(head)))
        if not self.quiet and last is not None:
            if tally.statuses.total() == 1:
                terminal_results.show_result(*last)
            else:
                say(terminal_results.result_summary(tally, time.monotonic() - start, proving))
            if certificates is not None:
                say(terminal_results.certificate_summary(tally, certificates))
            say(f"Signature: {self.signature}", "dim")
        return tally

    def scores(self, scores: Iterable[tuple[int, str, Score | None]]) -> ScoreTally:
        """Prints `(number, source, score)` triples; the score of a missing line is None."""
        tally = ScoreTally()

        def counted() -> Iterator[tuple[int, str, Score | None]]:
            for number, source, score in scores:
                tally.add(score)
                if score is not None and score.status != "scored":
                    log.warning("sentence %d is %s", number, _with_note(score.status, score.note))
                yield number, source, score

        if self.json:
            print_json_sentences(
                (json_results.score_json(self.model, *each) for each in counted()),
                lambda: {"signature": self.signature, **json_results.score_totals_json(tally)},
            )
        else:
            print_line(terminal_results.SCORE_HEADER)
            for number, _, score in counted():
                status = "missing" if score is None else score.status
                print_line(terminal_results.score_row(number, score_values(score), status))
            totals = {kind: total.value for kind, total in tally.totals.items()}
            counts = terminal_results.score_counts(tally)
            print_line(terminal_results.score_row("total", totals, counts))
        if not self.quiet:
            say(terminal_results.score_summary(tally))
            say(f"Signature: {self.signature}", "dim")
        elif tally.statuses["scored"] < tally.statuses.total():
            log.warning("the totals are incomplete: %s", terminal_results.score_counts(tally))
        return tally


def _warn_about_result(number: int, result: Result, proving: bool, certifying: bool) -> None:
    if result.status == "infeasible":
        problem = "is infeasible"
    elif result.derivation is None:
        problem = "has no translation"
    elif result.status == "feasible" and proving:
        problem = "is unproven"
        if result.score is not None and result.upper_bound is not None:
            problem += f" (score {result.score:.4f}, upper bound {result.upper_bound:.4f})"
    elif certifying and result.certificate is None:
        problem = "is proven, but has no certificate"
    else:
        return
    log.warning("sentence %d %s", number, _with_note(problem, result.note))


def _with_note(problem: str, note: str | None) -> str:
    return problem if note is None else f"{problem}: {note}"
