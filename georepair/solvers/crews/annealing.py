"""Compiled: simulated annealing on depots and crews, under the approximation."""

import math
from typing import NamedTuple

import numpy as np

from georepair._jit import jit
from georepair._types import Bools, Floats, Ints
from georepair.solvers.crews.approximation import (
    DEPTH,
    NOWHERE,
    P_LATE,
    SLOT,
    Demand,
    Reach,
    add_depot,
    estimate,
    nearest_depots,
    work,
)
from georepair.solvers.crews.screening import screen

DRAWS_A_MOVE = 6
# The energy of breaking a limit, which no gain in service outweighs.
_FORBIDDING = 1e4
# Screening pays with many sites, and holds while depots have this little work each.
_SITES_TO_SCREEN, _BUSY_TO_SCREEN = 300, 0.25


class Choices(NamedTuple):
    """What may be opened. `site_start` and `candidate` list each site's candidates, best first.

    A row of `weights` may add up to its entry of `most`, with `crew_weights` for each crew. The
    first row is the cost. A plan's `marks` add up, crew by crew, to a number that identifies it.
    """

    site_start: Ints
    candidate: Ints
    required: Bools
    max_crews: Ints
    weights: Floats
    crew_weights: Floats
    most: Floats
    marks: Ints
    today: Ints


class Goal(NamedTuple):
    """What makes a plan good. `weight` is each site's calls as a share of the late budget.

    Lateness counts in full above that budget, and by `below_budget` under it. A site adds
    `site_price` or more if it passes its `most_p_late`, or has no second depot within its
    `backup_p_late`. `cost_price` is on the cost's logarithm, and `crew_price` on each crew.
    """

    weight: Floats
    most_p_late: Floats
    backup_p_late: Floats
    below_budget: float
    site_price: float
    cost_price: float
    crew_price: float
    seeks_least_cost: bool
    tried: Ints


@jit
def anneal(
    reach: Reach,
    demand: Demand,
    choices: Choices,
    goal: Goal,
    temperature: float,
    draws: Floats,
    crews: Ints,
    best: Ints,
    best_rank: Floats,
) -> None:
    """Try a move on `crews` for each row of `draws`, keeping the `best` plan not yet tried."""
    n_sites = len(demand.pace)
    p_late, trial_p_late = np.empty(n_sites), np.empty(n_sites)
    depots = np.flatnonzero(crews)
    nearest = nearest_depots(reach, depots, n_sites)
    widened = nearest.copy()
    energy, present, load = np.inf, crews[depots], np.ones(1)
    for move in range(len(draws)):
        source, taken, target, given = 0, 0, depots[0], 0  # first, score the plan as it is
        if move:
            source, taken, target, given = _propose(
                reach, choices, depots, crews, p_late, draws[move]
            )
            if taken == 0 and given == 0:
                continue
        is_new = crews[target] == 0 and given > 0
        slots = np.empty(len(depots) + is_new, np.int64)
        slots[-1] = target
        for slot in range(len(depots)):
            slots[slot] = depots[slot]
        crews[source] -= taken
        crews[target] += given
        staff = crews[slots]
        cost, excess, mark = _account(choices, slots, staff)
        # What the service's part of the energy must stay under for the move to be taken.
        price = goal.cost_price * math.log(cost + 1e-300) + _FORBIDDING * excess
        bar = energy - temperature * math.log(1 - draws[move, 0]) - price
        is_hopeful = bar > 0 or excess == 0
        if is_hopeful and n_sites > _SITES_TO_SCREEN and load.sum() < _BUSY_TO_SCREEN * len(load):
            screen(reach, nearest, load, present, staff, target, p_late, trial_p_late)
            is_hopeful = _score(goal, nearest[:0], staff, trial_p_late, 0.0)[1] < bar
        if is_hopeful:
            if is_new:
                _copy(nearest, widened)
                add_depot(reach, target, len(depots), widened)
            lists = widened if is_new else nearest
            overload = estimate(demand, lists, staff, trial_p_late)
            shortfall, trial = _score(goal, lists, staff, trial_p_late, overload)
            if excess == 0:
                _keep_if_best(goal, shortfall, cost, trial + price, mark, crews, best, best_rank)
            if trial < bar:
                energy, p_late, trial_p_late = trial + price, trial_p_late, p_late
                if is_new or (taken and crews[source] == 0):
                    depots = np.flatnonzero(crews)
                    nearest = nearest_depots(reach, depots, n_sites)
                present = crews[depots]
                if not demand.own_depot_only:
                    load = work(demand, nearest, present)[0][:-1]
                continue
        crews[source] += taken
        crews[target] -= given


