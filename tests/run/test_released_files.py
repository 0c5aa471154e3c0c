"""What released commits wrote is still used. They wrote released/, so never write it again."""

import shutil
from pathlib import Path

import pytest

from exactmt import read_weights
from tests.support.commands import exactmt
from tests.support.samples import TABLE, save, save_moses

RELEASED = Path(__file__).with_name("released")
MOSES, COURSE = ["-f", "moses.ini"], ["-t", "tm", "-l", "lm"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.setenv("EXACTMT_CACHE", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    save_moses(tmp_path)
    save(tmp_path, TABLE, "tm")
    save(tmp_path, "café le thé\n", "in")


@pytest.mark.parametrize("commit", ["db5aa3d", "1d00462"])
@pytest.mark.parametrize("model", [MOSES, COURSE])
def test_stored_results(commit, model):
    shutil.copytree(RELEASED / commit, "cache/results/v1")
    assert exactmt("solve", *model, "-i", "in", "--json").json["stored"] == 1


def test_certificates():
    assert exactmt("verify", RELEASED / "1d00462.certificate", *MOSES).out == "1\tholds\n2\tholds\n"


def test_weights(tmp_path):
    path = save(tmp_path, "# exactmt weights, format 1\nTM0= 0.30000000000000004 -1e-09\n")
    assert read_weights(path) == {"TM0": (0.1 + 0.2, -1e-9)}
