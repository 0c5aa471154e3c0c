"""Compiled kernels live outside the package, and never outlive the sources they came from."""

import logging
import os
import time

import pytest

from exactmt import kernel_store
from exactmt.kernel_store import KernelStore


@pytest.fixture
def package(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "numba"))
    return install(tmp_path / "one")


def install(folder, text="a = 1"):
    (folder / "search/space").mkdir(parents=True, exist_ok=True)
    (folder / "search/space/graph.py").write_text(text)
    return folder


def versions(tmp_path):
    return list((tmp_path / "numba/exactmt-kernels").iterdir())


def test_equal_sources_share_their_code_wherever_they_are_installed(package, tmp_path):
    KernelStore("numba 1", package).save("sweep", b"code\n1")
    assert KernelStore("numba 1", install(tmp_path / "two")).load("sweep") == b"code\n1"
    assert KernelStore("numba 1", package).load("prune") is None
    assert KernelStore("numba 2", package).load("sweep") is None
    assert KernelStore("numba 1", install(package, "a = 2")).load("sweep") is None


def test_code_is_not_saved_if_the_sources_changed_under_the_run(package):
    store = KernelStore("", package)
    install(package, "a = 2")
    store.save("sweep", b"code")
    assert store.load("sweep") is None


def test_damaged_code_is_never_run(package, tmp_path):
    store = KernelStore("", package)
    store.save("sweep", b"code")
    [entry] = versions(tmp_path)[0].iterdir()
    entry.write_bytes(entry.read_bytes()[:-1] + b"a")
    assert store.load("sweep") is None


def test_compiling_is_announced_by_one_process_only(package, caplog):
    with caplog.at_level(logging.INFO, "exactmt"):
        for key in ("sweep", "prune"):
            KernelStore("", package).save(key, b"code")
    assert caplog.text.count("Compiling") == 1


def test_the_users_cache_folder_comes_first_and_exactmt_cache_second(
    package, tmp_path, monkeypatch, caplog
):
    def home(folder):
        monkeypatch.setattr("platformdirs.user_cache_path", lambda *name, **options: folder)

    monkeypatch.delenv("NUMBA_CACHE_DIR")
    unusable = package / "search/space/graph.py"
    for folder, own, expected in [(tmp_path / "home", "a", "home"), (unusable, "b", "b")]:
        home(folder)
        monkeypatch.setenv("EXACTMT_CACHE", str(tmp_path / own))
        KernelStore("", package).save("sweep", b"code")
        assert len(list((tmp_path / expected).glob("kernels/*/*"))) == 1
        assert KernelStore("", package).load("sweep") == b"code"
    assert not (tmp_path / "a").exists()
    monkeypatch.setenv("EXACTMT_CACHE", str(unusable))
    KernelStore("", package).save("sweep", b"code")
    assert "each run will compile" in caplog.text


def test_the_versions_used_last_are_kept(package, tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_store, "KEPT_VERSIONS", 3)
    stores = [KernelStore(str(number), package) for number in range(5)]

    def age(days):
        for folder in versions(tmp_path):
            os.utime(folder, (time.time(), folder.stat().st_mtime - days * 24 * 3600))

    for store in stores[:4]:
        store.save("sweep", b"code")
        age(1)
        stores[0].load("sweep")
    assert [store.load("sweep") is not None for store in stores[:4]] == [True, False, True, True]
    age(kernel_store.KEPT_DAYS + 1)
    stores[4].save("sweep", b"code")
    assert len(versions(tmp_path)) == 1


def test_the_digest_covers_every_file_that_uses_numba():
    package = kernel_store.PACKAGE
    covered = {path for pattern in kernel_store.SOURCES for path in package.glob(pattern)}
    marks = ("from exactmt.kernel import", "import numba", "from numba")
    users = {
        path
        for path in package.rglob("*.py")
        if any(mark in path.read_text(encoding="utf-8") for mark in marks)
    }
    assert len(users) > 10
    assert users <= covered
