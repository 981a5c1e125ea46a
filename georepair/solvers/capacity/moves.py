"""Compiled: simulated annealing over depots and assignments, for problems with capacities.

Every site always has an open depot, and as many covering it as it needs. Overload and lateness are
allowed, at a price.
"""

from typing import NamedTuple

import numpy as np

from georepair._jit import jit_in_place
from georepair._types import Bools, Floats, Ints

ONLY_OPENING, ONLY_CLOSING = 0.1, 0.05
"""The shares of changes that only open or only close a depot. The rest are swaps."""


class CapacitatedProblem(NamedTuple):
    """The problem, with its pairs also listed by depot. Lateness is in shares of the budget.

    Each limit has a row of `weights`, which may add up to 1.
    """

    cost: Floats
    capacity: Floats
    rate: Floats
    site_start: Ints
    pair_site: Ints
    pair_depot: Ints
    pair_late: Floats
    pair_fine: Floats
    depot_start: Ints
    depot_pair: Ints
    weights: Floats


class Allocation(NamedTuple):
    """`spare` counts the open depots that cover each site beyond those it needs.

    `used` is how much of each limit is taken, and `undo` is room to note a trial's moves.
    """

    is_open: Bools
    pair: Ints
    load: Floats
    spare: Ints
    used: Floats
    undo: Ints


class CoolingStage(NamedTuple):
    """The temperature, and the prices of a unit of lateness and of overload, all in money.

    Any overload at all costs `least_penalty`, or the last of it would never be worth moving.
    """

    temperature: float
    late_price: float
    load_price: float
    least_penalty: float


@jit_in_place
def sweep(
    problem: CapacitatedProblem,
    state: Allocation,
    stage: CoolingStage,
    site_draws: Floats,
    depot_draws: Floats,
) -> None:
    """Offer each site another depot, then try a change of depots for each row of `depot_draws`.

    Each draw is uniform in (0, 1], and drawn by the caller so that a seed decides the run.
    """
    for site in range(len(state.pair)):
        pair, rise = _best_other(problem, state, stage, site)
        if rise < -stage.temperature * np.log(site_draws[site]):
            _assign(problem, state, pair)
    for trial in range(len(depot_draws)):
        draw = depot_draws[trial]
        # A site's own depot may close, and another of its candidates may open.
        site = int((1 - draw[0]) * len(state.pair))
        first, end = problem.site_start[site], problem.site_start[site + 1]
        closing = problem.pair_depot[state.pair[site]]
        opening = problem.pair_depot[first + int((1 - draw[1]) * (end - first))]
        if draw[2] < ONLY_OPENING or problem.cost[closing] == 0:
            closing = -1
        if draw[2] > 1 - ONLY_CLOSING or state.is_open[opening]:
            opening = -1
        _try_change(problem, state, stage, closing, opening, draw[3])


@jit_in_place
def _try_change(
    problem: CapacitatedProblem,
    state: Allocation,
    stage: CoolingStage,
    closing: int,
    opening: int,
    draw: float,
) -> None:
    """Close one depot and open another (-1 for none), move sites, and undo it all if it is bad."""
    for limit in range(len(state.used)):
        added = problem.weights[limit, opening] * (opening >= 0)
        if state.used[limit] + added - problem.weights[limit, closing] * (closing >= 0) > 1 + 1e-9:
            return
    _flip(problem, state, opening)
    rise, n_moved = np.inf, 0
    if _flip(problem, state, closing):
        rise = 0.0
        for depot in (closing, opening):
            if depot < 0:
                continue
            rise += problem.cost[depot] if depot == opening else -problem.cost[depot]
            for index in range(problem.depot_start[depot], problem.depot_start[depot + 1]):
                pair = problem.depot_pair[index]
                site = problem.pair_site[pair]
                held = state.pair[site]
                if depot == closing and held == pair:
                    target, change = _best_other(problem, state, stage, site)
                elif depot == opening and held != pair:
                    target, change = pair, _rise(problem, state, stage, held, pair)
                    if change >= 0:
                        continue
                else:
                    continue
                state.undo[n_moved] = held
                n_moved, rise = n_moved + 1, rise + change
                _assign(problem, state, target)
    if rise > -stage.temperature * np.log(draw):
        for moved in range(n_moved - 1, -1, -1):
            _assign(problem, state, state.undo[moved])
        _flip(problem, state, closing)
        _flip(problem, state, opening)


@jit_in_place
def _flip(problem: CapacitatedProblem, state: Allocation, depot: int) -> bool:
    """Open or close a depot, and say whether its sites still have enough."""
    if depot < 0:
        return True
    state.is_open[depot] = not state.is_open[depot]
    change, least = 1 if state.is_open[depot] else -1, 0
    for limit in range(len(state.used)):
        state.used[limit] += change * problem.weights[limit, depot]
    for index in range(problem.depot_start[depot], problem.depot_start[depot + 1]):
        site = problem.pair_site[problem.depot_pair[index]]
        state.spare[site] += change
        least = min(least, state.spare[site])
    return least >= 0


@jit_in_place
def _best_other(
    problem: CapacitatedProblem, state: Allocation, stage: CoolingStage, site: int
) -> tuple[int, float]:
    """The site's best pair with another open depot, and what moving there would add."""
    held = best = state.pair[site]
    least = np.inf
    for pair in range(problem.site_start[site], problem.site_start[site + 1]):
        if state.is_open[problem.pair_depot[pair]] and pair != held:
            rise = _rise(problem, state, stage, held, pair)
            if rise < least:
                best, least = pair, rise
    return best, least


@jit_in_place
def _rise(
    problem: CapacitatedProblem, state: Allocation, stage: CoolingStage, held: int, pair: int
) -> float:
    old, new = problem.pair_depot[held], problem.pair_depot[pair]
    rate = problem.rate[problem.pair_site[pair]]
    old_excess = state.load[old] - problem.capacity[old]
    new_excess = state.load[new] - problem.capacity[new]
    relief = _penalty(stage, old_excess) - _penalty(stage, old_excess - rate)
    burden = _penalty(stage, new_excess + rate) - _penalty(stage, new_excess)
    later = stage.late_price * (problem.pair_late[pair] - problem.pair_late[held])
    return later + problem.pair_fine[pair] - problem.pair_fine[held] + burden - relief


@jit_in_place
def _penalty(stage: CoolingStage, excess: float) -> float:
    return stage.least_penalty + stage.load_price * excess if excess > 0 else 0.0


@jit_in_place
def _assign(problem: CapacitatedProblem, state: Allocation, pair: int) -> None:
    site = problem.pair_site[pair]
    state.load[problem.pair_depot[state.pair[site]]] -= problem.rate[site]
    state.load[problem.pair_depot[pair]] += problem.rate[site]
    state.pair[site] = pair
