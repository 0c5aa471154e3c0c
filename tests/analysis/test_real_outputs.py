"""Files as their authors saved them: each is read right, and damaged copies are never misread."""

import random

import pytest

from exactmt.corpus.outputs.decoder_output import read_decoder_output
from exactmt.corpus.sources import read_source
from exactmt.errors import InputError
from exactmt.model.loading import load_model


@pytest.fixture(scope="module")
def tasks(shared_data):
    """Reading needs only the phrase table, so any small language model will do."""
    lm = shared_data / "arpa" / "kenlm-test.arpa"
    return {
        name: (read_source(folder / "input"), load_model(folder / "tm", lm))
        for name in ("hansard", "spanish")
        for folder in [shared_data / name]
    }


def read(tasks, task, path):
    sources, model = tasks[task]
    return read_decoder_output(path, sources, range(1, len(sources) + 1), model)


def plain(path, encoding="utf-8"):
    return [" ".join(line.split()) for line in path.read_text(encoding).splitlines()]


@pytest.mark.parametrize(
    "name",
    [
        "hansard/outputs/course-s1-k1.out",
        "hansard/outputs/course-s100-k10.out",
        "hansard/outputs/coverage-beam-s1000-k10.out",
        "hansard/outputs/public-baseline.out",
        "hansard/outputs/public-beam.out",
        "spanish/outputs/public-best.out",
    ],
)
def test_clean_files_are_read_without_a_warning(tasks, shared_data, name, caplog):
    assert read(tasks, name.split("/")[0], shared_data / name) == plain(shared_data / name)
    assert not caplog.text


def test_the_empty_line(tasks, shared_data):
    path = shared_data / "hansard/outputs/public-empty-line.out"
    lines = plain(path)
    assert read(tasks, "hansard", path) == [*lines[:44], None, *lines[45:]]


def test_the_log_header(tasks, shared_data, caplog):
    path = shared_data / "hansard/outputs/public-log-header.out"
    assert read(tasks, "hansard", path) == plain(path)[3:]
    assert "line 3 'Decoding data/input...'" in caplog.text


def test_the_unfinished_run(tasks, shared_data):
    path = shared_data / "hansard/outputs/public-unfinished.out"
    assert read(tasks, "hansard", path) == plain(path) + [None] * 14


def test_powershell(tasks, shared_data, caplog):
    path = shared_data / "hansard/outputs/public-powershell.out"
    expected = [line.replace("├®", "é") for line in plain(path, "utf-16")]
    assert read(tasks, "hansard", path) == expected
    assert "(line 25) and 3 more" in caplog.text


def test_the_score_suffix(tasks, shared_data):
    path = shared_data / "spanish/outputs/public-score-suffix.out"
    assert read(tasks, "spanish", path) == [line.split(" |||")[0] for line in plain(path)]


@pytest.mark.parametrize(
    "name", ["spanish/outputs/public-best.out", "moses/test.en", "hansard/input"]
)
@pytest.mark.parametrize("length", [20, 48, 55])
def test_text_from_elsewhere_is_refused(tasks, shared_data, tmp_path, name, length):
    path = tmp_path / "other.out"
    path.write_text("\n".join(plain(shared_data / name)[:length]), "utf-8")
    with pytest.raises(InputError):
        read(tasks, "hansard", path)


@pytest.mark.parametrize("seed", range(10))
def test_log_lines_anywhere_in_a_run_of_any_length(tasks, shared_data, tmp_path, seed):
    chance = random.Random(seed)
    good = plain(shared_data / "hansard/outputs/public-beam.out")[: chance.randint(5, 48)]
    logs = ["Decoding the next sentence .", "LM = -12.5 , TM = -3", "what is in the stack ?", "..."]
    lines = list(good)
    for _ in range(chance.randint(1, 30)):
        lines.insert(chance.randint(0, len(lines) - 1), chance.choice(logs))
    path = tmp_path / "logged.out"
    path.write_text("\n".join(lines), "utf-8")
    assert read(tasks, "hansard", path) == good + [None] * (48 - len(good))


@pytest.mark.parametrize("dropped", [0, 17, 30, 43, 45, 46])
@pytest.mark.parametrize("header", [[], ["Decoding..."]])
def test_a_dropped_line_never_shifts_the_rest(tasks, shared_data, tmp_path, dropped, header):
    lines = plain(shared_data / "hansard/outputs/public-beam.out")
    path = tmp_path / "dropped.out"
    path.write_text("\n".join(header + lines[:dropped] + lines[dropped + 1 :]), "utf-8")
    if header and dropped == 0:
        # The log line stands exactly where the first translation should.
        assert read(tasks, "hansard", path) == header + lines[1:]
        return
    with pytest.raises(InputError, match="translates sentence"):
        read(tasks, "hansard", path)
