"""The summed objective's parameters. They decide how long a proof takes, never what it proves."""

from typing import NamedTuple


class ProofParameters(NamedTuple):
    """Scores are natural logarithms, and work is in steps on one partial derivation."""

    first_sweeps: int = 12
    quick_steps: int = 5_000_000
    """A proof gets these two before better multipliers and more candidates."""
    more_sweeps: int = 30
    trial_steps: int = 20_000_000
    patience: float = 10.0
    """After its trial, a search goes on if this many times its work should end it."""
    counted_sweeps: int = 10
    sweep_share: float = 0.5
    """The most of the remaining work that one run of sweeps may take."""
    steps_per_sum: int = 200_000
    """What summing one translation counts as."""
    first_depth: float = 5.0
    """How far below the relaxation's bound the first floor lies, if the best sum is far off."""
    direct_depth: float = 10.0
    """Within this, the first floor is the best sum itself."""
    cheap_steps: int = 2_000_000
    """After a round of less work, the floor falls twice as far as the last time."""
    least_step: float = 1.5
    """After any other, it falls by this much."""


class PrefixParameters(NamedTuple):
    """Those of the kernel. Shares are given as fractions of the least that keeps a prefix alive."""

    width: int = 0
    """If not 0, the search is a beam with so many extensions for each count of covered words."""
    beam: float = 0.02
    """A beam's floor for a prefix is this fraction of its bound."""
    least_step: float = 0.01
    """An extension makes no partial from a family that would add less."""
    least_family: float = 0.03
    """A prefix keeps no family that adds less."""
    care: float = 0.5
    """Both shrink by this power of how far the prefix's bound is above the floor."""
    word_slack: float = 0.15
    """How much the bound of a next word may be overstated, to spare listing unlikely ones."""
    rivals: int = 4
    """The most that are subtracted from one prefix."""
    rival_gain: float = 0.9
    """A subtraction must lower the bound to this fraction."""
    rival_step: float = 0.2
    """Larger multiples of a rival are tried in steps of this fraction of the spare."""
    rival_share: float = 0.1
    """The fraction of its prefix's bound from which a partial is remembered as a rival."""
