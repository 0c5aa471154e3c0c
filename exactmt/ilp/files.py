"""Writes a program in the CPLEX LP and free MPS formats."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from exactmt.ilp.program import Program

_TERMS_PER_LINE = 4  # some readers stop at 255 characters


def _sum(terms: Iterable[tuple[str, float]]) -> str:
    parts = [f"{'-' if factor < 0 else '+'} {abs(factor)!r} {name}" for name, factor in terms]
    starts = range(0, len(parts), _TERMS_PER_LINE)
    return "\n   ".join(" ".join(parts[start : start + _TERMS_PER_LINE]) for start in starts)


def lp_lines(program: Program, comments: Sequence[str]) -> Iterator[str]:
    names = [variable.name for variable in program.variables]
    yield from (f"\\ {comment}" for comment in comments)
    yield "Maximize"
    yield f" score: {_sum((variable.name, variable.gain) for variable in program.variables)}"
    yield "Subject To"
    for row in program.rows:
        total = _sum((names[index], factor) for index, factor in row.terms.items())
        yield f" {row.name}: {total} {row.sense} {row.limit}"
    yield "Bounds"
    yield from (f" 0 <= {variable.name} <= {variable.upper}" for variable in program.variables)
    yield "Generals"
    yield from (f" {variable.name}" for variable in program.variables if variable.integer)
    yield "End"


def mps_lines(program: Program, comments: Sequence[str]) -> Iterator[str]:
    """Minimises the negated score: CBC and PuLP ignore a request to maximise in this format."""
    entries = defaultdict(list)
    for row in program.rows:
        for index, factor in row.terms.items():
            entries[index].append(f"{row.name} {factor}")
    yield from (f"* {comment}" for comment in comments)
    yield from ["* The cost is minus the score.", "NAME exactmt FREE", "ROWS", " N  cost"]
    yield from (f" {'E' if row.sense == '=' else 'L'}  {row.name}" for row in program.rows)
    yield "COLUMNS"
    for integer in True, False:
        if integer:
            yield "    MARKER 'MARKER' 'INTORG'"
        for index, variable in enumerate(program.variables):
            if variable.integer == integer:
                for entry in [f"cost {-variable.gain!r}", *entries[index]]:
                    yield f"    {variable.name} {entry}"
        if integer:
            yield "    MARKER 'MARKER' 'INTEND'"
    yield "RHS"
    yield from (f"    limits {row.name} {row.limit}" for row in program.rows if row.limit)
    yield "BOUNDS"
    yield from (f" UP bounds {variable.name} {variable.upper}" for variable in program.variables)
    yield "ENDATA"


WRITERS = {".lp": lp_lines, ".mps": mps_lines}
