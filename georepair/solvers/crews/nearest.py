"""Compiled: each demand's list of the best places that a crew could come from.

Shifts with the same delay form a tier, and tier 0 has none. A slot is one tier of one open depot:
slot = the depot's place among the open ones × the number of tiers + the tier.
"""

from typing import NamedTuple

import numpy as np

from georepair._jit import jit
from georepair._types import Floats, Ints

# The fields of an entry in a list. `WORK` is the crews that the demand would keep busy from there.
P_LATE, MINUTES, WORK, SLOT = range(4)
FIELDS = 4
NOWHERE = -1
_OUT_OF_REACH = 2.0


class Reach(NamedTuple):
    """Candidate c's trips are `start[c]:start[c + 1]`, nearest first. A list has `depth` entries.

    `p_late` has a row a tier, and breaks its ties by minutes. `delay` is by tier. `pace`, in calls
    a minute, and `minutes_off_the_road` are by demand.
    """

    start: Ints
    demand: Ints
    p_late: Floats
    drive: Floats
    delay: Floats
    pace: Floats
    minutes_off_the_road: Floats
    depth: int


@jit
def nearest_slots(reach: Reach, depots: Ints) -> Floats:
    """By demand, rank and field."""
    nearest = np.empty((len(reach.pace), reach.depth, FIELDS))
    for demand in range(len(nearest)):
        for rank in range(reach.depth):
            nearest[demand, rank, P_LATE], nearest[demand, rank, SLOT] = _OUT_OF_REACH, NOWHERE
    for place in range(len(depots)):
        add_depot(reach, depots[place], place, nearest)
    return nearest


@jit
def add_depot(reach: Reach, candidate: int, place: int, nearest: Floats) -> None:
    for tier in range(len(reach.delay)):
        for trip in range(reach.start[candidate], reach.start[candidate + 1]):
            demand, p_late, rank = reach.demand[trip], reach.p_late[tier, trip], reach.depth - 1
            if p_late >= nearest[demand, rank, P_LATE]:
                continue
            while rank > 0 and p_late < nearest[demand, rank - 1, P_LATE]:
                for field in range(FIELDS):
                    nearest[demand, rank, field] = nearest[demand, rank - 1, field]
                rank -= 1
            minutes = reach.delay[tier] + reach.drive[trip]
            away = reach.minutes_off_the_road[demand] + minutes + reach.drive[trip]
            nearest[demand, rank, P_LATE] = p_late
            nearest[demand, rank, MINUTES] = minutes
            nearest[demand, rank, WORK] = reach.pace[demand] * away
            nearest[demand, rank, SLOT] = place * len(reach.delay) + tier


@jit
def copy_into(target: Floats, nearest: Floats) -> None:
    """Faster to compile and to run than assigning a slice."""
    flat, flat_target = nearest.reshape(-1), target.reshape(-1)
    for entry in range(len(flat)):
        flat_target[entry] = flat[entry]
