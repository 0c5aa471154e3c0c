"""Quality against references: the steps from a decoder up to them, and tests of a difference."""

from dataclasses import dataclass

SIGNIFICANCE_LEVEL = 0.05


def _significant(p_value: float | None) -> bool:
    return p_value is not None and p_value < SIGNIFICANCE_LEVEL


@dataclass(frozen=True)
class Difference:
    """A system's BLEU minus that of the system named `baseline`."""

    baseline: str
    bleu: float
    p_value: float | None
    """By the paired bootstrap; None with too few sentences."""

    @property
    def significant(self) -> bool:
        return _significant(self.p_value)


@dataclass(frozen=True)
class Rungs:
    """One metric at each step from the decoder to the reference."""

    decoder: float
    optimum: float
    closest: float
    reference: float
    p_value: float | None
    """Of the difference between decoder and optimum; None with too few sentences."""

    @property
    def lost_to_search(self) -> float:
        return self.optimum - self.decoder

    @property
    def lost_to_model(self) -> float:
        return self.closest - self.optimum

    @property
    def lost_to_table(self) -> float:
        return self.reference - self.closest

    @property
    def significant(self) -> bool:
        return _significant(self.p_value)


@dataclass(frozen=True)
class Ladder:
    """Corpus metrics over the sentences that have a graded line and a reference."""

    sentences: int
    bleu: Rungs
    chrf: Rungs
    fortuitous: int
    """Search errors whose sentence BLEU is higher than the optimum's."""
    harmful: int
    """Search errors whose sentence BLEU is lower."""
