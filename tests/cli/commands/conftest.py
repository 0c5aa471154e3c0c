import pytest

from tests.support.tiny_model import ROOT
from tests.support.tiny_task import write_task


@pytest.fixture(autouse=True)
def task(tmp_path, monkeypatch):
    """The task as ./data of the working folder, with an empty cache."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("EXACTMT_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    return write_task(tmp_path / "data")
