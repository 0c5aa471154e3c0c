"""Writes a moses.ini back with other weights, whatever features it has."""

import contextlib
import itertools
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from exactmt.errors import InputError
from exactmt.model.moses.contents import IniContents
from exactmt.model.moses.paths import binary_file, find, split_path
from exactmt.model.moses.support import BINARY_TABLES, FEATURES
from exactmt.model.moses.syntax import Feature
from exactmt.model.weights import format_weight_line
from exactmt.text.files import write_atomically


def write_tuned_ini(
    original: str | Path,
    weights: Mapping[str, Sequence[float]],
    destination: str | Path,
    *,
    table: str | Path | None = None,
    lm: str | Path | None = None,
) -> None:
    """Copies a moses.ini with new weights, and with paths that work from the new folder.

    `table` and `lm` are the files that replaced its own. An old file is written as a new one.
    """
    ini, folder = IniContents(original), Path(destination).parent
    block = [
        format_weight_line(name, values) for name, values in {**ini.weights, **weights}.items()
    ]
    features = iter(ini.features)
    texts: list[list[str]] = []
    for setting in ini.settings:
        if setting.section == "weight":
            texts.append(block)
            block = []
        elif setting.section == "weight-overwrite":  # It would undo the new weights.
            texts.append([])
        elif setting.section == "feature":
            feature = next(features)
            role = FEATURES.get(feature.kind, ("",))[0]
            replacement = {"table": table, "lm": lm}.get(role)
            beside = table if role == "reordering" else None
            texts.append([_relocated(ini, feature, setting.text, folder, replacement, beside)])
        else:
            texts.append([setting.text])
    lines = _by_section(ini, texts) if ini.is_old else _in_place(ini, texts)
    if block:
        lines += ["", "[weight]", *block]
    write_atomically(destination, "".join(f"{line}\n" for line in lines))


def _in_place(ini: IniContents, texts: list[list[str]]) -> list[str]:
    edited = [[line] for line in ini.lines]
    for setting, new in zip(ini.settings, texts, strict=True):
        if new and setting.section != "weight":
            new = [ini.lines[setting.line - 1].replace(setting.text, new[0], 1)]
        edited[setting.line - 1] = new
    return [line for group in edited for line in group]


def _by_section(ini: IniContents, texts: list[list[str]]) -> list[str]:
    lines = []
    pairs = zip(ini.settings, texts, strict=True)
    for section, group in itertools.groupby(pairs, lambda pair: pair[0].section):
        lines += [f"[{section}]", *(line for _, new in group for line in new), ""]
    return lines


def _relocated(
    ini: IniContents,
    feature: Feature,
    text: str,
    folder: Path,
    replacement: str | Path | None,
    beside: str | Path | None,
) -> str:
    """The feature's line, with a path that leads from `folder` to the file that was used."""
    old = feature.arguments.get("path")
    if replacement is not None and os.path.isfile(replacement):
        if feature.kind in BINARY_TABLES:
            name = "" if "name" in feature.arguments else f" name={feature.name}"
            text = text.replace(feature.kind, f"PhraseDictionaryMemory{name}", 1)
        new = _spelling(Path(replacement), folder)
        return text.replace(f"path={old}", f"path={new}", 1) if old else f"{text} path={new}"
    if old is None or (ini.folder.resolve() == folder.resolve() and beside is None):
        return text
    found = None
    with contextlib.suppress(InputError):
        found = find(ini, feature, beside)
    # Moses must still find its binary table, wherever the text form lies.
    binary = binary_file(ini, feature)
    if os.path.isabs(old) and (binary or not (found and found.guessed)):
        return text
    path = binary or (found.path.parent / split_path(old)[-1] if found else ini.folder / old)
    return text.replace(f"path={old}", f"path={_spelling(path, folder)}", 1)


def _spelling(path: Path, folder: Path) -> str:
    spellings = [os.path.join(os.path.realpath(path.parent), path.name)]
    # No relative path leads from one Windows drive to another.
    with contextlib.suppress(ValueError):
        spellings.append(os.path.relpath(spellings[0], folder.resolve()))
    # Moses takes only a path without blanks, and # starts a comment.
    for unwanted in (r"[\s#]", "#"):
        for spelling in spellings:
            if not re.search(unwanted, spelling):
                return spelling
    raise InputError("a moses.ini cannot name this path; write it beside the old one", spellings[0])
