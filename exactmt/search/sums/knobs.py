"""The prefix search's knobs. They decide how long a proof takes, and never what it proves."""

from typing import NamedTuple


class Knobs(NamedTuple):
    """Shares are given as fractions of the least that keeps a prefix alive."""

    least_step: float = 0.003
    """An extension makes no partial from a family that would add less."""
    least_family: float = 0.01
    """A prefix keeps no family that adds less."""
    care: float = 0.0
    """Both shrink by this power of how far the prefix's bound is above the floor."""
    word_slack: float = 0.15
    """How much the bound of a next word may be overstated, to spare listing unlikely ones."""
    rivals: int = 4
    """The most that are subtracted from one prefix."""
    rival_gain: float = 0.9
    """A subtraction must lower the bound to this fraction."""
    rival_step: float = 0.2
    """Larger multiples of a rival are tried in steps of this fraction of the spare."""
    champion: float = 0.1
    """The fraction of its prefix's bound from which a partial is remembered as a rival."""
