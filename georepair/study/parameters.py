"""Everything about a study but its places and their routed minutes."""

import math
from dataclasses import asdict, dataclass, fields, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from georepair._arrays import mask_of
from georepair._types import Bools, Floats, Ints
from georepair.model.allowance import Allowance
from georepair.model.delay import Delay
from georepair.model.deployment import Deployment
from georepair.model.failures import FailurePattern
from georepair.model.operation import Operation
from georepair.model.problem import Limit, Problem, problem_from_pairs
from georepair.model.service import Service
from georepair.model.terms import NO_LIMIT, CrewTerms, Priority
from georepair.model.trips_by_case import AnyTripTimes, TripsByCase
from georepair.model.year import YearlyPromise
from georepair.options.groups import PromiseOptions
from georepair.options.tables import Case
from georepair.roads import Pairs
from georepair.travel.conditions import Conditions
from georepair.travel.hours import parse_hours

_WHOLE_YEAR = Case("", 1.0, {})
# Rates may add up to a hair under a whole number of calls.
_ROUNDING = 1 + 1e-12
_NOW_AND_THEN = 0.1


@dataclass(frozen=True, eq=False, kw_only=True)
class Parameters:
    """The terms as they were asked for, from which `operation` follows.

    Arrays are by site or by candidate. A site's `own_` figure is NaN where it has none. `stated`
    holds each priority's own `max_late`, or None; `contract` leaves that figure open, and the delay
    unless it was observed. `crews` is None where they are always free.
    """

    promise: PromiseOptions
    conditions: Conditions
    rate: Floats
    own_deadline: Floats
    own_on_time: Floats
    cost: Floats
    capacity: Floats
    required: Bools
    forbidden: Bools
    max_crews: Ints
    contract: tuple[Priority, ...] = (Priority(),)
    stated: tuple[int | str | None, ...] = (None,)
    crews: CrewTerms | None = None
    cases: tuple[Case, ...] = ()
    survive_loss: bool = False
    failures: FailurePattern | None = None
    today: Deployment | None = None
    max_depots: int | None = None
    max_new: int | None = None
    budget: float | None = None
    other_limits: tuple[Limit, ...] = ()

    def vary(self, **changes: Any) -> "Parameters":
        """A copy with other values for its fields, or for those of its promise or conditions."""
        parts = {}
        for name in ("promise", "conditions"):
            part = changes.get(name, getattr(self, name))
            parts[name] = replace(part, **_among(changes, part))
        unknown = set(changes).difference(*(_among(changes, of) for of in (self, *parts.values())))
        if unknown:
            raise TypeError(f"A study has no parameter {unknown.pop()}")
        return replace(self, **_among(changes, self) | parts)

    def with_each_priority(self, **changes: Any) -> "Parameters":
        return replace(self, contract=tuple(replace(own, **changes) for own in self.contract))

    @cached_property
    def priorities(self) -> tuple[Priority, ...]:
        return tuple(
            replace(own, max_late=self._max_late(own, stated), delay=self._delay(own))
            for own, stated in zip(self.contract, self.stated, strict=True)
        )

    def _max_late(self, priority: Priority, stated: int | str | None) -> int:
        asked = self.promise.max_late if stated is None else stated
        if not isinstance(asked, str):
            return asked
        share = float(asked.removesuffix("%")) / 100
        if share >= 1 and any(own.fine for own in self.contract):
            return NO_LIMIT
        return math.floor(math.fsum(self.rate) * priority.share * _ROUNDING * share)

    def _delay(self, priority: Priority) -> Delay:
        logged, promise = priority.delay, self.promise
        if not logged.observed:
            return Delay(promise.delay, promise.delay_cv if promise.delay else 0.0)
        return Delay(logged.mean, promise.delay_cv) if promise.delay_cv else logged

    def conditions_in(self, case: Case) -> Conditions:
        settings = case.settings
        slowdown = settings.get("slowdown", self.conditions.slowdown)
        hours = settings.get("hours", self.conditions.hours) or None
        conditions = replace(self.conditions, slowdown=slowdown, hours=hours)
        return conditions.city_wide() if has_own_times(case) else conditions

    @cached_property
    def blocks(self) -> tuple[Conditions, ...]:
        """The conditions of each block of demands."""
        cases = map(self.conditions_in, self.cases or (_WHOLE_YEAR,))
        return tuple(_for(priority, case) for case in cases for priority in self.priorities)

    @cached_property
    def allowance(self) -> Allowance | None:
        """That of the priority which it affects most."""
        found = [self._allowance(priority) for priority in self.priorities]
        return max(filter(None, found), key=lambda own: own.late_cv, default=None)

    def _allowance(self, priority: Priority) -> Allowance | None:
        deadline, on_time = (np.median(own) for own in self._promises_to_sites(priority))
        budget = YearlyPromise((priority.max_late,), self.promise.confidence).budgets[0]
        share = budget / max(float(self.rate.sum()) * priority.share, 1e-9)
        is_logged = any(own.delay.observed for own in self.contract)
        drift = self.failures.delay_drift_cv if self.failures and is_logged else 0.0
        return _for(priority, self.conditions).allowance(
            float(deadline), float(on_time), share, drift
        )

    def _bunching(self, priority: Priority) -> float:
        """What the log's pattern adds to the variance of a year's factor."""
        if self.failures is None:
            return 0.0
        service = Service(max_late=priority.max_late, confidence=self.promise.confidence)
        worst = 1 - float(self._promises_to_sites(priority)[1].min())
        return self.failures.late_variance(service, worst, float(self.rate.min()) * priority.share)

    def _promises_to_sites(self, priority: Priority) -> tuple[Floats, Floats]:
        by_site = self._site_deadline(self.promise.deadline), self._site_on_time
        deadline, on_time = (
            usual if own is None else np.array([own])
            for own, usual in zip((priority.deadline, priority.on_time), by_site, strict=True)
        )
        return deadline, on_time

    @cached_property
    def service(self) -> Service:
        """With priorities, `max_late` is their sum and `delay` their mean."""
        priorities, allowance = self.priorities, self.allowance
        bunching = max(map(self._bunching, priorities))
        variance = bunching + (allowance.late_cv**2 if allowance else 0)
        of_sites = max(bunching - self.failures.year_cv**2, 0) if self.failures else 0.0
        delays = {
            name: math.fsum(own.share * getattr(own.delay, figure) for own in priorities)
            for name, figure in (("delay", "mean"), ("delay_cv", "cv"))
        }
        max_late = min(
            sum(own.max_late for own in priorities), max(NO_LIMIT, priorities[0].max_late)
        )
        terms: dict[str, Any] = asdict(self.promise) | delays | {"max_late": max_late}
        return Service(
            **terms,
            year_cv=math.sqrt(variance),
            site_cv=math.sqrt(of_sites),
            survive_loss=self.survive_loss,
        )

    @cached_property
    def operation(self) -> Operation:
        return Operation(
            service=self.service,
            priorities=self.priorities,
            site_rate=self.rate,
            site_deadline=self._site_deadline(self.promise.deadline),
            site_on_time=self._site_on_time,
            cost=self.cost,
            capacity=self.capacity,
            case_shares=tuple(case.share for case in self.cases) or (1.0,),
            shapes=tuple(block.shape for block in self.blocks),
            pattern=self.failures or FailurePattern(),
            crews=self.crews,
            hours=hours_that_count(self.conditions.hours, self.failures, self.crews),
        )

    def _site_deadline(self, default: float) -> Floats:
        return np.where(np.isnan(self.own_deadline), default, self.own_deadline)

    @property
    def _site_on_time(self) -> Floats:
        return np.where(np.isnan(self.own_on_time), self.promise.on_time, self.own_on_time)

    def deadlines_at(self, default: float) -> Floats:
        """By demand, if that were the run's deadline."""
        return replace(self.operation, site_deadline=self._site_deadline(default)).deadline

    @cached_property
    def search_limit(self) -> float:
        """Routed minutes beyond which no pair covers."""
        return float(self.covering_reach.max())

    def reach(self, on_time: float) -> float:
        """Routed minutes beyond which no trip is in time that often."""
        return float(self.reaches(on_time).max())

    def reaches(self, on_time: float) -> Floats:
        """The same by demand, for the longest deadline of its block."""
        deadlines = self.operation.by_block(self.operation.deadline).max(axis=1).tolist()
        limits = map(Conditions.search_limit, self.blocks, deadlines, [on_time] * len(deadlines))
        return np.repeat(list(limits), len(self.rate))

    @cached_property
    def covering_reach(self) -> Floats:
        """`search_limit` by demand, so that one with no promise does not stretch the others'."""
        operation, reach = self.operation, []
        by_block = map(operation.by_block, (operation.deadline, operation.on_time))
        for block, deadline, on_time in zip(self.blocks, *by_block, strict=True):
            least = float(on_time[on_time > 0].min(initial=1))
            limit = block.search_limit(float(deadline.max()), least) if on_time.any() else np.inf
            reach.append(np.where(on_time > 0, limit, np.inf))
        return np.concatenate(reach)

    @cached_property
    def useful_reach(self) -> Floats:
        """`covering_reach` or, with no promise, as far as a trip is still in time now and then."""
        is_promised = self.operation.on_time > 0
        return np.where(is_promised, self.covering_reach, self.reaches(_NOW_AND_THEN))

    @property
    def is_new(self) -> Bools:
        """The candidates that are not among today's depots, if those are given."""
        if self.today is None:
            return np.zeros(len(self.cost), dtype=bool)
        return ~mask_of(self.today.depots, len(self.cost))

    @property
    def limits(self) -> tuple[Limit, ...]:
        """On the depots that may open. The budget is apart, since crews may share it."""
        limits = list(self.other_limits)
        if self.max_depots is not None:
            limits.append(Limit(np.ones(len(self.cost)), self.max_depots))
        if self.max_new is not None and self.today is not None:
            limits.append(Limit(self.is_new.astype(float), self.max_new))
        return tuple(limits)

    @property
    def objective(self) -> Literal["cost", "lateness"]:
        return "cost" if self.max_depots is None and self.budget is None else "lateness"

    def times(self, pairs: Pairs) -> AnyTripTimes:
        if len(self.blocks) == 1:
            return self.blocks[0].apply(pairs.minutes)
        block = pairs.destination // len(self.rate)
        return TripsByCase.of(block, [own.apply for own in self.blocks], pairs.minutes)

    def p_late(self, pairs: Pairs) -> Floats:
        return self.times(pairs).p_late(self.operation.deadline[pairs.destination])

    def problem(self, pairs: Pairs) -> Problem:
        """For crews that are always free. Its sites are the demands."""
        operation = self.operation
        problem = problem_from_pairs(
            pairs.origin,
            pairs.destination,
            self.times(pairs),
            cost=self.cost,
            rate=operation.rate,
            service=self.service,
            deadline=operation.deadline,
            on_time=operation.on_time,
            required=self.required,
            forbidden=self.forbidden,
            capacity=self.capacity,
        )
        if len(self.priorities) > 1:
            year = operation.year
            budget = float(year.budgets.sum())
            problem = replace(problem, priority=operation.priority, year=year, late_budget=budget)
        spending = () if self.budget is None else (Limit(self.cost, self.budget),)
        return replace(
            problem,
            limits=(*self.limits, *spending),
            objective=self.objective,
            fine=operation.fine if operation.fine.any() else None,
        )


def has_own_times(case: Case) -> bool:
    return not isinstance(times := case.settings.get("times", ""), str) or bool(times)


def keeps_a_clock(failures: FailurePattern | None, crews: CrewTerms | None) -> bool:
    """Whether it matters to busy crews at which hour a call comes."""
    return crews is not None and (failures is not None or not crews.on_duty.all())


def hours_that_count(
    hours: str | None, failures: FailurePattern | None, crews: CrewTerms | None
) -> tuple[int, ...] | None:
    if hours is None or not keeps_a_clock(failures, crews):
        return None
    return tuple(np.flatnonzero(parse_hours(hours)).tolist())


def _for(priority: Priority, conditions: Conditions) -> Conditions:
    hour_shares = priority.hour_shares or conditions.hour_shares
    return replace(conditions, delay=priority.delay, hour_shares=hour_shares)


def _among(changes: dict[str, Any], record: Any) -> dict[str, Any]:
    return {own.name: changes[own.name] for own in fields(record) if own.name in changes}
