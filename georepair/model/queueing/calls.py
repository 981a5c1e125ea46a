"""Years of calls, drawn at random: when and where each comes, and how long it takes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple, Self

import numpy as np

from georepair._jit import jit
from georepair._types import Floats, Ints
from georepair.model.failures import FailurePattern
from georepair.model.trip_shape import HOURS_A_WEEK, TripShape

DAYS_A_YEAR = 365
MINUTES_A_DAY = 24 * 60
MINUTES_A_WEEK = HOURS_A_WEEK * 60
MINUTES_A_YEAR = DAYS_A_YEAR * MINUTES_A_DAY
_GUESSES = 4096  # equal parts of a week's calls, for each of which the first hour is looked up


class Arrivals(NamedTuple):
    """Calls in the order that they come, `minute`s after a Monday's midnight.

    A call's trip meets the traffic of `hour` of the week, which has a row for each case, and has
    the standard normal `score`.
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

    The sites are in equal blocks, one for each case. For each, `traffic_hours` weighs the hours
    whose traffic a trip meets, or is None where that is its call's hour.
    `correlation` is that of the trips of one day.
    """

    rate: Floats
    repair_minutes: Floats
    pattern: FailurePattern = field(default_factory=FailurePattern)
    traffic_hours: tuple[Floats | None, ...] = (None,)
    correlation: float = 0.0

    @classmethod
    def of(
        cls,
        rate: Floats,
        repair_minutes: Sequence[float],
        pattern: FailurePattern | None,
        shapes: Sequence[TripShape | None],
        correlation: float = 0.0,
    ) -> Self:
        """Calls come in the log's hours, or evenly. Trips meet the hours that were planned for."""
        pattern = pattern or FailurePattern()

        def planned(shape: TripShape | None) -> Floats | None:
            if shape is None or np.allclose(shape.tables.share, pattern.hour_shares, 2e-3, 0):
                return None
            return shape.tables.share

        return cls(
            rate=rate,
            repair_minutes=np.array(repair_minutes, dtype=float),
            pattern=pattern,
            traffic_hours=tuple(map(planned, shapes)),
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
        minute, hour = self._times(years, random)
        size, repairs = len(minute), self.repair_minutes
        if len(repairs) > 1:
            repair = repairs[random.integers(len(repairs), size=size)]
        else:
            repair = np.full(size, repairs[0])
        rows = [hour if own is None else own.draw(size, random) for own in self._hours]
        hour = np.stack(rows) if len(rows) > 1 else rows[0][np.newaxis]
        score = trip_scores(minute, self.correlation, random)
        return Arrivals(minute, self._sites.draw(size, random), hour, score, repair)

    @cached_property
    def _sites(self) -> Lottery:
        return Lottery(self.rate)

    @cached_property
    def _hours(self) -> list[Lottery | None]:
        return [None if own is None else Lottery(own) for own in self.traffic_hours]

    def _times(self, years: int, random: np.random.Generator) -> tuple[Floats, Ints]:
        """A Poisson process on a clock that runs as fast as calls come, read back in minutes."""
        pattern = self.pattern
        steps_a_year = DAYS_A_YEAR if pattern.day_cv else 1
        by_hour, usual_weeks = _calendar(pattern.hour_shares, years, steps_a_year)
        factor = np.repeat(gamma_factors(pattern.drift_cv, years, random), steps_a_year)
        factor *= gamma_factors(pattern.day_cv, len(factor), random)
        weeks = float((np.diff(usual_weeks) * factor).sum())
        size = random.poisson(weeks * self.calls_a_year * MINUTES_A_WEEK / MINUTES_A_YEAR)
        gaps = random.standard_exponential(size + 1)
        gaps *= weeks / gaps.sum()
        return _read_clock(gaps[:-1], factor, usual_weeks, by_hour)


@lru_cache(maxsize=8)
def _calendar(
    hour_shares: tuple[float, ...], years: int, steps_a_year: int
) -> tuple[Floats, Floats]:
    """The usual weeks' worth of calls before each hour of a week, and before each step."""
    by_hour = np.append(0, np.cumsum(hour_shares))
    by_hour /= by_hour[-1]
    edges = np.arange(years * steps_a_year + 1) * (MINUTES_A_YEAR / steps_a_year)
    week, within = np.divmod(edges, MINUTES_A_WEEK)
    return by_hour, week + np.interp(within, 60.0 * np.arange(HOURS_A_WEEK + 1), by_hour)


@jit
def _read_clock(
    gaps: Floats, factor: Floats, usual_weeks: Floats, by_hour: Floats
) -> tuple[Floats, Ints]:
    """Each call's minute and hour of the week, where a step's calls come `factor` times as fast."""
    first_guess = np.empty(_GUESSES, np.int64)
    hour = 0
    for guess in range(_GUESSES):
        while by_hour[hour + 1] <= guess / _GUESSES:
            hour += 1
        first_guess[guess] = hour
    minutes, hours = np.empty(len(gaps)), np.empty(len(gaps), np.int64)
    step, into_step = 0, 0.0
    length = (usual_weeks[1] - usual_weeks[0]) * factor[0]
    for call in range(len(gaps)):
        into_step += gaps[call]
        while into_step >= length and step + 1 < len(factor):
            into_step -= length
            step += 1
            length = (usual_weeks[step + 1] - usual_weeks[step]) * factor[step]
        weeks = usual_weeks[step] + into_step / max(factor[step], 1e-300)
        weeks = min(weeks, usual_weeks[step + 1])
        week = int(weeks)
        hour = first_guess[int((weeks - week) * _GUESSES)]
        while by_hour[hour + 1] <= weeks - week:
            hour += 1
        within = (weeks - week - by_hour[hour]) / (by_hour[hour + 1] - by_hour[hour])
        minutes[call], hours[call] = week * MINUTES_A_WEEK + 60 * (hour + within), hour
    return minutes, hours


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
