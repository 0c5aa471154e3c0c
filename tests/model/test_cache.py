"""The cache of compiled models may speed a load up, and must never change what it gives."""

import errno
import io
import os
import pickle

import pytest

from exactmt.model.lm import cache as lm_cache
from exactmt.model.lm.arpa import read_arpa
from exactmt.model.lm.cache import load_lm
from exactmt.model.loading import load_moses
from exactmt.model.table import cache as table_cache
from exactmt.settings import SearchSpace
from tests.support.samples import ARPA, MOSES_TABLE, edited, refusal, save, save_moses

OTHER_ARPA = edited(ARPA, ("-1\t</s>", "-3\t</s>"))


@pytest.fixture(autouse=True)
def entries(tmp_path, monkeypatch):
    """An empty cache that keeps even tiny tables, and a function that lists it."""
    monkeypatch.setenv("EXACTMT_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(table_cache, "_WORTH_KEEPING_BYTES", 0)
    return lambda pattern="*": sorted((tmp_path / "cache/models").glob(pattern))


def forbid_parsing(monkeypatch):
    monkeypatch.setattr(lm_cache, "read_arpa", None)
    monkeypatch.setattr(table_cache, "read_table", None)


def test_a_copy_of_the_file_is_not_parsed_but_still_warned_of(tmp_path, monkeypatch, caplog):
    text = edited(ARPA, ("2=3", "2=9")).encode("latin-1")
    first = load_lm(save(tmp_path, text, "one"))
    warnings = [message.replace("/one:", "/two:") for message in caplog.messages]
    caplog.clear()
    forbid_parsing(monkeypatch)
    assert load_lm(save(tmp_path, text, "two")).score(["café"]) == first.score(["café"])
    assert len(warnings) == 2 and caplog.messages == warnings


def test_a_change_is_seen_though_size_and_time_stay(tmp_path):
    path = save(tmp_path, ARPA)
    before = path.stat()
    assert load_lm(path).score([]) == -1.5
    save(tmp_path, OTHER_ARPA)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert load_lm(path).score([]) == -3.5


def test_a_file_that_changes_while_it_is_compiled_is_not_stored(tmp_path, monkeypatch, entries):
    monkeypatch.setattr(
        lm_cache, "read_arpa", lambda path, *_: read_arpa(save(tmp_path, OTHER_ARPA))
    )
    load_lm(save(tmp_path, ARPA))
    assert entries() == []


def test_any_damage_to_an_entry_is_mended(tmp_path, entries):
    path = save(tmp_path, ARPA)
    load_lm(save(tmp_path, OTHER_ARPA, "other"))
    [other] = entries()
    load_lm(path)
    [entry] = set(entries()) - {other}
    good = entry.read_bytes()
    flipped = [good[:i] + bytes([good[i] ^ 4]) + good[i + 1 :] for i in range(0, len(good), 7)]
    for damaged in [b"", good[:10], good[:-1], good + b"\0", other.read_bytes(), *flipped]:
        entry.unlink()
        entry.write_bytes(damaged)
        assert load_lm(path).score([]) == -1.5
        assert entry.read_bytes() == good


def test_an_unusable_cache_folder_costs_only_a_warning(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("EXACTMT_CACHE", str(save(tmp_path, "", "not a folder")))
    assert load_lm(save(tmp_path, ARPA)).score([]) == -1.5
    assert "EXACTMT_CACHE" in caplog.text


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS])
def test_a_failed_write_leaves_no_entry(tmp_path, monkeypatch, caplog, entries, code):
    def fail(_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(os, "fsync", fail)
    assert load_lm(save(tmp_path, ARPA)).score([]) == -1.5
    assert entries() == [] and os.strerror(code) in caplog.text


def test_a_model_on_stdin_is_read_once(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(ARPA.encode())))
    assert load_lm("-").score([]) == -1.5


def test_a_cached_table_gives_the_same_options_and_refusals(tmp_path, monkeypatch):
    ini = save_moses(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(table_cache, "_WORTH_KEEPING_BYTES", 10**9)
        parsed = load_moses(ini, sentences=["café x"])
    load_moses(ini, sentences=["café x"])
    forbid_parsing(monkeypatch)
    cached = pickle.loads(pickle.dumps(load_moses(ini, sentences=["café x"])))
    words, space = ["café", "x"], SearchSpace()
    assert cached.options(words, space) == parsed.options(words, space)
    assert cached.fingerprint == parsed.fingerprint
    assert "other sentences" in refusal(cached.options, ["le"], space).problem


def test_a_cached_table_serves_only_its_own_input_table_and_lm(tmp_path):
    def best(word, **files):
        model = load_moses(save_moses(tmp_path, **files), sentences=[word])
        return model.options([word], SearchSpace())[0].target

    assert best("unheard") == best("unheard") == ("unheard",)
    assert best("le") == ("the",)
    assert best("le", table=edited(MOSES_TABLE, ("||| the |||", "||| it |||"))) == ("it",)
    assert best("café") == ("café",)
    assert best("café", lm=edited(ARPA, ("-1.5\tcafé", "-4\tcafé"))) == ("coffee",)


def test_tables_for_ever_new_inputs_do_not_pile_up(tmp_path, entries):
    ini = save_moses(tmp_path)
    for number in range(12):
        load_moses(ini, sentences=[f"le {number}"])
    assert (len(entries("*.table*")), len(entries("*.lm*"))) == (8, 1)
