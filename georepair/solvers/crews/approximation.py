"""Compiled: each demand's chance of being late under busy crews, in microseconds, not exactly.

After Jarvis's approximation of Larson's hypercube queue, with each period in a steady state of its
own. A slot is an Erlang loss system, offered its own demands' work and what overflows from its
neighbours. Slots are not busy independently: while one is, its calls go to the next, so that work
is added to the next one's load. Waits are exponential, with the means that Cobham gives priorities.
"""

import math
from typing import NamedTuple

import numpy as np

from georepair._jit import jit, jit_inline
from georepair._types import Floats, Ints
from georepair.solvers.crews.nearest import MINUTES, NOWHERE, P_LATE, SLOT, WORK
from georepair.solvers.crews.periods import Periods

# The slots with crews that a demand calls on.
DEPTH = 6
# A demand's list is cut short once the calls that get further are this share of its lateness.
_NEGLIGIBLE = 0.02
_NEVER = 1e-9
_TINY = 1e-300
# With this share of the crews out, calls queue often enough to lengthen the drives.
_CROWDED = 0.25
_MOST_BUSY = 0.98
# A slot of n crews feels a full neighbour's calls by n to this power.
_FILLING = -2 / 3
# An unlisted crew is in time with the last listed one's chance, to this power.
_FARTHER = 3
_SCALINGS, _MOST_SCALING = 3, 2.0


class Model(NamedTuple):
    """`pace`, `priority`, `allowed` minutes and the `far_work` from a remote slot are by demand.

    Calls come at `pressure[period, priority]` times their pace, and lateness counts by
    `weight[period, priority]`. Priority k can wait for `patience[k]` minutes, and those more urgent
    bring the share `work_ahead[k]` of the work. Waits fade `wait_decay` times as fast as in M/M/c.
    `tier` is by shift.
    """

    periods: Periods
    tier: Ints
    tiers: int
    pace: Floats
    priority: Ints
    allowed: Floats
    far_work: Floats
    pressure: Floats
    weight: Floats
    patience: Floats
    work_ahead: Floats
    wait_decay: float
    own_depot_only: bool


@jit
def estimate(model: Model, nearest: Floats, crews: Ints, p_late: Floats) -> float:
    """Fill in `p_late[period, demand]`, and return how far the work exceeds the crews.

    `crews` has a row for each depot in `nearest` and a column a shift. A row may be empty.
    """
    staff = on_duty(model, crews)
    if model.own_depot_only:
        return _estimate_apart(model, nearest, staff, p_late)
    periods, slots = staff.shape
    first_work, passed_on = np.zeros((periods, slots + 1)), np.zeros((periods, slots, slots))
    calls, load, total = np.zeros(periods), np.zeros(periods), np.zeros(periods, np.int64)
    for period in range(periods):
        calls[period] = add_work(
            model, nearest, period, staff[period], first_work[period], passed_on[period]
        )
        load[period], total[period] = first_work[period].sum(), staff[period].sum()
    lasting = np.empty(model.weight.shape)
    excess, mean_crews = _across_periods(model, calls, load, total, lasting)
    for period in range(periods):
        if total[period] == 0:
            _wait_for_a_shift(model, nearest, lasting[period], p_late[period])
            continue
        all_out, fading = _queue(model, nearest, period, staff[period], calls[period], load[period])
        offered = _offered(first_work[period], passed_on[period], staff[period])
        _call_in_turn(
            model,
            nearest,
            staff[period],
            offered,
            passed_on[period],
            all_out,
            fading,
            lasting[period],
            p_late[period],
        )
    return excess / max(mean_crews, _NEVER)


@jit
def blend(model: Model, by_period: Floats, p_late: Floats) -> None:
    """Fill in each demand's chance over the whole week."""
    for demand in range(len(p_late)):
        chance = 0.0
        for period in range(len(by_period)):
            chance += model.weight[period, model.priority[demand]] * by_period[period, demand]
        p_late[demand] = chance


@jit
def on_duty(model: Model, crews: Ints) -> Ints:
    """The crews by period and slot."""
    staff = np.zeros((len(model.weight), len(crews) * model.tiers), np.int64)
    for period in range(len(staff)):
        for shift in range(len(model.tier)):
            if model.periods.on_duty[period, shift]:
                for place in range(len(crews)):
                    staff[period, place * model.tiers + model.tier[shift]] += crews[place, shift]
    return staff


