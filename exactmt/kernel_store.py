"""Keeps compiled kernels outside the package, in one folder for each version of their sources."""

import contextlib
import hashlib
import multiprocessing
import os
import shutil
import sys
import time
from pathlib import Path

import platformdirs

from exactmt.log import log
from exactmt.text.files import cache_dir, replacing

PACKAGE = Path(__file__).parent
SOURCES = (
    "kernel.py",
    "settings.py",
    "model/orientation.py",
    "model/lm/language_model.py",
    "search/**/*.py",
)
"""Every file that holds a kernel, a tuple that one takes, or a constant that one reads."""

KEPT_VERSIONS = 30
KEPT_DAYS = 60


class KernelStore:
    """Machine code by key. A damaged file or a full disk only costs a compilation."""

    def __init__(self, compiler: str, package: Path = PACKAGE) -> None:
        self._tools = f"{compiler} {sys.implementation.cache_tag}"
        self._package = package
        self._version = self._digest()
        self._prepared = False
        self._folder: Path | None = None

    def load(self, key: str) -> bytes | None:
        for root in _roots():
            folder = root / self._version
            with contextlib.suppress(OSError):
                stored = (folder / _hash(key.encode())).read_bytes()
                checksum, _, code = stored.partition(b"\n")
                if checksum == _hash(code).encode():
                    with contextlib.suppress(OSError):
                        os.utime(folder)
                    return code
        return None

    def prepare(self) -> None:
        """Finds the folder to save in. Of all processes, the one that makes it tells the user."""
        if self._prepared:
            return
        self._prepared = True
        for root in _roots():
            folder = root / self._version
            with contextlib.suppress(OSError):
                folder.mkdir(parents=True)
                log.info("Compiling the search kernels. This happens once.")
                _remove_unused(root)
            if os.path.isdir(folder) and os.access(folder, os.W_OK):
                self._folder = folder
                return
        if multiprocessing.parent_process() is None:
            log.warning(
                "cannot keep the search kernels in %s, so each run will compile them; "
                "set NUMBA_CACHE_DIR to a writable folder",
                _roots()[-1],
            )

    def save(self, key: str, code: bytes) -> None:
        self.prepare()
        with contextlib.suppress(OSError):
            # After an upgrade in mid-run, the code may come from either version.
            if self._folder is not None and self._digest() == self._version:
                self._folder.mkdir(parents=True, exist_ok=True)
                with replacing(self._folder / _hash(key.encode())) as stream:
                    stream.writelines([_hash(code).encode(), b"\n", code])

    def _digest(self) -> str:
        paths = sorted(path for pattern in SOURCES for path in self._package.glob(pattern))
        sources = [path.read_bytes() for path in paths if path.is_file()]
        return _hash(b"\0".join([self._tools.encode(), *sources]))


def _roots() -> list[Path]:
    """Kernels hold none of the user's data, so runs share them whatever $EXACTMT_CACHE says."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen).expanduser() / "exactmt-kernels"]
    shared = platformdirs.user_cache_path("exactmt", appauthor=False)
    return [folder / "kernels" for folder in dict.fromkeys([shared, cache_dir()])]


def _remove_unused(root: Path) -> None:
    folders = sorted(root.glob("[0-9a-f]" * 32), key=os.path.getmtime, reverse=True)
    oldest = time.time() - KEPT_DAYS * 24 * 3600
    for rank, folder in enumerate(folders):
        if rank >= KEPT_VERSIONS or os.path.getmtime(folder) < oldest:
            shutil.rmtree(folder, ignore_errors=True)


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]
