"""Fitted traffic, and its file."""

import math
from dataclasses import dataclass

import numpy as np

from georepair._records import read_record, structure
from georepair._types import Floats, PathLike
from georepair.errors import InputError
from georepair.model.trip_shape import HOURS_A_WEEK, TripShape
from georepair.travel.areas import AreaSpeeds
from georepair.travel.hours import DAYS, HOURS_A_DAY

FORMAT_VERSION = 2
_REMEDY = "Give a file that `georepair calibrate` wrote."


@dataclass(frozen=True, kw_only=True)
class LengthTerms:
    """How traffic changes with a trip's routed minutes.

    With x = minutes / `reference_minutes`, the median slowdown is multiplied by
    x ** (`slowdown_power` + `bend` * log x), and the spread of log times by x ** `spread_power`.
    Minutes are first held within the observed range, beyond which the slowdown stays as it is.
    """

    reference_minutes: float
    shortest_minutes: float
    longest_minutes: float
    slowdown_power: float
    spread_power: float
    bend: float = 0.0

    def __post_init__(self) -> None:
        if not 0 < self.shortest_minutes <= self.reference_minutes <= self.longest_minutes:
            raise InputError("The shortest, reference and longest minutes must be in rising order")
        if max(abs(self.slowdown_power), abs(self.spread_power), abs(self.bend)) >= 1:
            raise InputError("The powers and the bend must lie between -1 and 1")

    def factors(self, minutes: Floats) -> tuple[Floats, Floats]:
        """On the median slowdown, and on the spread."""
        x = np.clip(minutes, self.shortest_minutes, self.longest_minutes) / self.reference_minutes
        return x ** (self.slowdown_power + self.bend * np.log(x)), x**self.spread_power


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
class Areas:
    """Speeds by area, and the terms that hold for minutes routed at those speeds."""

    by_length: LengthTerms | None
    shape: TripShape
    speeds: AreaSpeeds
    seen_minutes: tuple[float, float] | None = None


@dataclass(frozen=True, kw_only=True)
class Doubt:
    """How far a coming year's slow trips may be from the fit's, as CVs of their times.

    `sampling` is for the log's size and its own ups and downs, `seasons` for the part of the year
    that it missed, and `drift` for the change from one year to the next.
    """

    sampling: float
    seasons: float
    drift: float

    def __post_init__(self) -> None:
        if not all(0 <= part <= 10 for part in (self.sampling, self.seasons, self.drift)):
            raise InputError("sampling, seasons and drift must lie between 0 and 10")

    @property
    def total(self) -> float:
        return math.hypot(self.sampling, self.seasons, self.drift)


@dataclass(frozen=True, kw_only=True)
class Traffic:
    """Observed times against routed ones. `slowdown` and `cv` are the one-figure fit.

    `levels` refines it: none, one for the whole day, or one for each hour from midnight.
    A `shape` replaces the levels, which then only sum it up, and `areas` refine that on roads.
    `knows_days` says that the log had dates, `span` gives its first and last, and `seen_minutes`
    the routed minutes between which it had enough trips to go by.
    """

    slowdown: float
    cv: float
    levels: tuple[Level, ...] = ()
    by_length: LengthTerms | None = None
    seen_minutes: tuple[float, float] | None = None
    roads_sha256: str | None = None
    trips_sha256: tuple[str, ...] = ()
    span: tuple[str, str] | None = None
    knows_days: bool = False
    doubt: Doubt | None = None
    shape: TripShape | None = None
    areas: Areas | None = None

    def __post_init__(self) -> None:
        Level(slowdown=self.slowdown, cv=self.cv, trips=0)
        if len(self.levels) not in (0, 1, HOURS_A_DAY):
            raise InputError("levels must hold one entry, or one for each of the 24 hours")
        if self.levels and not any(level.trips for level in self.levels):
            raise InputError("levels must rest on at least one trip")

    @property
    def profile(self) -> tuple[LengthTerms | None, TripShape | None]:
        """The finest terms that it has."""
        finest = self.areas or self
        return finest.by_length, finest.shape

    @property
    def longest_seen(self) -> float | None:
        """In the routed minutes that `profile` takes. None if the file does not say."""
        finest = self.areas or self
        if finest.seen_minutes is not None:
            return finest.seen_minutes[1]
        return None if finest.by_length is None else finest.by_length.longest_minutes

    def share_beyond(self, routed: Floats, weights: Floats) -> float | None:
        """The share of these trips that are longer than the log can speak for, if it says."""
        if self.longest_seen is None or not weights.sum():
            return None
        return float(np.average(routed > self.longest_seen, weights=weights))

    @property
    def trips_by_hour(self) -> Floats:
        """In each hour of the week, or in proportion to that."""
        if self.shape is not None:
            return np.array(self.shape.weight)
        if len(self.levels) < HOURS_A_DAY:
            return np.ones(HOURS_A_WEEK)
        return np.tile([float(level.trips) for level in self.levels], len(DAYS))


def load_traffic(path: PathLike) -> Traffic:
    record = read_record(path, FORMAT_VERSION, _REMEDY, unversioned=True)
    return structure(record, Traffic, path, _REMEDY)


def level_from_logs(centre: float, variance: float, trips: int) -> Level:
    slowdown, cv = np.exp(centre + variance / 2), min(np.sqrt(np.expm1(variance)), 10)
    return Level(slowdown=float(slowdown), cv=float(cv), trips=trips)
