"""Decide which line of a file translates which sentence, and which lines are a decoder's log."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from exactmt.corpus.outputs.resemblance import Resemblance
from exactmt.text.lines import quote

# Pairing a line with a sentence earns from -0.5 to 1 (see `evidence`); skipping it earns 0.
_GAP_COST = 0.6
"""For a sentence without a line: more than the worst pairing, so a bad line keeps its place."""
_MAX_GAP = 3
_CLEAR_LEAD = 0.2
"""Two readings that are closer than this both fit."""
_SHIFT_LEAD = 0.5
"""What it takes to overrule one line a sentence when the counts agree."""
_STATES = 24


class Line(NamedTuple):
    """A line of the file, counted from 1, and its words without the decoder's annotations."""

    number: int
    words: tuple[str, ...]

    def quoted(self) -> str:
        return quote(" ".join(self.words))


@dataclass(frozen=True)
class Reading:
    """One way to read a file."""

    lines: dict[int, Line]
    """By sentence number."""
    evidence: float
    counts_agree: bool = False
    gap: int | None = None
    """The first sentence that has no line although a later one has."""
    doubt: tuple[Line, Line] | None = None
    """Two lines that fit about as well in one place."""

    @property
    def is_faultless(self) -> bool:
        """Whether each sentence has a line that fits it in full."""
        return self.counts_agree and self.evidence == len(self.lines)


def evidence(resemblance: Resemblance, line: Line, number: int) -> float:
    """How much speaks for this line being the sentence's translation."""
    share = resemblance.share(line.words, number)
    if not line.words:
        return share / 4
    return 1.0 if share == 1 else share - 0.5


def pair_up(resemblance: Resemblance, lines: dict[int, Line], counts_agree: bool) -> Reading:
    """The reading with these pairs. A bad translation in its place counts for nothing."""
    total = sum(max(0.0, evidence(resemblance, line, at)) for at, line in lines.items())
    return Reading(lines, total, counts_agree)


def match_lines(resemblance: Resemblance, lines: Sequence[Line], numbers: Sequence[int]) -> Reading:
    """The best reading of the lines as translations of these sentences, in order."""
    best, *rivals = _best_paths(resemblance, lines, numbers)
    pairs = dict(best.pairs())
    if len(lines) >= len(numbers) and not any(line.words for line in lines[len(numbers) :]):
        plain = pair_up(resemblance, dict(zip(numbers, lines, strict=False)), counts_agree=True)
        if best.total < plain.evidence + _SHIFT_LEAD:
            return plain
    gap = next((number for number in numbers[: best.done] if number not in pairs), None)
    doubts = (_disagreement(pairs, rival) for rival in rivals)
    return Reading(pairs, best.total, gap=gap, doubt=next(filter(None, doubts), None))


class _Path(NamedTuple):
    """A reading of the lines so far, as a linked list of its pairs."""

    total: float
    done: int
    """How many sentences lie behind."""
    text: int
    """A hash of what was read, so that the choice between two blank lines makes no rival."""
    last: "tuple[int, Line, _Path] | None"

    def pairs(self) -> list[tuple[int, Line]]:
        found, last = [], self.last
        while last is not None:
            found.append(last[:2])
            last = last[2].last
        return found[::-1]


def _best_paths(
    resemblance: Resemblance, lines: Sequence[Line], numbers: Sequence[int]
) -> list[_Path]:
    """The best monotone alignment, then its close rivals. Linear in the number of lines."""
    paths = [_Path(0.0, 0, 0, None)]
    for line in lines:
        grown = [*_paired(resemblance, paths, line, numbers), *paths]
        grown.sort(key=lambda path: -path.total)
        states: dict[int, dict[int, _Path]] = {}
        for path in grown:
            if path.done in states or len(states) < _STATES:
                state = states.setdefault(path.done, {})
                if len(state) < 2:
                    state.setdefault(path.text, path)
        paths = [path for state in states.values() for path in state.values()]
    return [path for path in paths if path.total > paths[0].total - _CLEAR_LEAD]


def _paired(
    resemblance: Resemblance, paths: Sequence[_Path], line: Line, numbers: Sequence[int]
) -> Iterator[_Path]:
    gains: dict[int, float] = {}
    for path in paths:
        for slot in range(path.done, min(len(numbers), path.done + _MAX_GAP + 1)):
            if slot not in gains:
                gains[slot] = evidence(resemblance, line, numbers[slot])
            if slot == path.done or (line.words and gains[slot] > 0):
                total = path.total + gains[slot] - _GAP_COST * (slot - path.done)
                text = hash((path.text, slot, line.words)) if line.words else path.text
                yield _Path(total, slot + 1, text, (numbers[slot], line, path))


def _disagreement(pairs: dict[int, Line], rival: _Path) -> tuple[Line, Line] | None:
    """Where the rival gives a sentence other words. To stop earlier or later is no dispute."""
    for number, line in rival.pairs():
        if number in pairs and pairs[number].words != line.words:
            return min(pairs[number], line), max(pairs[number], line)
    return None
