"""A model small enough to solve by eye, and ways to watch real processes."""

import contextlib
import time
from pathlib import Path

import psutil

from exactmt.model.lm.language_model import LanguageModel
from exactmt.model.model import Model

ROOT = Path(__file__).resolve().parents[2]
HANG_SECONDS = 120

ENTRIES = [
    ("le", "the", -0.1),
    ("chat", "cat", -0.2),
    ("noir", "black", -0.3),
    ("noir", "dark", -0.4),
    ("le chat", "the cat", -0.5),
    ("été", "[bold]été[/bold]", -0.1),
]
UNIGRAMS = ["<s>", "</s>", "<unk>", "the", "cat", "black", "dark"]
BIGRAMS = ["<s> the", "the black", "black cat", "the cat", "cat </s>"]
"""Each of these bigrams scores -0.5, and any other word -2."""


def tiny_model():
    ngrams = {(word,): (-2.0, 0.0) for word in UNIGRAMS}
    ngrams |= {tuple(bigram.split()): (-0.5, 0.0) for bigram in BIGRAMS}
    return Model.from_entries(ENTRIES, LanguageModel.from_ngrams(ngrams, 2))


def wait_until(condition):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + HANG_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)
    return value


def descendants(pid):
    """The processes below `pid`, as `{pid: name}`."""
    found = {}
    for child in psutil.Process(pid).children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            found[child.pid] = child.name()
    return found


def is_alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def wait_until_gone(pids):
    wait_until(lambda: not any(map(is_alive, pids)))
