"""Compiled: simulated annealing over depots and assignments, for problems with capacities.

Every site always has an open depot, and as many covering it as it needs. Overload and lateness are
allowed, at a price.
"""

from typing import NamedTuple

import numpy as np

from georepair._jit import jit
from georepair._types import Bools, Floats, Ints


class Network(NamedTuple):
    """The problem, with its pairs also listed by depot. Lateness is in shares of the budget."""

    cost: Floats
    capacity: Floats
    rate: Floats
    site_start: Ints
    pair_site: Ints
    pair_depot: Ints
    pair_late: Floats
    depot_start: Ints
    depot_pair: Ints


class State(NamedTuple):
    """`spare` counts the open depots that cover each site beyond those it needs."""

    is_open: Bools
    pair: Ints
    load: Floats
    spare: Ints


class Climate(NamedTuple):
    """The temperature, and the prices of a unit of lateness and of overload, all in money.

    Any overload at all costs `least_fine`, or the last crumbs of it would never be worth moving.
    """

    temperature: float
    late_price: float
    load_price: float
    least_fine: float


@jit
def sweep(
    network: Network, state: State, climate: Climate, site_luck: Floats, depot_luck: Floats
) -> None:
    """Offer each site another depot, then try a change of depots for each row of `depot_luck`.

    Luck is uniform in (0, 1], and drawn by the caller so that a seed decides the run.
    """
    for site in range(len(state.pair)):
        pair, rise = _best_other(network, state, climate, site)
        if rise < -climate.temperature * np.log(site_luck[site]):
            _assign(network, state, pair)
    undo = np.empty(2 * len(state.pair), np.int64)
    for luck in depot_luck:
        # A site's own depot may close, and another of its candidates may open.
        site = int((1 - luck[0]) * len(state.pair))
        first, end = network.site_start[site], network.site_start[site + 1]
        closing = network.pair_depot[state.pair[site]]
        opening = network.pair_depot[first + int((1 - luck[1]) * (end - first))]
        if luck[2] < 0.1 or network.cost[closing] == 0:
            closing = -1
        if luck[2] > 0.95 or state.is_open[opening]:
            opening = -1
        _try_change(network, state, climate, closing, opening, luck[3], undo)


@jit
def _try_change(
    network: Network,
    state: State,
    climate: Climate,
    closing: int,
    opening: int,
    luck: float,
    undo: Ints,
) -> None:
    """Close one depot and open another (-1 for none), move sites, and undo it all if it is bad."""
    _flip(network, state, opening)
    rise, n_moved = np.inf, 0
    if _flip(network, state, closing):
        rise = 0.0
        for depot in (closing, opening):
            if depot < 0:
                continue
            rise += network.cost[depot] if depot == opening else -network.cost[depot]
            for pair in network.depot_pair[
                network.depot_start[depot] : network.depot_start[depot + 1]
            ]:
                site = network.pair_site[pair]
                held = state.pair[site]
                if depot == closing and held == pair:
                    target, change = _best_other(network, state, climate, site)
                elif depot == opening and held != pair:
                    target, change = pair, _rise(network, state, climate, held, pair)
                    if change >= 0:
                        continue
                else:
                    continue
                undo[n_moved] = held
                n_moved, rise = n_moved + 1, rise + change
                _assign(network, state, target)
    if rise > -climate.temperature * np.log(luck):
        for moved in range(n_moved - 1, -1, -1):
            _assign(network, state, undo[moved])
        _flip(network, state, closing)
        _flip(network, state, opening)


@jit
def _flip(network: Network, state: State, depot: int) -> bool:
    """Open or close a depot, and say whether its sites still have enough."""
    if depot < 0:
        return True
    state.is_open[depot] = not state.is_open[depot]
    change, least = 1 if state.is_open[depot] else -1, 0
    for index in range(network.depot_start[depot], network.depot_start[depot + 1]):
        site = network.pair_site[network.depot_pair[index]]
        state.spare[site] += change
        least = min(least, state.spare[site])
    return least >= 0


@jit
def _best_other(network: Network, state: State, climate: Climate, site: int) -> tuple[int, float]:
    """The site's best pair with another open depot, and what moving there would add."""
    held = best = state.pair[site]
    least = np.inf
    for pair in range(network.site_start[site], network.site_start[site + 1]):
        if state.is_open[network.pair_depot[pair]] and pair != held:
            rise = _rise(network, state, climate, held, pair)
            if rise < least:
                best, least = pair, rise
    return best, least


@jit
def _rise(network: Network, state: State, climate: Climate, held: int, pair: int) -> float:
    old, new = network.pair_depot[held], network.pair_depot[pair]
    rate = network.rate[network.pair_site[pair]]
    old_excess = state.load[old] - network.capacity[old]
    new_excess = state.load[new] - network.capacity[new]
    relief = _fine(climate, old_excess) - _fine(climate, old_excess - rate)
    burden = _fine(climate, new_excess + rate) - _fine(climate, new_excess)
    return (
        climate.late_price * (network.pair_late[pair] - network.pair_late[held]) + burden - relief
    )


@jit
def _fine(climate: Climate, excess: float) -> float:
    return climate.least_fine + climate.load_price * excess if excess > 0 else 0.0


@jit
def _assign(network: Network, state: State, pair: int) -> None:
    site = network.pair_site[pair]
    state.load[network.pair_depot[state.pair[site]]] -= network.rate[site]
    state.load[network.pair_depot[pair]] += network.rate[site]
    state.pair[site] = pair
