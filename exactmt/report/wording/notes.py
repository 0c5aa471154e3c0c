"""The labelled paragraphs of which reports are made."""

from typing import NamedTuple

from exactmt.analysis.system import System
from exactmt.report.console import printable
from exactmt.text.lines import count


class Note(NamedTuple):
    topic: str
    text: str


def notes(*pairs: tuple[str, str | None]) -> list[Note]:
    """A note for each (topic, text) that has something to say."""
    return [Note(topic, text) for topic, text in pairs if text]


def storable(text: str) -> str:
    """Spells out control characters, and the bytes of a file name that are no UTF-8."""
    return printable(text).encode(errors="backslashreplace").decode()


def on_sentences(sentences: int, system: System) -> str:
    """Says so where a figure leaves some of the system's sentences out."""
    return "" if sentences == len(system.lines) else f" on {count(sentences, 'sentence')}"
