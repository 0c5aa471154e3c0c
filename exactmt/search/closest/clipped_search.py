"""The presolve's steps on a lattice with quotas: price, prune, and split until a proof stands.

Points are whole numbers, so bounds round down and a rival must be a whole point better.
"""

import math

import numpy as np

from exactmt.search.bounds.prices import Prices
from exactmt.search.bounds.splitting import prune, split
from exactmt.search.bounds.unfold import whole_lattice
from exactmt.search.budget import Budget
from exactmt.search.closest.clipped_beam import ClippedBeam
from exactmt.search.closest.clipping import Quotas, charge_fines, with_quotas
from exactmt.search.closest.closeness import EXCESS_COST, MATCH, WORD_COST, Closeness
from exactmt.search.heuristics.bundle import Bundle
from exactmt.search.parameters import DEFAULTS
from exactmt.search.record import Record
from exactmt.search.space.encoding import Encoding
from exactmt.search.space.lattice import Lattice, best_path

_BEAMS = (30, 90, 270)
"""Each follows a round of pricing. Most searches end after the first."""
_PRICING_STEPS = 40
_STEPS_AFTER_SPLIT = 10
_FIRST_SHARES = (0.5, 0.8, 0.3, 0.3, 0.3)
"""By the length of an n-gram: its first multiplier, as a share of its fine."""


class ClippedSearch:
    """Every derivation that reaches the floors given stays in the lattice."""

    def __init__(
        self, encoding: Encoding, lattice: Lattice, quotas: Quotas, bundle: Bundle, budget: Budget
    ) -> None:
        self._encoding, self._lattice, self._quotas = encoding, lattice, quotas
        self._bundle, self._budget = bundle, budget
        self._prices = Prices(quotas, bundle.multipliers)
        self._ahead = np.empty(0)
        self._work = 0

    @classmethod
    def of(cls, encoding: Encoding, closeness: Closeness, budget: Budget) -> "ClippedSearch":
        whole = whole_lattice(encoding, budget)
        lattice, quotas = with_quotas(encoding, whole, closeness.quota, budget)
        bundle = Bundle(quotas, _first_multipliers(quotas), MATCH, quotas.fines)
        return cls(encoding, lattice, quotas, bundle, budget)

    def approach(self, record: Record, width: int = _BEAMS[0]) -> float:
        """Offers `record` a beam's derivation. Returns the most points that this lattice holds."""
        bound = max(self._reprice(record.score + 1, _PRICING_STEPS), record.score)
        if bound > record.score:
            self._prune(record.score + 1)
            self._search(record, width)
        return bound

    def prove(self, record: Record) -> None:
        for width in _BEAMS:
            if record.gap > 0:
                record.bound(self.approach(record, width))
        # The work grows exponentially with the depth, so each round asks for the bound itself.
        width, length = _BEAMS[-1], len(self._encoding.problem.words)
        while record.gap > 0:
            bundle = self._bundle.copy()
            trial = ClippedSearch(self._encoding, self._lattice, self._quotas, bundle, self._budget)
            trial._settle(record, record.upper_bound)
            # A better derivation may spare the deepest round, and is what a limit leaves.
            earned = trial._work // (DEFAULTS.work_per_hypothesis * length)
            if record.gap > 0 and earned >= 2 * width:
                self._search(record, width := earned)

    def _search(self, record: Record, width: int) -> None:
        beam = ClippedBeam(self._encoding, self._lattice, self._quotas, self._prices, self._budget)
        if found := beam.search(width, record.score + 0.5):
            record.offer(found)

    def _settle(self, record: Record, floor: float) -> None:
        """Finds a derivation that reaches `floor`, which is the bound, or lowers the bound."""
        pending = np.ones(len(self._quotas.demand), np.bool_)
        while self._reprice(floor, _STEPS_AFTER_SPLIT) >= floor:
            path = self._lattice.path(best_path(self._lattice, self._prices.of_slot, self._ahead))
            urgency = self._bundle.violations()
            if (broken := self._broken_row(path)) is not None:
                urgency[broken] += 1
            elif record.offer(self._quotas.derivation(path)) >= floor:
                return
            if not pending.any():
                raise AssertionError(f"an exact lattice overrates a derivation as {floor}")
            row = int(np.where(pending, urgency, -1).argmax())
            pending[row] = False
            self._prune(floor)
            self._split(row, floor)
        record.bound(floor - 1)

    def _reprice(self, floor: float, steps: int) -> float:
        """Lowers the bound until it falls short of `floor`, if it can, and returns it."""
        bundle, self._ahead = self._bundle, np.empty(len(self._lattice.origin))
        self._work += self._lattice.size
        bundle.restart()
        if bundle.evaluate(self._best_slots) == -math.inf:
            return -math.inf
        bundle.descend(self._best_slots, steps, floor - 0.01, 0.01)
        self._prices = Prices(self._quotas, bundle.multipliers)
        return math.floor(self._prices.bound(self._best_slots(self._prices.of_slot)[0]))

    def _best_slots(self, price: np.ndarray) -> tuple[float, np.ndarray]:
        self._budget.check()
        arcs = best_path(self._lattice, price, self._ahead)
        return float(self._ahead[0]), self._lattice.slot[arcs]

    def _prune(self, floor: float) -> None:
        """Drops the arcs below `floor`, by the scores ahead that `_reprice` has just left."""
        price, priced = self._prices.of_slot, self._prices.priced(floor)
        self._lattice = prune(self._lattice, price, self._ahead, priced, self._budget)

    def _split(self, row: int, floor: float) -> None:
        quotas, budget = self._quotas, self._budget
        self._bundle.release(row)
        prices = Prices(quotas, self._bundle.multipliers)
        price, priced = prices.of_slot, prices.priced(floor)
        if row < quotas.first_quota:
            counter = quotas.counter(row, self._encoding.problem.reordering)
            self._lattice = split(self._lattice, counter, price, priced, budget)
        else:
            self._lattice = charge_fines(self._lattice, quotas, row, price, priced, budget)
            self._quotas = quotas.without(row)
            self._bundle = self._bundle.copy(self._quotas)

    def _broken_row(self, path: Lattice) -> int | None:
        """A coverage constraint that keeps the path from being a derivation."""
        quotas, slots = self._quotas, path.slot[:-1]
        spare = quotas.demand - quotas.usage[slots].sum(axis=0)
        broken = np.where(quotas.at_most, spare < 0, spare != 0)[: quotas.first_quota]
        if broken.any():
            return int(broken.argmax())
        spans = zip(quotas.starts[slots].tolist(), quotas.ends[slots].tolist(), strict=True)
        return self._encoding.problem.reordering.stranded_word(list(spans))


def _first_multipliers(quotas: Quotas) -> np.ndarray:
    """A guess: each source word is priced at half of what its best option would then earn."""
    first = quotas.first_quota
    fines, uses = quotas.fines[first:], quotas.usage[:-1, first:]
    own = fines * [_FIRST_SHARES[len(gram)] for gram in quotas.ngrams]
    length = uses[:, quotas.ngrams.index(())]
    earned = uses @ (fines - own) - (WORD_COST + EXCESS_COST) * length
    return np.append(quotas.best_shares(earned)[:first] / 2, own)