@jit
def add_work(
    model: Model, nearest: Floats, period: int, crews: Ints, first_work: Floats, passed_on: Floats
) -> float:
    """Add the work that each slot has first, and would pass on to each other. Return the pace.

    The last entry of `first_work` is that of demands which no slot reaches.
    """
    calls, nobody_is_on_duty = 0.0, crews.sum() == 0
    for demand in range(len(nearest)):
        first, pressure = NOWHERE, model.pressure[period, model.priority[demand]]
        calls += pressure * model.pace[demand]
        for rank in range(nearest.shape[1]):
            slot = int(nearest[demand, rank, SLOT])
            if slot == NOWHERE:
                break
            if crews[slot]:
                if first != NOWHERE:
                    passed_on[first, slot] += pressure * nearest[demand, rank, WORK]
                    break
                first_work[slot] += pressure * nearest[demand, rank, WORK]
                first = slot
        if first == NOWHERE:
            is_put_off = nobody_is_on_duty and nearest[demand, 0, SLOT] != NOWHERE
            work = nearest[demand, 0, WORK] if is_put_off else model.far_work[demand]
            first_work[-1] += pressure * work
    return calls


@jit
def _across_periods(
    model: Model, calls: Floats, load: Floats, crews: Ints, lasting: Floats
) -> tuple[float, float]:
    """For one queue, given by period: the week's mean work beyond its crews, and its mean crews.

    Fills in `lasting[period, priority]`, the share of long waits that no new shift ends in time.
    """
    periods, mean_calls, mean_load, mean_crews = model.periods, 0.0, 0.0, 0.0
    for period in range(len(crews)):
        mean_calls += periods.duration[period] * calls[period]
        mean_load += periods.duration[period] * load[period]
        mean_crews += periods.duration[period] * crews[period]
    hours = len(periods.of_hour) if len(crews) > 1 else 0
    for priority in range(len(model.patience)):
        patience = model.patience[priority]
        unrelieved = math.exp(
            -patience * _fading(model, priority, mean_calls, mean_load, mean_crews)
        )
        for period in range(len(crews)):
            lasting[period, priority] = 1.0
        to_relief = math.inf  # hours from this hour's start; the first lap finds it for the second
        for step in range(2 * hours - 1, -1, -1):
            hour = step - hours if step >= hours else step
            period, later = periods.of_hour[hour], periods.of_hour[hour + 1 - hours]
            to_relief = 1.0 if later != period and crews[later] else to_relief + 1
            if step < hours and to_relief < patience / 60 + 1:
                share = periods.hour_share[hour, priority] / (
                    periods.share[period, priority] + _TINY
                )
                relieved = min(patience / 60 + 1 - to_relief, 1.0)
                lasting[period, priority] -= share * relieved * (1 - unrelieved)
    return max(mean_load - mean_crews, 0.0), mean_crews


@jit_inline
def _fading(model: Model, priority: int, calls: float, load: float, crews: float) -> float:
    """The rate a minute at which the chance of still waiting falls."""
    busy = load / max(crews, _TINY)
    spare = max(1 - busy * model.work_ahead[priority + 1], 0.0)
    spare *= max(1 - busy * model.work_ahead[priority], 0.0)
    return model.wait_decay * calls / max(load, _TINY) * crews * spare


@jit
def _wait_for_a_shift(model: Model, nearest: Floats, lasting: Floats, p_late: Floats) -> None:
    for demand in range(len(p_late)):
        too_long = lasting[model.priority[demand]]
        p_late[demand] = too_long + (1 - too_long) * min(nearest[demand, 0, P_LATE], 1.0)


@jit
def _queue(
    model: Model, nearest: Floats, period: int, crews: Ints, calls: float, load: float
) -> tuple[float, Floats]:
    """The chance that every crew is out, and by priority how fast a wait then fades."""
    total = crews.sum()
    # While calls queue, the first crew back goes however far it is, which makes more work.
    jammed = _jammed_load(model, nearest, period, crews) if load > _CROWDED * total else load
    all_out = erlang_b(total, load + (jammed - load) * min(load / total, 1.0))
    all_out /= max(1 - jammed / total * (1 - all_out), all_out, 1e-3)
    fading = np.empty(len(model.patience))
    for priority in range(len(fading)):
        fading[priority] = _fading(model, priority, calls, jammed, float(total))
    return all_out, fading


