"""Fitted traffic, its file, and the conditions that turn routed minutes into a distribution."""

import re
from dataclasses import dataclass, replace

import numpy as np

from georepair._options import check_number
from georepair._records import read_record, structure
from georepair._types import Floats, PathLike
from georepair.errors import InputError
from georepair.model.trip_times import TripTimes, log_sigma

FORMAT_VERSION = 1
HOURS_A_DAY = 24
_REMEDY = "Give a file that `georepair calibrate` wrote."


@dataclass(frozen=True, kw_only=True)
class LengthTerms:
    """How traffic changes with a trip's routed minutes.

    With x = minutes / `reference_minutes`, the median slowdown is multiplied by
    x ** `slowdown_power`, and the spread of log times by x ** `spread_power`. Minutes are first
    held within the observed range, so nothing is extrapolated.
    """

    reference_minutes: float
    shortest_minutes: float
    longest_minutes: float
    slowdown_power: float
    spread_power: float

    def __post_init__(self) -> None:
        if not 0 < self.shortest_minutes <= self.reference_minutes <= self.longest_minutes:
            raise InputError("The shortest, reference and longest minutes must be in rising order")
        if max(abs(self.slowdown_power), abs(self.spread_power)) >= 1:
            raise InputError("The powers must lie between -1 and 1")

    def relative(self, minutes: Floats) -> Floats:
        return (
            np.clip(minutes, self.shortest_minutes, self.longest_minutes) / self.reference_minutes
        )


@dataclass(frozen=True, kw_only=True)
class Level:
    """The slowdown and CV of a trip of the reference length, and the trips behind them."""

    slowdown: float
    cv: float
    trips: int

    def __post_init__(self) -> None:
        if not (self.slowdown > 0 and 0 <= self.cv <= 10 and self.trips >= 0):
            raise InputError("slowdown must be above 0, cv from 0 to 10 and trips at least 0")


@dataclass(frozen=True, kw_only=True)
class Traffic:
    """Observed times against routed ones. `slowdown` and `cv` are the one-figure fit.

    `levels` refines it: none, one for the whole day, or one for each hour from midnight.
    """

    slowdown: float
    cv: float
    levels: tuple[Level, ...] = ()
    by_length: LengthTerms | None = None
    roads_sha256: str | None = None

    def __post_init__(self) -> None:
        Level(slowdown=self.slowdown, cv=self.cv, trips=0)
        if len(self.levels) not in (0, 1, HOURS_A_DAY):
            raise InputError("levels must hold one entry, or one for each of the 24 hours")
        if self.levels and not any(level.trips for level in self.levels):
            raise InputError("levels must rest on at least one trip")


def load_traffic(path: PathLike) -> Traffic:
    record = read_record(path, FORMAT_VERSION, _REMEDY, unversioned=True)
    return structure(record, Traffic, path, _REMEDY)


def parse_hours(text: object) -> list[int]:
    """The hours in '8-19', '08:00-19:00', '22-6' or '7-10,16-19'. The end is not included."""
    hours: set[int] = set()
    for span in str(text).split(","):
        match = re.fullmatch(r"\s*(\d\d?)(?::00)?\s*[-–]\s*(\d\d?)(?::00)?\s*", span)
        start, end = map(int, match.groups()) if match else (0, 0)
        if start == end or max(start, end) > HOURS_A_DAY:
            raise InputError(
                f"hours (--hours) must be whole hours such as 8-19, 22-6 or 7-10,16-19, not {text}."
            )
        length = (end - start) % HOURS_A_DAY or HOURS_A_DAY
        hours.update((start + step) % HOURS_A_DAY for step in range(length))
    return sorted(hours)


def period_level(traffic: Traffic, hours: object = None) -> Level:
    """One lognormal for a period: the mean and variance of its hours' log times, by trips."""
    levels = traffic.levels or (Level(slowdown=traffic.slowdown, cv=traffic.cv, trips=1),)
    if hours is not None:
        chosen = parse_hours(hours)
        if len(levels) < HOURS_A_DAY:
            raise InputError(
                "The traffic fit does not vary with the time of day, so hours (--hours) cannot "
                "pick a period. Leave it out, or calibrate on that period's trips."
            )
        levels = tuple(levels[hour] for hour in chosen)
    trips = [level.trips for level in levels]
    if not any(trips):
        raise InputError(f"The traffic fit saw no trips in the hours {hours}. Choose other hours.")
    variance = log_sigma([level.cv for level in levels]) ** 2
    centre = np.log([level.slowdown for level in levels]) - variance / 2
    mixed_centre = np.average(centre, weights=trips)
    mixed_variance = np.average(variance + (centre - mixed_centre) ** 2, weights=trips)
    return level_from_logs(mixed_centre, mixed_variance, sum(trips))


def level_from_logs(centre: float, variance: float, trips: int) -> Level:
    slowdown, cv = np.exp(centre + variance / 2), np.sqrt(np.expm1(variance))
    return Level(slowdown=float(slowdown), cv=float(cv), trips=trips)


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """Turns a source's minutes into trip times.

    `slowdown` multiplies every time, fitted or not. `cv`, where given, replaces the fitted one.
    """

    slowdown: float = 1.0
    cv: float | None = None
    level: Level | None = None
    by_length: LengthTerms | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "slowdown", check_number("slowdown", self.slowdown, above=0))

    def with_traffic(self, traffic: Traffic, hours: object = None) -> "Conditions":
        return replace(self, level=period_level(traffic, hours), by_length=traffic.by_length)

    def apply(self, minutes: Floats) -> TripTimes:
        factor: float | Floats = self.slowdown
        cv: float | Floats = self.cv or 0.0
        if self.level is not None:
            sigma = log_sigma(self.level.cv)
            median = self.level.slowdown * np.exp(-(sigma**2) / 2)
            if (terms := self.by_length) is not None:
                length = terms.relative(minutes)
                median = median * length**terms.slowdown_power
                sigma = sigma * length**terms.spread_power
            factor = factor * median * np.exp(sigma**2 / 2)
            cv = np.sqrt(np.expm1(sigma**2)) if self.cv is None else self.cv
        return TripTimes.lognormal(minutes * factor, cv)

    def search_limit(self, allowed_minutes: float, on_time: float) -> float:
        """Source minutes beyond which no trip is on time often enough."""
        if allowed_minutes <= 0:
            return 0.0
        # A grid, since a fitted slowdown and CV have no closed-form inverse. Its steps are 0.5%.
        grid = allowed_minutes / self.slowdown * np.geomspace(1e-6, 1e9, 7000)
        in_time = self.apply(grid).quantile(on_time) <= allowed_minutes * (1 + 1e-9)
        beyond = np.flatnonzero(in_time).max(initial=-1) + 1
        return float(grid[beyond]) if beyond < len(grid) else np.inf
