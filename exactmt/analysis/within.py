"""Grade each line again within the decoder's stated limits, as an assignment with a rule does."""

from collections.abc import Sequence
from dataclasses import replace

from exactmt.analysis import causes, reorderings
from exactmt.analysis.grading import Grader
from exactmt.analysis.lines import GradedLine, Within
from exactmt.analysis.side_searches import Question, answers
from exactmt.analysis.system import System
from exactmt.settings import SearchSpace


def with_stated_limits(
    grader: Grader, systems: Sequence[System], k: int | None, reordering: str | None
) -> list[System]:
    """Gives a `within` to each line of the systems that have `limits`, if any limit was stated.

    `k` and `reordering` are as the user gave them, not cut down to the search space.
    """
    if k is None and reordering is None:
        return list(systems)
    graders = {grader.space: grader}
    done = []
    for system in systems:
        if system.limits is None:
            done.append(system)
            continue
        space = replace(grader.space, k=system.limits.k, reordering=system.limits.reordering)
        if space not in graders:
            graders[space] = narrowed(grader, space)
        own = graders[space]
        own.add([[line.text for line in system.lines]])
        lines = []
        for at, line in enumerate(system.lines):
            within = _graded(own, at, line)
            if line.verdict == "unreachable":
                outside = _needs_more(line, grader.space, k, reordering)
                within = replace(within, outside=outside)
            lines.append(replace(line, within=within))
        done.append(replace(system, lines=tuple(lines)))
    return done


def narrowed(grader: Grader, space: SearchSpace) -> Grader:
    """A grader for a part of this one's space. An optimum that lies in that part is kept."""
    questions = {
        at: Question(grader.sources[at], space)
        for at, best in enumerate(grader.optima)
        if best.status != "optimal" or not causes.lies_in(best.derivation or (), space)
    }
    found = answers(grader, questions.values(), grader.limits, "Solving within the limits")
    optima = [
        found[questions[at]] if at in questions else best for at, best in enumerate(grader.optima)
    ]
    return replace(grader, space=space, optima=optima)


def _graded(own: Grader, at: int, line: GradedLine) -> Within:
    graded = own.line(at, line.text)
    is_reachable = line.translation is not None and line.translation.derivation is not None
    return Within(
        graded.verdict,
        graded.translation,
        own.optimum(at),
        graded.loss,
        proven=own.optima[at].status != "feasible",
        outside=is_reachable and graded.verdict == "unreachable",
    )


def _needs_more(
    line: GradedLine, space: SearchSpace, k: int | None, reordering: str | None
) -> bool:
    """Whether a line beyond the whole search space takes more than a stated limit allows."""
    needed = line.obstacle.space if line.obstacle else None
    if needed is None:
        return False
    if k and needed.k != space.k and (needed.k or 0) > k:
        return True
    return needed.reordering != space.reordering and not reorderings.contains(
        reordering or "free", needed.reordering or "free"
    )
