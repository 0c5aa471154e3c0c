"""Quality against references: the steps from a decoder up to them."""

from dataclasses import dataclass

from exactmt.rerank.significance import is_significant


@dataclass(frozen=True)
class Rungs:
    """One metric at each step from the decoder to the reference."""

    decoder: float
    optimum: float
    closest: float
    reference: float
    p_value: float | None
    """The bootstrap's p-value for decoder against optimum; None with too few sentences."""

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
        return is_significant(self.p_value)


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
