"""A stack decoder. It finds good derivations and proves nothing."""

import math
from typing import NamedTuple

import numpy as np

from exactmt.search.budget import Budget
from exactmt.search.heuristics.stacks import Pool, Rules, Scratch, bound_next_phrase, extend
from exactmt.search.sorting import group_by
from exactmt.search.space.encoding import Space
from exactmt.search.space.lattice import END, Lattice, chain
from exactmt.settings import MAX_WORDS, BeamSettings

COVERAGE_STACKS = 100
"""With stacks by coverage, a word count holds at most this many stacks' worth of hypotheses."""

# Without a heuristic, the ranks of different stacks cannot be compared.
_MARGINS = {"dual": 0.5, "future": 0.25, "none": math.inf}
_BYTES_PER_HYPOTHESIS = 160  # with its hash table entries
_ROW_KEYS = np.frombuffer(np.random.RandomState(0).bytes(8 * 2 * MAX_WORDS), np.uint64)


class Guide(NamedTuple):
    """The dual heuristic: `offset` + the prices paid + `ahead` bounds every completion."""

    price: np.ndarray
    offset: float
    ahead: np.ndarray


def beam_search(
    space: Space,
    settings: BeamSettings,
    budget: Budget,
    guide: Guide | None = None,
    floor: float = -math.inf,
) -> Lattice | None:
    """The best path found that ranks above `floor` all the way, if any."""
    rules = _rules(space, settings, guide)
    length = len(space.problem.words)
    width = settings.stack_size * (COVERAGE_STACKS if rules.per_coverage else 1)
    outlook = rules.future[0, length] + (guide.offset if guide else 0.0)

    def search(capacity: int) -> tuple[Pool, np.ndarray] | None:
        pool = _empty_pool(max(capacity, 1), length, width, outlook, floor)
        scratch = Scratch.allocate(space.graph, rules)
        counts = np.zeros(len(pool.rank), np.int32)
        size, stack = 1, np.zeros(1, np.int64)
        for count in range(1, length + 1):
            known, size = size, extend(space.graph, rules, pool, size, stack, scratch, budget.stop)
            if size < 0:
                return None
            counts[known:size] = rules.covered[pool.layer[known:size]]
            stack = _survivors(pool, np.flatnonzero(counts[:size] == count), rules, width)
        return pool, stack

    guess = min(8 * width * length + 4096, 2_000_000)
    pool, finished = budget.grow(search, guess, _BYTES_PER_HYPOTHESIS + length)
    return _path_to(space, pool, finished[0]) if len(finished) else None


def _rules(space: Space, settings: BeamSettings, guide: Guide | None) -> Rules:
    coverage, rule = space.coverage, space.problem.reordering
    length = len(space.problem.words)
    usage = coverage.usage[:-1].astype(np.uint8)
    slots, rows = np.nonzero(usage)
    future = space.future_costs
    if settings.heuristic != "future":
        future = np.where(future > -np.inf, 0.0, future)
    return Rules(
        successor=space.layers.successor,
        covered=space.layers.covered,
        starts=coverage.starts,
        ends=coverage.ends,
        shared=coverage.shared,
        first_use=np.append(0, np.cumsum(usage.sum(axis=1, dtype=np.int64))).astype(np.uint32),
        uses=np.repeat(rows, usage[slots, rows]).astype(np.uint32),
        demand=coverage.demand.astype(np.int64),
        slot_key=usage @ _ROW_KEYS[: usage.shape[1]],
        jump_limit=rule.limit if rule.kind == "distortion" else length,
        future=future,
        price=guide.price if guide else np.zeros(len(coverage.usage)),
        ahead=guide.ahead if guide else _next_phrase_bound(space),
        dual=guide is not None,
        margin=_MARGINS[settings.heuristic] * space.unit,
        threshold=math.inf if settings.threshold is None else float(settings.threshold),
        per_coverage=min(settings.stack_size, 2**31) if settings.stacks == "coverage" else 0,
    )


def _next_phrase_bound(space: Space) -> np.ndarray:
    """Per node, the most that one more phrase can add beyond what its span was expected to."""
    graph = space.graph
    bound = np.full(len(graph.context) + len(graph.first_option_arc) - 1, -np.inf)
    bound_next_phrase(graph, space.estimates, group_by(graph.context, len(space.lm.word))[0], bound)
    return bound[None]


def _empty_pool(capacity: int, length: int, width: int, outlook: float, floor: float) -> Pool:
    table = 1 << (2 * capacity).bit_length()
    kinds = [np.uint32, np.int32, np.uint16, np.uint32, np.uint32, np.uint64, float, float, float]
    columns = [np.empty(capacity, kind) for kind in kinds]
    for column in columns:
        column[0] = 0
    pool = Pool._make(
        [
            *columns,
            np.zeros(table, np.uint64),
            np.empty(table, np.uint32),
            np.empty((length + 1, min(width, capacity))),
            np.zeros(length + 1, np.int64),
            np.full(length + 1, floor),
        ]
    )
    pool.outlook[0] = outlook
    return pool


def _survivors(pool: Pool, members: np.ndarray, rules: Rules, width: int) -> np.ndarray:
    """Histogram and threshold pruning of one word count's hypotheses; best first."""
    members = members[np.argsort(-pool.rank[members])]
    if not rules.per_coverage:
        members = members[:width]
        return members[pool.rank[members] >= pool.rank[members[:1]] - rules.threshold]
    grouped = np.argsort(pool.coverage[members], kind="stable")
    coverage, rank = pool.coverage[members[grouped]], pool.rank[members[grouped]]
    leader = np.searchsorted(coverage, coverage)
    keep = np.arange(len(members)) - leader < rules.per_coverage
    keep &= rank >= rank[leader] - rules.threshold
    return members[np.sort(grouped[keep])][:width]


def _path_to(space: Space, pool: Pool, hypothesis: int) -> Lattice:
    steps = [hypothesis]
    while steps[-1]:
        steps.append(pool.parent[steps[-1]])
    path, states = np.array(steps[::-1], np.int64), len(space.graph.context)
    return chain(
        origin=np.append(
            space.layers.base[pool.layer[path]] * states + pool.state[path], space.end_origin
        ),
        option=np.append(pool.option[path[1:]], END),
        slot=np.append(pool.slot[path[1:]], space.coverage.slots),
        score=np.append(np.diff(pool.score[path]), space.graph.end_score[pool.state[hypothesis]]),
    )
