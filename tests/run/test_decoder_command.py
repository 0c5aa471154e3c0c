"""Another program runs without a shell, and ends with all that it started."""

import os
import select
import sys

import pytest

from exactmt.errors import InputError
from exactmt.run import decoder_command
from exactmt.run.decoder_command import check_program, execute, filled, parse
from tests.support.tiny_model import HANG_SECONDS

posix = pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX processes")


@pytest.fixture
def python(tmp_path):
    def run(code, seconds=HANG_SECONDS):
        (tmp_path / "in").write_text("le chat\n" * 100_000)
        streams = [tmp_path / name for name in ("in", "out", "err")]
        return execute([sys.executable, "-S", "-c", code], *streams, seconds)

    return run


def test_quotes_hold_and_placeholders_are_replaced_wherever_they_stand():
    parts = parse("""'my decoder' --stack={s} -o "a|b;{s}-{k}" \\> '$x' {other} {}""")
    expected = ["my decoder", "--stack=5", "-o", "a|b;5-2", ">", "$x", "{other}", "{}"]
    assert filled(parts, {"s": 5, "k": 2}) == expected


@pytest.mark.parametrize(
    ("command", "named"),
    [
        ("decode {s}|sort", "'|'"),
        ("decode {s} 2> log", "'>'"),
        ("cd x && decode", "'&&'"),
        ("decode $(nproc)", "'$(nproc'"),
        ("N=1 decode", "'N='"),
        ("decode 'x", "no closing quotation"),
        (" ", "no usable command"),
    ],
)
def test_shell_syntax_is_named(command, named):
    with pytest.raises(InputError) as caught:
        parse(command)
    assert named in str(caught.value)


@posix
def test_why_a_program_cannot_start(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="no such program"):
        check_program("my-decoder")
    (script := tmp_path / "my-decoder").write_text("print(1)")
    with pytest.raises(InputError, match="python3 my-decoder"):
        check_program("my-decoder")
    script.chmod(0o755)
    with pytest.raises(InputError, match=r"give it as \./my-decoder"):
        check_program("my-decoder")
    assert "#! line" in execute(["./my-decoder"], script, tmp_path / "o", tmp_path / "e", 9).failure


def test_full_streams_block_nothing_and_only_the_end_of_stderr_is_kept(python):
    ended = python("import sys; print('x' * 10**6); sys.exit('\\n'.join(map(str, range(10**5))))")
    assert ended.failure == "crashed with exit status 1"
    assert ended.stderr.split() == ["99995", "99996", "99997", "99998", "99999"]


@posix
def test_a_signal_is_named(python):
    assert "signal 15" in python("import os; os.kill(os.getpid(), 15)").failure


def test_a_loop_that_prints_does_not_fill_the_disk(python, monkeypatch):
    monkeypatch.setattr(decoder_command, "_MOST_BYTES", 1000)
    assert "printing more than" in python("while True: print(1, flush=True)").failure


@posix
@pytest.mark.parametrize("parent_hangs", [True, False])
def test_no_child_outlives_the_run(python, tmp_path, parent_hangs):
    """The pipe ends when the last process that holds it does."""
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    code = (
        f"import os, time; held = open({str(pipe)!r}, 'w')\n"
        f"if os.fork() == 0 or {parent_hangs}: time.sleep({2 * HANG_SECONDS})"
    )
    failure = python(code, seconds=1 if parent_hangs else HANG_SECONDS).failure
    assert "time limit of 1 s" in failure if parent_hangs else failure is None
    assert select.select([reader], [], [], HANG_SECONDS)[0] and os.read(reader, 1) == b""
    os.close(reader)
