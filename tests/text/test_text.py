"""Any file: every usual way to save a text reads the same, and a broken file is named."""

import gzip
import io
import random

import pytest

from exactmt.text import streams
from exactmt.text.lines import read_lines, tokenize
from tests.support.samples import FORMS, refusal, save

LINES = ["le café  est prêt", "", "à demain"]
TEXT = "\n".join(LINES) + "\n"


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_lines(tmp_path, form):
    assert read_lines(save(tmp_path, FORMS[form](TEXT)), "input") == LINES


@pytest.mark.parametrize("form", FORMS)
def test_characters_and_line_ends_survive_chunk_borders(tmp_path, monkeypatch, form):
    monkeypatch.setattr(streams, "CHUNK_BYTES", 13)
    assert read_lines(save(tmp_path, FORMS[form](TEXT * 400)), "input") == LINES * 400


@pytest.mark.parametrize("form", ["utf-8", "utf-16-le", "gzip"])
def test_dash_reads_stdin(monkeypatch, form):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(FORMS[form](TEXT))))
    assert read_lines("-", "input") == LINES


@pytest.mark.parametrize("form", ["bom", "gzip", "bzip2", "xz"])
def test_files_joined_with_cat_are_read_to_the_end(tmp_path, form):
    assert read_lines(save(tmp_path, FORMS[form](TEXT) * 2), "input") == LINES * 2


def test_cp1252_is_read_and_announced_once(tmp_path, caplog):
    lines = ["plain"] * 60_000 + ["un œuf à 2 €, «\xa0l’été\xa0»"] * 20_000
    assert read_lines(save(tmp_path, "\n".join(lines).encode("cp1252")), "input") == lines
    assert [message.count("(cp1252)") for message in caplog.messages] == [1]


def test_only_a_line_feed_ends_a_line(tmp_path):
    line = "a\u2028b\x85c\x0cd\re"
    assert read_lines(save(tmp_path, f"{line}\nf\n"), "input") == [line, "f"]


def test_a_word_where_a_tar_file_has_its_mark_is_text(tmp_path):
    line = "va a g".rjust(257) + "ustar mucho"
    assert read_lines(save(tmp_path, line), "input") == [line]


def test_words_split_at_ascii_blanks_only():
    assert tokenize(" 10\xa0000 \t cafe\u0301\u3000x\r") == ("10\xa0000", "café\u3000x")


@pytest.mark.parametrize(
    ("content", "cause", "line"),
    [
        (b"", "empty", None),
        (b"\xef\xbb\xbf", "empty", None),
        (b"\xff\xfe", "empty", None),
        (gzip.compress(b""), "empty", None),
        (random.Random(0).randbytes(2000), "binary", None),
        (b"one\ntwo\nthr\0\0\0\0" + b"text\n" * 100, "binary", 3),
        (b"PK\x03\x04 and so on", "zip", None),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull", None),
        (gzip.compress(gzip.compress(b"text")), "compressed twice", None),
        (FORMS["gzip"](TEXT)[:-5], "cut off", None),
        (FORMS["bzip2"](TEXT)[:-5], "cut off", None),
        (FORMS["xz"](TEXT)[:-5], "cut off", None),
        (FORMS["gzip"](TEXT)[:-8] + b"12345678", "damaged", None),
        (FORMS["gzip"](TEXT) + b"appended text\n", "damaged", None),
        (FORMS["utf-16-le"](TEXT)[:-1], "cut off", None),
        ("été\nthé".encode()[:-1], "cut off", 2),
        ("thé\n".encode() + "été à Noël\n".encode("latin-1"), "mixes encodings", 2),
        (b"caf\xe9\n" * 100_000 + "thé\n".encode(), "UTF-8", None),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_broken_file_is_named(tmp_path, content, cause, line):
    path = save(tmp_path, content)
    error = refusal(read_lines, path, "input")
    assert cause in error.problem
    assert error.path == str(path)
    assert line is None or error.line == line


def test_a_missing_file_or_a_folder_is_named(tmp_path):
    assert "the input does not exist" in refusal(read_lines, tmp_path / "lm", "input").problem
    assert "folder" in refusal(read_lines, tmp_path, "input").problem
    save(tmp_path, b"", "lm.gz")
    assert "lm.gz?" in refusal(read_lines, tmp_path / "lm", "input").problem
