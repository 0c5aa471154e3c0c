"""Runs a command line, in this process or in its own, on files in the working folder."""

import io
import json
import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import pytest

from exactmt.cli.main import run
from tests.support.tiny_model import HANG_SECONDS

PROGRAM = [sys.executable, "-m", "exactmt"]


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def document(self):
        """Stdout as strict JSON, whatever the status."""
        assert self.out, self.err
        return json.loads(self.out, parse_constant=pytest.fail)

    @property
    def json(self):
        """The document of a command that succeeded."""
        assert self.status == 0, self.err
        return self.document

    def column(self, field):
        return [sentence[field] for sentence in self.document["sentences"]]


def exactmt(*arguments, stdin=""):
    """Runs the command in this process, which is quick."""
    with (
        patch("sys.stdin", io.TextIOWrapper(io.BytesIO(stdin.encode()))),
        redirect_stdout(io.StringIO()) as out,
        redirect_stderr(io.StringIO()) as err,
    ):
        status = run([str(argument) for argument in arguments])
    return Outcome(status, out.getvalue(), err.getvalue())


def run_program(*arguments, stdin="", program=PROGRAM, env=(), **options):
    """Runs the command in its own process, for tests of pipes, signals and imports."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    ended = subprocess.run(
        [*program, *map(str, arguments)],
        input=stdin.encode(),
        env=os.environ | dict(env),
        timeout=HANG_SECONDS,
        **options,
    )
    return Outcome(ended.returncode, (ended.stdout or b"").decode(), (ended.stderr or b"").decode())


def write(name, *lines):
    Path(name).write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    return name


def unwrapped(text):
    """`text` on one line, wherever the terminal's width broke it."""
    return " ".join(text.split())
