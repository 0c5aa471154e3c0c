"""Moses's output forms: segmentation marks and n-best lines."""

from collections.abc import Iterator

from exactmt.model.model import Model
from exactmt.model.option import Derivation, target_words
from exactmt.results import Candidate, Result


def translation_line(derivation: Derivation | None, segmentation: bool = False) -> str:
    """The words; with `segmentation`, `|0-1|` after each phrase names its first and last source."""
    if not segmentation:
        return " ".join(target_words(derivation or ()))
    return " ".join(
        " ".join([*option.target, f"|{option.start}-{option.end - 1}|"])
        for option in derivation or ()
    )


def candidates(result: Result) -> tuple[Candidate, ...]:
    """The n-best list, or the one derivation that was found where a limit left no list."""
    if result.nbest or result.derivation is None or result.score is None:
        return result.nbest or ()
    return (Candidate(result.derivation, result.score),)


def nbest_lines(
    model: Model, number: int, result: Result, segmentation: bool = False
) -> Iterator[str]:
    """`id ||| words ||| Name= values ... ||| score` for sentence `number`, whose id is one less."""
    for candidate in candidates(result):
        features = " ".join(
            f"{name}= {' '.join(map(_number, values))}"
            for name, values in model.feature_values(candidate.derivation).items()
        )
        words = translation_line(model.marked(candidate.derivation), segmentation)
        yield f"{number - 1} ||| {words} ||| {features} ||| {_number(candidate.score)}"


def _number(value: float) -> str:
    # Moses's six significant digits would be coarser than the tolerance of a proof.
    return f"{round(value, 6) + 0.0:.15g}"
