"""From scores and bounds to verdicts. None is stronger than its proof."""

from collections.abc import Iterable
from dataclasses import replace

from exactmt.analysis.lines import LineVerdict
from exactmt.errors import SolverError
from exactmt.results import TOLERANCE, Result, Score


def best_known(result: Result, scores: Iterable[Score]) -> Result:
    """The solver's result, improved by any given text that beats an unproven one."""
    for score in scores:
        if score.viterbi is None:
            continue
        bound = result.upper_bound
        if result.status == "infeasible" or (
            bound is not None and score.viterbi > bound + TOLERANCE
        ):
            raise SolverError(
                f"{score.translation!r} scores {score.viterbi:.6f}, which contradicts the proof "
                f"for {result.source!r}; run again with --no-cache, and report this as a bug"
            )
        if result.status == "feasible" and (result.score is None or score.viterbi > result.score):
            result = replace(result, derivation=score.derivation, score=score.viterbi)
            if bound is not None and bound - score.viterbi <= TOLERANCE:
                result = replace(result, status="optimal", note=None)
    return result


def settled(score: Score, optimum: Result) -> Score:
    """Fills in what a limit left open if the text is the proven optimum's own."""
    is_optimum = optimum.status == "optimal" and score.translation == optimum.translation
    if score.viterbi is None and is_optimum:
        return replace(score, viterbi=optimum.score, derivation=optimum.derivation)
    return score


def judge(score: Score, optimum: Result) -> tuple[LineVerdict, float | None]:
    """The verdict on a text and the score that it loses, given the best known result."""
    if score.status == "unreachable" or optimum.status == "infeasible":
        return "unreachable", None
    # Some derivation of the text proves nothing: its best one might be the optimum.
    if score.viterbi is None or optimum.score is None:
        return "undecided", None
    if optimum.score - score.viterbi > TOLERANCE:
        return "search_error", optimum.score - score.viterbi
    if optimum.status == "optimal":
        return "optimal", 0.0
    return "undecided", None