@jit
def _jammed_load(model: Model, nearest: Floats, period: int, crews: Ints) -> float:
    """The crews' worth of work if every call got any crew. Unlisted ones are spread farther out."""
    load, total, last = 0.0, crews.sum(), nearest.shape[1] - 1
    for demand in range(len(nearest)):
        work, listed, farther = 0.0, 0, model.far_work[demand]
        for rank in range(last + 1):
            slot = int(nearest[demand, rank, SLOT])
            if slot == NOWHERE:
                break
            work += crews[slot] * nearest[demand, rank, WORK]
            listed += crews[slot]
            if rank == last:
                farther = (nearest[demand, rank, WORK] + farther) / 2
        work += (total - listed) * farther
        load += model.pressure[period, model.priority[demand]] * work
    return load / total


@jit
def _offered(first_work: Floats, passed_on: Floats, crews: Ints) -> Floats:
    """Each slot's load with its neighbours' overflow, scaled so that all the work gets done."""
    offered = first_work[:-1].copy()
    for slot in range(len(crews)):
        full = erlang_b(crews[slot], first_work[slot])
        for other in range(len(crews)):
            offered[other] += full * passed_on[slot, other]
    to_do = min(first_work.sum(), _MOST_BUSY * crews.sum())
    for _ in range(_SCALINGS):
        done = _TINY
        for slot in range(len(crews)):
            done += offered[slot] * (1 - erlang_b(crews[slot], offered[slot]))
        for slot in range(len(crews)):
            offered[slot] *= min(to_do / done, _MOST_SCALING)
    return offered


@jit
def _call_in_turn(
    model: Model,
    nearest: Floats,
    crews: Ints,
    offered: Floats,
    passed_on: Floats,
    all_out: float,
    fading: Floats,
    lasting: Floats,
    p_late: Floats,
) -> None:
    """Fill in one period's `p_late`, where a call takes the first free crew on its list."""
    filling, full, total = np.empty(len(crews)), np.empty(len(crews)), crews.sum()
    for slot in range(len(crews)):
        filling[slot] = float(max(crews[slot], 1)) ** _FILLING
        full[slot] = erlang_b(crews[slot], offered[slot])
    for demand in range(len(p_late)):
        unserved, late, listed, listed_crews, beyond, first = 1.0, 0.0, 0, 0, 1.0, 0
        near_crews, near_minutes = _TINY, 0.0  # each crew counts by its chance of being in time
        for rank in range(nearest.shape[1]):
            slot = int(nearest[demand, rank, SLOT])
            if slot == NOWHERE:
                beyond = 1.0
                break
            beyond = nearest[demand, rank, P_LATE]
            if crews[slot] == 0:
                continue
            if listed == DEPTH or (unserved < _NEGLIGIBLE * late + _NEVER and all_out < _NEVER):
                break
            busy = full[slot]
            if listed:
                extra = 0.0
                for earlier in range(first, rank):
                    extra += passed_on[int(nearest[demand, earlier, SLOT]), slot]
                busy = erlang_b(crews[slot], offered[slot] + filling[slot] * extra)
            else:
                first = rank
            late += unserved * (1 - busy) * beyond
            unserved *= busy
            listed += 1
            listed_crews += crews[slot]
            near = crews[slot] * max(1 - beyond, 0.0)
            near_crews += near
            near_minutes += near * nearest[demand, rank, MINUTES]
        farther = max(unserved - all_out, 0.0) if listed_crews < total else 0.0
        served = 1 - unserved + farther
        late = (late + farther * beyond) / served if served > 0 else 1.0
        if all_out > _NEVER:
            # A call that waits gets the first crew back, from wherever that is.
            priority = model.priority[demand]
            slack = max(model.allowed[demand] - near_minutes / near_crews, 0.0)
            back_in_time = 1 - lasting[priority] * math.exp(-fading[priority] * slack)
            in_reach = (near_crews + (total - listed_crews) * (1 - beyond) ** _FARTHER) / total
            late += all_out * max(1 - back_in_time * in_reach - late, 0.0)
        p_late[demand] = late


