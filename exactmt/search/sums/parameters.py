"""The summed objective's parameters. They decide how long a proof takes, never what it proves."""

from typing import NamedTuple


class ProofParameters(NamedTuple):
    """How a proof divides its work between sweeps of the relaxation and the prefix search.

    Scores are natural logarithms. Work is counted in steps, each one operation on one partial.
    """

    first_sweeps: int = 12
    """Sweeps that improve the multipliers before the first, quick search."""
    quick_steps: int = 5_000_000
    """The work of that search, which proves the easy sentences."""
    more_sweeps: int = 30
    """Further sweeps for a sentence that the quick search left open."""
    trial_steps: int = 20_000_000
    """The work of a trial: a search that measures how fast the bound falls."""
    patience: float = 10.0
    """After its trial, a search goes on if this many times its work should end it."""
    counted_sweeps: int = 10
    """Sweeps after each word that is newly counted in the layers."""
    sweep_share: float = 0.5
    """The largest fraction of the remaining work that one series of sweeps may take."""
    steps_per_sum: int = 200_000
    """The work that is charged for summing one translation exactly."""
    first_depth: float = 5.0
    """How far below the relaxation's bound the first floor lies, if the best sum is far off."""
    direct_depth: float = 10.0
    """If the best sum is this close to the bound, it is itself the first floor."""
    cheap_steps: int = 2_000_000
    """After a round of less work, the floor falls twice as far as the last time."""
    least_step: float = 1.5
    """How far the floor falls after a round of more work than `cheap_steps`."""


class PrefixParameters(NamedTuple):
    """How much the prefix search writes off, and how it subtracts rivals.

    `least_step`, `least_family` and `word_slack` are fractions of the spare times the floor,
    which is the least share that keeps a prefix alive.
    """

    width: int = 0
    """If not 0, the search is a beam with so many extensions for each count of covered words."""
    beam: float = 0.02
    """A beam's floor for a prefix is this fraction of its bound."""
    least_step: float = 0.01
    """An extension makes no partial from a family that would add less."""
    least_family: float = 0.03
    """A prefix keeps no family that adds less."""
    care: float = 0.5
    """Those two limits shrink by (floor / bound) ** care, so promising prefixes lose less."""
    word_slack: float = 0.15
    """How much the bound of a next word may be overstated, to spare listing unlikely ones."""
    rivals: int = 4
    """The most rivals that are subtracted from one prefix."""
    rival_gain: float = 0.9
    """A subtraction must lower the bound to this fraction."""
    rival_step: float = 0.2
    """Larger multiples of a rival are tried in steps of this fraction of the spare."""
    rival_share: float = 0.1
    """The fraction of its prefix's bound from which a partial is remembered as a rival."""
