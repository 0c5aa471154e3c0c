"""Writing never loses the old file, and the data folder is found by the documented rule."""

import errno
import os
from pathlib import Path

from exactmt.model.folder import find_data, sample_dir
from exactmt.text.files import cache_dir, write_atomically
from tests.support.samples import refusal, save


def test_a_full_disk_keeps_the_old_file_and_leaves_no_draft(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = save(tmp_path, "old")
    monkeypatch.setattr(os, "fsync", fail)
    assert "No space left" in refusal(write_atomically, path, "new").problem
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_writing_keeps_a_link_and_the_permissions(tmp_path):
    path, link = save(tmp_path, "old"), tmp_path / "link"
    path.chmod(0o600)
    link.symlink_to(path)
    write_atomically(link, "é")
    assert link.is_symlink()
    assert (path.read_bytes(), path.stat().st_mode & 0o777) == (b"\xc3\xa9", 0o600)


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomically(pipe, b"text")
        assert reader.read() == b"text"


def test_the_cache_is_the_users_unless_chosen(monkeypatch):
    monkeypatch.setenv("EXACTMT_CACHE", "elsewhere")
    assert cache_dir() == Path("elsewhere")
    monkeypatch.delenv("EXACTMT_CACHE")
    assert "exactmt" in cache_dir().parts


def test_the_local_data_folder_is_used_only_when_complete(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (data := Path("data")).mkdir()
    files = [save(data, "x", "input"), save(data, "x", "tm.xz")]
    sample = find_data(None)
    assert sample.is_sample and sample.ref == sample_dir() / "ref"
    files.append(save(data, "x", "lm.gz"))
    assert find_data(None) == (*files, None, False)


def test_an_incomplete_folder_is_named(tmp_path):
    assert "does not exist" in refusal(find_data, tmp_path / "absent").problem
    assert "is a file" in refusal(find_data, save(tmp_path, "x", "input")).problem
    assert "no tm and no lm" in refusal(find_data, tmp_path).problem
    save(tmp_path, "x", "moses.ini")
    assert "use -f" in refusal(find_data, tmp_path).problem
