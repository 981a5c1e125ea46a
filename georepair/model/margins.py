"""How far travel times or deadlines can move before a fixed assignment breaks its promise."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from georepair._types import Floats, Ints
from georepair.model.service import Service, keeps_site_promise
from georepair.model.trips_by_case import AnyTripTimes

DEADLINE_STEPS_A_MINUTE = 100
_LARGEST = 1e12


@dataclass(frozen=True, eq=False)
class Responses:
    """Each site's trips: row 0 from its own `depot` and, with backup, row 1 from the second."""

    times: AnyTripTimes
    depot: Ints
    rate: Floats
    on_time: Floats
    service: Service

    def keep_promise(self, deadline: Floats, slowdown: float = 1.0) -> bool:
        chance = self.times.slowed(slowdown).p_late(deadline - self.service.delay)
        expected_late = math.fsum(self.rate * chance[0])
        if self.service.survive_loss:
            expected_late += np.bincount(self.depot + 1, self.rate * (chance[1] - chance[0])).max()
        covered = bool(keeps_site_promise(chance, self.on_time).all())
        return covered and expected_late <= self.service.late_budget


def headroom(responses: Responses, deadline: Floats) -> float | None:
    """The largest factor on all travel times that keeps the promise. None if there is no limit."""
    low, high = 1 / _LARGEST, _LARGEST
    if responses.keep_promise(deadline, high):
        return None
    if not responses.keep_promise(deadline, low):
        return 0.0
    # The first midpoint is exactly 1, so a plan that meets the service never reads as below it.
    middle = 1.0
    while high > low * (1 + 1e-9):
        low, high = (middle, high) if responses.keep_promise(deadline, middle) else (low, middle)
        middle = math.sqrt(low * high)
    return low


def smallest_deadline(
    responses: Responses, site_deadlines: Callable[[float], Floats]
) -> float | None:
    """The least deadline, in hundredths of a minute, whose `site_deadlines` keep the promise."""

    def works(steps: int) -> bool:
        return responses.keep_promise(site_deadlines(steps / DEADLINE_STEPS_A_MINUTE))

    low, high = 0, int(_LARGEST)
    if np.isinf(responses.times.mean).any() or not works(high):
        return None
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if works(middle) else (middle, high)
    return high / DEADLINE_STEPS_A_MINUTE
