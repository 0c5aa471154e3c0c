"""Finds the file that a feature names, though the moses.ini may come from another machine."""

import filecmp
import itertools
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from exactmt.errors import InputError
from exactmt.log import log
from exactmt.model.moses.contents import IniContents
from exactmt.model.moses.support import BINARY_TABLES, FEATURES
from exactmt.model.moses.syntax import Feature
from exactmt.text.lines import quote

_COMPRESSIONS = ("", ".gz", ".bz2", ".xz")
_BINARY_ENDINGS = (".minphr", ".minlexr", ".binphr.idx", ".binlexr.idx")
_BINARY_ENDING = re.compile(r"\.(min(phr|lexr)|bin(phr|lexr)(\.\w+)?)$")
# What people add to the name of a table's binary form.
_BINARY_MARK = re.compile(r"[._-](bin|binari[sz]ed|compact|probing|ondisk)$")
_LEVELS_UP = 4
_ROLES = {"table": "phrase table", "lm": "language model", "reordering": "reordering table"}
_FLAGS = {"table": ", or give it with -t", "lm": ", or give it with -l"}


class Found(NamedTuple):
    path: Path
    guessed: bool
    """False if it is in the folder that the moses.ini names."""
    rivals: list[Path]
    """Other files that fit the path less well."""


def model_file(ini: IniContents, feature: Feature, beside: str | Path | None = None) -> Path:
    """The feature's file in text form. Says which it took, unless it is the one that is named."""
    role = FEATURES[feature.kind][0]
    if "path" not in feature.arguments:
        raise InputError(f"{feature.kind} names no file; add path=FILE", ini.name, feature.line)
    written, what = feature.arguments["path"], _ROLES[role]
    found = find(ini, feature, beside)
    if found is None:
        raise InputError(_why_absent(ini, feature, role), ini.name, feature.line)
    named, taken = f"the {what} {quote(written, 300)}", found.path
    if role != "lm" and _is_binary(ini, feature, taken.parent, ini.folder):
        ini.warn(
            f"{named} is binary; taking {taken} as its text form, so check that the binary one "
            "was made from it without pruning"
        )
    elif found.guessed:
        ini.warn(f"{named} does not exist here; taking {taken}")
    elif taken not in (ini.folder / written, ini.folder / f"{written}.gz"):
        log.info("%s: taking %s for %s", ini.name, os.path.abspath(taken), named)
    if found.rivals:
        ini.warn(
            f"{named} could also be {found.rivals[0]}, which differs from {taken}, the one taken; "
            f"if that is wrong, write the full path{_flag_advice(ini, role)}"
        )
    # Absolute where it would otherwise stand for stdin.
    return taken.absolute() if str(taken) == "-" else taken


def find(ini: IniContents, feature: Feature, beside: str | Path | None = None) -> Found | None:
    """The file that fits best. Refuses to choose between different files that fit equally.

    `beside` is a file of the same system that the user gave, whose folder is tried too.
    """
    names = _text_names(feature)
    named = _files(_named_folders(ini, feature), names)
    if named:
        return Found(named[0], False, _different(named[0], named))
    near = [*_near_folders(ini, feature), [Path(beside).parent] if beside else []]
    if _is_binary(ini, feature, *itertools.chain.from_iterable(near)):
        near.append(_training_folders(ini, feature))
    ranks = [files for folders in near if (files := _files(folders, names))]
    if not ranks:
        return None
    best = ranks[0][0]
    if tied := _different(best, ranks[0]):
        raise InputError(
            f"{quote(feature.arguments['path'], 300)} does not exist here, and could be {best} or "
            f"{tied[0]}, which differ; write the path of the right one",
            ini.name,
            feature.line,
        )
    return Found(best, True, _different(best, (file for files in ranks for file in files)))


def binary_file(ini: IniContents, feature: Feature) -> Path | None:
    """The path as written, from the working folder, if Moses finds a binary table there."""
    name = split_path(feature.arguments["path"])[-1]
    for folder in _named_folders(ini, feature):
        if _files([folder], [_stem(feature) + ending for ending in _BINARY_ENDINGS]):
            return folder / name
    return None


def split_path(written: str) -> list[str]:
    """The folders and the file's name, from a path of any system."""
    return [part for part in re.split(r"[/\\]", written) if part not in ("", ".")] or [written]


