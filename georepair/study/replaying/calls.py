"""A log's calls as the dispatch loop takes them. What the log does not say is drawn."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from georepair._types import Floats, Ints
from georepair.inputs.logs.read import Calls
from georepair.model.deployment import NONE
from georepair.model.queueing.calls import (
    MINUTES_A_DAY,
    MINUTES_A_WEEK,
    AliasSampler,
    Arrivals,
    Workload,
    trip_scores,
)


@dataclass(frozen=True, eq=False)
class LoggedCalls:
    """The log gives sites, times, priorities, units and, with `own_repairs`, their time at work.

    Delays and drives are always drawn, since they are what a replay predicts.
    """

    log: Calls
    workload: Workload
    own_repairs: bool

    @cached_property
    def repair_minutes(self) -> Floats:
        return self.log.repair_minutes if self.own_repairs else np.full(len(self.log), np.nan)

    @cached_property
    def priority(self) -> Ints:
        """By call, the plan's priority that has its value or its name. NONE is drawn by share."""
        priorities = self.workload.operation.priorities
        if len(priorities) == 1 or not any(self.log.priorities):
            return np.full(len(self.log), 0 if len(priorities) == 1 else NONE)
        number = {own.name.casefold(): at for at, own in enumerate(priorities)}
        number |= {mark.casefold(): at for at, own in enumerate(priorities) for mark in own.values}
        known = [number.get(value.casefold(), NONE) for value in self.log.priorities]
        return np.array(known)[self.log.priority]

    @cached_property
    def further_crews(self) -> Ints | None:
        """By call. None where the log does not tell units apart, so that the plan's are drawn."""
        further = np.bincount(self.log.units.call) - 1
        return further if further.any() or any(self.log.units.name) else None

    @cached_property
    def _further_minutes(self) -> Floats:
        """By call, the mean of its further units, or NaN."""
        units = self.log.units
        timed = ~units.is_first & np.isfinite(units.job_minutes) & self.own_repairs
        number, total = (
            np.bincount(units.call[timed], weights, len(self.log))
            for weights in (None, np.maximum(units.job_minutes[timed], 0))
        )
        return np.where(number > 0, total / np.maximum(number, 1), np.nan)

    @cached_property
    def _samplers(self) -> tuple[AliasSampler, AliasSampler]:
        """Of cases, and of priorities: among those that the log never marks, if there are any."""
        operation = self.workload.operation
        shares = np.array([own.share for own in operation.priorities])
        unmarked = shares * [not own.values for own in operation.priorities]
        unmarked[self.priority[self.priority != NONE]] = 0
        is_marked = (self.priority != NONE).any()
        return (
            AliasSampler(np.array(operation.case_shares)),
            AliasSampler(unmarked if is_marked and unmarked.any() else shares),
        )

    def minutes(self, random: np.random.Generator) -> Floats:
        """By call, with a time of day for those that lack one."""
        return self.log.minutes + ~self.log.has_hour * MINUTES_A_DAY * random.random(len(self.log))

    def draw(self, minutes: Floats, random: np.random.Generator) -> tuple[Ints, Arrivals]:
        """The log's calls in the order of those `minutes`, and one run of them."""
        operation, size = self.workload.operation, len(self.log)
        order = np.argsort(minutes, kind="stable")
        case, drawn = (sampler.draw(size, random) for sampler in self._samplers)
        priority = np.where(self.priority[order] == NONE, drawn, self.priority[order])
        block = case * len(operation.priorities) + priority
        repair = _or_else(self.repair_minutes[order], self.workload.repairs(priority, random))
        delay_score, further, held = self.workload.delays_and_further_crews(size, random)
        if self.further_crews is not None:
            further = self.further_crews[order]
            held = _or_else(self._further_minutes[order], held if len(held) else repair)
        hour = hour_of_the_week(minutes[order])
        return order, Arrivals(
            minute=minutes[order],
            hour=hour,
            demand=self.log.site[order] + operation.n_sites * block,
            traffic_hour=hour[np.newaxis],
            score=trip_scores(minutes[order], operation.correlation, random),
            repair=repair,
            delay_score=delay_score,
            further_crews=further,
            further_minutes=held,
        )


def hour_of_the_week(minutes: Floats) -> Ints:
    return (minutes % MINUTES_A_WEEK // 60).astype(np.int64)


def _or_else(logged: Floats, drawn: Floats) -> Floats:
    return np.where(np.isnan(logged), drawn, logged)
