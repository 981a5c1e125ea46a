"""Compiled: a quick, hopeful look at a move, which spares most bad ones a full estimate.

Each depot's load is taken to stay as it is, so only the sites near the move change.
"""

import numpy as np

from georepair._jit import jit
from georepair._types import Floats, Ints
from georepair.solvers.crews.approximation import NOWHERE, P_LATE, SLOT, Reach, erlang_b

_PLACES = 3
# The share of a move's harm that is believed.
_BELIEVED = 0.8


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
    """Fill in the sites' `hoped` chances of being late, from their present `p_late`.

    The crews `before` and `after` are by slot. A last slot after is the candidate `opened`.
    """
    was_busy, is_busy = np.ones(len(before) + 1), np.ones(len(before) + 1)
    new_load = load.mean()
    for slot in range(len(before)):
        was_busy[slot] = erlang_b(before[slot], load[slot])
        is_busy[slot] = erlang_b(after[slot], load[slot])
        new_load = load[slot] if after[slot] == 0 else new_load
    hoped[:] = np.inf  # for now, each site's chance from the new depot
    if len(after) > len(before):
        is_busy[-1] = erlang_b(after[-1], new_load)
        for pair in range(reach.start[opened], reach.start[opened + 1]):
            hoped[reach.site[pair]] = reach.p_late[pair]
    for site in range(len(p_late)):
        is_touched = hoped[site] < nearest[site, _PLACES - 1, P_LATE]
        for place in range(_PLACES):
            slot = int(nearest[site, place, SLOT])
            is_touched |= slot != NOWHERE and before[slot] != after[slot]
        change = 0.0
        if is_touched:
            change = _chance(nearest, site, is_busy, hoped[site])
            change -= _chance(nearest, site, was_busy, np.inf)
        hoped[site] = max(p_late[site] + min(change, _BELIEVED * change), 0.0)


@jit
def _chance(nearest: Floats, site: int, busy: Floats, p_late_from_new: float) -> float:
    unserved, late, crowding = 1.0, 0.0, 1.0
    place = 0
    for _ in range(_PLACES + 1):
        slot, p_late = int(nearest[site, place, SLOT]), nearest[site, place, P_LATE]
        if p_late_from_new < p_late:
            slot, p_late, p_late_from_new = len(busy) - 1, p_late_from_new, np.inf
        elif slot == NOWHERE:
            break
        else:
            place += 1
        passed_on = min(crowding * busy[slot], 1.0)
        late += unserved * (1 - passed_on) * p_late
        unserved *= passed_on
        crowding = 1.5 if passed_on < 1 else crowding
    return late + unserved
