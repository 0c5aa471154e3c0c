"""Finds the input, phrase table and language model of a data folder."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from exactmt.arguments import expect_path
from exactmt.errors import InputError
from exactmt.log import log

_REQUIRED = ("input", "tm", "lm")
_SUFFIXES = ("", ".gz", ".bz2", ".xz")
_PACKAGE = Path(__file__).resolve().parents[1]


class DataFolder(NamedTuple):
    input: Path
    tm: Path
    lm: Path
    ref: Path | None
    is_sample: bool


def sample_dir() -> Path:
    """The bundled sample: inside the package once installed, and `data/` in a checkout."""
    installed = _PACKAGE / "sample"
    return installed if installed.is_dir() else _PACKAGE.parent / "data"


def find_file(directory: Path, name: str) -> Path | None:
    """The file of that name in the folder, plain or else compressed."""
    paths = (directory / f"{name}{suffix}" for suffix in _SUFFIXES)
    return next((path for path in paths if os.path.exists(path) and not os.path.isdir(path)), None)


def find_folder(directory: str | Path | None, needed: Sequence[str] = _REQUIRED) -> Path:
    """The folder, which must hold the `needed` files.

    Without one it is ./data if that holds any of a task's files, and else the bundled sample.
    """
    if directory is None:
        local = Path("data")
        is_task = any(find_file(local, name) for name in (*_REQUIRED, "moses.ini"))
        directory = local if is_task else sample_dir()
    folder = Path(directory)
    if not os.path.isdir(folder):
        state = "is a file" if os.path.exists(folder) else "does not exist"
        raise InputError(f"the data folder {state}; give a folder with input, tm and lm", folder)
    if missing := [name for name in needed if find_file(folder, name) is None]:
        fix = "it needs input, tm and lm (each may end in .gz); or name the files with -i, -t, -l"
        if ini := find_file(folder, "moses.ini"):
            fix = f"for the Moses model there, use -f {ini} -i FILE"
        raise InputError(f"the data folder has no {' and no '.join(missing)}; {fix}", folder)
    return folder


def find_data(directory: str | Path | None = None) -> DataFolder:
    """Finds the files of a data folder, each plain or compressed.

    Args:
        directory: The folder. By default it is ./data if that holds the files, and else the
            bundled sample.

    Returns:
        The paths `input`, `tm`, `lm` and `ref` (None if absent), and whether they are the sample's.
    """
    if directory is not None:
        expect_path("directory", directory)
    try:
        folder = find_folder(directory)
    except InputError as error:
        if directory is not None:
            raise
        log.warning("using the bundled sample, because %s", error)
        folder = sample_dir()
    source, tm, lm = (find_file(folder, name) or folder / name for name in _REQUIRED)
    is_sample = folder.resolve() == sample_dir().resolve()
    return DataFolder(source, tm, lm, find_file(folder, "ref"), is_sample)
