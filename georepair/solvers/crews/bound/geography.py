"""What distance alone costs: the least lateness and driving from each number of depots."""

from functools import cached_property

import numpy as np

from georepair._jit import jit
from georepair._types import Bools, Floats, Ints
from georepair.model.trip_kernels import trip_p_late
from georepair.model.trip_shape import HOURS_A_WEEK, SCORES
from georepair.model.trip_times import TripTable
from georepair.solvers.crews.bound.crowds import LONGEST_DRIVE
from georepair.solvers.crews.bound.medians import least_by_depots
from georepair.solvers.crews.problem import CrewProblem

# Kinds of traffic part at these shares of calls. Most lateness is in the slowest hours.
_QUICKER_CALLS = (0.55, 0.82)


class Geography:
    """Of calls in these `hours` of the week, whose crews leave `delay` minutes late.

    `p_late` is the least by trip, and `lateness` by the number of depots, for demands by `weight`.
    """

    def __init__(
        self,
        problem: CrewProblem,
        weight: Floats,
        hours: Bools,
        delay: float,
        aims: dict[int, int],
    ) -> None:
        self._problem, self._hours, self._delay = problem, hours, delay
        self.weight, self.p_late = weight, problem.least_p_late
        if delay or _meets_own_hours(problem).any():
            self.p_late = self._p_late_after(0.0)
        self.lateness = least_by_depots(problem, weight, self.p_late, self._beyond, aims)

    def from_one_depot(self, weight: Floats, wait: float) -> float:
        """The least lateness of calls that have all waited so long for the same depot."""
        late = self._p_late_after(wait) if wait else self.p_late
        return float(least_by_depots(self._problem, weight, late, self._beyond, {})[1])

    @cached_property
    def _beyond(self) -> Floats:
        return np.full(len(self.weight), self._problem.least_p_late_beyond)

    def _p_late_after(self, wait: float) -> Floats:
        problem = self._problem
        operation, table = problem.operation, problem.ranking.table
        delays = np.array([own.delay.least for own in operation.priorities])
        allowed = operation.deadline - delays[operation.priority] - self._delay - wait
        met = self._hours | ~_meets_own_hours(problem)[: len(table.shift), np.newaxis]
        # No hour is better than the quickest one with the least or the greatest spread.
        shift = table.shift.min(axis=1, where=met, initial=np.inf, keepdims=True)
        narrow = table.widening.min(axis=1, where=met, initial=np.inf)
        wide = table.widening.max(axis=1, where=met, initial=0)
        best = table._replace(shift=np.tile(shift, 2), widening=np.column_stack([narrow, wide]))
        hours = 1 if np.array_equal(narrow, wide) else 2
        return np.maximum(
            _least_p_late(best, hours, allowed[problem.ranking.demand]), problem.least_p_late
        )


def kinds_of_traffic(problem: CrewProblem) -> Ints:
    """By hour of the week, numbered from quick to slow."""
    if not _meets_own_hours(problem).any():
        return np.zeros(HOURS_A_WEEK, np.int64)
    slowness = problem.ranking.table.shift.sum(axis=0)
    calls = problem.workload.hourly.sum(axis=0) * problem.workload.counted
    quicker = (slowness[:, np.newaxis] > slowness) @ calls / calls.sum()
    return np.searchsorted(_QUICKER_CALLS, quicker)


def least_drives(problem: CrewProblem, aims: dict[int, int]) -> tuple[Floats, Floats]:
    """Mean minutes in any hour, even if cut off at twice as many: by trip, and by depots."""
    table, start, rate = problem.ranking.table, problem.ranking.start, problem.operation.rate
    density = np.exp(-(SCORES**2) / 2)
    widths = np.linspace(0, table.spread.max() * table.widening.max(), 16)
    growth = np.exp(np.minimum(np.multiply.outer(widths, table.residual), np.log(2)))
    kept = float((growth @ density).min() / density.sum())
    quickest = table.median * np.exp(table.shift.min(axis=1))[table.kind]
    drives = kept * np.minimum(quickest, LONGEST_DRIVE)
    farthest = np.where(np.diff(start) > 0, drives[start[1:] - 1], 0)
    return drives, least_by_depots(problem, rate / rate.sum(), drives[:-1], farthest, aims)


def _meets_own_hours(problem: CrewProblem) -> Bools:
    """By block, whether its traffic changes with the hour of the call."""
    shapes, workload = problem.operation.shapes, problem.workload
    return np.array([bool(own and workload.meets_own_hour(k)) for k, own in enumerate(shapes)])


@jit
def _least_p_late(table: TripTable, hours: int, allowed: Floats) -> Floats:
    p_late = np.ones(len(allowed))
    for trip in range(len(allowed)):
        for hour in range(hours):
            p_late[trip] = min(p_late[trip], trip_p_late(table, trip, hour, allowed[trip]))
    return p_late
