"""Refuse a reading of a decoder's output that could grade a line against the wrong sentence."""

from statistics import fmean

from exactmt.corpus.outputs.line_matching import Line, Reading
from exactmt.corpus.outputs.resemblance import Resemblance
from exactmt.errors import InputError
from exactmt.log import log
from exactmt.text.lines import tokenize

_UNRELATED = 0.6
"""Unrelated text resembles a sentence less than this on average, a human translation more."""
_DOUBTFUL = 0.75
"""A single unrelated line seldom resembles a sentence more than this."""
_FEW = 3
"""This many odd lines may be a decoder's mistakes; more are a mistake in the file."""

_CRASHES = {
    ("Traceback", "(most", "recent", "call"),
    ("Exception", "in", "thread", '"main"'),
    ("terminate", "called", "after", "throwing"),
}
"""How Python, Java and C++ report an uncaught exception."""

_KEEP_ORDER = (
    "keep one line a sentence in the input's order, and choose with --sentence if the decoder "
    "had only some of them"
)


def check_reading(
    resemblance: Resemblance, reading: Reading, skipped: list[Line], name: str
) -> None:
    """Raises InputError, with the line, unless this is the one reading that fits."""
    pairs = sorted((at, line) for at, line in reading.lines.items() if line.words)
    shares = {at: resemblance.share(line.words, at) for at, line in pairs}
    if _unrelated(reading, list(shares.values()), len(skipped)):
        raise _unrelated_error(resemblance, sorted([*(line for _, line in pairs), *skipped]), name)
    if reading.gap is not None:
        after = min(at for at in reading.lines if at > reading.gap)
        problem = (
            f"this line translates sentence {after}, but no line translates sentence "
            f"{reading.gap}; put an empty line for each sentence that the decoder left out, "
            "or choose the others with --sentence"
        )
        raise InputError(problem, name, reading.lines[after].number)
    _check_places(resemblance, reading, shares, name)
    for line in {line.words: line for line in reversed(skipped)}.values():
        if number := resemblance.sentence_of(line.words, near=line.number):
            problem = f"this line translates sentence {number}, but is out of order or one too many"
            raise InputError(f"{problem}; {_KEEP_ORDER}", name, line.number)
    if reading.doubt is not None:
        first, second = reading.doubt
        lines = f"this line, {first.quoted()}, or line {second.number}, {second.quoted()},"
        problem = f"cannot tell whether {lines} is a translation; remove the lines that are not"
        raise InputError(problem, name, first.number)


def _unrelated(reading: Reading, shares: list[float], skipped: int) -> bool:
    if reading.counts_agree and len(shares) <= _FEW:
        return False
    if not shares:
        return skipped > 0
    if 2 * shares.count(1) >= len(shares):
        return False
    # Among many lines a few resemble some sentence by chance, so a file that is mostly skipped
    # has to show translations that fit in full.
    return skipped > len(shares) or fmean(shares) < _UNRELATED


def _unrelated_error(resemblance: Resemblance, written: list[Line], name: str) -> InputError:
    if crash := next((line for line in written if line.words[:4] in _CRASHES), None):
        problem = "this is the error message of a decoder that crashed; mend it, and decode again"
        return InputError(problem, name, crash.number)
    sources = set(map(tokenize, resemblance.sources))
    if 2 * sum(line.words in sources for line in written) > len(written):
        return InputError("these are the source sentences; give the decoder's translations", name)
    opening = [(line, resemblance.sentence_of(line.words, line.number)) for line in written[:10]]
    known = [(line, number) for line, number in opening if number not in (None, line.number)]
    if 2 * len(known) > len(opening):
        line, number = known[0]
        problem = f"this line translates sentence {number}"
        return InputError(f"{problem}; {_KEEP_ORDER}", name, line.number)
    problem = (
        f"its lines ({len(written)}, such as {written[0].quoted()}) cannot be matched to the "
        f"input's sentences ({len(resemblance.sources)}); give the input and the model that the "
        "decoder used with -d, or with -i and -f"
    )
    return InputError(problem, name, written[0].number)


def _check_places(
    resemblance: Resemblance, reading: Reading, shares: dict[int, float], name: str
) -> None:
    """Names lines that translate another sentence than the one in whose place they stand.

    That can be chance, so a few of them only get a warning if the count or a later line
    confirms their place.
    """
    misplaced = [
        (number, other)
        for number, share in shares.items()
        if share < _DOUBTFUL
        and (other := resemblance.sentence_of(reading.lines[number].words, near=number))
    ]
    many = len(misplaced) >= max(_FEW, len(shares) / 50)
    last_sure = max((number for number, share in shares.items() if share >= _DOUBTFUL), default=0)
    for number, other in misplaced:
        line = reading.lines[number].number
        problem = f"this line translates sentence {other} but stands in the place of {number}"
        if many or (number > last_sure and not reading.counts_agree):
            raise InputError(f"{problem}; {_KEEP_ORDER}", name, line)
        log.warning("%s, line %d: it looks as if %s.", name, line, problem)
