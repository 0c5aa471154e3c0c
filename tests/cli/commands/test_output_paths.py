"""Every option that names a file to write refuses the same places, before any work."""

import os
from pathlib import Path

import pytest

from tests.support.commands import exactmt, write
from tests.support.tiny_task import OPTIMA, SOURCES

WRITERS = [
    "solve --certificate",
    "export --sentence 1 -o",
    "compare ref --html",
    "compare ref --csv",
    "sweep --html",
    "tune --ref ref -o",
]


@pytest.mark.parametrize("command", WRITERS)
@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("absent/out.lp", "in a folder that exists"),
        ("folder.lp", "needs a file name"),
        ("in.lp", "would overwrite this input"),
        ("link.lp", "would overwrite this input"),
    ],
)
def test_a_place_that_would_lose_something_is_refused(command, path, message):
    write("in.lp", *SOURCES)
    write("ref", *OPTIMA)
    os.link("in.lp", "link.lp")
    Path("folder.lp").mkdir()
    status, out, err = exactmt(*command.split(), path, "-i", "in.lp")
    assert (status, out) == (2, "")
    assert message in err
    assert Path("in.lp").read_text("utf-8").splitlines() == SOURCES


def test_tune_may_update_its_weights_but_not_the_folders_references():
    write("data/ref", *OPTIMA)
    assert "would overwrite this input" in exactmt("tune", "-o", "data/ref").err
    write("list", "0 ||| a b c d ||| x=1", "0 ||| e f g h ||| x=2")
    write("weights", "x= 1")
    arguments = ["--ref", write("ref", "a b c d"), "--weights", "weights", "-o", "weights"]
    assert exactmt("tune", "list", *arguments).status == 0
    assert Path("weights").read_text().splitlines()[-1].startswith("x= -")
