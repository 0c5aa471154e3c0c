"""Notices what looks like no part of a sentence, in a form that is not known and so stays."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from exactmt.corpus.forms.doubt import template
from exactmt.text.lines import quote

_FEWEST_LINES = 4
_SAMPLE = 1000
_REACH = 200
_SYMBOLS = r"\[\](){}<>|\\#@=*_~^`/▁•"
_SYMBOL = re.compile(f"[{_SYMBOLS}]|&(?=#?\\w+;)")
_ODD_START = re.compile(f"[{_SYMBOLS}]|\\w:|^[-–—'\"“]|^[A-Z]{{2,}} |^0\\.0 ")
_ODD_END = re.compile(f'[{_SYMBOLS}]|[,;"”]$')
_AFTER_THE_STOP = re.compile(r" [.?!] (?:[-+.,%0 ]+|\w+)$")


def common_leftover(lines: Iterable[str]) -> str | None:
    """What all the lines open or close with, if sentences seldom do."""
    texts = list(dict.fromkeys(filter(None, lines)))[:_SAMPLE]
    if len(texts) < _FEWEST_LINES:
        return None
    start = _shared_start([template(text[:_REACH]) for text in texts])
    if _ODD_START.search(start):
        return f"each line opens alike, as in {quote(texts[0], 30)}"
    ends = [template(text[-_REACH:]) for text in texts]
    end = _shared_start([each[::-1] for each in ends])[::-1]
    if _ODD_END.search(end) or (end and all(map(_AFTER_THE_STOP.search, ends))):
        return f"each line closes alike, as in {quote(texts[0][-30:])}"
    return None


def _shared_start(texts: Sequence[str]) -> str:
    first, last = min(texts), max(texts)
    return first[: next((at for at, char in enumerate(first) if char != last[at]), None)]


def one_sided_word(lines: Sequence[str], others: Iterable[str]) -> str | None:
    """A word with a symbol that most of the lines have, and hardly any of the other texts.

    Subword marks, tags, phrase brackets and escapes show so.
    """
    written = list(filter(None, lines))[:_SAMPLE]
    counts = Counter(symbol for line in written for symbol in set(_SYMBOL.findall(line)))
    common = [symbol for symbol, count in counts.items() if count > max(2, len(written) / 2)]
    texts = list(others) if common else []
    for symbol in sorted(common):
        if sum(symbol in _SYMBOL.findall(text) for text in texts) <= len(texts) / 50:
            return next(word for line in written for word in line.split(" ") if symbol in word)
    return None