def _stem(feature: Feature) -> str:
    return _BINARY_ENDING.sub("", split_path(feature.arguments["path"])[-1])


def _text_names(feature: Feature) -> list[str]:
    stems = [_stem(feature)]
    stems.append(re.sub(r"\.(gz|bz2|xz)$", "", stems[0]))
    if feature.kind in BINARY_TABLES or feature.kind == "LexicalReordering":
        stems.append(_BINARY_MARK.sub("", stems[0]))
    if "type" in feature.arguments:
        # Training puts the type in a reordering table's name, and binarising often drops it.
        stems.append(f"{stems[-1]}.{feature.arguments['type'].removesuffix('-allff')}")
    return list(dict.fromkeys(stem + ending for stem in stems for ending in _COMPRESSIONS))


def _is_binary(ini: IniContents, feature: Feature, *folders: Path) -> bool:
    """Whether Moses would read a binary table, which it prefers to a text file beside it."""
    if feature.kind in BINARY_TABLES or _BINARY_ENDING.search(feature.arguments["path"]):
        return True
    names = [_stem(feature) + ending for ending in _BINARY_ENDINGS]
    return feature.kind == "LexicalReordering" and bool(
        _files([*_named_folders(ini, feature), *folders], names)
    )


def _named_folders(ini: IniContents, feature: Feature) -> list[Path]:
    folder = Path(feature.arguments["path"].replace("\\", "/")).parent
    return [ini.folder / folder, folder]


def _near_folders(ini: IniContents, feature: Feature) -> Iterator[list[Path]]:
    """Lists of equally likely folders, the likeliest first."""
    home = Path(os.path.abspath(ini.folder))
    yield [home]
    parts = split_path(feature.arguments["path"])[:-1]
    for start in range(len(parts)):
        if ".." not in parts[start:]:
            for root in [home, *home.parents[:_LEVELS_UP]]:
                yield [root.joinpath(*parts[start:])]
    yield [home.parent]
    for root in (home, home.parent):
        # A folder with a moses.ini of its own holds another system, whose files are named alike.
        yield [each for each in _subfolders(root) if not os.path.exists(each / "moses.ini")]


def _training_folders(ini: IniContents, feature: Feature) -> list[Path]:
    """Where training left the text of a binary table.

    Moses's tutorial has working/train/model, with a moses.ini too, beside working/binarised-model.
    """
    homes = [ini.folder, _named_folders(ini, feature)[0]]
    parents = dict.fromkeys(Path(os.path.abspath(home)).parent for home in homes)
    return [root / "model" for parent in parents for root in [parent, *_subfolders(parent)]]


def _subfolders(folder: Path) -> list[Path]:
    try:
        return sorted(Path(entry) for entry in os.scandir(folder) if entry.is_dir())
    except OSError:
        return []


def _files(folders: Iterable[Path], names: Sequence[str]) -> list[Path]:
    """From each folder, the first of the names that is a file there."""
    files = []
    for folder in folders:
        paths = (folder / name for name in names)
        files += [path for path in paths if os.path.exists(path) and not os.path.isdir(path)][:1]
    return files


def _different(taken: Path, others: Iterable[Path]) -> list[Path]:
    def same(other: Path) -> bool:
        try:
            return os.path.samefile(taken, other) or filecmp.cmp(taken, other, shallow=False)
        except OSError:
            return False

    return [other for other in others if not same(other)]


def _flag_advice(ini: IniContents, role: str) -> str:
    """A flag can replace only the one file of its kind."""
    roles = [FEATURES[feature.kind][0] for feature in ini.features]
    return _FLAGS.get(role, "") if roles.count(role) == 1 else ""


def _why_absent(ini: IniContents, feature: Feature, role: str) -> str:
    named = f"the {_ROLES[role]} {quote(feature.arguments['path'], 300)}"
    fix = f"write its path here{_flag_advice(ini, role)}"
    if role != "lm" and _is_binary(ini, feature, ini.folder):
        return (
            f"{named} is binary, and binary {_ROLES[role]}s are not read; put the text table that "
            f"it was made from beside it as {quote(_stem(feature) + '.gz', 300)}, or {fix}"
        )
    return (
        f"{named} does not exist, from the folder of the moses.ini or from the working folder, "
        f"and no file of that name lies near the moses.ini; {fix}"
    )
