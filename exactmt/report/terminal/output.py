"""Prints a run's results as they arrive: text or JSON on stdout, and the account on stderr."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from exactmt.errors import Stopped
from exactmt.log import log
from exactmt.model.model import Model
from exactmt.model.option import Derivation
from exactmt.report.console import print_line, say
from exactmt.report.formats import json_results
from exactmt.report.formats.json_output import print_json_sentences, sentence_list
from exactmt.report.formats.moses_output import nbest_lines, translation_line
from exactmt.report.tally import ResultTally, ScoreTally, score_values
from exactmt.report.terminal import results as terminal_results
from exactmt.results import Result, Score
from exactmt.settings import Objective
from exactmt.text.files import write_atomically
from exactmt.text.lines import count


@dataclass(frozen=True)
class Output:
    model: Model
    signature: str
    json: bool = False
    quiet: bool = False
    verbose: bool = False

    def results(
        self,
        results: Iterable[tuple[int, Result]],
        *,
        objective: Objective | None,
        nbest: bool = False,
        segmentation: bool = False,
        certificates: Path | None = None,
        best_so_far: Callable[[], Iterable[tuple[int, int, Result]]] = list,
    ) -> ResultTally:
        """Prints numbered results: the proofs of an `objective`, or without one a beam's.

        The file `certificates` gets the JSON, whatever stdout gets. After Ctrl-C, `best_so_far`
        gives what has not come yet, as `(place among the results, number, result)`.
        """
        tally, start = ResultTally(), time.monotonic()
        last, printed = None, 0
        with sentence_list() as listed:
            try:
                for last in results:
                    number, result = last
                    tally.add(result)
                    _warn_about_result(number, result, objective, certificates is not None)
                    if self.json or certificates is not None:
                        listed.add(json_results.result_json(self.model, number, result, nbest))
                    self._print_result(number, result, nbest, segmentation)
                    printed += 1
            except (Stopped, KeyboardInterrupt):
                for place, number, result in best_so_far():
                    if result.status == "feasible":
                        follows = place == printed and sys.stdout.isatty() and not self.json
                        say(terminal_results.best_so_far(number, result, follows), "yellow")
                    if place == printed:  # After a gap, a line would pass for another sentence's.
                        self._print_result(number, result, nbest, segmentation)
                        printed += 1
                raise
            head: dict[str, Any] = {"signature": self.signature}
            head["objective"] = objective or "viterbi"
            head |= json_results.result_totals_json(tally)
            if objective is None:
                head["cut_short"] = tally.cut_short
            if self.json:
                listed.print(head)
            if certificates is not None:
                write_atomically(certificates, "".join(listed.document(head)))
        if not self.quiet and last is not None:
            if tally.statuses.total() == 1:
                terminal_results.show_result(*last)
            else:
                seconds = time.monotonic() - start
                say(terminal_results.result_summary(tally, seconds, objective is not None))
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
                if score is not None:
                    self._say_parts(score.derivation, score.viterbi)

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

    def _print_result(self, number: int, result: Result, nbest: bool, segmentation: bool) -> None:
        if nbest:
            lines = nbest_lines(self.model, number, result, segmentation)
        else:
            lines = iter(
                [translation_line(self.model.marked(result.derivation or ()), segmentation)]
            )
        if not self.json and (shown := list(lines)):
            print_line("\n".join(shown))
        self._say_parts(result.derivation, result.score)

    def _say_parts(self, derivation: Derivation | None, total: float | None) -> None:
        """The line of the course decoder's -v."""
        if self.verbose and derivation is not None and total is not None:
            lm = self.model.lm_weight * self.model.lm_score(derivation)
            say(f"LM = {lm:f}, TM = {total - lm:f}, Total = {total:f}")


def _warn_about_result(
    number: int, result: Result, objective: Objective | None, certifying: bool
) -> None:
    """An unproven sum gets no warning, since the summary counts them and that is no surprise."""
    unproven = result.status == "feasible"
    if result.status == "infeasible":
        problem = "is infeasible"
    elif result.derivation is None:
        problem = "has no translation"
    elif unproven and objective is None and result.note is not None:
        problem = "was cut short, and a finished beam may do far better"
    elif terminal_results.has_proven_entries(result):
        size = count(len(result.nbest or ()), "line")
        problem = f"has an n-best list that is proven as far as it goes, but cut short at {size}"
    elif unproven and objective == "viterbi":
        problem = f"is unproven ({terminal_results.score_and_bound(result)})"
        if result.nbest is not None:
            problem += f", and its n-best list is cut short at {count(len(result.nbest), 'line')}"
    elif certifying and result.certificate is None:
        problem = "is proven, but has no certificate"
    else:
        return
    log.warning("sentence %d %s", number, _with_note(problem, result.note))


def _with_note(problem: str, note: str | None) -> str:
    return problem if note is None else f"{problem}: {note}"
