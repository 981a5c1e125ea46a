"""Compiled: simulated annealing on depots and crews, under the approximation."""

import math
from typing import NamedTuple

import numpy as np

from georepair._jit import jit
from georepair._types import Floats, Ints
from georepair.solvers.crews.approximation import Model, add_work, on_duty
from georepair.solvers.crews.energy import Goal, evaluate, score
from georepair.solvers.crews.moves import ACCEPTANCE, Choices, choose_crews, choose_target
from georepair.solvers.crews.nearest import NOWHERE, Reach, add_depot, copy_into, nearest_slots
from georepair.solvers.crews.screening import screen

# The energy of breaking a limit, which no gain in service outweighs.
_FORBIDDING = 1e4
# Screening holds while depots have this little work each.
_BUSY_TO_SCREEN = 0.25


class Best(NamedTuple):
    """The best roster met so far, but for those whose marks are `tried`, and its `rank`."""

    crews: Ints
    rank: Floats
    tried: Ints


@jit
def anneal(
    reach: Reach,
    model: Model,
    choices: Choices,
    goal: Goal,
    may_screen: bool,
    temperature: float,
    kinds: Ints,
    draws: Floats,
    crews: Ints,
    best: Best,
) -> None:
    """Try a move on the roster `crews` for each row of `kinds` and `draws`."""
    demands, shifts = len(model.pace), crews.shape[1]
    p_late, trial_p_late = np.empty(demands), np.empty(demands)
    by_period = np.empty((len(model.weight), demands))
    taken, given = np.zeros(shifts, np.int64), np.zeros(shifts, np.int64)
    depots = _open_depots(crews)
    nearest = nearest_slots(reach, depots)
    widened = nearest.copy()
    present: Ints = np.zeros(0, np.int64)
    load: Floats = np.zeros(0)
    energy, screens = np.inf, False
    for move in range(len(draws)):
        source, target = depots[0], depots[0]  # first, score the roster as it is
        if move:
            kind, drawn = kinds[move], draws[move]
            source, target = choose_target(reach, choices, depots, p_late, kind, drawn)
            if not choose_crews(choices, crews, source, target, kind, drawn, taken, given):
                continue
        is_new = crews[target].sum() == 0 and given.sum() > 0
        _transfer(crews, source, taken, target, given)
        places, staff = _staff(crews, depots, target if is_new else NOWHERE)
        spending, excess, mark = _account(choices, places, staff)
        # What the energy must stay under for the move to be taken.
        bar = energy - temperature * math.log(1 - draws[move, ACCEPTANCE]) - _FORBIDDING * excess
        is_hopeful = staff.sum() > 0 and (excess == 0 or bar > -_FORBIDDING / 2)
        if is_hopeful and screens:
            after = on_duty(model, staff)[0]
            screen(reach, nearest, load, present, after, target, p_late, trial_p_late)
            is_hopeful = score(model, goal, trial_p_late, spending, staff.sum())[2] < bar
        if is_hopeful:
            if is_new:
                copy_into(widened, nearest)
                add_depot(reach, target, len(depots), widened)
            lists = widened if is_new else nearest
            shortfall, cost, trial = evaluate(
                model, goal, lists, staff, spending, bar, by_period, trial_p_late
            )
            if excess == 0 and trial < np.inf:
                cost = cost if goal.seeks_least_cost else 0.0
                _keep_if_best(best, (shortfall, cost, trial), mark, crews)
            if trial < bar:
                energy, p_late, trial_p_late = trial + _FORBIDDING * excess, trial_p_late, p_late
                if is_new or crews[source].sum() == 0:
                    depots = _open_depots(crews)
                    nearest = nearest_slots(reach, depots)
                if may_screen:
                    present, load = _loads(model, nearest, crews, depots)
                    screens = load.sum() < _BUSY_TO_SCREEN * len(load)
                continue
        _transfer(crews, target, given, source, taken)


@jit
def _open_depots(crews: Ints) -> Ints:
    depots, found = np.empty(len(crews), np.int64), 0
    for candidate in range(len(crews)):
        for shift in range(crews.shape[1]):
            if crews[candidate, shift]:
                depots[found] = candidate
                found += 1
                break
    return depots[:found]


@jit
def _transfer(crews: Ints, source: int, taken: Ints, target: int, given: Ints) -> None:
    for shift in range(len(taken)):
        crews[source, shift] -= taken[shift]
        crews[target, shift] += given[shift]


@jit
def _staff(crews: Ints, depots: Ints, opened: int) -> tuple[Ints, Ints]:
    """The depots and then any that is `opened`, with their rows of the roster."""
    places = np.empty(len(depots) + (opened != NOWHERE), np.int64)
    staff = np.empty((len(places), crews.shape[1]), np.int64)
    for place in range(len(places)):
        places[place] = depots[place] if place < len(depots) else opened
        for shift in range(crews.shape[1]):
            staff[place, shift] = crews[places[place], shift]
    return places, staff


@jit
def _loads(model: Model, nearest: Floats, crews: Ints, depots: Ints) -> tuple[Ints, Floats]:
    """Each depot's crews and work, where the week has one period."""
    present = on_duty(model, _staff(crews, depots, NOWHERE)[1])[0]
    load, passed_on = np.zeros(len(depots) + 1), np.zeros((len(depots), len(depots)))
    for period in range(len(model.weight)):
        add_work(model, nearest, period, present, load, passed_on)
    return present, load[:-1]


@jit
def _account(choices: Choices, depots: Ints, crews: Ints) -> tuple[float, float, int]:
    """The spending, how far the limits are broken, and the roster's mark."""
    spending, excess, mark = 0.0, 0.0, 0
    for row in range(len(choices.most)):
        total = 0.0
        for place in range(len(depots)):
            is_open = False
            for shift in range(crews.shape[1]):
                total += choices.shift_weights[row, shift] * crews[place, shift]
                is_open |= crews[place, shift] > 0
            total += choices.weights[row, depots[place]] if is_open else 0.0
        spending = total if row == 0 else spending
        if total > choices.most[row]:
            excess += 2 - choices.most[row] / total
    for place in range(len(depots)):
        for shift in range(crews.shape[1]):
            mark += choices.marks[depots[place], shift] * crews[place, shift]
    return spending, excess, mark


@jit
def _keep_if_best(best: Best, rank: tuple[float, float, float], mark: int, crews: Ints) -> None:
    if rank >= (best.rank[0], best.rank[1], best.rank[2]):
        return
    for tried in best.tried:
        if tried == mark:
            return
    best.rank[0], best.rank[1], best.rank[2] = rank
    for candidate in range(len(crews)):
        for shift in range(crews.shape[1]):
            best.crews[candidate, shift] = crews[candidate, shift]
