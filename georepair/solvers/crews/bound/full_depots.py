"""Lateness from depots whose crews are all out, bounded by Lagrangian relaxation.

The more calls have a depot as their first choice, the larger the share that it turns away. Those
wait until they are late, or go to a second depot. Each demand offers a price for a first depot and
one for a second, and each depot takes the demands that pay best for the crews it has.
"""

from typing import NamedTuple

import numpy as np

from georepair._jit import jit, jit_inline
from georepair._ragged import offsets_of
from georepair._types import Floats, Ints
from georepair.solvers.crews.bound.crowds import LONGEST_DRIVE, Crowd
from georepair.solvers.crews.bound.medians import BLUR, open_parts
from georepair.solvers.crews.problem import CrewProblem

# Shares turned away are told apart by this step in their logarithm, or more with many trips.
_LEVEL_STEP, _MANY_TRIPS = 0.08, 20_000
_LOADS = np.geomspace(1e-3, 1, 48)  # of the greatest
_LONGEST_STEP, _SHORTEST_STEP, _SMOOTHING = 0.5, 0.02, 0.2
_CREW_PRICES = np.geomspace(0.25, 4, 25)  # times the one found
_LEAST_PART = 1e-3
_TURNS = 4
# Where no plan keeps every site's promise, prices rise without end, and are no place to start from.
_RUNAWAY = 20
# The rows of the prices. An offer to a second depot falls to nothing as its p_late nears `REACH`.
FIRST, SECOND, REACH = range(3)
_FIRST_PRICES = np.array([[500.0], [200.0], [2500.0]])  # times a negligible chance
_FIRST_CREW_PRICE = 0.1  # of all offers for first depots, shared by the crews


class Market(NamedTuple):
    """Depot i has the trips `start[i]:start[i + 1]`, each with its `demand`, `p_late` and `load`.

    A demand has a `weight`, and may be late with the chance `most`. With c + 1 crews and a load
    beyond `capacity[c, k - 1]`, a depot turns away the share `turned_away[k]` or more.
    """

    start: Ints
    demand: Ints
    p_late: Floats
    load: Floats
    weight: Floats
    most: Floats
    turned_away: Floats
    capacity: Floats
    has_second: bool