@jit
def _estimate_apart(model: Model, nearest: Floats, staff: Ints, p_late: Floats) -> float:
    """Where nobody helps, each depot is a queue of its own."""
    periods, depots = len(staff), staff.shape[1] // model.tiers
    crews = np.zeros((depots, periods), np.int64)
    for period in range(periods):
        for slot in range(staff.shape[1]):
            crews[slot // model.tiers, period] += staff[period, slot]
    home, calls, load = _homes(model, nearest, crews)
    waits, answered = np.empty((depots, periods)), np.zeros(staff.shape)
    lasting = np.empty((depots, periods, len(model.patience)))
    fading, excess, total = np.empty(lasting.shape), 0.0, _NEVER
    for depot in range(depots):
        more, mean = _across_periods(model, calls[depot], load[depot], crews[depot], lasting[depot])
        excess, total = excess + more, total + mean
        for period in range(periods):
            present, work = crews[depot, period], load[depot, period]
            waits[depot, period] = erlang_c(present, work)
            for priority in range(len(model.patience)):
                rate = _fading(model, priority, calls[depot, period], work, float(present))
                fading[depot, period, priority] = rate
            slots = slice(depot * model.tiers, (depot + 1) * model.tiers)
            _share_among_tiers(staff[period, slots], work, answered[period, slots])
    for period in range(periods):
        for demand in range(len(nearest)):
            depot, priority, in_time = home[demand], model.priority[demand], 0.0
            unlisted = 0 if depot == NOWHERE else model.tiers
            for rank in range(nearest.shape[1]):
                slot = int(nearest[demand, rank, SLOT])
                if slot == NOWHERE or not unlisted:
                    break
                if 0 <= slot - depot * model.tiers < model.tiers:
                    slack = max(model.allowed[demand] - nearest[demand, rank, MINUTES], 0.0)
                    too_long = waits[depot, period] * lasting[depot, period, priority]
                    too_long *= math.exp(-fading[depot, period, priority] * slack)
                    drive_is_short = max(1 - nearest[demand, rank, P_LATE], 0.0)
                    in_time += answered[period, slot] * (1 - too_long) * drive_is_short
                    unlisted -= 1
            p_late[period, demand] = max(1 - in_time, 0.0)
    return excess / total


@jit
def _homes(model: Model, nearest: Floats, crews: Ints) -> tuple[Ints, Floats, Floats]:
    """Each demand's own depot, and the pace and the work by depot and period."""
    home = np.empty(len(nearest), np.int64)
    calls, load, total = np.zeros(crews.shape), np.zeros(crews.shape), np.zeros(len(crews))
    for depot in range(len(crews)):
        total[depot] = crews[depot].sum()
    for demand in range(len(nearest)):
        home[demand] = NOWHERE
        for rank in range(nearest.shape[1]):
            slot = int(nearest[demand, rank, SLOT])
            if slot != NOWHERE and total[slot // model.tiers]:
                home[demand] = depot = slot // model.tiers
                for period in range(crews.shape[1]):
                    pressure = model.pressure[period, model.priority[demand]]
                    calls[depot, period] += pressure * model.pace[demand]
                    load[depot, period] += pressure * nearest[demand, rank, WORK]
                break
    return home, calls, load


@jit
def _share_among_tiers(crews: Ints, load: float, answered: Floats) -> None:
    """A depot's calls overflow from each tier to the next. With none on duty, they go to tier 0."""
    total, so_far, reaching = crews.sum(), 0, 1.0
    served = 1 - erlang_b(total, load)
    if served <= 0:
        answered[0] = 1.0
        return
    for tier in range(len(crews)):
        so_far += crews[tier]
        passing = erlang_b(so_far, load)
        answered[tier], reaching = (reaching - passing) / served, passing


@jit
def erlang_b(crews: int, load: float) -> float:
    """The chance that all are out, where calls that find them so go elsewhere."""
    chance = 1.0
    for crew in range(1, crews + 1):
        chance = load * chance / (crew + load * chance)
    return chance


@jit
def erlang_c(crews: int, load: float) -> float:
    """The chance that all are out, where calls that find them so wait."""
    if load >= crews:
        return 1.0
    full = erlang_b(crews, load)
    return full / (1 - load / crews * (1 - full))
