"""How to tune. Light to import, since the command line needs the defaults."""

from dataclasses import dataclass
from numbers import Real
from typing import Literal, get_args

from exactmt.errors import InputError

Method = Literal["mert", "pro"]

SECONDS_A_SENTENCE = 5.0
"""The time limit of a decoding while a model is tuned, unless another is given."""


def check_at_least(name: str, value: int, least: int) -> None:
    if not isinstance(value, Real) or value % 1 or value < least:
        raise InputError(f"{name} is {value!r}; give a whole number of {least} or more")


@dataclass(frozen=True)
class TuneSettings:
    """How `tune` and `tune_model` search for weights."""

    method: Method = "mert"
    """Minimum error rate training, or pairwise ranking optimisation."""
    seed: int = 0
    """For the random draws. The same seed gives the same weights."""
    restarts: int = 20
    """MERT's random starting points, besides the given weights."""
    lowercase: bool = False
    """Whether BLEU ignores letter case."""
    nbest: int = 100
    """With a model: the distinct translations that each decoding lists for a sentence."""
    iterations: int = 10
    """With a model: how often to tune and decode again, at most."""

    def __post_init__(self) -> None:
        if self.method not in get_args(Method):
            raise InputError(f"the method is {self.method!r}; choose mert or pro")
        check_at_least("the seed", self.seed, 0)
        check_at_least("the number of restarts", self.restarts, 0)
        check_at_least("the n-best size", self.nbest, 1)
        check_at_least("the number of iterations", self.iterations, 1)


DEFAULT_SETTINGS = TuneSettings()
