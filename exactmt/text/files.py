"""Where exactmt keeps files, and how it writes them without ever leaving half of one."""

import contextlib
import os
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from exactmt.errors import InputError


def cache_dir() -> Path:
    """The folder for compiled models and stored results. It may not exist yet."""
    if chosen := os.environ.get("EXACTMT_CACHE"):
        return Path(chosen).expanduser()
    import platformdirs

    return platformdirs.user_cache_path("exactmt", appauthor=False)


@contextlib.contextmanager
def replacing(path: str | Path, sync: bool = True) -> Iterator[BinaryIO]:
    """A stream whose bytes replace `path` if the block ends well. Raises OSError."""
    if os.path.exists(path) and not os.path.isfile(path):
        # A device or a pipe, such as /dev/stdout, must be written to and not replaced.
        with open(path, "wb") as stream:
            yield stream
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:40]}.{os.urandom(6).hex()}.tmp")
    try:
        with open(draft, "xb") as stream:
            yield stream
            if sync:
                stream.flush()
                os.fsync(stream.fileno())
        with contextlib.suppress(OSError):
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        os.replace(draft, target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def write_atomically(path: str | Path, data: bytes | str) -> None:
    """Writes the whole file, text as UTF-8, or raises InputError and leaves the old file."""
    try:
        with replacing(path) as stream:
            stream.write(data.encode() if isinstance(data, str) else data)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(
            f"cannot be written ({error.strerror}); choose a file in a writable folder with room",
            path,
        ) from error
