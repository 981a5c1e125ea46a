"""Years of calls, drawn at random: when and where each comes, and how long it takes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from georepair._types import Floats, Ints
from georepair.model.failures import FailurePattern
from georepair.model.trip_shape import HOURS_A_WEEK, TripShape

DAYS_A_YEAR = 365
MINUTES_A_DAY = 24 * 60
MINUTES_A_WEEK = HOURS_A_WEEK * 60
MINUTES_A_YEAR = DAYS_A_YEAR * MINUTES_A_DAY
_HOUR_EDGES = 60.0 * np.arange(HOURS_A_WEEK + 1)


class Arrivals(NamedTuple):
    """Calls in the order that they come, `minute`s after a Monday's midnight.

    A call's trip meets the traffic of `hour` of the week, and has the standard normal `score`.
    """

    minute: Floats
    site: Ints
    hour: Ints
    score: Floats
    repair: Floats


class Lottery:
    """Draws indices in proportion to their weights, by Walker's alias method."""

    def __init__(self, weights: Floats) -> None:
        total = weights.sum()
        keep = weights / total * len(weights) if total else np.ones(len(weights))
        self._alias = np.arange(len(weights))
        light, heavy = np.flatnonzero(keep < 1).tolist(), np.flatnonzero(keep >= 1).tolist()
        while light and heavy:
            small = light.pop()
            self._alias[small] = heavy[-1]
            keep[heavy[-1]] -= 1 - keep[small]
            if keep[heavy[-1]] < 1:
                light.append(heavy.pop())
        self._keep_below = keep + np.arange(len(weights))
        self._is_even = np.ptp(weights) == 0

    def draw(self, size: int, random: np.random.Generator) -> Ints:
        if self._is_even:
            return random.integers(len(self._alias), size=size)
        position = random.random(size) * len(self._alias)
        index = position.astype(np.int64)
        return np.where(position < self._keep_below[index], index, self._alias[index])


@dataclass(frozen=True, eq=False, kw_only=True)
class Workload:
    """The calls that crews must answer. `rate` is by site, and `repair_minutes` equally likely.

    `traffic_hours` weighs the hours whose traffic a trip meets, where that is not the hour of its
    call. `correlation` is that of the trips of one day.
    """

    rate: Floats
    repair_minutes: Floats
    pattern: FailurePattern = field(default_factory=FailurePattern)
    traffic_hours: Floats | None = None
    correlation: float = 0.0

    @classmethod
    def of(
        cls,
        rate: Floats,
        repair_minutes: Sequence[float],
        pattern: FailurePattern | None,
        shape: TripShape | None,
        correlation: float = 0.0,
    ) -> Self:
        """Calls come in the log's hours, or evenly. Trips meet the hours that were planned for."""
        pattern, planned = pattern or FailurePattern(), shape and shape.tables.share
        if planned is not None and np.allclose(planned, pattern.hour_shares, rtol=2e-3, atol=0):
            planned = None
        return cls(
            rate=rate,
            repair_minutes=np.array(repair_minutes, dtype=float),
            pattern=pattern,
            traffic_hours=planned,
            correlation=correlation,
        )

    @property
    def calls_a_year(self) -> float:
        return float(self.rate.sum())

    @property
    def crowding(self) -> float:
        """The rate of calls that a call finds around it, as a multiple of the average rate."""
        pattern = self.pattern
        by_hour = HOURS_A_WEEK * float(np.square(pattern.hour_shares).sum())
        return by_hour * (1 + pattern.day_cv**2) * (1 + pattern.drift_cv**2)

    def draw(self, years: int, random: np.random.Generator) -> Arrivals:
        minute = self._minutes(years, random)
        size = len(minute)
        repair = self.repair_minutes[random.integers(len(self.repair_minutes), size=size)]
        hour = hour_of(minute) if self._hours is None else self._hours.draw(size, random)
        score = trip_scores(minute, self.correlation, random)
        return Arrivals(minute, self._sites.draw(size, random), hour, score, repair)

    @cached_property
    def _sites(self) -> Lottery:
        return Lottery(self.rate)

    @cached_property
    def _hours(self) -> Lottery | None:
        return None if self.traffic_hours is None else Lottery(self.traffic_hours)

    def _minutes(self, years: int, random: np.random.Generator) -> Floats:
        """A Poisson process on a clock that runs as fast as calls come, read back in minutes."""
        pattern = self.pattern
        by_hour = np.append(0, np.cumsum(pattern.hour_shares))
        by_hour /= by_hour[-1]
        steps_a_year = DAYS_A_YEAR if pattern.day_cv else 1
        edges = np.arange(years * steps_a_year + 1) * (MINUTES_A_YEAR / steps_a_year)
        week, within = np.divmod(edges, MINUTES_A_WEEK)
        usual_weeks = week + np.interp(within, _HOUR_EDGES, by_hour)
        factor = np.repeat(gamma_factors(pattern.drift_cv, years, random), steps_a_year)
        factor *= gamma_factors(pattern.day_cv, len(factor), random)
        clock = np.append(0, np.cumsum(np.diff(usual_weeks) * factor))

        size = random.poisson(clock[-1] * self.calls_a_year * MINUTES_A_WEEK / MINUTES_A_YEAR)
        spaced = np.cumsum(random.standard_exponential(size + 1))
        weeks = spaced[:-1] * (clock[-1] / spaced[-1])
        if pattern.day_cv or pattern.drift_cv:
            weeks = np.interp(weeks, clock, usual_weeks)
        if not np.ptp(pattern.hour_shares):
            return weeks * MINUTES_A_WEEK
        week = np.floor(weeks)
        return week * MINUTES_A_WEEK + np.interp(weeks - week, by_hour, _HOUR_EDGES)


def hour_of(minute: Floats) -> Ints:
    hours = (minute / 60).astype(np.int64)
    return hours - hours // HOURS_A_WEEK * HOURS_A_WEEK  # numpy's % is several times slower


def year_of(minute: Floats, years: int) -> Ints:
    return np.minimum((minute / MINUTES_A_YEAR).astype(np.int64), years - 1)


def trip_scores(minute: Floats, correlation: float, random: np.random.Generator) -> Floats:
    own = random.standard_normal(len(minute))
    if not (correlation and len(minute)):
        return own
    day = (minute / MINUTES_A_DAY).astype(np.int64)
    day = np.cumsum(np.diff(day, prepend=day[0]) > 0)
    shared = random.standard_normal(day[-1] + 1)[day]
    return np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own


def gamma_factors(cv: float, size: int, random: np.random.Generator) -> Floats:
    """Factors with a mean of 1."""
    return random.gamma(cv**-2, cv**2, size) if cv > 1e-6 else np.ones(size)
