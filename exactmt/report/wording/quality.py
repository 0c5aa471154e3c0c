"""What the references say of a decoder and of the model."""

from exactmt.analysis.comparison import Comparison
from exactmt.analysis.ladder import Ladder, Rungs
from exactmt.analysis.system import System
from exactmt.report.wording.notes import on_sentences
from exactmt.rerank.significance import Difference
from exactmt.text.lines import count

BLEU = "BLEU (the match with the references, 0 to 100)"
VISIBLE_BLEU = 0.05
"""Less than this is printed as 0.0."""


def of_system(comparison: Comparison, system: System) -> str:
    ladder = system.ladder
    if ladder is None:
        return ""
    bleu, part = ladder.bleu, on_sentences(ladder.sentences, system)
    search = "An exact search" if comparison.loss_proven(system) else "The best known translations"
    if round(bleu.decoder, 1) == round(bleu.optimum, 1):
        text = f"{search} would leave {BLEU}{part} at {bleu.optimum:.1f}."
    else:
        verb = "raise" if bleu.lost_to_search > 0 else "lower"
        text = (
            f"{search} would {verb} {BLEU}{part} from {bleu.decoder:.1f} to "
            f"{bleu.optimum:.1f}, {_significance(bleu)}."
        )
    if comparison.reference_warning is not None:
        text += " These figures are too low: see the warning about the references."
    text += _fortune(ladder)
    if bleu.lost_to_model >= VISIBLE_BLEU:
        text += (
            f" The phrase table allows at least {bleu.closest:.1f}, but the model prefers other "
            "translations."
        )
    if (other := system.against_first) is not None:
        text += (
            f" The whole file's BLEU differs from {other.baseline}'s by {other.bleu:+z.1f}, "
            f"{_significance(other)}."
        )
    return text


def _significance(test: Rungs | Difference) -> str:
    if test.p_value is None:
        return "on too few sentences to tell that from chance"
    verdict = "which is unlikely to be chance" if test.significant else "which could be chance"
    return f"{verdict} (p = {test.p_value:.3g})"


def _fortune(ladder: Ladder) -> str:
    if not ladder.fortuitous:
        return ""
    return (
        f" By luck, {count(ladder.fortuitous, 'search error')} came closer to the reference than "
        f"the optimum does, and {ladder.harmful:,} ended further from it."
    )


def of_model(comparison: Comparison) -> str:
    total = len(comparison.references)
    if not total:
        return "Give human translations with --ref FILE to measure what the model itself loses."
    errors = comparison.count_references("model_error")
    several = any(len(each.texts) > 1 for each in comparison.references)
    some, none = ("a reference", "any") if several else ("the reference", "the reference at all")
    text = (
        f"The model scores {some} highest on {comparison.count_references('optimal'):,} of "
        f"{count(total, 'sentence')}."
    )
    if errors:
        text += (
            f" On {errors:,} it could produce {some} but prefers another translation "
            f"({'a model error' if errors == 1 else 'model errors'})."
        )
    if unreachable := comparison.count_references("unreachable"):
        text += f" On {unreachable:,} it cannot produce {none}."
    if undecided := comparison.count_references("undecided"):
        text += f" A limit left {undecided:,} undecided."
    if empty := comparison.count_references("missing"):
        text += f" For {empty:,} there is no reference."
    return text


def reference_warning(comparison: Comparison) -> str:
    if comparison.reference_warning is None:
        return ""
    return f"Warning: {comparison.reference_warning}. Until then, do not blame the phrase table."