class FullDepots:
    """For the calls that see `crowd`, which come from the demands in proportion to their `weight`.

    `p_late` and `drives` are by trip, and `most` is as in `Market`. A second depot counts for a
    p_late of `reach` at most, and all lateness for `ceiling`. Shares below `negligible` are none.
    `most_reach` is the most that second depots would count for if every call went to one.
    """

    def __init__(
        self,
        problem: CrewProblem,
        crowd: Crowd,
        *,
        p_late: Floats,
        drives: Floats,
        weight: Floats,
        most: Floats,
        reach: float,
        ceiling: float,
        negligible: float,
        most_crews: int,
    ) -> None:
        demand, beyond = problem.ranking.demand, min(problem.least_p_late_beyond, reach)
        has_second, most = problem.terms.dispatch == "nearest", most / crowd.share
        trips = np.flatnonzero((weight[demand] > 0) & (p_late <= np.minimum(most, beyond)[demand]))
        trips = trips[np.argsort(problem.pair_depot[trips], kind="stable")]
        loads = _LOADS * crowd.stretched(np.array(LONGEST_DRIVE))
        counts = np.arange(1, most_crews + 1)
        counts = counts[crowd.at_least(counts, loads[-1:])[:, 0] > negligible * crowd.share]
        full = crowd.at_least(counts, loads, less_followers=has_second) / crowd.share
        # The last row stands for any more crews.
        full = np.maximum.accumulate(np.vstack([*full, 0 * loads]), axis=1).clip(min=1e-300)
        coarseness = max(len(trips) / _MANY_TRIPS, 1) ** (1 / 3)
        levels = np.arange(np.log(negligible), 0, _LEVEL_STEP * coarseness)
        self._turns = round(_TURNS * coarseness)
        capacity = [
            np.interp([*levels, 1], np.log(row), np.log(loads), right=np.inf) for row in full
        ]
        self._market = Market(
            start=offsets_of(np.bincount(problem.pair_depot[trips], minlength=len(problem.cost))),
            demand=demand[trips],
            p_late=p_late[trips],
            load=weight[demand[trips]] / weight.sum() * crowd.stretched(drives[trips]),
            weight=weight * crowd.share,
            most=most,
            turned_away=np.append(0, np.exp(levels)),
            capacity=np.exp(capacity),
            has_second=has_second,
        )
        units = np.array([self._market.weight, self._market.weight, np.ones(len(weight))])
        self._highest = beyond * units
        self._highest[FIRST, (most < beyond) & (weight > 0)] = np.inf  # it cannot go unserved
        self._prices = np.minimum(units * negligible * _FIRST_PRICES, self._highest)
        self._crew_price, self._ceiling = 0.0, ceiling
        self.share, self.most_reach = crowd.share, 0.0
        self._cuts = np.zeros((1, len(problem.cost) + 1)), np.zeros(1)

    @property
    def trips(self) -> int:
        return len(self._market.demand)

    def least(self, depots: int, counts: int) -> Floats:
        """The lateness with at most so many depots, for each number of crews below `counts`."""
        by_depots, crew_prices = self._cuts
        late = by_depots[:, [depots]] - np.outer(crew_prices, np.arange(counts))
        return late.max(axis=0).clip(max=self._ceiling)

    def tighten(self, depots: int, crews: float, steps: int, enough: float) -> None:
        """Look for prices that suit these numbers, or more crews if lateness is beyond `enough`.

        Any prices give a bound for all numbers.
        """
        market, prices = self._market, self._prices
        crew_price = self._crew_price or _FIRST_CREW_PRICE * prices[FIRST].sum() / crews
        direction, crew_direction = np.zeros(prices.shape), 0.0
        counts, everyone = np.arange(1, len(market.capacity) + 1), np.arange(len(market.start) - 1)
        profit, level = _profits(market, prices, everyone)
        for turn, step in enumerate(np.geomspace(_LONGEST_STEP, _SHORTEST_STEP, steps)):
            blur = BLUR * step * prices[FIRST].sum() / depots
            net = profit - crew_price * counts
            part = open_parts(net / blur, depots)
            beyond = prices[FIRST].sum() - (part * net).sum() - crew_price * crews - enough
            crews += np.clip(_SMOOTHING * beyond / crew_price, 0, depots)
            depot, size = np.nonzero(part > _LEAST_PART)
            slopes = _slopes(market, prices, depot, size, level[depot, size], part[depot, size])
            direction += _SMOOTHING * (slopes.clip(-3, 3) - direction)
            prices = np.minimum(prices * np.exp(step * direction), self._highest)
            excess = np.clip((part.sum(axis=0) @ counts - crews) / depots, -3, 3)
            crew_direction += _SMOOTHING * (excess - crew_direction)
            crew_price *= np.exp(step * crew_direction)
            # Depots that are far from opening are looked at in turns.
            fresh = np.union1d(depot, everyone[turn % self._turns :: self._turns])
            profit[fresh], level[fresh] = _profits(market, prices, fresh)
        if prices[FIRST].sum() < _RUNAWAY * enough:
            self._prices, self._crew_price = prices, crew_price
        self.most_reach = max(self.most_reach, float(market.weight @ prices[REACH]))
        crew_prices, profit = crew_price * _CREW_PRICES, _profits(market, prices, everyone)[0]
        net = (profit - np.multiply.outer(crew_prices, counts)[:, np.newaxis]).max(axis=2)
        earned = np.cumsum(np.sort(net.clip(min=0))[:, ::-1], axis=1)
        by_depots = prices[FIRST].sum() * (1 - 1e-9) - np.pad(earned, ((0, 0), (1, 0)))
        self._cuts = np.vstack([self._cuts[0], by_depots]), np.append(self._cuts[1], crew_prices)


