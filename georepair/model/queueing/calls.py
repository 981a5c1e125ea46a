"""Years of calls, drawn at random: when and where each comes, and how long it takes."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaincinv

from georepair._arrays import mask_of
from georepair._jit import jit
from georepair._types import Bools, Floats, Ints
from georepair.model.operation import Operation
from georepair.model.terms import ALL_HOURS
from georepair.model.trip_shape import HOURS_A_WEEK

DAYS_A_YEAR = 365
MINUTES_A_DAY = 24 * 60
MINUTES_A_WEEK = HOURS_A_WEEK * 60
MINUTES_A_YEAR = DAYS_A_YEAR * MINUTES_A_DAY
_GOLDEN_RATIO = (5**0.5 - 1) / 2
_GUESSES = 4096  # equal parts of a week's calls, for each of which the first hour is looked up


# A busy spell is taken to be over after so many long repairs, and so many hours more.
_REPAIRS_REMEMBERED, _HOURS_REMEMBERED = 4, 4
# The part of an abridged year holds at least so many calls, and lasts for so many repairs.
_CALLS_A_PART, _REPAIRS_A_PART = 5000, 150


class Arrivals(NamedTuple):
    """Calls in order of time, `minute`s after a Monday's midnight, in `hour` of the week.

    A call's trip meets the traffic of `traffic_hour`, which has one row or one for each block. It
    has the standard normal `score`, as its delay has `delay_score`. The last three are empty where
    delays are fixed, or calls take no further crews.
    """

    minute: Floats
    hour: Ints
    demand: Ints
    traffic_hour: Ints
    score: Floats
    repair: Floats
    delay_score: Floats
    further_crews: Ints
    further_minutes: Floats


class AliasSampler:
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


@dataclass(frozen=True, eq=False)
class Workload:
    """The calls of an operation.

    Where it is judged in some hours alone, a played year runs for as many days as it takes those
    hours to bring a whole year's calls. An `abridged` one plays only some weeks of each year.
    """

    operation: Operation
    abridged: bool = False

    @cached_property
    def counted(self) -> Bools:
        """By hour of the week."""
        return mask_of(np.array(self.operation.hours or ALL_HOURS), HOURS_A_WEEK)

    @cached_property
    def days_a_year(self) -> int:
        shares = np.array(self.operation.pattern.hour_shares)
        return round(DAYS_A_YEAR * shares.sum() / shares[self.counted].sum())

    @cached_property
    def days_played(self) -> int:
        """Of each year: whole weeks, long enough to forget that all crews began at their depots."""
        if not self.abridged:
            return self.days_a_year
        for_calls = self.days_a_year * _CALLS_A_PART / max(self.calls_a_year, 1)
        for_repairs = _REPAIRS_A_PART * self.operation.mean_repair_minutes / MINUTES_A_DAY
        return min(7 * math.ceil(max(for_calls, for_repairs, 1) / 7), self.days_a_year)

    @property
    def calls_played(self) -> float:
        """Of each year."""
        return self.calls_a_year * (self.days_played / self.days_a_year)

    @cached_property
    def hourly(self) -> Floats:
        """The calls that are played in each hour of the week, as shares of those that count.

        It has a row a priority. Hours too long before any that counts are left empty.
        """
        operation = self.operation
        shares = np.array(
            [own.hour_shares or operation.pattern.hour_shares for own in operation.priorities]
        )
        shares /= np.maximum(shares[:, self.counted].sum(axis=1, keepdims=True), 1e-300)
        return shares * self._played_hours * [[own.share] for own in operation.priorities]

    @cached_property
    def probe_weights(self) -> Floats:
        """Probes come with calls no more urgent, and are weighted to their own priority's hours."""
        carriers = np.cumsum(self.hourly[::-1], axis=0)[::-1]
        own = np.where(self.hourly.any(axis=1, keepdims=True), self.hourly, carriers)
        weights = self.counted * own / np.maximum(carriers, 1e-300)
        return weights / np.maximum(weights.max(axis=1, keepdims=True), 1e-300)

    @property
    def calls_a_year(self) -> float:
        """Those that are played, whether or not they count."""
        played = 1.0 if self.operation.hours is None else float(self.hourly.sum())
        return float(self.operation.rate.sum()) * played

    @property
    def crowding(self) -> float:
        """The rate of calls that a call finds around it, as a multiple of the average rate."""
        pattern = self.operation.pattern
        counted = np.array(pattern.hour_shares)[self.counted]
        by_hour = HOURS_A_WEEK * float(np.square(counted).sum() / counted.sum())
        return by_hour * (1 + pattern.day_cv**2) * (1 + pattern.drift_cv**2)

    def draw(self, years: int, random: np.random.Generator) -> Arrivals:
        return self.draw_at(gamma_factors(self.operation.pattern.drift_cv, years, random), random)

    def draw_at(self, factors: Floats, random: np.random.Generator) -> Arrivals:
        """A year for each of these factors on the rate of calls."""
        minute, hour = self._times(factors, random)
        priority = np.zeros(len(minute), np.int64)
        if len(self.hourly) > 1:
            edges = np.cumsum(self.hourly, axis=0)
            position = random.random(len(minute)) * edges[-1, hour]
            priority = (position >= edges[:-1, hour]).sum(axis=0)
        repair = self.repairs(priority, random)
        rows = [hour if own is None else own.draw(len(hour), random) for own in self._traffic]
        traffic_hour = np.stack(rows) if any(self._traffic) else hour[np.newaxis]
        score = trip_scores(minute, self.operation.correlation, random)
        demand = self._by_priority(priority, self._demands, random)
        more = self.delays_and_further_crews(len(minute), random)
        return Arrivals(minute, hour, demand, traffic_hour, score, repair, *more)

    def repairs(self, priority: Ints, random: np.random.Generator) -> Floats:
        return self._by_priority(priority, self._repairs, random)

    def delays_and_further_crews(
        self, size: int, random: np.random.Generator
    ) -> tuple[Floats, Ints, Floats]:
        are_fixed = all(own.delay.is_fixed for own in self.operation.priorities)
        scores, terms = random.standard_normal(0 if are_fixed else size), self.operation.crews
        if terms is None or not (terms.further_crews and terms.further_minutes):
            return scores, np.empty(0, np.int64), np.empty(0)
        further = AliasSampler(np.array(terms.further_crews, float)).draw(size, random)
        return scores, further, random.choice(np.array(terms.further_minutes, float), size)

    def meets_own_hour(self, block: int) -> bool:
        """Whether a trip meets its call's traffic, and not that of an hour drawn from a plan's."""
        shape, hourly = self.operation.shapes[block], self.hourly
        counted = hourly[block % len(hourly)] * self.counted
        if shape is None or not counted.any():
            return True
        return np.allclose(shape.tables.share, counted / counted.sum(), 2e-3, 0)

    @cached_property
    def _played_hours(self) -> Bools:
        terms, priorities = self.operation.crews, self.operation.priorities
        longest = max(np.quantile(own.repair_minutes, 0.95) for own in priorities)
        lead = math.ceil(min(_REPAIRS_REMEMBERED * longest / 60 + _HOURS_REMEMBERED, HOURS_A_WEEK))
        if terms is not None and not terms.on_duty.all():  # a backlog can outlast a shift
            lead = HOURS_A_WEEK
        return np.any([np.roll(self.counted, -ahead) for ahead in range(lead + 1)], axis=0)

    @cached_property
    def _demands(self) -> list[tuple[Ints, AliasSampler | None]]:
        operation = self.operation
        rates = np.outer(operation.case_shares, operation.site_rate).ravel()
        sampler, numbers = AliasSampler(rates), range(len(operation.priorities))
        return [(np.flatnonzero(operation.priority == number), sampler) for number in numbers]

    @cached_property
    def _repairs(self) -> list[tuple[Floats, AliasSampler | None]]:
        listed = (np.array(own.repair_minutes, float) for own in self.operation.priorities)
        return [(own, AliasSampler(np.ones(len(own))) if len(own) > 1 else None) for own in listed]

    @cached_property
    def _traffic(self) -> list[AliasSampler | None]:
        return [
            None
            if shape is None or self.meets_own_hour(block)
            else AliasSampler(shape.tables.share)
            for block, shape in enumerate(self.operation.shapes)
        ]

    @staticmethod
    def _by_priority(
        priority: Ints, choices: list[tuple[Any, AliasSampler | None]], random: np.random.Generator
    ) -> Any:
        """For each call, one of its priority's values."""

        def drawn(number: int, size: int) -> Any:
            values, sampler = choices[number]
            return (
                np.full(size, values[0]) if sampler is None else values[sampler.draw(size, random)]
            )

        if len(choices) == 1:
            return drawn(0, len(priority))
        by_call = np.empty(len(priority), choices[0][0].dtype)
        for number in range(len(choices)):
            own = np.flatnonzero(priority == number)
            by_call[own] = drawn(number, len(own))
        return by_call

    def _times(self, factors: Floats, random: np.random.Generator) -> tuple[Floats, Ints]:
        """A Poisson process on a clock that runs as fast as calls come, read back in minutes."""
        pattern, days = self.operation.pattern, self.days_played
        steps_a_year = days if pattern.day_cv else 1
        shares = tuple(self.hourly.sum(axis=0).tolist())
        by_hour, usual_weeks = _calendar(shares, len(factors) * steps_a_year, days // steps_a_year)
        factor = np.repeat(factors, steps_a_year)
        factor *= gamma_factors(pattern.day_cv, len(factor), random)
        weeks = float((np.diff(usual_weeks) * factor).sum())
        size = random.poisson(weeks * self.calls_played * MINUTES_A_WEEK / (days * MINUTES_A_DAY))
        gaps = random.standard_exponential(size + 1)
        gaps *= weeks / gaps.sum()
        return _read_clock(gaps[:-1], factor, usual_weeks, by_hour)

    def year_of(self, minute: Floats, years: int) -> Ints:
        return np.minimum((minute / (self.days_played * MINUTES_A_DAY)).astype(np.int64), years - 1)


@lru_cache(maxsize=8)
def _calendar(
    hour_shares: tuple[float, ...], steps: int, days_a_step: int
) -> tuple[Floats, Floats]:
    """The usual weeks' worth of calls before each hour of a week, and before each step."""
    by_hour = np.append(0, np.cumsum(hour_shares))
    by_hour /= by_hour[-1]
    edges = np.arange(steps + 1) * float(days_a_step * MINUTES_A_DAY)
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


def trip_scores(minute: Floats, correlation: float, random: np.random.Generator) -> Floats:
    own = random.standard_normal(len(minute))
    if not (correlation and len(minute)):
        return own
    day = (minute / MINUTES_A_DAY).astype(np.int64)
    day = np.cumsum(np.diff(day, prepend=day[0]) > 0)
    shared = random.standard_normal(day[-1] + 1)[day]
    return np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own


def even_gamma_factors(cv: float, numbers: Ints, offset: float) -> Floats:
    """Factors with a mean of 1. Any run of `numbers` spreads them evenly over their quantiles."""
    levels = (offset + numbers * _GOLDEN_RATIO) % 1
    return gammaincinv(cv**-2, levels) * cv**2 if cv > 1e-6 else np.ones(len(numbers))


def gamma_factors(cv: float, size: int, random: np.random.Generator) -> Floats:
    """Factors with a mean of 1."""
    return random.gamma(cv**-2, cv**2, size) if cv > 1e-6 else np.ones(size)
