"""The document that `compare --json` prints."""

from dataclasses import asdict
from typing import Any, get_args

from exactmt.analysis.comparison import Comparison
from exactmt.analysis.diagnosis.findings import Finding
from exactmt.analysis.ladder import Ladder, Rungs
from exactmt.analysis.lines import (
    GradedLine,
    GradedReference,
    LineVerdict,
    Obstacle,
    ReferenceVerdict,
    SolvedSentence,
    Translation,
    Within,
)
from exactmt.analysis.system import MarginalGap, System
from exactmt.report.wording import findings

Document = dict[str, Any]


def comparison_document(comparison: Comparison, signature: str) -> Document:
    references = None
    if comparison.references:
        references = {
            kind: comparison.count_references(kind) for kind in get_args(ReferenceVerdict)
        }
        references["closest_proven"] = sum(each.closest_proven for each in comparison.references)
    return {
        "signature": signature,
        "proven": comparison.count("optimal"),
        "references": references,
        "reference_warning": comparison.reference_warning,
        "more_probable": sum(each.more_probable is not None for each in comparison.sentences),
        "other_aim": comparison.other_aim,
        "rank_by": comparison.rank_by,
        "systems": [_system(comparison, system) for system in comparison.systems],
        "sentences": [_sentence(sentence) for sentence in comparison.sentences],
    }


def system_counts(comparison: Comparison, system: System) -> Document:
    return {
        "score": system.viterbi.over(len(comparison.sentences)),
        "graded": system.graded,
        "search_errors": system.search_errors,
        "score_lost": system.score_lost,
        "loss": asdict(system.loss),
        "loss_proven": comparison.loss_proven(system) and system.split_proven,
        "out_of_reach": system.out_of_reach,
        "verdicts": {verdict: system.count(verdict) for verdict in get_args(LineVerdict)},
        "totals": {"viterbi": asdict(system.viterbi), "marginal": asdict(system.marginal)},
        "by_length": [asdict(bucket) for bucket in system.buckets],
    }


def _system(comparison: Comparison, system: System) -> Document:
    shortest, diagnosis = comparison.shortest_error(system), system.diagnosis
    to_debug = comparison.to_debug(system)
    figures = {
        **system_counts(comparison, system),
        "uses": system.uses and asdict(system.uses),
        "limits": system.limits and asdict(system.limits),
        "within": system.within and asdict(system.within),
        "printed": diagnosis.printed and asdict(diagnosis.printed),
        "yardstick": diagnosis.yardstick and asdict(diagnosis.yardstick),
        "unused": diagnosis.unused and asdict(diagnosis.unused),
        "likely_moses_flags": "-dl 0" if diagnosis.seems_monotone else None,
        "shortest_error": shortest and shortest[0].number,
        "to_debug": to_debug and to_debug[0].number,
        "marginal_gap": system.marginal_gap and _gap(system.marginal_gap),
        "bleu": system.bleu,
        "against_first": system.against_first
        and {name: getattr(system.against_first, name) for name in ("baseline", "bleu", "p_value")},
        "ladder": system.ladder and _ladder(system.ladder),
    }
    return {
        "name": system.name,
        "rank": system.rank,
        "error": system.error,
        "warnings": list(system.warnings),
        "finding": findings.in_full(comparison, system),
        "diagnosis": list(map(finding_document, diagnosis.findings)),
        # No search error in an unreadable file must not look like a flawless one.
        **(dict.fromkeys(figures) if system.error else figures),
        "sentences": [] if system.error else list(map(_line, comparison.sentences, system.lines)),
    }


def finding_document(finding: Finding) -> Document:
    return {
        "kind": finding.kind,
        "proven": finding.proven,
        "sentences": list(finding.sentences),
        "message": finding.message,
        "example": finding.example and asdict(finding.example),
    }


def _within(within: Within) -> Document:
    return {
        "verdict": within.verdict,
        "outside": within.outside,
        "score": within.translation and within.translation.score,
        "optimum": within.optimum and _translation(within.optimum),
        "proven": within.proven,
        "loss": within.loss,
    }


def _gap(gap: MarginalGap) -> Document:
    return {**asdict(gap), "at_least": gap.at_least, "at_most": gap.at_most}


def _ladder(ladder: Ladder) -> Document:
    return {**asdict(ladder), "bleu": _rungs(ladder.bleu), "chrf": _rungs(ladder.chrf)}


def _rungs(rungs: Rungs) -> Document:
    return {
        **asdict(rungs),
        "lost_to_search": rungs.lost_to_search,
        "lost_to_model": rungs.lost_to_model,
        "lost_to_table": rungs.lost_to_table,
    }


def _line(sentence: SolvedSentence, line: GradedLine) -> Document:
    return {
        "sentence": sentence.number,
        "verdict": line.verdict,
        **_translation(line.translation),
        "optimum": sentence.optimum and sentence.optimum.score,
        "proven": sentence.status == "optimal",
        "loss": line.loss,
        "split": asdict(line.split) if line.is_graded else None,
        "out_of_reach": line.out_of_reach,
        "obstacle": _obstacle(line.obstacle),
        "note": line.note,
        "within": line.within and _within(line.within),
    }


def _sentence(sentence: SolvedSentence) -> Document:
    return {
        "sentence": sentence.number,
        "source": sentence.source,
        "status": sentence.status,
        "optimum": sentence.optimum and _translation(sentence.optimum),
        "upper_bound": sentence.upper_bound,
        "note": sentence.note,
        "needs": sentence.needs and asdict(sentence.needs),
        "reference": sentence.reference and _reference(sentence.reference),
        "more_probable": sentence.more_probable and _translation(sentence.more_probable),
        "marginal_proven": sentence.marginal_proven,
        "best_marginal": sentence.best_marginal,
        "marginal_bound": sentence.marginal_bound,
    }


def _reference(reference: GradedReference) -> Document:
    return {
        "verdict": reference.verdict,
        **_translation(reference.translation),
        "loss": reference.loss,
        "obstacle": _obstacle(reference.obstacle),
        "closest": reference.closest and _translation(reference.closest),
        "closest_proven": reference.closest_proven,
        "texts": list(reference.texts),
    }


def _obstacle(obstacle: Obstacle | None) -> Document | None:
    return None if obstacle is None else asdict(obstacle)


def _translation(translation: Translation | None) -> Document:
    names = ("score", "lm", "table", "distortion", "marginal", "bleu")
    derivation = None
    if translation is not None and translation.derivation is not None:
        derivation = [
            {"span": [option.start, option.end], "target": " ".join(option.target)}
            for option in translation.derivation
        ]
    return {
        "translation": translation and translation.text,
        **{name: getattr(translation, name, None) for name in names},
        "derivation": derivation,
    }
