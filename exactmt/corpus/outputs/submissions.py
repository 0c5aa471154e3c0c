"""Read the outputs of many decoders, so that one bad file does not stop the others."""

import logging
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from logging.handlers import BufferingHandler
from pathlib import Path

from exactmt.arguments import Sentence, as_series
from exactmt.corpus.outputs.decoder_output import DecoderOutput, read_output
from exactmt.corpus.outputs.resemblance import Resemblance
from exactmt.corpus.sources import unknown_words
from exactmt.errors import InputError
from exactmt.log import log
from exactmt.model.model import Model

Column = Sequence[Sentence | None]
"""One text for each sentence; None where it is missing."""


@dataclass(frozen=True)
class Submission:
    """One decoder's file, as it was read."""

    lines: Column
    warnings: tuple[str, ...] = ()
    """What the reader skipped, repaired or doubted, in the file or in the input."""
    error: InputError | None = None
    """Why the file is unreadable. Every line is then missing."""
    output: DecoderOutput | None = None
    """Where the translations stand in the file, and what stands beside them."""


def read_submissions(
    paths: Sequence[str | Path],
    all_sources: Sequence[str],
    numbers: Sequence[int],
    model: Model,
    *,
    raw: bool = False,
) -> dict[str, Submission]:
    """Reads the files of many decoders. One that is unreadable does not stop the others.

    Args:
        paths: The files.
        all_sources: Every sentence of the input, chosen or not.
        numbers: The chosen sentences, counted from 1.
        model: Tells translations from log lines, so it must hold the phrases of all the sentences.
        raw: Whether each line is the words of one translation, with nothing skipped or repaired.

    Returns:
        The `systems` of `compare`: each file as it was read, by a short name that tells it apart.
    """
    as_series("paths", paths, "files")
    found = {}
    resemblance = Resemblance(model, all_sources)
    # An input that does not fit the table qualifies every finding on its translations.
    misfit = unknown_words(model, (all_sources[number - 1] for number in numbers))
    caveats = (f"{misfit}.",) if misfit else ()
    for name, path in zip(short_names(list(map(str, paths))), paths, strict=True):
        log.addHandler(kept := BufferingHandler(sys.maxsize))
        try:
            output = read_output(path, resemblance, numbers, raw)
            said = (
                each.getMessage()
                for each in kept.buffer
                if each.levelno >= logging.WARNING and not getattr(each, "harmless", False)
            )
            found[name] = Submission(output.translations, (*caveats, *said), output=output)
        except InputError as error:
            found[name] = Submission([None] * len(numbers), error=error)
        finally:
            log.removeHandler(kept)
    return found


def short_names(files: Sequence[str]) -> list[str]:
    """File names, with their folders where the names alone are the same."""
    short = ["stdin" if file == "-" else Path(file).name or file for file in files]
    names: dict[str, None] = {}
    for file, name in zip(files, short, strict=True):
        name = stem = name if short.count(name) == 1 else file
        copy = 1
        while name in names:
            copy += 1
            name = f"{stem} ({copy})"
        names[name] = None
    return list(names)
