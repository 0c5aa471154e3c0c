"""SCIP, through OR-Tools' linear solver wrapper."""

import math

from ortools.linear_solver import pywraplp

from exactmt.errors import SolverError
from exactmt.ilp.program import Answer, Program
from exactmt.search.budget import Budget

# These programs come presolved and are mostly settled by their first LP.
# `scaleobj` would round the gains to nine digits wherever that makes them multiples of one number.
_SETTINGS = """
limits/gap = 0
limits/absgap = 0
misc/scaleobj = FALSE
misc/catchctrlc = FALSE
timing/clocktype = 2
presolving/maxrounds = 0
presolving/maxrestarts = 0
separating/maxrounds = 0
separating/maxroundsroot = 0
"""

# After numerical trouble SCIP makes its tolerances 1,000 times finer. Below 1e-10 its LP solver
# refuses, with a line about GMP on stderr. So they stay coarser, and the gains are magnified.
_TOLERANCE = 2e-7
_SCALE = 256.0


def solve(program: Program, budget: Budget) -> Answer:
    solver = pywraplp.Solver.CreateSolver("SCIP")
    if solver is None:
        raise SolverError("this build of OR-Tools has no SCIP; choose --solver cpsat or cbc")
    objective, columns, scale = solver.Objective(), [], _SCALE * program.float_scale()
    for variable in budget.watch(program.variables):
        columns.append(solver.Var(0, variable.upper, variable.integer, ""))
        objective.SetCoefficient(columns[-1], scale * variable.gain)
    objective.SetMaximization()
    for row in budget.watch(program.rows, every=16):
        constraint = solver.Constraint(row.limit if row.sense == "=" else -math.inf, row.limit)
        for index, factor in row.terms.items():
            constraint.SetCoefficient(columns[index], factor)
    parameters = pywraplp.MPSolverParameters()
    # The wrapper's default is to stop at a relative gap of 1e-4 and call that optimal.
    parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, 0.0)
    parameters.SetDoubleParam(parameters.PRIMAL_TOLERANCE, _TOLERANCE)
    parameters.SetDoubleParam(parameters.DUAL_TOLERANCE, _TOLERANCE)
    solver.SetSolverSpecificParametersAsString(_SETTINGS)
    limited = budget.seconds_left < 1e9
    if limited:
        solver.SetTimeLimit(max(1, int(1000 * budget.seconds_left)))

    status = solver.Solve(parameters)
    if status == solver.INFEASIBLE:
        return Answer(None, -math.inf, True)
    if status == solver.NOT_SOLVED and limited:
        return Answer(None, math.inf, False)
    if status not in (solver.OPTIMAL, solver.FEASIBLE):
        raise SolverError(f"SCIP failed with status {status}; choose another --solver")
    values = [round(column.solution_value()) for column in columns]
    bound = objective.BestBound() / scale + program.float_tolerance()
    return Answer(values, bound, status == solver.OPTIMAL)
