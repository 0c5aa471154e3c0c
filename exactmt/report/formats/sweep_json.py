"""The document that `sweep --json` prints."""

from dataclasses import asdict

from exactmt.analysis.comparison import Comparison
from exactmt.analysis.sweep_results import Plateau, Run, Sweep
from exactmt.report.formats.compare_json import Document, finding_document, system_counts
from exactmt.report.wording import sweep as wording
from exactmt.report.wording import sweep_plateaus


def sweep_document(sweep: Sweep, signature: str) -> Document:
    comparison, cheapest = sweep.comparison, sweep.cheapest
    return {
        "signature": signature,
        "finding": wording.headline(sweep),
        "diagnosis": list(map(finding_document, sweep_plateaus.diagnosis(sweep))),
        "plateaus": list(map(_plateau, sweep.plateaus)),
        "optimum": {
            "k": comparison.space.k,
            "reordering": comparison.space.reordering,
            "total": sweep.optimum,
            "proven": comparison.count("optimal"),
            "seconds": sweep.proof_seconds,
        },
        "cheapest": cheapest and _run(comparison, cheapest),
        "runs": [_run(comparison, run) for run in sweep.runs],
    }


def _plateau(plateau: Plateau) -> Document:
    return {
        "k": plateau.largest.k,
        "reordering": plateau.largest.reordering,
        "stack_sizes": [plateau.smaller.stack_size, plateau.largest.stack_size],
        "lost": plateau.lost,
        "message": sweep_plateaus.in_words(plateau),
    }


def _run(comparison: Comparison, run: Run) -> Document:
    system = run.system
    figures = {
        **system_counts(comparison, system),
        "summed": system.marginal.over(len(comparison.sentences)),
        "limits": system.limits and asdict(system.limits),
    }
    return {
        "stack_size": run.stack_size,
        "k": run.k,
        "reordering": run.reordering,
        "seconds": run.seconds,
        "beam_score": run.beam_score,
        "cut_short": run.cut_short,
        "note": run.note,
        "command": run.command,
        "error": system.error,
        "stderr": run.stderr,
        "warnings": list(system.warnings),
        # No search error in a failed run must not look like a flawless one.
        **(dict.fromkeys(figures) if system.error else figures),
    }
