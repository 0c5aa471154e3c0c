"""A stack decoder. It finds good derivations and proves nothing."""

import math
from typing import NamedTuple

import numpy as np

from exactmt.search.budget import Budget
from exactmt.search.heuristics.stacks import Hypotheses, Rules, Scratch, bound_next_phrase, extend
from exactmt.search.lazy.stack_graph import stack_graph
from exactmt.search.sorting import group_by
from exactmt.search.space.encoding import Encoding
from exactmt.search.space.graph import Graph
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
    row: np.ndarray
    """Per layer: its row in `ahead`."""


def beam_search(
    encoding: Encoding,
    settings: BeamSettings,
    budget: Budget,
    guide: Guide | None = None,
    floor: float = -math.inf,
) -> Lattice | None:
    """The best path found that ranks above `floor` all the way, if any."""
    # A guide's table is over the whole graph. Else a dense encoding gets a graph for each stack.
    whole = None if encoding.is_dense and guide is None else encoding.graph
    rules = _rules(encoding, whole, settings, guide)
    length = len(encoding.problem.words)
    width = settings.stack_size * (COVERAGE_STACKS if rules.per_coverage else 1)
    outlook = rules.future[0, length] + (guide.offset if guide else 0.0)

    def search(capacity: int) -> tuple[Graph, Hypotheses, np.ndarray] | None:
        made = _no_hypotheses(max(capacity, 1), length, width, outlook, floor)
        counts = np.zeros(len(made.rank), np.int32)
        size, stack = 1, np.zeros(1, np.int64)
        for count in range(1, length + 1):
            graph, own = whole, rules
            if graph is None:
                graph = stack_graph(encoding, made.state[stack], made.layer[stack], budget)
                own = rules._replace(ahead=np.full((1, len(graph.context) + len(stack)), np.inf))
            known, scratch = size, Scratch.allocate(graph, rules)
            size = extend(graph, own, made, size, stack, scratch, budget.stop)
            if size < 0:
                return None
            counts[known:size] = rules.covered[made.layer[known:size]]
            stack = _survivors(made, np.flatnonzero(counts[:size] == count), rules, width)
        assert graph is not None
        return graph, made, stack

    guess = min(8 * width * length + 4096, 2_000_000)
    graph, made, finished = budget.grow(search, guess, _BYTES_PER_HYPOTHESIS + length)
    return _path_to(encoding, graph, made, finished[0]) if len(finished) else None


def _rules(
    encoding: Encoding, graph: Graph | None, settings: BeamSettings, guide: Guide | None
) -> Rules:
    coverage = encoding.coverage
    usage = coverage.usage[:-1].astype(np.uint8)
    slots, rows = np.nonzero(usage)
    future = encoding.future_costs
    if settings.heuristic != "future":
        future = np.where(future > -np.inf, 0.0, future)
    return Rules(
        successor=encoding.layers.successor,
        covered=encoding.layers.covered,
        starts=coverage.starts,
        ends=coverage.ends,
        shared=coverage.shared,
        first_use=np.append(0, np.cumsum(usage.sum(axis=1, dtype=np.int64))).astype(np.uint32),
        uses=np.repeat(rows, usage[slots, rows]).astype(np.uint32),
        demand=coverage.demand.astype(np.int64),
        slot_key=usage @ _ROW_KEYS[: usage.shape[1]],
        jump_limit=encoding.problem.longest_jump,
        future=future,
        price=guide.price if guide else np.zeros(len(coverage.usage)),
        ahead=guide.ahead if guide else _next_phrase_bound(encoding, graph),
        row=guide.row if guide else np.zeros(len(encoding.layers.covered), np.uint32),
        dual=guide is not None,
        margin=_MARGINS[settings.heuristic] * encoding.unit,
        threshold=math.inf if settings.threshold is None else float(settings.threshold),
        per_coverage=min(settings.stack_size, 2**31) if settings.stacks == "coverage" else 0,
    )


def _next_phrase_bound(encoding: Encoding, graph: Graph | None) -> np.ndarray:
    """Per node, the most that one more phrase can add beyond what its span was expected to."""
    if graph is None:
        return np.empty((1, 0))
    bound = np.full(len(graph.context) + len(graph.first_option_arc) - 1, -np.inf)
    bound_next_phrase(
        graph, encoding.estimates, group_by(graph.context, len(encoding.lm.word))[0], bound
    )
    return bound[None]


def _no_hypotheses(
    capacity: int, length: int, width: int, outlook: float, floor: float
) -> Hypotheses:
    table = 1 << (2 * capacity).bit_length()

    def column(kind: type, first: float = 0) -> np.ndarray:
        values: np.ndarray = np.empty(capacity, kind)
        values[0] = first
        return values

    return Hypotheses(
        parent=column(np.uint32),
        option=column(np.int32),
        slot=column(np.uint16),
        state=column(np.uint32),
        layer=column(np.uint32),
        coverage=column(np.uint64),
        score=column(np.float64),
        outlook=column(np.float64, outlook),
        rank=column(np.float64),
        keys=np.zeros(table, np.uint64),
        values=np.empty(table, np.uint32),
        heaps=np.empty((length + 1, min(width, capacity))),
        heap_sizes=np.zeros(length + 1, np.int64),
        cutoff=np.full(length + 1, floor),
    )


def _survivors(made: Hypotheses, members: np.ndarray, rules: Rules, width: int) -> np.ndarray:
    """Histogram and threshold pruning of one word count's hypotheses; best first."""
    members = members[np.argsort(-made.rank[members])]
    if not rules.per_coverage:
        members = members[:width]
        return members[made.rank[members] >= made.rank[members[:1]] - rules.threshold]
    grouped = np.argsort(made.coverage[members], kind="stable")
    coverage, rank = made.coverage[members[grouped]], made.rank[members[grouped]]
    leader = np.searchsorted(coverage, coverage)
    keep = np.arange(len(members)) - leader < rules.per_coverage
    keep &= rank >= rank[leader] - rules.threshold
    return members[np.sort(grouped[keep])][:width]


def _path_to(encoding: Encoding, graph: Graph, made: Hypotheses, hypothesis: int) -> Lattice:
    steps = [hypothesis]
    while steps[-1]:
        steps.append(made.parent[steps[-1]])
    path, states = np.array(steps[::-1], np.int64), encoding.states
    return chain(
        origin=np.append(
            encoding.layers.base[made.layer[path]] * states + made.state[path], encoding.end_origin
        ),
        option=np.append(made.option[path[1:]], END),
        slot=np.append(made.slot[path[1:]], encoding.coverage.slots),
        score=np.append(np.diff(made.score[path]), graph.end_score[made.state[hypothesis]]),
    )