@jit
def _propose(
    reach: Reach, choices: Choices, depots: Ints, crews: Ints, p_late: Floats, draws: Floats
) -> tuple[int, int, int, int]:
    """A depot and the crews that it loses, and a candidate and the crews that it gains.

    By `kind`, in rising order: a whole depot moves, or one crew does; one is hired; one goes to
    another open depot; one is let go; a depot closes.
    """
    kind, source = draws[1], depots[int(draws[2] * len(depots))]
    first, pairs = reach.start[source], reach.start[source + 1] - reach.start[source]
    if (kind < 0.5 or 0.54 <= kind < 0.6) and pairs:  # a place near the depot
        site = reach.site[first + _early(pairs, draws[3])]
    else:  # a place near a site that is served badly
        site = int(draws[3] * len(p_late))
        for step in range(1, 2 + _early(len(p_late), draws[5])):
            other = int((draws[3] + step * 0.6180339887) % 1 * len(p_late))
            site = other if p_late[other] > p_late[site] else site
    first, pairs = choices.site_start[site], choices.site_start[site + 1] - choices.site_start[site]
    target = choices.candidate[first + _early(pairs, draws[4])] if pairs else source
    if kind < 0.1 and len(choices.today):
        target = choices.today[int(draws[4] * len(choices.today))]
    taken, given = crews[source], crews[source]
    if kind >= 0.82:
        target = depots[int(draws[4] * len(depots))]
    if kind >= 0.94:
        taken, given = (1 if kind < 0.99 else taken), 0
    elif kind >= 0.54:
        taken, given = (0 if 0.78 <= kind < 0.85 else 1), 1
    taken = min(taken, crews[source] - choices.required[source])
    given = min(given, choices.max_crews[target] - crews[target])
    is_last = len(depots) == 1 and taken == crews[source] and given == 0
    if is_last or (source == target and taken and given):
        return source, 0, target, 0
    return source, taken, target, given


@jit
def _early(size: int, draw: float) -> int:
    """An index below `size`, each power of ten being as likely as the next."""
    return min(int((size + 1) ** draw) - 1, size - 1)


@jit
def _copy(nearest: Floats, into: Floats) -> None:
    flat, flat_into = nearest.reshape(-1), into.reshape(-1)
    for entry in range(len(flat)):
        flat_into[entry] = flat[entry]


@jit
def _account(choices: Choices, depots: Ints, crews: Ints) -> tuple[float, float, int]:
    """The cost, how far the limits are broken, and the plan's mark."""
    cost, excess, mark = 0.0, 0.0, 0
    for row in range(len(choices.most)):
        total = 0.0
        for slot in range(len(depots)):
            if crews[slot]:
                total += (
                    choices.weights[row, depots[slot]] + choices.crew_weights[row] * crews[slot]
                )
        cost = total if row == 0 else cost
        if total > choices.most[row]:
            excess += 2 - choices.most[row] / total
    for slot in range(len(depots)):
        mark += choices.marks[depots[slot]] * crews[slot]
    return cost, excess, mark


@jit
def _score(
    goal: Goal, nearest: Floats, crews: Ints, p_late: Floats, overload: float
) -> tuple[float, float]:
    """By how much the plan misses what it must keep, and its energy apart from its cost.

    Without `nearest`, backups are not looked for.
    """
    lateness, faults = 0.0, 0.0
    for site in range(len(p_late)):
        lateness += goal.weight[site] * p_late[site]
        if p_late[site] > goal.most_p_late[site]:
            faults += 0.5 + math.log(p_late[site] / goal.most_p_late[site])
        if goal.backup_p_late[site] < np.inf and len(nearest):
            covering = 0
            for place in range(DEPTH):
                slot = int(nearest[site, place, SLOT])
                if slot != NOWHERE and crews[slot]:
                    covering += nearest[site, place, P_LATE] <= goal.backup_p_late[site]
            faults += max(2 - covering, 0)
    shortfall = goal.site_price * faults + 10 * overload
    counted = max(lateness, 1.0) + goal.below_budget * min(lateness, 1.0)
    energy = shortfall + math.log(counted) + goal.crew_price * crews.sum()
    if goal.seeks_least_cost:
        shortfall += math.log(max(lateness, 1.0))
    return shortfall, energy


@jit
def _keep_if_best(
    goal: Goal,
    shortfall: float,
    cost: float,
    energy: float,
    mark: int,
    crews: Ints,
    best: Ints,
    best_rank: Floats,
) -> None:
    rank = (shortfall, cost if goal.seeks_least_cost else 0.0, energy)
    if rank >= (best_rank[0], best_rank[1], best_rank[2]):
        return
    for tried in goal.tried:
        if tried == mark:
            return
    best_rank[0], best_rank[1], best_rank[2] = rank
    for candidate in range(len(crews)):
        best[candidate] = crews[candidate]
