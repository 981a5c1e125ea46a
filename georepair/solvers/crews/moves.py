"""The annealer's moves: a source depot gives up crews, and a target gains some."""

from typing import NamedTuple

import numpy as np

from georepair._jit import jit
from georepair._types import Bools, Floats, Ints
from georepair.solvers.crews.nearest import Reach

# The target: near the source, near a demand that is served badly, one of today's depots, any open
# depot, the source itself, or any candidate.
_NEARBY, _NEEDY, _TODAY, _OPEN, _SAME, _ANYWHERE = range(6)
# The crews that are taken or given. `_RESHIFTED` is one on another shift.
_NO_CREW, _ONE_CREW, _ALL_CREWS, _RESHIFTED = range(4)
# How often each is tried: with one shift, and with several.
_MOVES = {
    (_NEARBY, _ALL_CREWS, _ALL_CREWS): (40, 30),
    (_TODAY, _ALL_CREWS, _ALL_CREWS): (10, 6),
    (_NEEDY, _ALL_CREWS, _ALL_CREWS): (4, 3),
    (_NEARBY, _ONE_CREW, _ONE_CREW): (6, 4),
    (_NEEDY, _ONE_CREW, _ONE_CREW): (18, 10),
    (_OPEN, _ONE_CREW, _ONE_CREW): (9, 18),
    (_SAME, _ONE_CREW, _RESHIFTED): (0, 4),
    (_OPEN, _ONE_CREW, _RESHIFTED): (0, 6),
    (_NEEDY, _NO_CREW, _ONE_CREW): (4, 3),
    (_ANYWHERE, _NO_CREW, _ONE_CREW): (1, 1),
    (_ANYWHERE, _ALL_CREWS, _ALL_CREWS): (1, 1),
    (_OPEN, _NO_CREW, _ONE_CREW): (3, 6),
    (_SAME, _ONE_CREW, _NO_CREW): (5, 8),
    (_SAME, _ALL_CREWS, _NO_CREW): (1, 2),
}
# How often "one crew" is one on every shift.
_ON_EVERY_SHIFT = 0.3
_GOLDEN_STEP = 0.6180339887
# The columns of a move's uniform draws.
ACCEPTANCE, _SOURCE, _DEMAND, _TARGET, _LOOKS, _SPAN, _SHIFT, _OTHER_SHIFT = range(8)


class Choices(NamedTuple):
    """What may be opened. `demand_start` and `candidate` list each demand's, best first.

    A row of `weights` may add up to its entry of `most`, with the same row of `shift_weights` for
    each crew. The first row is the cost. A roster's `marks` add up, crew by crew, to a number that
    identifies it.
    """

    demand_start: Ints
    candidate: Ints
    required: Bools
    max_crews: Ints
    weights: Floats
    shift_weights: Floats
    most: Floats
    marks: Ints
    today: Ints


def draw_moves(size: int, shifts: int, random: np.random.Generator) -> tuple[Ints, Floats]:
    """A row a move: its kind, and its uniform draws."""
    odds = np.array(list(_MOVES.values()))[:, int(shifts > 1)]
    kinds = random.choice(np.array(list(_MOVES)), size, p=odds / odds.sum())
    return kinds, random.random((size, _OTHER_SHIFT + 1))


@jit
def choose_target(
    reach: Reach, choices: Choices, depots: Ints, p_late: Floats, kind: Ints, draws: Floats
) -> tuple[int, int]:
    """The source and the target."""
    source, aim = depots[int(draws[_SOURCE] * len(depots))], kind[0]
    if aim == _SAME:
        return source, source
    if aim == _OPEN:
        return source, depots[int(draws[_TARGET] * len(depots))]
    if aim == _TODAY and len(choices.today):
        return source, choices.today[int(draws[_TARGET] * len(choices.today))]
    first, trips = reach.start[source], reach.start[source + 1] - reach.start[source]
    if aim != _NEEDY and trips:
        demand = int(reach.demand[first + _early(trips, draws[_DEMAND])])
    else:
        demand = int(draws[_DEMAND] * len(p_late))
        for step in range(1, 2 + _early(len(p_late), draws[_LOOKS])):
            other = int((draws[_DEMAND] + step * _GOLDEN_STEP) % 1 * len(p_late))
            demand = other if p_late[other] > p_late[demand] else demand
    first = choices.demand_start[demand]
    trips = choices.demand_start[demand + 1] - first
    if aim == _ANYWHERE or not trips:
        return source, int(draws[_TARGET] * len(choices.required))
    return source, choices.candidate[first + _early(trips, draws[_TARGET])]


@jit
def choose_crews(
    choices: Choices,
    crews: Ints,
    source: int,
    target: int,
    kind: Ints,
    draws: Floats,
    taken: Ints,
    given: Ints,
) -> bool:
    """Fill in the crews `taken` and `given`, by shift. Return whether anything changes."""
    shifts, taking, giving = len(taken), kind[1], kind[2]
    chosen = int(draws[_SHIFT] * shifts)
    while taking != _NO_CREW and not crews[source, chosen]:
        chosen = (chosen + 1) % shifts
    other = (chosen + 1 + int(draws[_OTHER_SHIFT] * (shifts - 1))) % shifts
    on_every_shift = draws[_SPAN] < _ON_EVERY_SHIFT and giving != _RESHIFTED
    for shift in range(shifts):
        moving = int(on_every_shift or shift == chosen)
        if taking != _NO_CREW:
            held = crews[source, shift]
            moving = held if taking == _ALL_CREWS else min(moving, held)
        taken[shift] = 0 if taking == _NO_CREW else moving
        given[shift] = int(shift == other) if giving == _RESHIFTED else moving
        room = 0 if giving == _NO_CREW else choices.max_crews[target] - crews[target, shift]
        given[shift] = min(given[shift], room)
    if choices.required[source] and taken.sum() == crews[source].sum():
        taken[chosen] -= 1
    is_idle = source == target and taking != _NO_CREW and giving in (_ONE_CREW, _ALL_CREWS)
    return not is_idle and taken.sum() + given.sum() > 0


@jit
def _early(size: int, draw: float) -> int:
    """An index below `size`, each power of ten being as likely as the next."""
    return min(int((size + 1) ** draw) - 1, size - 1)
