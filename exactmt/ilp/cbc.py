"""The CBC that PuLP bundles.

PuLP only finds the program. Its own writer rounds to 13 digits and cannot be interrupted, and its
call breaks on a space in the temporary folder's path and cannot stop a CBC that overruns.
"""

import math
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pulp

from exactmt.errors import SolverError
from exactmt.ilp.files import mps_lines
from exactmt.ilp.program import Answer, Program, Row, Variable
from exactmt.search.budget import Budget

# By default CBC ignores improvements below 1e-5. The programs come presolved.
_SETTINGS = "-ratio 0 -allow 0 -increment 1e-9 -dualTolerance 1e-9 -preprocess off"
_GRACE_SECONDS = 0.5


def solve(program: Program, budget: Budget) -> Answer:
    try:
        with tempfile.TemporaryDirectory(prefix="exactmt-") as folder:
            _write(program, Path(folder, "model.mps"), budget)
            _run(folder, budget)
            status, values = _read(Path(folder, "out.sol"), len(program.variables))
    except subprocess.TimeoutExpired:
        return Answer(None, math.inf, False)
    except (OSError, subprocess.CalledProcessError, IndexError, ValueError) as error:
        raise SolverError(f"CBC failed ({error}); choose another --solver") from error

    if status == "Optimal":
        return Answer(values, program.objective(values) + program.float_tolerance(), True)
    if status.startswith("Stopped on time") or budget.seconds_left < _GRACE_SECONDS:
        return Answer(values if program.admits(values) else None, math.inf, False)
    if status.lower().endswith("infeasible"):
        return Answer(None, -math.inf, True)
    raise SolverError(f"CBC ended with status {status}; choose another --solver")


def _write(program: Program, path: Path, budget: Budget) -> None:
    """Names each variable and row by its index, and checks the time throughout."""

    class WatchedRows(list[Row]):
        def __iter__(self) -> Iterator[Row]:
            return budget.watch(super().__iter__(), every=16)

    scale = program.float_scale()
    variables = [
        Variable(f"x{index}", scale * each.gain, each.upper, each.integer)
        for index, each in budget.watch(enumerate(program.variables))
    ]
    rows = WatchedRows(r._replace(name=f"r{i}") for i, r in budget.watch(enumerate(program.rows)))
    with path.open("w", encoding="ascii") as file:
        lines = mps_lines(Program(variables, rows), [])
        file.writelines(f"{line}\n" for line in budget.watch(lines))


def _run(folder: str, budget: Budget) -> None:
    budget.check()
    seconds = min(budget.seconds_left, 1e6)
    limit = f"-timeMode elapsed -sec {seconds:.3f}"
    commands = f"model.mps {_SETTINGS} {limit} -solve -solution out.sol"
    subprocess.run(
        [pulp.PULP_CBC_CMD.pulp_cbc_path, *commands.split()],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        timeout=seconds + _GRACE_SECONDS,
        check=True,
    )


def _read(path: Path, size: int) -> tuple[str, list[int]]:
    """The file has a status line, then an index, name, value and cost for each nonzero."""
    head, *lines = path.read_text(encoding="latin-1").splitlines()
    values = [0] * size
    for line in lines:
        name, value = line.split()[-3:-1]
        if name.startswith("x"):  # The rows of an infeasible program are listed too.
            values[int(name[1:])] = round(float(value))
    return head.partition(" - objective value")[0], values
