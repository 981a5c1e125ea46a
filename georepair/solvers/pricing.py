"""The Lagrangian bound of a problem with too many pairs for a `Problem`. It imports numba.

Rows, limits and late budgets get prices, as in `auto`. Primal-dual steps move them against a
fractional plan over the candidates that are in play. Now and then every candidate is priced, which
gives a bound that holds for all of them, and brings others into play.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from georepair._jit import jit
from georepair._types import Bools, Floats, Ints
from georepair.model.problem import Limit

_LEVEL_BITS = 10
NO_PAIR = (1 << _LEVEL_BITS) - 1
"""The level of a pair that is left out. Those below it rise with the length of the trip."""
_LONGEST_SKIP = (1 << (16 - _LEVEL_BITS)) - 1

_STEPS_A_LAP = 25
# Steps are shares of each figure, so they need no scale.
_OPENNESS_PACE, _ROW_PACE, _RULE_PACE = 2.0, 0.1, 0.02
# The closed candidates in play, for each depot. Together they move like this share of the plan.
_RIVALS_A_DEPOT, _RIVALS_WEIGHT = 16, 0.5
# Lateness falls about this many times as fast as spending rises, which gives the first prices.
_ELASTICITY, _LEAST_USE = 2.5, 0.05
# A bound is also tried with the prices cut to these shares, at which fewer candidates gain.
_DISCOUNTS = 1 - np.append(0, np.geomspace(1e-4, 0.9, 60))
_ROUNDING_MARGIN, _TINY = 1e-9, 1e-200


class PackedPairs(NamedTuple):
    """Two bytes a pair: its level, and how many sites on it is from the one before.

    Those of candidate `i` are `entries[start[i]:start[i + 1]]`.
    """

    start: Ints
    entries: NDArray[np.uint16]


def packed(levels: NDArray[np.uint16]) -> tuple[Ints, NDArray[np.uint16]]:
    """Each row's count of entries, and the entries, from levels with a row a candidate."""
    is_kept = levels != NO_PAIR
    is_kept[:, ::_LONGEST_SKIP] = True
    kept = np.flatnonzero(is_kept)
    # A row begins with site 0, which is the only step back.
    skip = np.diff(kept % levels.shape[1], prepend=0).clip(min=0).astype(np.uint16)
    return is_kept.sum(axis=1), skip << _LEVEL_BITS | levels.ravel()[kept]


class Block(NamedTuple):
    """A row for each site, which needs so many depots.

    `chance[kind[site], level]` is no more than a pair's chance of lateness, and infinite where it
    cannot cover.
    """

    pairs: PackedPairs
    kind: Ints
    chance: Floats
    priority: int
    need: int = 1


@dataclass(frozen=True, eq=False, kw_only=True)
class PricedProblem:
    """Arrays by row have a line for each block.

    For each unit of its chance of lateness, a row adds `value` to the figure that is to be least,
    and takes the share `strain` of its priority's late budget. From a depot that it has no pair
    with, it is late with the chance `beyond` or more. Infinity means that it must have a pair.
    """

    blocks: Sequence[Block]
    value: Floats
    strain: Floats
    beyond: Floats
    cost: Floats
    required: Bools
    allowed: Bools
    limits: Sequence[Limit]


