"""A kernel is loaded where that works, and compiled wherever it does not."""

import pytest
from numba.core.codegen import CPUCodegen
from numba.core.compiler import CompileResult
from numba.core.cpu import CPUTargetOptions

from exactmt import kernel
from exactmt.kernel_store import KernelStore


def double(number):
    return 2 * number


def is_loaded():
    """Runs a new copy of the kernel, as a new process would."""
    compiled = kernel.kernel(double)
    assert compiled(21) == 42
    return bool(compiled.stats.cache_hits)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(kernel, "_STORE", KernelStore("test"))
    kernel._warn_once.cache_clear()
    return tmp_path


def test_the_installed_numba_saves_and_loads_and_knows_the_private_options(caplog):
    assert [is_loaded(), is_loaded()] == [False, True]
    assert "cannot load" not in caplog.text
    assert {"_nrt", "no_cfunc_wrapper"} <= kernel._OPTIONS.keys()


@pytest.mark.parametrize("changed", [False, True])
@pytest.mark.parametrize(
    ("owner", "name"),
    [
        (CompileResult, "_rebuild"),
        (CompileResult, "_reduce"),
        (CPUCodegen, "magic_tuple"),
    ],
)
def test_a_missing_or_changed_private_name_is_a_miss(monkeypatch, caplog, owner, name, changed):
    if changed:
        monkeypatch.setattr(owner, name, lambda: None)
    else:
        monkeypatch.delattr(owner, name)
    assert [is_loaded(), is_loaded()] == [False, False]
    assert caplog.text.count("cannot load or save") == 1


def test_a_private_option_that_numba_lacks_is_left_out():
    assert not hasattr(CPUTargetOptions, "_gone")
    assert kernel._known(_gone=True, _nrt=False) == {"_nrt": False}


def test_stored_code_that_cannot_be_rebuilt_is_replaced(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(CompileResult, "_reduce", lambda self: ("no", "kernel"))
        assert not is_loaded()
    assert [is_loaded(), is_loaded()] == [False, True]


def test_a_truncated_file_is_replaced(folder):
    is_loaded()
    [file] = folder.glob("*/*/*")
    file.write_bytes(file.read_bytes()[:100])
    assert [is_loaded(), is_loaded()] == [False, True]


def test_a_folder_that_cannot_be_written_is_named(folder, monkeypatch, caplog):
    (folder / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(folder / "file"))
    assert [is_loaded(), is_loaded()] == [False, False]
    assert caplog.text.count("set NUMBA_CACHE_DIR to a writable folder") == 1
