"""The words in which two translations differ."""

from difflib import SequenceMatcher
from typing import NamedTuple


class Stretch(NamedTuple):
    """Some words of each translation, at the same place. One side may be empty."""

    ours: str
    theirs: str

    @property
    def differs(self) -> bool:
        return self.ours != self.theirs


def stretches(ours: str, theirs: str) -> list[Stretch]:
    first, second = ours.split(" "), theirs.split(" ")
    return [
        Stretch(" ".join(first[start:end]), " ".join(second[other_start:other_end]))
        for _, start, end, other_start, other_end in SequenceMatcher(
            a=first, b=second, autojunk=False
        ).get_opcodes()
    ]


def as_edits(ours: str, theirs: str) -> str:
    """`ours` with the changes that make it `theirs`, as in `the [add: black] cat [drop: black]`."""

    def edit(stretch: Stretch) -> str:
        if not stretch.differs:
            return stretch.ours
        if stretch.ours and stretch.theirs:
            return f"[{stretch.ours} → {stretch.theirs}]"
        return f"[drop: {stretch.ours}]" if stretch.ours else f"[add: {stretch.theirs}]"

    return " ".join(map(edit, stretches(ours, theirs)))


def shared_start(ours: str, theirs: str) -> int:
    """The number of words before the first difference."""
    first = stretches(ours, theirs)[0]
    return 0 if first.differs else len(first.ours.split(" "))