class PriceAscent:
    """`bound` is the best so far. `appeal` is what each candidate earns, over what it costs.

    `late_price` is that of each priority's whole budget.
    """

    def __init__(self, problem: PricedProblem, depots: Ints, chance: Floats) -> None:
        """Start from a plan, in which each row is late with that `chance`."""
        self._problem, self.bound = problem, 0.0
        self._need = np.array([[block.need] for block in problem.blocks], dtype=float)
        self._weights = np.reshape([own.weights for own in problem.limits], (-1, len(problem.cost)))
        self._room = np.array([own.most for own in problem.limits], dtype=float)
        self.openness = np.zeros(len(problem.cost))
        self.openness[depots] = 1
        spent, fines = problem.cost[depots].sum(), (problem.value * chance).sum()
        worth = (spent or _ELASTICITY * fines) + _TINY
        self._priority = np.array([block.priority for block in problem.blocks])
        used = self._by_priority(problem.strain * chance) + _LEAST_USE
        self.late_price = worth / _ELASTICITY * used / used.sum() * problem.strain.any()
        self._limit_price = worth / _ELASTICITY / np.maximum(self._room, self._heaviest)
        self._row_price = self._capped(self._unit * chance + worth / chance.size)
        self._least_price, self._least_charge = (
            1e-6 * worth / chance.size,
            1e-3 * worth / len(depots),
        )
        self.appeal = self._price_all(self._row_price, self.late_price, self._limit_price)

    def lap(self) -> None:
        """Some steps, and a bound from their mean prices."""
        problem = self._problem
        rivals = int(_RIVALS_A_DEPOT * max(self.openness.sum(), 1))
        closed = np.flatnonzero(problem.allowed & (self.openness == 0))
        closed = closed[np.argsort(-self.appeal[closed], kind="stable")[:rivals]]
        in_play = np.union1d(np.flatnonzero(self.openness), closed)
        rows, late, limits = map(np.zeros_like, (self._row_price, self.late_price, self._room))
        for _ in range(_STEPS_A_LAP):
            self._step(in_play)
            rows, late = rows + self._row_price, late + self.late_price
            limits += self._limit_price
        self.appeal = self._price_all(
            rows / _STEPS_A_LAP, late / _STEPS_A_LAP, limits / _STEPS_A_LAP
        )

    @property
    def _heaviest(self) -> Floats:
        return np.asarray(self._weights.max(axis=1) + _TINY)

    @property
    def _unit(self) -> Floats:
        return self._unit_at(self.late_price)

    def _unit_at(self, late_price: Floats) -> Floats:
        """By row, the price of being late for sure."""
        return self._problem.value + late_price[self._priority, None] * self._problem.strain

    def _by_priority(self, by_row: Floats) -> Floats:
        return np.bincount(self._priority, by_row.sum(axis=1)).astype(float)

    def _capped(self, row_price: Floats, unit: Floats | None = None) -> Floats:
        """No row pays more than it would lose by going without a pair."""
        with np.errstate(invalid="ignore"):
            return np.fmin(row_price, (self._unit if unit is None else unit) * self._problem.beyond)

    def _step(self, in_play: Ints) -> None:
        problem, unit, price = self._problem, self._unit, self._row_price
        charge = problem.cost[in_play] + self._limit_price @ self._weights[:, in_play]
        gain = (self._earnings(in_play, price, unit) - charge) / (charge + self._least_charge)
        before = self.openness[in_play]
        stride = before + _RIVALS_WEIGHT * max(before.sum(), 1) / len(in_play)
        after = before + stride * (_OPENNESS_PACE * gain).clip(-0.5, 0.5)
        self.openness[in_play] = after = after.clip(problem.required[in_play], 1)
        ahead = 2 * after - before
        served, late = np.zeros((2, *price.shape))
        for line, block in enumerate(problem.blocks):
            rows = _Rows(block.kind, block.chance, price[line], unit[line])
            _serve(block.pairs, rows, in_play, ahead, served[line], late[line])
        short = self._need - served
        # What a row lacks would come at about the chance that its price stands for.
        marginal = np.minimum(price / np.maximum(unit, _TINY), self._worst_chance)
        overrun = self._by_priority(problem.strain * (late + short * marginal)) - 1
        self.late_price *= np.exp(_RULE_PACE * overrun.clip(-1, 1))
        excess = self._weights[:, in_play] @ ahead - self._room
        excess /= np.maximum(self._room, self._heaviest)
        self._limit_price *= np.exp(_RULE_PACE * _ELASTICITY * excess.clip(-1, 1))
        price = np.maximum(price + (self._unit - unit) * marginal, self._least_price)
        self._row_price = self._capped(price * np.exp(_ROW_PACE * (short / self._need).clip(-1, 1)))

    @cached_property
    def _worst_chance(self) -> Floats:
        return np.array(
            [
                np.nan_to_num(own.chance, posinf=0).max(axis=1)[own.kind]
                for own in self._problem.blocks
            ]
        )

    def _earnings(self, candidates: Ints, price: Floats, unit: Floats) -> Floats:
        earnings = np.zeros(len(candidates))
        for line, block in enumerate(self._problem.blocks):
            rows = _Rows(block.kind, block.chance, price[line], unit[line])
            _earn(block.pairs, rows, candidates, earnings)
        return earnings

    def _price_all(self, row_price: Floats, late_price: Floats, limit_price: Floats) -> Floats:
        """Raise the bound, if these prices do. Return each candidate's appeal."""
        problem = self._problem
        unit, allowed = self._unit_at(late_price), np.flatnonzero(problem.allowed)
        row_price = self._capped(row_price, unit)
        earnings = self._earnings(allowed, row_price, unit)
        charge = (problem.cost + limit_price @ self._weights)[allowed]
        paid, rent = (self._need * row_price).sum(), limit_price @ self._room
        for share in _DISCOUNTS:
            reduced = charge - share * earnings
            opened = reduced[problem.required[allowed] | (reduced < 0)].sum()
            bound = share * (paid - late_price.sum()) - rent + opened
            bound -= _ROUNDING_MARGIN * (paid + late_price.sum() + rent)
            # The discount falls on `value` too, which can be undone where nothing else counts.
            self.bound = max(self.bound, float(bound if problem.cost.any() else bound / share))
        appeal = np.zeros(len(problem.cost))
        appeal[allowed] = earnings / (charge + self._least_charge)
        return appeal


class _Rows(NamedTuple):
    kind: Ints
    chance: Floats
    price: Floats
    unit: Floats


@jit
def _earn(pairs: PackedPairs, rows: _Rows, candidates: Ints, earnings: Floats) -> None:
    """Add what the rows offer each candidate. No pair gives an offer of minus infinity, or NaN."""
    kind, chance, price, unit = rows
    for place, candidate in enumerate(candidates):
        site, total = np.uint64(0), 0.0
        for entry in pairs.entries[pairs.start[candidate] : pairs.start[candidate + 1]]:
            site += np.uint64(entry >> _LEVEL_BITS)
            offer = price[site] - unit[site] * chance[kind[site], np.uint64(entry & NO_PAIR)]
            total += offer if offer > 0 else 0.0
        earnings[place] += total


@jit
def _serve(
    pairs: PackedPairs, rows: _Rows, candidates: Ints, shares: Floats, served: Floats, late: Floats
) -> None:
    """Add up, by row, the shares of the candidates that it makes an offer, and their lateness."""
    kind, chance, price, unit = rows
    for place, candidate in enumerate(candidates):
        site, share = np.uint64(0), shares[place]
        if share == 0:
            continue
        for entry in pairs.entries[pairs.start[candidate] : pairs.start[candidate + 1]]:
            site += np.uint64(entry >> _LEVEL_BITS)
            own = chance[kind[site], np.uint64(entry & NO_PAIR)]
            pays = price[site] > unit[site] * own
            served[site] += share * pays
            late[site] += share * (own if pays else 0.0)
