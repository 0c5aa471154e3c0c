"""The translations that a row of the page's table of sentences opens to."""

from dataclasses import dataclass, field

from exactmt.analysis.comparison import Comparison
from exactmt.analysis.lines import SolvedSentence, Translation
from exactmt.report.wording import examples


@dataclass
class Version:
    """One translation of a sentence, shown once however many arrived at it."""

    translation: Translation
    labels: list[tuple[str, str]] = field(default_factory=list)
    """Who arrived at it, and the verdict that colours the name."""
    remarks: list[str] = field(default_factory=list)
    better: Translation | None = None
    """The optimum that a decoder missed with it."""


def versions(comparison: Comparison, at: int) -> list[Version]:
    sentence: SolvedSentence = comparison.sentences[at]
    found: dict[str, Version] = {}

    def add(translation: Translation | None, label: str, kind: str, remark: str = "") -> None:
        if translation is not None:
            version = found.setdefault(translation.text, Version(translation))
            if (label, kind) not in version.labels:
                version.labels.append((label, kind))
            if remark and remark not in version.remarks:
                version.remarks.append(remark)

    ruled = [within for system in comparison.systems if (within := system.lines[at].within)]
    for each in ruled:
        label = "optimum" if each.proven else "best known"
        add(each.optimum, f"{label} within the limits", "optimal" if each.proven else "undecided")
    label = examples.optimum_label(sentence)
    kind = "optimal" if sentence.status == "optimal" else "undecided"
    if ruled:
        label, kind = f"{label} without them", "plain"
    add(sentence.optimum, label, kind, examples.optimum_needs(sentence))
    for system in comparison.systems:
        line = system.lines[at]
        within, remark = line.within, examples.remark(line)
        if within and within.outside:
            remark = remark or "it is outside the limits"
        elif line.verdict == "search_error" and not within and len(comparison.systems) == 1:
            remark = f"remedy: {examples.remedy(comparison, system, line)}"
        graded = line.as_ruled
        shown = line.translation if graded.loss is None else graded.translation
        add(shown, system.name, graded.verdict, remark)
        if shown and graded.verdict == "search_error":
            found[shown.text].better = (within or sentence).optimum
    add(sentence.more_probable, "more probable", "plain", "its summed score beats the optimum's")
    if reference := sentence.reference:
        remark = examples.remark(reference)
        if reference.verdict == "model_error":
            remark = "a model error: reachable, but scored lower"
        if reference.closest != reference.translation:
            label = "closest" if reference.closest_proven else "closest found"
            add(reference.closest, label, "plain")
        add(reference.translation, "reference", "plain", remark)
        for text in reference.texts:
            if reference.translation and text != reference.translation.text:
                add(Translation(text), "other reference", "plain")
    return list(found.values())
