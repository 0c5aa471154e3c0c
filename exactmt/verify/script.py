"""Reads a certificate. Whatever passes these checks is safe to replay: see docs/certificates.md."""

from typing import Any, NamedTuple

import numpy as np

from exactmt.verify.basics import LARGEST, need, up

VERSION = 1
_MISSING = (
    "no certificate is given; solve --certificate makes one, but not for the summed objective"
)


class Script(NamedTuple):
    floor: float
    groups: list[list[int]]
    """Each is covered as many times as it has words."""
    overlaps: list[int]
    """Longer phrases take each of these words at most once. They are numbered after the groups."""
    counted: list[int]
    multipliers: np.ndarray
    steps: list[np.ndarray | int]


def is_number(value: Any, largest: float = LARGEST) -> bool:
    return type(value) in (int, float) and abs(value) <= largest


def read_script(certificate: Any, length: int) -> Script:
    need(isinstance(certificate, dict), _MISSING)
    known = type(certificate.get("version")) is int and certificate["version"] == VERSION
    need(known, f"the certificate is not of version {VERSION}, the one that this release reads")

    def check(condition: object, problem: str) -> None:
        need(condition, f"the certificate is damaged: {problem}")

    def distinct(values: list[Any], end: int, what: str) -> None:
        valid = all(type(value) is int and 0 <= value < end for value in values)
        check(valid and len(set(values)) == len(values), f"{what} must be below {end} and differ")

    def multipliers(values: Any) -> np.ndarray:
        check(type(values) is list and len(values) == rows, f"a step needs {rows} multipliers")
        # A word lies in two constraints at most, and each counts in the prices and in the floor.
        small = all(is_number(value, LARGEST / (4 * length + 1)) for value in values)
        check(small, "a multiplier is too large, or no number")
        check(min(values[len(groups) :], default=0) >= 0, "an overlap's multiplier is negative")
        return up(values)

    for name in "groups", "overlaps", "counted", "steps":
        check(type(certificate.get(name)) is list, f'"{name}" is no list')
    check(is_number(certificate.get("floor")), '"floor" is too large, or no number')
    groups, overlaps, counted = (certificate[name] for name in ("groups", "overlaps", "counted"))
    check(all(type(group) is list and group for group in groups), "a group is no list of words")
    distinct([word for group in groups for word in group], length, "the words of the groups")
    distinct(overlaps, length, "the overlaps")
    rows, steps = len(groups) + len(overlaps), certificate["steps"]
    check(len(steps) <= 4 * rows + 4, f"it has more than {4 * rows + 4} steps")
    splits = [step for step in steps if type(step) is not list]
    distinct(counted, rows, "the counted constraints")
    distinct(splits, rows, "the constraints to split on")
    steps = [multipliers(step) if type(step) is list else step for step in steps]
    first = multipliers(certificate.get("multipliers"))
    return Script(certificate["floor"], groups, overlaps, counted, first, steps)