@jit
def _profits(market: Market, prices: Floats, depots: Ints) -> tuple[Floats, Ints]:
    """By depot and crews, the most that it can earn, and the level of being full at which."""
    sizes, levels = market.capacity.shape
    profit = np.zeros((len(depots), sizes))
    best_level = np.zeros(profit.shape, np.int64)
    trips, ratio = np.empty(len(market.weight), np.int64), np.empty(len(market.weight))
    for depot in range(len(profit)):
        count, as_second = 0, 0.0
        for trip in range(market.start[depots[depot]], market.start[depots[depot] + 1]):
            as_second += _offer(market, prices, market.demand[trip], market.p_late[trip])
            trips[count] = trip
            count += _gain(market, prices, trip, 0.0) > 0
        open_sizes = sizes
        for level in range(levels):
            count = _rank(market, prices, level, trips, ratio, count)
            taken, load, gain = 0, 0.0, 0.0
            for size in range(open_sizes):
                room = market.capacity[size, level]
                while taken < count and load + market.load[trips[taken]] <= room:
                    load += market.load[trips[taken]]
                    gain += market.load[trips[taken]] * ratio[taken]
                    taken += 1
                earned = gain + ratio[taken] * (room - load) if taken < count else gain
                if earned > profit[depot, size]:
                    profit[depot, size], best_level[depot, size] = earned, level
                if taken == count:  # with room for all, being fuller only earns less
                    open_sizes = min(open_sizes, size)
            if not open_sizes:
                break
        profit[depot] += as_second
    return profit, best_level


@jit
def _slopes(
    market: Market, prices: Floats, depots: Ints, sizes: Ints, levels: Ints, parts: Floats
) -> Floats:
    """How the bound rises with each price, on a scale of one depot too few."""
    slopes = np.zeros(prices.shape)
    slopes[FIRST] = 1
    ratio = np.empty(len(market.weight))
    for index in range(len(depots)):
        trips = np.arange(market.start[depots[index]], market.start[depots[index] + 1])
        for trip in trips:
            _add_offer(slopes, prices, market.demand[trip], market.p_late[trip], -parts[index])
        level = levels[index]
        room, full = market.capacity[sizes[index], level], market.turned_away[level]
        for trip in trips[: _rank(market, prices, level, trips, ratio, len(trips))]:
            demand, part = market.demand[trip], min(max(room / market.load[trip], 0.0), 1.0)
            room, part = room - market.load[trip], part * parts[index]
            second = _second(market, prices, trip, full)
            slopes[FIRST, demand] -= part
            _add_offer(slopes, prices, demand, market.p_late[trip], part)
            _add_offer(slopes, prices, demand, second, part)
            if second == prices[REACH, demand]:
                slopes[REACH, demand] += (
                    part * full * market.weight[demand] * second / prices[SECOND, demand]
                )
    return slopes


@jit_inline
def _add_offer(slopes: Floats, prices: Floats, demand: int, p_late: float, part: float) -> None:
    near = p_late / prices[REACH, demand]
    if near < 1:
        slopes[SECOND, demand] += part * (1 - near)
        slopes[REACH, demand] += part * near


@jit_inline
def _rank(
    market: Market, prices: Floats, level: int, trips: Ints, ratio: Floats, count: int
) -> int:
    """Keep those of the first `count` trips that gain, in falling `ratio` of gain to load."""
    kept = 0
    for index in range(count):
        trip = trips[index]
        own = _gain(market, prices, trip, market.turned_away[level]) / market.load[trip]
        if own > 0:
            place = kept
            while place and ratio[place - 1] < own:
                trips[place], ratio[place] = trips[place - 1], ratio[place - 1]
                place -= 1
            trips[place], ratio[place] = trip, own
            kept += 1
    return kept


@jit_inline
def _gain(market: Market, prices: Floats, trip: int, full: float) -> float:
    """What a depot that is so often full gains by being this demand's first, and not its second."""
    demand, first = market.demand[trip], market.p_late[trip]
    second = _second(market, prices, trip, full)
    p_late = first + full * (second - first)
    if p_late > market.most[demand] * (1 + 1e-9):
        return -1.0
    offers = _offer(market, prices, demand, first) + _offer(market, prices, demand, second)
    return prices[FIRST, demand] - market.weight[demand] * p_late - offers


@jit_inline
def _second(market: Market, prices: Floats, trip: int, full: float) -> float:
    """The p_late of calls turned away, from the second depot that costs least with its offer."""
    if not market.has_second:
        return 1.0
    demand, first = market.demand[trip], market.p_late[trip]
    reach = prices[REACH, demand]
    if first >= reach or full * market.weight[demand] * reach > prices[SECOND, demand]:
        return first
    return reach


@jit_inline
def _offer(market: Market, prices: Floats, demand: int, p_late: float) -> float:
    return market.has_second * prices[SECOND, demand] * max(1 - p_late / prices[REACH, demand], 0)
