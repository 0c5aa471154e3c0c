"""The `exactmt` program: its commands, and how each failure becomes a message and a status."""

import contextlib
import errno
import importlib
import sys
import traceback
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NoReturn

from exactmt.cli import process, status
from exactmt.errors import ExactMTError, Stopped
from exactmt.report.console import say, showing_log
from exactmt.text.streams import warn_about_unread_stdin
from exactmt.version import __version__

if TYPE_CHECKING:
    import typer

COMMANDS = (
    "solve",
    "verify",
    "beam",
    "score",
    "compare",
    "explain",
    "sweep",
    "export",
    "rerank",
    "tune",
    "bleu",
)
"""Each is the function of that name in the module of that name."""


def main() -> NoReturn:
    process.set_up()
    process.leave(run(sys.argv[1:]))


def run(arguments: Sequence[str]) -> int:
    """Runs one command line in this process, and returns its exit status."""
    try:
        try:
            with showing_log():
                code = _dispatch(list(arguments))
                if code != status.UNUSABLE and {"-h", "--help", "--version"}.isdisjoint(arguments):
                    warn_about_unread_stdin(arguments)
                return code
        finally:
            sys.stdout.flush()
    except (Stopped, KeyboardInterrupt) as stop:
        return _fail("Interrupted.", getattr(stop, "status", status.INTERRUPTED))
    except BrokenPipeError:
        return status.CLOSED_PIPE
    except ExactMTError as error:
        return _fail(f"error: {error}")
    except OSError as error:
        return _fail(f"error: {_describe(error)}")
    except MemoryError:
        return _fail("error: out of memory; try a lower -j, --memory-limit or -k")
    except Exception:
        # Python's own status would be 1, which scripts read as "search error found".
        return _fail(f"{traceback.format_exc()}error: this is a bug in exactmt", status.BUG)


class _WithoutTypes:
    """Keeps Typer's help from showing a Python type, such as <list[str]>, beside a parameter."""

    def get_params(self, ctx: Any) -> list[Any]:
        parameters = super().get_params(ctx)  # type: ignore[misc]
        for parameter in parameters:
            if parameter.param_type_name == "argument" or not parameter.metavar:
                parameter.display_type_rich = lambda ctx: ""
        return parameters


def build_app(commands: Iterable[str] = COMMANDS) -> "typer.Typer":
    import typer

    class Group(_WithoutTypes, typer.core.TyperGroup):
        pass

    class Command(_WithoutTypes, typer.core.TyperCommand):
        pass

    settings = {
        "help_option_names": ["-h", "--help"],
        "token_normalize_func": lambda name: name.replace("_", "-"),  # As in --num_sentences.
    }
    app = typer.Typer(cls=Group, add_completion=False, context_settings=settings)

    @app.callback()
    def exactmt(
        version: bool = typer.Option(False, "--version", help="Show the version and exit."),
    ) -> None:
        """Provably optimal phrase-based decoding: tell search error from model error.

        Try it on the bundled sample: exactmt solve --sentence 3
        """

    for name in commands:
        module = importlib.import_module(f"exactmt.cli.{name}")
        app.command(name, cls=Command)(getattr(module, name))
    return app


def _dispatch(arguments: list[str]) -> int:
    if arguments[:1] == ["--version"]:
        print(f"exactmt {__version__}")
        return status.DONE
    import typer

    # Importing only the command in use keeps start-up short.
    app = build_app(arguments[:1] if arguments and arguments[0] in COMMANDS else COMMANDS)
    try:
        typer.main.get_command(app).main(arguments or ["--help"], "exactmt")
    except SystemExit as end:
        if isinstance(end.__context__, BrokenPipeError):
            return status.CLOSED_PIPE  # Typer and Rich make that status 1.
        if not isinstance(end.code, int | None):
            raise
        return (end.code or status.DONE) if arguments else status.UNUSABLE
    return status.DONE


def _describe(error: OSError) -> str:
    reason = error.strerror or str(error)
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return f"cannot write {error.filename or 'the output'}: {reason}; make room and run again"
    return reason if error.filename is None else f"{error.filename}: {reason}"


def _fail(message: str, code: int = status.UNUSABLE) -> int:
    with contextlib.suppress(OSError):  # stderr may be the very file that cannot be written.
        say(message, "red")
    return code
