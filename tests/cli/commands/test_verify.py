import json
import sys
import tracemalloc
from pathlib import Path

import pytest

from exactmt import InputError
from exactmt.run.certificates import claim_file
from exactmt.text import streams
from tests.support.commands import exactmt, run_program

FILE = Path("proofs.json")


@pytest.fixture
def document():
    assert exactmt("solve", "--solver", "lattice", "--certificate", FILE).status == 0
    return json.loads(FILE.read_bytes())


def verify(document, *arguments):
    FILE.write_text(json.dumps(document))
    return exactmt("verify", FILE, *arguments)


def test_true_certificates_hold(document):
    ended = exactmt("verify", FILE)
    assert (ended.status, ended.out) == (0, "1\tholds\n2\tholds\n3\tholds\n4\tholds\n")
    assert "4 of 4 claims verified" in ended.err
    ended = exactmt("verify", FILE, "--json", "--sentence", "3")
    assert ended.json["sentences"] == [{"sentence": 3, "holds": True, "reason": None}]


def test_a_worse_derivation_is_refused(document):
    worse = exactmt("solve", "--json", "--solver", "lattice", "--reordering", "monotone")
    first = document["sentences"][0]
    first |= {key: worse.column(key)[0] for key in ("derivation", "translation", "score")}
    first["certificate"]["floor"] = first["score"]
    ended = verify(document, "--json")
    assert (ended.status, ended.column("holds")) == (1, [False, True, True, True])
    assert "better derivation" in ended.column("reason")[0]


def test_claims_must_be_about_the_input(document):
    first, second, third, _ = document["sentences"]
    document["sentences"] = [first | {"sentence": 3}, second, third | {"sentence": 9}]
    ended = verify(document, "--json")
    assert ended.column("holds") == [True, False, False]
    assert "not the input's line" in ended.column("reason")[1]
    assert "only 4 sentences" in ended.column("reason")[2]
    assert "no claim for 2 sentences" in ended.err
    ended = exactmt("verify", FILE, "--sentence", "1")
    assert (ended.status, "no claim" in ended.out) == (1, True)


def test_without_an_input_the_files_own_sentences_are_taken(document, task):
    (task / "input").unlink()
    model = ("-t", task / "tm", "-l", task / "lm", "--json")
    ended = exactmt("verify", FILE, *model)
    assert (ended.status, "the file's own" in ended.err) == (0, True)
    document["sentences"][0]["source"] = "le \ud800"
    document["sentences"][2]["source"] = "le " * 300
    assert verify(document, *model).column("holds") == [False, True, False, True]
    assert exactmt("verify", FILE, *model, "--sentence", "1").status == 1


def test_another_search_space_or_model_is_named(document, task):
    ended = exactmt("verify", FILE, "--reordering", "swap")
    assert ended.status == 1
    assert "made with --reordering 'free'" in ended.out
    with (task / "tm").open("a") as table:
        table.write("noir ||| black ||| -0.001\n")
    ended = exactmt("verify", FILE, "--json")
    assert ended.column("holds") == [False, True, True, True]
    assert "other model files" in ended.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["--nbest", "2"], "n-best lists"), (["--objective", "marginal"], "summed objective")],
)
def test_lists_and_sums_are_refused_by_name(arguments, message):
    FILE.write_text(exactmt("solve", "--json", "-n", "1", *arguments).out)
    ended = exactmt("verify", FILE)
    assert (ended.status, message in ended.err) == (2, True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"format": 1,\n"sentences": [{', "line 2: the file is damaged"),
        ("[" * 100_000, "damaged"),
        ("1" * 100_000, "damaged"),
        ('{"format": 1, "format": 1}', "one key twice"),
        ('{"format": 1, "sentences": []}', "no sentences"),
        ('{"format": 2, "sentences": [{}]}', "format 1"),
        ('{"format": 1, "sentences": [{"sentence": 1}, {"sentence": 1}]}', "entry 2"),
        ('{"format": 1, "sentences": [7]}', "entry 1"),
        ('{"sentences": [{"sentence": 1}]}', "format 1"),
        ('{"format": 1, "sentences": [{"sentence": 1},]}', "damaged"),
        ('{"format": 1, "sentences": [{"sentence": 1, "sentence": 2}]}', "one key twice"),
        ("", "damaged"),
    ],
    ids=range(12),
)
def test_an_unusable_file(text, message):
    FILE.write_text(text)
    ended = exactmt("verify", FILE)
    assert (ended.status, ended.out) == (2, "")
    assert str(FILE) in ended.err
    assert message in ended.err


def test_the_command_loads_nothing_of_the_solver(document):
    """Importing any of it fails, in the forked workers too."""
    banned = ["numba", "llvmlite", "ortools", "pulp", "exactmt.kernel"]
    banned += ["exactmt.search", "exactmt.ilp", "exactmt.decoding"]
    script = (
        f"import sys; sys.modules.update(dict.fromkeys({banned})); "
        "from exactmt.cli.main import main; main()"
    )
    program = [sys.executable, "-c", script]
    ended = run_program("verify", "-", "-j", "2", stdin=FILE.read_text("utf-8"), program=program)
    assert (ended.status, ended.out.count("holds")) == (0, 4), ended.err


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_is_read_a_claim_at_a_time(document, monkeypatch, indent, encoding):
    """The file is far longer than a claim may be, and its claims come in any order."""
    monkeypatch.setattr(claim_file, "MAX_CLAIM_CHARACTERS", 5000)
    monkeypatch.setattr(claim_file, "_SPOOL_BYTES", 100)
    monkeypatch.setattr(streams, "CHUNK_BYTES", 7)
    true = document["sentences"]
    true[1]["score"] += 1
    beyond = [true[0] | {"sentence": number, "note": "é" * number} for number in range(5, 60)]
    document["sentences"] = [*beyond, *reversed(true)]
    text = json.dumps(document, indent=indent, sort_keys=True, ensure_ascii=False)
    FILE.write_text(text, encoding)
    ended = exactmt("verify", FILE, "--json", "-n", "4")
    assert ended.column("holds") == [True, False, True, True]
    FILE.write_text(text + "\n]", encoding)
    ended = exactmt("verify", FILE)
    assert (ended.status, ended.out) == (2, "")
    assert f"line {len(text.splitlines()) + 1}: the file is damaged" in ended.err


@pytest.mark.parametrize(
    ("start", "repeated"),
    [
        ('{"sentences": [[', "[[]],"),
        ('{"sentences": [{"source": "', "word "),
        ('{"signature": [', "{},"),
        ("{", '"key#": 0,'),
        ('{"sentences": [', '{"sentence": #},'),
    ],
    ids=range(5),
)
def test_an_oversized_file_is_refused_within_the_memory_limit(tmp_path, start, repeated):
    file = tmp_path / "large.json"
    file.write_text(start + "".join(repeated.replace("#", str(n)) for n in range(1, 400_000)))
    tracemalloc.start()
    try:
        refusal = pytest.raises(InputError, match="raise --memory-limit")
        with refusal, claim_file.open_claims(file, gigabytes=0.012):
            pass
        assert tracemalloc.get_traced_memory()[1] < 0.012e9
    finally:
        tracemalloc.stop()


def test_the_memory_limit_reaches_the_reader(document):
    document["sentences"][0]["note"] = "x" * 200_000
    assert verify(document).status == 0
    ended = verify(document, "--memory-limit", "0.01")
    assert (ended.status, "one entry is longer" in ended.err) == (2, True)
