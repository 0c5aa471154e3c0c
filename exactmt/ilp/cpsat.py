"""OR-Tools' CP-SAT, which works in integers."""

import math

from ortools.sat.python import cp_model

from exactmt.errors import SolverError
from exactmt.ilp.program import Answer, Program
from exactmt.search.budget import Budget

_FINEST_SCALE = 2.0**30
_EXACT_INTEGERS = 2.0**52


def solve(program: Program, budget: Budget) -> Answer:
    model = cp_model.CpModel()
    columns = [model.new_int_var(0, v.upper, "") for v in budget.watch(program.variables)]
    for row in budget.watch(program.rows, every=16):
        terms = [columns[index] for index in row.terms]
        total = cp_model.LinearExpr.weighted_sum(terms, list(row.terms.values()))
        model.add(total == row.limit if row.sense == "=" else total <= row.limit)
    # CP-SAT would rescale float gains in its own way. Rounded up, they keep its bound valid.
    extent = sum(abs(variable.gain) * variable.upper for variable in program.variables)
    scale = min(_FINEST_SCALE, _EXACT_INTEGERS / (1 + extent))
    gains = [math.ceil(variable.gain * scale) for variable in program.variables]
    model.maximize(cp_model.LinearExpr.weighted_sum(columns, gains))

    solver = cp_model.CpSolver()
    solver.parameters.absolute_gap_limit = solver.parameters.relative_gap_limit = 0.0
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2
    solver.parameters.cp_model_presolve = False
    solver.parameters.catch_sigint_signal = False
    limited = budget.seconds_left < 1e9
    if limited:
        solver.parameters.max_time_in_seconds = max(1e-3, budget.seconds_left)

    status = solver.solve(model)
    if status == cp_model.INFEASIBLE:
        return Answer(None, -math.inf, True)
    if status == cp_model.UNKNOWN and limited:
        return Answer(None, math.inf, False)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise SolverError(
            f"CP-SAT failed with {solver.status_name(status)}; choose another --solver"
        )
    values = [solver.value(column) for column in columns]
    return Answer(values, solver.best_objective_bound / scale, status == cp_model.OPTIMAL)
