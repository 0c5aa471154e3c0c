"""The real program, with the fault that $FAULT names struck whenever it solves `le chat noir`.

Forked workers inherit the patch. A fault that hangs first creates the file `hanging`.
"""

import ctypes
import os
import random
import resource
import threading
from pathlib import Path

from exactmt import SolveSettings, decoding
from exactmt.cli.main import main
from exactmt.errors import SolverError
from exactmt.model import loading
from tests.support.tiny_model import tiny_model

REAL_SOLVE = decoding.solve


def segfault():
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    ctypes.string_at(0)


def solver_error():
    raise SolverError("the solver returned nonsense")


def bug():
    raise KeyError("a bug")


def kernel():
    import numba

    @numba.njit("int64(int64)", nogil=True)
    def spin(state):
        while state:
            state = state * 3 % 7
        return state

    Path("hanging").touch()
    spin(1)


def after_search():
    REAL_SOLVE(tiny_model(), "le chat noir", settings=SolveSettings("lattice"))
    threading.Event().wait()


def cbc():
    """A market-split program, which branch and bound cannot finish."""
    import pulp

    program, dice = pulp.LpProblem(), random.Random(0)
    choices = [pulp.LpVariable(f"x{index}", cat="Binary") for index in range(60)]
    for _ in range(7):
        sizes = [dice.randrange(100) for _ in choices]
        program += pulp.lpDot(sizes, choices) == sum(sizes) // 2
    Path("hanging").touch()
    program.solve(pulp.PULP_CBC_CMD(msg=False))


def solve(model, source, *rest):
    if source == "le chat noir":
        globals()[os.environ["FAULT"]]()
    return REAL_SOLVE(model, source, *rest)


if __name__ == "__main__":
    if os.environ["FAULT"] == "kernel_while_loading":
        loading.load_model = lambda *arguments, **options: kernel()
    decoding.solve = solve
    main()
