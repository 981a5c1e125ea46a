"""Compiled: a quick, hopeful look at a move, which spares most bad ones a full estimate.

Each depot's load is taken to stay as it is, so only the demands near the move change. It serves
where the week has one period and one tier, so that a slot is a depot.
"""

import numpy as np

from georepair._jit import jit
from georepair._types import Floats, Ints
from georepair.solvers.crews.approximation import erlang_b
from georepair.solvers.crews.nearest import NOWHERE, P_LATE, SLOT, Reach

_RANKS = 3
# The share of a move's harm that is believed.
_BELIEVED = 0.8
# A depot is this much likelier to be busy while a nearer one is.
_KNOCK_ON = 1.5


@jit
def screen(
    reach: Reach,
    nearest: Floats,
    load: Floats,
    before: Ints,
    after: Ints,
    opened: int,
    p_late: Floats,
    hoped: Floats,
) -> None:
    """Fill in the demands' `hoped` chances of being late, from their present `p_late`.

    The crews `before` and `after` are by slot. A last slot after is the candidate `opened`.
    """
    was_busy, is_busy = np.ones(len(before) + 1), np.ones(len(before) + 1)
    new_load = load.mean()
    for slot in range(len(before)):
        was_busy[slot] = erlang_b(before[slot], load[slot])
        is_busy[slot] = erlang_b(after[slot], load[slot])
        new_load = load[slot] if after[slot] == 0 else new_load
    hoped[:] = np.inf  # for now, each demand's chance from the new depot
    if len(after) > len(before):
        is_busy[-1] = erlang_b(after[-1], new_load)
        for trip in range(reach.start[opened], reach.start[opened + 1]):
            hoped[reach.demand[trip]] = reach.p_late[0, trip]
    for demand in range(len(p_late)):
        is_touched = hoped[demand] < nearest[demand, _RANKS - 1, P_LATE]
        for rank in range(_RANKS):
            slot = int(nearest[demand, rank, SLOT])
            is_touched |= slot != NOWHERE and before[slot] != after[slot]
        change = 0.0
        if is_touched:
            change = _chance(nearest, demand, is_busy, hoped[demand])
            change -= _chance(nearest, demand, was_busy, np.inf)
        hoped[demand] = max(p_late[demand] + min(change, _BELIEVED * change), 0.0)


@jit
def _chance(nearest: Floats, demand: int, busy: Floats, p_late_from_new: float) -> float:
    unserved, late, crowding = 1.0, 0.0, 1.0
    rank = 0
    for _ in range(_RANKS + 1):
        slot, p_late = int(nearest[demand, rank, SLOT]), nearest[demand, rank, P_LATE]
        if p_late_from_new < p_late:
            slot, p_late, p_late_from_new = len(busy) - 1, p_late_from_new, np.inf
        elif slot == NOWHERE:
            break
        else:
            rank += 1
        passed_on = min(crowding * busy[slot], 1.0)
        late += unserved * (1 - passed_on) * p_late
        unserved *= passed_on
        crowding = _KNOCK_ON if passed_on < 1 else crowding
    return late + unserved
