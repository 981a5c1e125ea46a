"""The problem of choosing depots and crews.

The search's plan is a roster: an array of crews, with a row a candidate and a column a shift.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from georepair._types import Bools, Floats, Ints
from georepair.model.deployment import Deployment
from georepair.model.judge import Judge, spending
from georepair.model.operation import Operation
from georepair.model.problem import Limit
from georepair.model.queueing.calls import MINUTES_A_YEAR, Workload
from georepair.model.ranking import Ranking
from georepair.model.terms import CrewTerms
from georepair.solvers.crews.periods import Periods, periods_of

# A sum of costs may miss a limit by its rounding.
ROUNDING = 1 + 1e-12


@dataclass(frozen=True, eq=False, kw_only=True)
class CrewProblem:
    """A candidate with a crew is an open depot. `max_crews` caps each shift, and 0 forbids it.

    `ranking` holds the trips from every candidate but for hopeless ones, which only the judge
    from `judge_of` knows. Whatever the hour, a trip is late with a chance of at least
    `least_p_late`, and one that is left out with at least `least_p_late_beyond`.

    Every plan keeps the `limits`, and spends at most `budget`. With the objective "lateness" the
    yearly promise is no constraint. Among the cheapest plans, one with few depots that `is_new`
    marks is preferred.
    """

    workload: Workload
    ranking: Ranking
    least_p_late: Floats
    least_p_late_beyond: float
    required: Bools
    max_crews: Ints
    is_new: Bools
    has_every_route: bool
    judge_of: Callable[[Deployment], Judge]
    limits: tuple[Limit, ...] = ()
    budget: float = math.inf
    objective: Literal["cost", "lateness"] = "cost"

    @property
    def operation(self) -> Operation:
        return self.workload.operation

    @property
    def terms(self) -> CrewTerms:
        assert self.operation.crews is not None
        return self.operation.crews

    @property
    def cost(self) -> Floats:
        return self.operation.cost

    @cached_property
    def periods(self) -> Periods:
        return periods_of(self.workload, self.terms)

    @cached_property
    def pair_depot(self) -> Ints:
        return self.ranking.depot[:-1].astype(np.int32)

    @cached_property
    def allowed(self) -> Floats:
        """By demand, the deadline less the mean delay."""
        delays = np.array([own.delay.mean for own in self.operation.priorities])
        return self.operation.deadline - delays[self.operation.priority]

    @property
    def minutes_off_the_road(self) -> float:
        """How long a call keeps its crew, on average, besides the two drives."""
        return self.operation.service.delay + self.operation.mean_repair_minutes

    @property
    def least_load(self) -> float:
        """The crews that would be busy on average if no call needed a drive."""
        return float(self.operation.rate.sum()) * self.minutes_off_the_road / MINUTES_A_YEAR

    @cached_property
    def fine(self) -> Floats:
        """By priority."""
        return np.array([own.fine for own in self.operation.priorities], dtype=float)

    @property
    def counts_fines(self) -> bool:
        return self.objective == "cost" and bool(self.fine.any())

    def empty_roster(self) -> Ints:
        return np.zeros((len(self.cost), len(self.terms.shifts)), np.int64)

    def roster(self, deployment: Deployment) -> Ints:
        assert deployment.crews is not None
        crews = self.empty_roster()
        crews[deployment.depots] = deployment.crews
        return crews

    def deployment(self, crews: Ints) -> Deployment:
        depots = depots_of(crews)
        return Deployment(depots, crews[depots])

    def cost_of(self, crews: Ints) -> float:
        """Without fines."""
        return spending(self.operation, self.deployment(crews))

    def permits(self, crews: Ints, more: Sequence[Limit] = ()) -> bool:
        is_open, limits = crews.sum(axis=1) > 0, (*self.limits, *more)
        within = all(limit.weights @ is_open <= limit.most * ROUNDING for limit in limits)
        fits = (crews.max(axis=1) <= self.max_crews).all() and is_open[self.required].all()
        is_paid_for = self.cost_of(crews) <= self.budget * ROUNDING
        return bool(within and fits and is_open.any() and is_paid_for)


def depots_of(crews: Ints) -> Ints:
    return np.flatnonzero(crews.any(axis=1))
