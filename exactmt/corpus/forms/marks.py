"""The marks that decoders put among the words of a translation."""

import re
from collections.abc import Container, Sequence

from exactmt.text.lines import tokenize

# Moses's -t and Pharaoh's -trace.
_SPAN = re.compile(r"\|[0-9]+-[0-9]+\||\|[-+.e0-9]+\|[0-9]+\|[0-9]+\|")
# Moses's -tt. Its feature names, such as p(e|f), may hold a bar.
_TRACE = re.compile(r"(?<!\S)\|[0-9]+-[0-9]+,(?:[^|]|(?<=\S)\|(?=\S))*\|(?!\S)")
_COLOUR = re.compile(r"\x1b\[[0-9;]*[mK]")
_FACTORED = re.compile(r"[^|]+(?:\|[^|]+)+")
_UNKNOWN = re.compile(r"(?<=.)(?:\|UNK){1,20}$")


def without_marks(text: str, keep: Container[str] = ()) -> tuple[str, ...]:
    """The words without source spans, traces, `|UNK`, colours, `<s>` and `</s>`.

    A word in `keep` stays: it may be a source word that was copied through.
    """
    if "|" not in text and "<" not in text and "\x1b" not in text:
        return tokenize(text)
    if "\x1b" in text:
        text = " ".join(word if word in keep else _COLOUR.sub("", word) for word in tokenize(text))
    words = [
        word if word in keep else _UNKNOWN.sub("", word)
        for word in tokenize(_TRACE.sub(" ", text))
        if word in keep or not _SPAN.fullmatch(word)
    ]
    if words[:1] == ["<s>"] and "<s>" not in keep:
        del words[0]
    if words[-1:] == ["</s>"] and "</s>" not in keep:
        del words[-1]
    return tuple(words)


def are_factored(lines: Sequence[str], keep: Container[str] = ()) -> bool:
    """Whether every word is like `word|tag`, with equally many tags, and none is in `keep`."""
    counts = set()
    for word in (word for line in lines if line for word in line.split(" ")):
        if word in keep or not _FACTORED.fullmatch(word):
            return False
        counts.add(word.count("|"))
    return len(counts) == 1 and any(" " in line for line in lines)


def without_factors(line: str, delimiter: str = "|") -> str:
    return " ".join(word.partition(delimiter)[0] or word for word in line.split(" "))
