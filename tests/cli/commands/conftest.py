import pytest

from exactmt.cli.main import run
from tests.support.tiny_model import ROOT
from tests.support.tiny_task import Ended, write_task


@pytest.fixture
def task(tmp_path, monkeypatch):
    """The task as ./data of the working folder, with an empty cache."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("EXACTMT_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    return write_task(tmp_path / "data")


@pytest.fixture
def exactmt(task, capsys):
    """Runs a command line in this process."""

    def command(*arguments):
        status = run([str(argument) for argument in arguments])
        return Ended(status, *capsys.readouterr())

    return command
