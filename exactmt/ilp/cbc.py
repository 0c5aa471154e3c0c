"""The CBC that PuLP bundles.

PuLP writes the model and reads the solution, but the process is started here: PuLP's own call
breaks on a space in the temporary folder's path, and cannot stop a CBC that overruns its limit.
"""

import math
import subprocess
import tempfile
from pathlib import Path

import pulp

from exactmt.errors import SolverError
from exactmt.ilp.program import SOLVER_TOLERANCE, Answer, Program
from exactmt.search.budget import Budget

# By default CBC ignores improvements below 1e-5. The programs come presolved.
_SETTINGS = "-ratio 0 -allow 0 -increment 1e-9 -dualTolerance 1e-9 -preprocess off"
_GRACE_SECONDS = 0.5


def solve(program: Program, budget: Budget) -> Answer:
    problem = pulp.LpProblem("decoding", pulp.LpMinimize)
    columns = [
        problem.add_variable(v.name, 0, v.upper, pulp.LpInteger if v.integer else pulp.LpContinuous)
        for v in budget.watch(program.variables)
    ]
    costs = zip(columns, (-variable.gain for variable in program.variables), strict=True)
    problem.setObjective(pulp.LpAffineExpression(list(costs)))
    for row in budget.watch(program.rows, every=16):
        total = pulp.LpAffineExpression([(columns[i], factor) for i, factor in row.terms.items()])
        problem.addConstraint(total == row.limit if row.sense == "=" else total <= row.limit)
    try:
        status, solution_status, solution = _run(problem, budget)
    except subprocess.TimeoutExpired:
        return Answer(None, math.inf, False)
    except (OSError, subprocess.CalledProcessError, IndexError, ValueError) as error:
        raise SolverError(f"CBC failed ({error}); choose another --solver") from error

    values = [round(solution.get(column.name, 0)) for column in columns]
    # `status` says Optimal at the time limit too; only `solution_status` can be believed.
    if solution_status == pulp.LpSolutionOptimal:
        return Answer(values, program.objective(values) + SOLVER_TOLERANCE, True)
    if budget.seconds_left < _GRACE_SECONDS:
        return Answer(values if program.admits(values) else None, math.inf, False)
    if status == pulp.LpStatusInfeasible:
        return Answer(None, -math.inf, True)
    raise SolverError(f"CBC ended with status {pulp.LpStatus[status]}; choose another --solver")


def _run(problem: pulp.LpProblem, budget: Budget) -> tuple[int, int, dict[str, float]]:
    solver = pulp.COIN_CMD(path=pulp.PULP_CBC_CMD.pulp_cbc_path)
    with tempfile.TemporaryDirectory(prefix="exactmt-") as folder:
        variables, *names, _ = problem.writeMPS(str(Path(folder, "model.mps")), rename=1)
        budget.check()
        seconds = min(budget.seconds_left, 1e6)
        limit = f"-timeMode elapsed -sec {seconds:.3f}"
        subprocess.run(
            [solver.path, *f"model.mps {_SETTINGS} {limit} -solve -solution out.sol".split()],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=seconds + _GRACE_SECONDS,
            check=True,
        )
        read = solver.readsol_MPS(str(Path(folder, "out.sol")), problem, variables, *names)
    return read[0], read[-1], read[1]
