"""Files from public decoders and from Moses."""

import re

from tests.support.commands import exactmt


def diagnoses(document):
    return {
        system["name"]: [(each["kind"], each["proven"]) for each in system["diagnosis"]]
        for system in document["systems"]
    }


def test_public_solutions_to_the_course_task(shared_data):
    task = shared_data / "hansard"
    expected = {
        "a-s100.log": [],
        "c-s100.log": [("distortion_penalty", True)],
        "d-s100.log": [("table_score", True)],
        "e-s100.log": [("scoring", True)],
        "g-s100.log": [("scoring", True)],
        "bigram.out": [("lm_order", False)],
    }
    files = [task / "decoders" / name for name in expected]
    model = ["-t", task / "tm", "-l", task / "lm.gz", "-i", task / "input", "-k", 10]
    run = exactmt("compare", *model, "-n", 12, "-j", 1, "--solver", "lattice", "--json", *files)
    assert diagnoses(run.json) == expected


def test_moses_flags_are_named_and_right_when_followed(shared_data):
    folder = shared_data / "moses-baseline" / "flags"
    command = ["compare", "-f", folder / "moses.ini", "-i", folder / "unknown.src", "-j", 1]
    command += ["--json", folder / "expected" / "drop-monotone.out"]
    (finding,) = exactmt(*command).json["systems"][0]["diagnosis"]
    flags = re.search('--moses-flags "(.*)"', finding["message"])[1]
    assert (finding["kind"], flags) == ("dropped_unknowns", "-drop-unknown -dl 0")
    (system,) = exactmt(*command, "--moses-flags", flags).json["systems"]
    assert not system["diagnosis"] and not system["score_lost"]
