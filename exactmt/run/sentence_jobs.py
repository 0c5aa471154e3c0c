"""What a worker does with one sentence. Module-level functions, so that they can be pickled.

Each loads its kernels first: a worker that was not forked has none yet, and loading them must
not count against the sentence's time limit.
"""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path

from exactmt.model.model import Model
from exactmt.results import Proof, Result, Score
from exactmt.run.workers.standing import Standing
from exactmt.settings import BeamSettings, Limits, SearchSpace, SolveSettings


@cache
def warm_up(kernels: str) -> None:
    from exactmt import decoding

    decoding.warm_up(kernels)


def solve_kernels(settings: SolveSettings) -> str:
    """The job to warm up for. Naming the solver spares the import of any other."""
    return "marginal" if settings.objective == "marginal" else settings.solver


def solve(
    model: Model,
    source: str,
    space: SearchSpace,
    settings: SolveSettings,
    limits: Limits,
    report: Callable[[Standing], None] = lambda standing: None,
) -> Result:
    from exactmt import decoding
    from exactmt.search.record import observer

    warm_up(solve_kernels(settings))
    before = observer.set(lambda *news: report(Standing(source, *news)))
    try:
        return decoding.solve(model, source, space, settings, limits)
    finally:
        observer.reset(before)


def beam(
    model: Model, source: str, space: SearchSpace, settings: BeamSettings, limits: Limits
) -> Result:
    from exactmt import decoding

    warm_up("beam")
    return decoding.beam(model, source, space, settings, limits)


def score(model: Model, pair: tuple[str, str], space: SearchSpace, limits: Limits) -> Score:
    from exactmt import decoding

    warm_up("score")
    return decoding.score(model, pair[0], pair[1], space, limits)


def export(
    model: Model, source: str, suffix: str, space: SearchSpace, presolve: bool, limits: Limits
) -> tuple[bytes, Proof]:
    """The file's contents: on a cluster, the worker cannot write to the user's disk."""
    from exactmt import decoding

    warm_up("lattice")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"sentence{suffix}")
        proof = decoding.export_ilp(model, source, path, space, presolve=presolve, limits=limits)
        return path.read_bytes(), proof


def solve_after_crash(
    model: Model,
    source: str,
    space: SearchSpace,
    settings: SolveSettings,
    limits: Limits,
    reason: str,
) -> Result:
    """The beam's translation, unproven, for a sentence on which the solver crashed."""
    result = beam(model, source, space, BeamSettings(), limits)
    if result.status == "infeasible":
        return result
    value = result.score
    if settings.objective == "marginal" and result.translation is not None:
        value = score(model, (source, result.translation), space, limits).marginal
    note = f"{reason}; this is the beam's translation, so try another --solver"
    return replace(result, status="feasible", score=value, upper_bound=None, proof=None, note=note)
