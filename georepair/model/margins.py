"""How far travel times or deadlines can move before a fixed assignment breaks its promise."""

import math
from collections.abc import Callable

import numpy as np

from georepair._types import Floats
from georepair.model.judge import Assessment
from georepair.model.service import keeps_site_promise

DEADLINE_STEPS_A_MINUTE = 100
_LARGEST = 1e12


class Responses:
    """The trips that a promise rests on: each demand's own and, if it needs one, its backup's."""

    def __init__(self, assessment: Assessment) -> None:
        ranking, self.operation = assessment.judge.ranking, assessment.judge.operation
        self._depot, rows = assessment.assignment, [assessment.trips]
        if self.operation.service.needs_second:
            rows.append(ranking.best(assessment.deployment.staffed, besides=self._depot))
        self.times = ranking.times.take(np.array(rows))

    def keep_promise(self, deadline: Floats, slowdown: float = 1.0) -> bool:
        operation = self.operation
        chance = self.times.slowed(slowdown).p_late(deadline)
        if not keeps_site_promise(chance, operation.on_time).all():
            return False
        expected = operation.by_priority(operation.rate * chance[0])
        added = np.zeros((1, len(expected)))
        if operation.service.survive_loss:
            added = np.zeros((self._depot.max() + 2, len(expected)))
            moved = operation.rate * (chance[1] - chance[0])
            np.add.at(added, (self._depot + 1, operation.priority), moved)
        worst = added.max(axis=0)
        return operation.year.is_kept(expected + worst) or (
            len(expected) > 1
            and all(map(operation.year.is_kept, expected + np.unique(added, axis=0)))
        )


def headroom(responses: Responses) -> float | None:
    """The largest factor on all travel times that keeps the promise. None if there is no limit."""
    low, high, deadline = 1 / _LARGEST, _LARGEST, responses.operation.deadline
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


def smallest_deadline(responses: Responses, deadlines: Callable[[float], Floats]) -> float | None:
    """The least deadline, in hundredths of a minute, whose `deadlines` keep the promise."""

    def works(steps: int) -> bool:
        return responses.keep_promise(deadlines(steps / DEADLINE_STEPS_A_MINUTE))

    low, high = 0, int(_LARGEST)
    if np.isinf(responses.times.mean).any() or not works(high):
        return None
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if works(middle) else (middle, high)
    return high / DEADLINE_STEPS_A_MINUTE
