"""Read the years that a deployment has played: its lateness, their errors, and the crews' work."""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import betaincinv, ndtri

from georepair._types import Bools, Floats
from georepair.model.deployment import Deployment
from georepair.model.queueing import spread
from georepair.model.queueing.calls import MINUTES_A_DAY, Workload
from georepair.model.queueing.dispatch import BINS_A_ROOT, FROM_AFAR, FROM_WAITING, MINUTES, PROBES
from georepair.model.queueing.fleet import posts_of
from georepair.model.queueing.simulation import Tally
from georepair.model.trip_shape import HOURS_A_WEEK
from georepair.model.year import YearlyPromise

# The chance that an interval misses the truth.
MISS = 0.05
_MOST_YEAR_CV = 100.0
_REFITS = 2


def exact_interval(successes: int, trials: int, miss: float = MISS) -> tuple[float, float]:
    """Clopper and Pearson's interval, which stays honest at shares near 100%."""
    failures = trials - successes
    low = float(betaincinv(successes, failures + 1, miss / 2)) if successes else 0.0
    high = float(betaincinv(successes + 1, failures, 1 - miss / 2)) if failures else 1.0
    return low, high


@dataclass(frozen=True, eq=False)
class Played:
    """`p_late_if_free` is each demand's chance on its own trip, and `least_p_late` on its best."""

    workload: Workload
    deployment: Deployment
    tally: Tally
    p_late_if_free: Floats
    least_p_late: Floats

    def extra_lateness(self, cause: int) -> Floats:
        """By demand, what one cause adds to the chance of being late."""
        by_probe = self.tally.counts.by_probe
        return by_probe[:, cause] / np.maximum(by_probe[:, PROBES], 1e-300)

    @cached_property
    def _extra(self) -> Floats:
        return self.extra_lateness(FROM_AFAR) + self.extra_lateness(FROM_WAITING)

    @cached_property
    def p_late(self) -> Floats:
        return np.clip(self.p_late_if_free + self._extra, self.least_p_late, 1)

    @cached_property
    def expected(self) -> Floats:
        """Late arrivals a year, by priority."""
        operation = self.workload.operation
        return operation.by_priority(operation.rate * self.p_late)

    @cached_property
    def errors(self) -> tuple[Floats, Floats]:
        """The standard errors of `p_late` and of `expected`."""
        operation, probes = self.workload.operation, self.tally.counts.by_probe[:, PROBES]
        totals = np.bincount(operation.priority, operation.rate * self._extra)
        mean = np.append(self._extra, totals)
        probes = np.append(probes, np.full(len(totals), probes.sum()))
        xx, xn, nn = self.tally.moments
        errors = np.sqrt(np.maximum(xx - 2 * mean * xn + mean**2 * nn, 0)) / np.maximum(probes, 1)
        return errors[: -len(totals)], errors[-len(totals) :]

    @property
    def is_good(self) -> Bools:
        """By year and priority, where whole years were played."""
        return self.tally.late_by_year <= self.workload.operation.year.max_late

    def interval(self, miss: float) -> tuple[float, float]:
        """For the chance of a good year. It misses the truth with the chance `miss`."""
        if not self.workload.abridged:
            return exact_interval(int(self.is_good.all(axis=1).sum()), self.tally.years, miss)
        # The errors of the mean and of the spread are independent, and share the normal score.
        year, score = self.workload.operation.year, float(ndtri(1 - miss / 2)) / math.sqrt(2)
        ends = [
            self.fitted(year, own).chance(np.maximum(self.expected + side * self.errors[1], 0))
            for own, side in itertools.product((-score, score), repeat=2)
        ]
        return min(ends), max(ends)

    def fitted(self, year: YearlyPromise, errors: float = 0.0) -> YearlyPromise:
        """`year` with years as uneven as these, moved by so many standard errors.

        The priority that is nearest to its limit sets the spread.
        """
        fits = [self._fitted(year, priority, errors) for priority in range(len(self.expected))]
        shares = [self.expected[k] / max(fit.budgets[k], 1e-300) for k, fit in enumerate(fits)]
        return fits[int(np.argmax(shares))]

    @cached_property
    def fitted_at_limit(self) -> YearlyPromise:
        """A fit to abridged years is true at one level. This one is so where `max_late` lies."""
        year = self.workload.operation.year
        fit = self.fitted(year)
        for _ in range(_REFITS if self.workload.abridged else 0):
            fit = self.fitted(
                replace(year, confidence=min(max(fit.chance(self.expected), 0.5), 1 - 1e-9))
            )
        return replace(fit, confidence=year.confidence)

    def _fitted(self, year: YearlyPromise, priority: int, errors: float) -> YearlyPromise:
        late, pattern = self.tally.late_by_year[:, priority], self.workload.operation.pattern
        scale = max(self.expected[priority], year.budgets[priority])
        if self.workload.abridged:
            cv = spread.of_parts_of_years(
                late, self.tally.factors, pattern.drift_cv, year.confidence, scale, errors
            )
            undrawn = max(year.year_cv**2 - pattern.year_cv**2, 0)
            cv = max(math.sqrt((1 + cv**2) * (1 + undrawn) - 1), year.year_cv)
        else:
            cv = spread.of_whole_years(late, year.year_cv, scale, errors)
        return replace(year, year_cv=min(cv, _MOST_YEAR_CV))

    @cached_property
    def crews_out(self) -> Floats:
        """The mean number of crews on a job, by depot, shift and hour of the week."""
        edges, (place, shift, _) = self.tally.counts.edges, posts_of(self.deployment)
        later = np.cumsum(edges[:, :0:-1, 0], axis=1)[:, ::-1]
        minutes = self.tally.years * self.workload.days_played * MINUTES_A_DAY / HOURS_A_WEEK
        out = np.zeros(self.crews_on_duty.shape)
        out[place, shift] = np.maximum(60 * later + edges[:, :-1, 1], 0) / minutes
        return out

    @cached_property
    def crews_on_duty(self) -> Floats:
        """By depot, shift and hour of the week."""
        terms, crews = self.workload.operation.crews, self.deployment.crews
        if terms is None or crews is None:
            return np.ones((len(self.deployment.depots), 1, HOURS_A_WEEK))
        return crews[:, :, np.newaxis] * terms.on_duty.astype(float)

    def busy_share(self, over: tuple[int, ...] = (1, 2)) -> Floats:
        """The share of their duty that crews are booked for, in the hours that count.

        It is pooled `over` those axes of `crews_out`. Over 1, work piles up.
        """
        on_duty = self.crews_on_duty * self.workload.counted
        out = (self.crews_out * (on_duty > 0)).sum(axis=over)
        return out / np.maximum(on_duty.sum(axis=over), 1)

    @property
    def swamped(self) -> Bools:
        """The depots whose queue never clears."""
        return self.busy_share() >= 1

    def mean_response(self, priority: int | None = None) -> float | None:
        """From the call to the arrival, for calls that a crew can reach."""
        counts, operation = self.tally.counts, self.workload.operation
        minutes = np.bincount(operation.priority, counts.by_demand[:, MINUTES])
        chosen = slice(None) if priority is None else slice(priority, priority + 1)
        reached = counts.responses[chosen].sum()
        return float(minutes[chosen].sum() / reached) if reached else None

    def response_within(self, share: float, priority: int | None = None) -> float | None:
        """The minutes within which that share of those calls are reached."""
        responses = self.tally.counts.responses
        reached = np.cumsum(responses.sum(axis=0) if priority is None else responses[priority])
        if not reached[-1]:
            return None
        roots = np.interp(share * reached[-1], np.append(0, reached), np.arange(len(reached) + 1))
        return float(roots / BINS_A_ROOT) ** 2
