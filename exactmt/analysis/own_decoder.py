"""The user's own decoder in a sweep: run it at each setting, and read what it prints."""

import math
import os
import shlex
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import cast

from exactmt.analysis.sweep_grid import GridPoint, RunOutput
from exactmt.corpus.outputs.submissions import Submission, read_submissions
from exactmt.errors import InputError
from exactmt.log import log
from exactmt.model.model import Model
from exactmt.run import decoder_command
from exactmt.settings import Limits

_RUN_SECONDS = 600.0
_ALL_OPTIONS = 1_000_000
"""Stands for "all" in a command, since a `k` of 0 leaves many decoders no option."""
_FLAGS = {"s": "-s", "k": "-k", "reordering": "--reordering"}
"""Each placeholder, and the option that lists its values."""


@dataclass(frozen=True)
class _LabelledPath(os.PathLike[str]):
    """A temporary file that messages call by a name which the user knows."""

    path: Path
    label: str

    def __fspath__(self) -> str:
        return str(self.path)

    def __str__(self) -> str:
        return self.label


def run_time_limit(seconds: float | None, limits: Limits, sentences: int) -> float:
    """As given, or else the time limit of one sentence for each, or else ten minutes."""
    if seconds is None:
        return _RUN_SECONDS if limits.seconds is None else limits.seconds * sentences
    if not (isinstance(seconds, Real) and 0 < seconds < math.inf):
        raise InputError(f"--run-time-limit is {seconds!r}; give a number of seconds above 0")
    return seconds


@dataclass(frozen=True)
class OwnDecoder:
    model: Model
    command: Sequence[str]
    all_sources: Sequence[str]
    numbers: Sequence[int]
    """The chosen sentences. The decoder may translate just these, or all."""
    seconds: float
    raw: bool

    def takes(self, placeholder: str) -> bool:
        return any(f"{{{placeholder}}}" in part for part in self.command)

    def check(self, grid: Sequence[GridPoint]) -> None:
        """Refuses, before any run, a command that cannot start or would ignore a setting."""
        for name, flag in _FLAGS.items():
            values = dict.fromkeys(setting.placeholders[name] for setting in grid)
            if len(values) > 1 and not self.takes(name):
                raise InputError(
                    f"--run has no {{{name}}}, so the {len(values)} values of {flag} would all "
                    f"give the same run; put {{{name}}} where the decoder takes that setting, or "
                    f"give {flag} one value"
                )
        for setting in grid:
            decoder_command.check_program(self._filled(setting)[0])

    def run(self, setting: GridPoint) -> RunOutput:
        """A run that fails gives an output with an `error`, and raises nothing."""
        command = self._filled(setting)
        log.info("Running %s", shlex.join(command))
        with tempfile.TemporaryDirectory(prefix="exactmt-", ignore_cleanup_errors=True) as folder:
            stdin, stdout, stderr = (Path(folder, each) for each in ("in", "out", "err"))
            chosen = "".join(f"{self.all_sources[number - 1]}\n" for number in self.numbers)
            stdin.write_text(chosen, encoding="utf-8")
            ended = decoder_command.execute(command, stdin, stdout, stderr, self.seconds)
            if ended.failure is None:
                output = self._read(_LabelledPath(stdout, f"stdout of {setting.name}"))
            else:
                error = InputError(f"{setting.name} {ended.failure}")
                output = Submission([None] * len(self.numbers), error=error)
        return RunOutput(output, ended.seconds, command=tuple(command), stderr=ended.stderr)

    def _read(self, file: _LabelledPath) -> Submission:
        paths = [cast(Path, file)]
        read = read_submissions(paths, self.all_sources, self.numbers, self.model, raw=self.raw)
        return next(iter(read.values()))

    def _filled(self, setting: GridPoint) -> list[str]:
        values = {**setting.placeholders, "k": setting.k or _ALL_OPTIONS}
        return decoder_command.filled(self.command, values)
