"""OR-Tools' CP-SAT, which works in integers.

The model is built as a protocol buffer. The usual `cp_model` front end imports pandas, which
takes longer than proving most sentences.
"""

import math

from ortools.sat.python import cp_model_helper as sat

from exactmt.errors import SolverError
from exactmt.ilp.program import Answer, Program, exact_scale
from exactmt.search.budget import Budget

_FINEST_SCALE = 2.0**30
_EXACT_INTEGERS = 2**52


def solve(program: Program, budget: Budget) -> Answer:
    # CP-SAT would rescale float gains in its own way. Rounded up, they keep its bound valid.
    extent = sum(abs(variable.gain) * variable.upper for variable in program.variables)
    scale = min(_FINEST_SCALE, exact_scale(_EXACT_INTEGERS / (1 + extent)))
    model = _model(program, scale, budget)
    parameters = sat.SatParameters()
    parameters.absolute_gap_limit = parameters.relative_gap_limit = 0.0
    parameters.num_workers = 1
    parameters.linearization_level = 2
    parameters.cp_model_presolve = False
    parameters.symmetry_level = 0
    parameters.catch_sigint_signal = False
    limited = budget.seconds_left < 1e9
    if limited:
        parameters.max_time_in_seconds = max(1e-3, budget.seconds_left)
    solver = sat.SolveWrapper()
    solver.set_parameters(parameters)

    response, states = solver.solve(model), sat.CpSolverStatus
    if response.status == states.INFEASIBLE:
        return Answer(None, -math.inf, True)
    if response.status == states.UNKNOWN and limited:
        return Answer(None, math.inf, False)
    if response.status not in (states.OPTIMAL, states.FEASIBLE):
        raise SolverError(f"CP-SAT failed with {response.status.name}; choose another --solver")
    bound = -response.best_objective_bound / scale
    bound += math.ulp(bound)  # The gains were rounded when they were added up.
    return Answer(list(response.solution), bound, response.status == states.OPTIMAL)


def _model(program: Program, scale: float, budget: Budget) -> sat.CpModelProto:
    """It minimises, as the protocol always does."""
    model = sat.CpModelProto()
    for variable in budget.watch(program.variables):
        model.variables.add().domain.extend([0, variable.upper])
    for row in budget.watch(program.rows, every=16):
        linear = model.constraints.add().linear
        linear.vars.extend(list(row.terms))
        linear.coeffs.extend(list(row.terms.values()))
        linear.domain.extend([row.limit if row.sense == "=" else -_EXACT_INTEGERS, row.limit])
    model.objective.vars.extend(list(range(len(program.variables))))
    model.objective.coeffs.extend([-math.ceil(v.gain * scale) for v in program.variables])
    return model
