"""The problem of choosing depots and crews. A plan is an array of crews by candidate."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from georepair._ragged import owners
from georepair._types import Bools, Floats, Ints
from georepair.model.problem import Limit
from georepair.model.queueing.calls import MINUTES_A_YEAR, Workload
from georepair.model.queueing.fleet import Dispatch, Fleet
from georepair.model.service import Service

# A sum of costs may miss a limit by its rounding.
ROUNDING = 1 + 1e-12


@dataclass(frozen=True, eq=False, kw_only=True)
class CrewProblem:
    """A candidate with a crew is an open depot. One with `max_crews` 0 is forbidden.

    The pairs of site `j` are `site_start[j]:site_start[j + 1]`, best first, with their mean
    minutes and their chance of being late without a wait. They leave out hopeless trips, which
    only `fleet_of` knows. Whatever the hour, a pair is late with a chance of at least
    `pair_least_p_late`, and a trip that is left out with at least `least_p_late_beyond`.

    Every plan keeps the `limits`, and costs at most `budget`. With the objective "lateness" the
    yearly promise is no constraint. Among the cheapest plans, one with few depots that `is_new`
    marks is preferred.
    """

    cost: Floats
    crew_cost: float
    required: Bools
    max_crews: Ints
    is_new: Bools
    site_start: Ints
    pair_depot: Ints
    pair_minutes: Floats
    pair_p_late: Floats
    pair_least_p_late: Floats
    least_p_late_beyond: float
    allowed: Floats
    on_time: Floats
    workload: Workload
    service: Service
    dispatch: Dispatch
    has_every_route: bool
    fleet_of: Callable[[Ints], Fleet]
    limits: tuple[Limit, ...] = ()
    budget: float = math.inf
    objective: Literal["cost", "lateness"] = "cost"

    @cached_property
    def pair_site(self) -> Ints:
        return owners(self.site_start, np.int32)

    @property
    def minutes_off_the_road(self) -> float:
        """How long a call keeps its crew, on average, besides the two drives."""
        return self.service.delay + float(self.workload.repair_minutes.mean())

    @property
    def least_load(self) -> float:
        """The crews that would be busy on average if no call needed a drive."""
        return self.workload.calls_a_year * self.minutes_off_the_road / MINUTES_A_YEAR

    def cost_of(self, crews: Ints) -> float:
        return math.fsum([*self.cost[crews > 0], self.crew_cost * int(crews.sum())])

    def permits(self, crews: Ints) -> bool:
        within = all(limit.weights @ (crews > 0) <= limit.most * ROUNDING for limit in self.limits)
        return within and self.cost_of(crews) <= self.budget * ROUNDING
