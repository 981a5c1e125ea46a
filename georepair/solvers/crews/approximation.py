"""Compiled: each site's chance of being late under busy crews, in microseconds, not exactly.

After Jarvis's approximation of Larson's hypercube queue. A depot is an Erlang loss system, offered
its own sites' work and what overflows from its neighbours. Depots are not busy independently:
while one is, its calls go to the next, so that work is added to the next one's load.
"""

import math
from typing import NamedTuple

import numpy as np

from georepair._jit import jit
from georepair._types import Floats, Ints

# The open depots that a site remembers.
DEPTH = 6
# The fields of a remembered depot. `SLOT` is its place among the open ones, or `NOWHERE`.
P_LATE, MINUTES, SLOT = range(3)
NOWHERE = -1
_OUT_OF_REACH = 2.0
# A site's list is cut short once the calls that get further are this share of its lateness.
_NEGLIGIBLE = 0.02
_CROWDED = 0.25  # the share of the crews that are out


class Reach(NamedTuple):
    """Candidate c's pairs are `start[c]:start[c + 1]`. `p_late` breaks its ties by minutes."""

    start: Ints
    site: Ints
    p_late: Floats
    minutes: Floats


class Demand(NamedTuple):
    """`pace` is each site's calls a minute. Waits fade `wait_decay` times as fast as in M/M/c."""

    pace: Floats
    allowed: Floats
    minutes_off_the_road: float
    wait_decay: float
    own_depot_only: bool


@jit
def nearest_depots(reach: Reach, depots: Ints, n_sites: int) -> Floats:
    """For each site, its best open depots in order."""
    nearest = np.full((n_sites, DEPTH, 3), float(NOWHERE))
    nearest[:, :, P_LATE] = _OUT_OF_REACH
    for slot in range(len(depots)):
        add_depot(reach, depots[slot], slot, nearest)
    return nearest


@jit
def add_depot(reach: Reach, candidate: int, slot: int, nearest: Floats) -> None:
    for pair in range(reach.start[candidate], reach.start[candidate + 1]):
        site, p_late, place = reach.site[pair], reach.p_late[pair], DEPTH - 1
        if p_late >= nearest[site, place, P_LATE]:
            continue
        while place > 0 and p_late < nearest[site, place - 1, P_LATE]:
            for field in range(3):
                nearest[site, place, field] = nearest[site, place - 1, field]
            place -= 1
        nearest[site, place, P_LATE] = p_late
        nearest[site, place, MINUTES] = reach.minutes[pair]
        nearest[site, place, SLOT] = slot


@jit
def estimate(demand: Demand, nearest: Floats, crews: Ints, p_late: Floats) -> float:
    """Fill in each site's `p_late`, and return how far the work exceeds the crews.

    `crews` is by slot, and a slot without any is passed over.
    """
    own, passed_on = work(demand, nearest, crews)
    pace, load, all_crews = demand.pace.sum(), own.sum(), crews.sum()
    decay = demand.wait_decay * pace / max(load, 1e-300)  # a minute, for each spare crew
    if demand.own_depot_only:
        return _estimate_apart(demand, nearest, crews, own, decay, p_late)
    offered = _offered(own, passed_on, crews)
    # A depot of several crews fills more slowly with a neighbour's calls.
    filling = np.empty(len(crews))
    full = np.empty(len(crews))
    n_open = 0
    for slot in range(len(crews)):
        filling[slot] = max(crews[slot], 1) ** (-2 / 3)
        full[slot] = erlang_b(crews[slot], offered[slot])
        n_open += crews[slot] > 0
    # While calls queue, the first crew back goes however far it is, which makes more work.
    jammed = _jammed_load(demand, nearest, crews) if load > _CROWDED * all_crews else load
    all_out = erlang_b(all_crews, load + (jammed - load) * min(load / all_crews, 1.0))
    all_out /= max(1 - jammed / all_crews * (1 - all_out), all_out, 1e-3)
    fading = decay * load / max(jammed, 1e-300) * max(all_crews - jammed, 0.0)

    for site in range(len(p_late)):
        unserved, late, listed, listed_crews = 1.0, 0.0, 0, 0
        beyond, first = 1.0, 0
        for place in range(DEPTH):
            slot = int(nearest[site, place, SLOT])
            if slot == NOWHERE:
                beyond = 1.0
                break
            if crews[slot] == 0:
                continue
            beyond = nearest[site, place, P_LATE]
            if unserved < _NEGLIGIBLE * late + 1e-9 and all_out < 1e-9:
                break
            busy = full[slot]
            if listed:
                extra = 0.0
                for earlier in range(first, place):
                    extra += passed_on[int(nearest[site, earlier, SLOT]), slot]
                busy = erlang_b(crews[slot], offered[slot] + filling[slot] * extra)
            else:
                first = place
            late += unserved * (1 - busy) * beyond
            unserved *= busy
            listed += 1
            listed_crews += crews[slot]
        farther = max(unserved - all_out, 0.0) if listed < n_open else 0.0
        late = (late + farther * beyond) / (1 - unserved + farther) if unserved < 1 else 1.0
        if all_out > 1e-9 and listed:
            slack = max(demand.allowed[site] - nearest[site, first, MINUTES], 0.0)
            back_in_time = 1 - math.exp(-fading * slack)
            in_reach = listed_crews / all_crews if beyond == 1 else 1.0
            late += all_out * (1 - back_in_time * in_reach) * (1 - late)
        p_late[site] = late
    return max(load / all_crews - 1, 0.0)


