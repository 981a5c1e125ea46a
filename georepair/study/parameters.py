"""Everything about a problem but its routed minutes."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any, Literal

import numpy as np

from georepair._types import Bools, Floats, Ints
from georepair.model.allowance import Allowance
from georepair.model.failures import FailurePattern
from georepair.model.problem import Limit, Problem, problem_from_pairs
from georepair.model.service import Service, keeps_site_promise
from georepair.model.trips_by_case import AnyTripTimes, TripsByCase
from georepair.roads import Pairs
from georepair.travel.conditions import Conditions


@dataclass(frozen=True, eq=False, kw_only=True)
class Parameters:
    """Arrays are by site or by candidate. A site's `own_` figure is NaN where it has none.

    `bunching` is the part of the square of `service.year_cv` that comes from `failures`, and
    `allowance` has the traffic's part. They depend on the promise, so `vary` keeps them up to date.

    In a study of stacked cases, `by_case` holds the conditions of each equal block of sites.
    """

    service: Service
    conditions: Conditions
    rate: Floats
    own_deadline: Floats
    own_on_time: Floats
    cost: Floats
    capacity: Floats
    required: Bools
    forbidden: Bools
    failures: FailurePattern | None = None
    bunching: float = 0.0
    allowance: Allowance | None = None
    today: Bools | None = None
    max_depots: int | None = None
    max_new: int | None = None
    budget: float | None = None
    other_limits: tuple[Limit, ...] = ()
    by_case: tuple[Conditions, ...] = ()

    def vary(self, **changes: Any) -> "Parameters":
        """A copy with other values for its fields, or for those of its service or conditions."""
        parts = {}
        for name in ("service", "conditions"):
            part = changes.get(name, getattr(self, name))
            parts[name] = replace(part, **_among(changes, part))
        unknown = set(changes).difference(*(_among(changes, of) for of in (self, *parts.values())))
        if unknown:
            raise TypeError(f"A study has no parameter {unknown.pop()}")
        varied = replace(self, **_among(changes, self) | parts)
        # Stacked rates are shares of a site's, and say nothing of how a year varies.
        return varied if self.by_case else varied._with_bunching()._with_allowance()

    def _with_bunching(self) -> "Parameters":
        bunching = 0.0
        if self.failures is not None:
            worst, least = 1 - float(self.on_time.min()), float(self.rate.min())
            bunching = self.failures.late_variance(self.service, worst, least)
        if bunching == self.bunching:
            return self
        year_cv = math.sqrt(max(self.service.year_cv**2 - self.bunching, 0) + bunching)
        return replace(self, bunching=bunching, service=replace(self.service, year_cv=year_cv))

    def _with_allowance(self) -> "Parameters":
        service, calls = self.service, max(float(self.rate.sum()), 1e-9)
        allowance = self.conditions.allowance(
            float(np.median(self.deadline)) - service.delay,
            float(np.median(self.on_time)),
            replace(service, year_cv=0.0).late_budget / calls,
        )
        if allowance == self.allowance:
            return self
        old, new = (part.late_cv**2 if part else 0.0 for part in (self.allowance, allowance))
        year_cv = math.sqrt(max(service.year_cv**2 - old, 0) + new)
        return replace(self, allowance=allowance, service=replace(service, year_cv=year_cv))

    @property
    def deadline(self) -> Floats:
        return self.deadlines_at(self.service.deadline)

    def deadlines_at(self, default: float) -> Floats:
        return np.where(np.isnan(self.own_deadline), default, self.own_deadline)

    @property
    def on_time(self) -> Floats:
        return np.where(np.isnan(self.own_on_time), self.service.on_time, self.own_on_time)

    @property
    def search_limit(self) -> float:
        """Routed minutes beyond which no pair covers."""
        return self.reach(float(self.on_time.min()))

    def reach(self, on_time: float) -> float:
        """Routed minutes beyond which no trip is in time that often."""
        allowed = float(self.deadline.max()) - self.service.delay
        return max(own.search_limit(allowed, on_time) for own in self.case_conditions)

    @property
    def covering_reach(self) -> Floats:
        """`search_limit` by site, so that one with no promise does not stretch the others'."""
        on_time = self.on_time
        return np.where(
            on_time > 0, self.reach(float(on_time[on_time > 0].min(initial=0.99))), np.inf
        )

    @property
    def limits(self) -> tuple[Limit, ...]:
        """On the depots that may open. The budget is apart, since crews may share it."""
        limits = list(self.other_limits)
        if self.max_depots is not None:
            limits.append(Limit(np.ones(len(self.cost)), self.max_depots))
        if self.max_new is not None and self.today is not None:
            limits.append(Limit((~self.today).astype(float), self.max_new))
        return tuple(limits)

    @property
    def objective(self) -> Literal["cost", "lateness"]:
        return "cost" if self.max_depots is None and self.budget is None else "lateness"

    @property
    def case_conditions(self) -> tuple[Conditions, ...]:
        """A study without cases is its own one case."""
        return self.by_case or (self.conditions,)

    def case_of(self, site: Ints) -> Ints:
        return site // (len(self.rate) // len(self.case_conditions))

    def times(self, pairs: Pairs) -> AnyTripTimes:
        if not self.by_case:
            return self.conditions.apply(pairs.minutes)
        case = self.case_of(pairs.destination)
        return TripsByCase.of(case, [own.apply for own in self.by_case], pairs.minutes)

    def trips(self, pairs: Pairs) -> tuple[AnyTripTimes, Floats]:
        """Each pair's time, and its chance of being late."""
        times = self.times(pairs)
        return times, times.p_late(self.deadline[pairs.destination] - self.service.delay)

    def covers(self, p_late: Floats, site: Ints) -> Bools:
        return keeps_site_promise(p_late, self.on_time[site])

    def problem(self, pairs: Pairs) -> Problem:
        problem = problem_from_pairs(
            pairs.origin,
            pairs.destination,
            self.times(pairs),
            cost=self.cost,
            rate=self.rate,
            service=self.service,
            deadline=self.deadline,
            on_time=self.on_time,
            required=self.required,
            forbidden=self.forbidden,
            capacity=self.capacity,
        )
        spending = () if self.budget is None else (Limit(self.cost, self.budget),)
        return replace(problem, limits=(*self.limits, *spending), objective=self.objective)


def _among(changes: dict[str, Any], record: Any) -> dict[str, Any]:
    return {own.name: changes[own.name] for own in fields(record) if own.name in changes}