@jit
def work(demand: Demand, nearest: Floats, crews: Ints) -> tuple[Floats, Floats]:
    """The crews' worth of work that each depot has first, and would pass on to each other one.

    The last entry of the first array is the work of sites that no depot reaches.
    """
    own, passed_on = np.zeros(len(crews) + 1), np.zeros((len(crews), len(crews)))
    for site in range(len(demand.pace)):
        first = NOWHERE
        for place in range(DEPTH):
            slot = int(nearest[site, place, SLOT])
            if slot == NOWHERE:
                break
            if crews[slot]:
                away = demand.minutes_off_the_road + 2 * nearest[site, place, MINUTES]
                if first != NOWHERE:
                    passed_on[first, slot] += demand.pace[site] * away
                    break
                own[slot] += demand.pace[site] * away
                first = slot
        if first == NOWHERE:
            own[-1] += demand.pace[site] * (demand.minutes_off_the_road + 3 * demand.allowed[site])
    return own, passed_on


@jit
def _jammed_load(demand: Demand, nearest: Floats, crews: Ints) -> float:
    """The crews' worth of work if every call got any crew. Unlisted ones are farther still."""
    load, all_crews = 0.0, crews.sum()
    for site in range(len(demand.pace)):
        minutes, listed, farther = 0.0, 0, 1.5 * demand.allowed[site]
        for place in range(DEPTH):
            slot = int(nearest[site, place, SLOT])
            if slot != NOWHERE:
                minutes += crews[slot] * nearest[site, place, MINUTES]
                listed += crews[slot]
                farther = 1.5 * nearest[site, place, MINUTES] if place == DEPTH - 1 else farther
        minutes = (minutes + (all_crews - listed) * farther) / all_crews
        load += demand.pace[site] * (demand.minutes_off_the_road + 2 * minutes)
    return load


@jit
def _offered(own: Floats, passed_on: Floats, crews: Ints) -> Floats:
    """Each depot's load with its neighbours' overflow, scaled so that all the work gets done."""
    offered = own[:-1].copy()
    for slot in range(len(crews)):
        full = erlang_b(crews[slot], own[slot])
        for other in range(len(crews)):
            offered[other] += full * passed_on[slot, other]
    to_do = min(own.sum(), 0.98 * crews.sum())
    for _ in range(3):
        done = 1e-300
        for slot in range(len(crews)):
            done += offered[slot] * (1 - erlang_b(crews[slot], offered[slot]))
        for slot in range(len(crews)):
            offered[slot] *= min(to_do / done, 2.0)
    return offered


@jit
def _estimate_apart(
    demand: Demand, nearest: Floats, crews: Ints, own: Floats, decay: float, p_late: Floats
) -> float:
    """Where nobody helps, each depot is a queue of its own."""
    waits, excess = np.empty(len(crews)), 0.0
    for slot in range(len(crews)):
        waits[slot] = erlang_c(crews[slot], own[slot])
        excess += max(own[slot] - crews[slot], 0.0)
    for site in range(len(p_late)):
        p_late[site] = 1.0
        for place in range(DEPTH):
            slot = int(nearest[site, place, SLOT])
            if slot != NOWHERE and crews[slot]:
                slack = max(demand.allowed[site] - nearest[site, place, MINUTES], 0.0)
                too_long = waits[slot] * math.exp(-decay * max(crews[slot] - own[slot], 0) * slack)
                p_late[site] = too_long + (1 - too_long) * nearest[site, place, P_LATE]
                break
    return excess / crews.sum()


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
