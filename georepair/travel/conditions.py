"""The conditions that turn routed minutes into a distribution of trip times."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from georepair._options import check_number
from georepair._types import Floats
from georepair.errors import InputError
from georepair.model.allowance import Allowance, late_cv
from georepair.model.delay import NO_DELAY, Delay
from georepair.model.failures import EVEN_HOURS
from georepair.model.trip_shape import TripShape
from georepair.model.trip_times import TripTimes, log_sigma
from georepair.travel.hours import DAYS, HOURS_A_DAY, hours_in_words, parse_hours
from georepair.travel.traffic import Level, Traffic, level_from_logs


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """`slowdown` multiplies every time, fitted or not. `cv`, where given, makes times lognormal.

    A fit's hours are mixed by `hour_shares`, the share of calls in each hour of the week, or else
    by its own trips. `hours` keeps some of them. A fit with areas expects minutes routed on
    `with_area_speeds`; for any other minutes, use `city_wide`. The `delay` comes before each trip.
    """

    slowdown: float = 1.0
    cv: float | None = None
    traffic: Traffic | None = None
    hours: str | None = None
    hour_shares: tuple[float, ...] | None = None
    delay: Delay = NO_DELAY

    def __post_init__(self) -> None:
        object.__setattr__(self, "slowdown", check_number("slowdown", self.slowdown, above=0))
        if self.hours is not None and not self.weight.any():
            whose = "traffic fit saw no trips" if self.hour_shares is None else "log has no failure"
            known = ", ".join(hours_in_words(replace(self, hours=None).weight > 0))
            raise InputError(f"The {whose} in the hours {self.hours}. Choose from {known}.")

    def city_wide(self) -> "Conditions":
        return replace(self, traffic=self.traffic and replace(self.traffic, areas=None))

    @cached_property
    def weight(self) -> Floats:
        """Of each hour of the week, in the mixture."""
        fit = self.traffic
        weight = np.array(self.hour_shares or (fit.trips_by_hour if fit else EVEN_HOURS))
        if self.hours is None:
            return weight
        chosen = parse_hours(self.hours)
        if fit and not fit.knows_days and (chosen != chosen[0]).any():
            raise InputError(
                "The traffic fit does not tell the days of the week apart, so hours (--hours) "
                "cannot name days. Calibrate on a log with dates, or on those days' trips."
            )
        if fit and len(fit.levels) < HOURS_A_DAY:
            raise InputError(
                "The traffic fit does not vary with the time of day, so hours (--hours) cannot "
                "pick a period. Leave it out, or calibrate on that period's trips."
            )
        return weight * chosen.ravel()

    @cached_property
    def _fitted_shape(self) -> TripShape | None:
        shape = self.traffic.profile[1] if self.traffic else None
        return shape and replace(shape, weight=tuple(self.weight.tolist()))

    @property
    def shape(self) -> TripShape | None:
        return self._fitted_shape if self.cv is None else None

    @cached_property
    def level(self) -> Level:
        """One lognormal for the period: the mean and variance of its hours' log times."""
        fit = self.traffic
        assert fit is not None
        levels = fit.levels or (Level(slowdown=fit.slowdown, cv=fit.cv, trips=1),)
        by_hour = self.weight.reshape(len(DAYS), HOURS_A_DAY).sum(axis=0) / len(DAYS)
        weight = by_hour if len(levels) == HOURS_A_DAY else np.ones(1)
        variance = log_sigma([level.cv for level in levels]) ** 2
        centre = np.log([level.slowdown for level in levels]) - variance / 2
        mixed_centre = np.average(centre, weights=weight)
        mixed_variance = np.average(variance + (centre - mixed_centre) ** 2, weights=weight)
        return level_from_logs(mixed_centre, mixed_variance, 0)

    @property
    def typical_trip(self) -> Level:
        """The fit's city-wide figures for a trip of the reference length, in the period."""
        if (shape := self.city_wide()._fitted_shape) is None:
            return self.level
        times = TripTimes.shaped(np.ones(1), np.ones(1), shape)
        return Level(slowdown=float(times.mean[0]), cv=min(float(times.cv[0]), 10), trips=0)

    def apply(self, minutes: Floats) -> TripTimes:
        return replace(self._drives(minutes), delay=self.delay)

    def _drives(self, minutes: Floats) -> TripTimes:
        if self.traffic is None:
            return TripTimes.lognormal(minutes * self.slowdown, self.cv or 0.0)
        median, spread = minutes * self.slowdown, np.ones(())
        if (terms := self.traffic.profile[0]) is not None:
            slower, spread = terms.factors(minutes)
            median = median * slower
        if self._fitted_shape is not None:
            times = TripTimes.shaped(median, spread, self._fitted_shape)
        else:
            sigma = log_sigma(self.level.cv)
            variance = (sigma * spread) ** 2
            mean = median * self.level.slowdown * np.exp((variance - sigma**2) / 2)
            times = TripTimes.lognormal(mean, np.sqrt(np.expm1(variance)))
        return times if self.cv is None else TripTimes.lognormal(times.mean, self.cv)

    def search_limit(self, deadline: float, on_time: float) -> float:
        """Source minutes beyond which no trip is on time often enough."""
        if on_time <= 0:
            return np.inf
        if (allowed_minutes := deadline - self.delay.least) <= 0:
            return 0.0
        # A grid, since a fitted slowdown and CV have no closed-form inverse. Its steps are 0.5%.
        grid = allowed_minutes / self.slowdown * np.geomspace(1e-6, 1e9, 7000)
        in_time = self.apply(grid).p_late(deadline + allowed_minutes * 1e-9) <= 1 - on_time
        beyond = np.flatnonzero(in_time).max(initial=-1) + 1
        return float(grid[beyond]) if beyond < len(grid) else np.inf

    def allowance(
        self, deadline: float, on_time: float, share: float, delay_cv: float = 0.0
    ) -> Allowance | None:
        """For the fit's doubt and the delay's, in a plan that lets about this `share` be late."""
        doubt = self.traffic.doubt if self.traffic and self.cv is None else None
        if not (doubt or delay_cv) or deadline <= self.delay.least:
            return None
        times_cv, drift = (doubt.total, doubt.drift) if doubt else (0.0, 0.0)
        reach = self.search_limit(deadline, max(on_time, 0.01))
        minutes = np.linspace(0.005, 1, 200) * min(reach, 1e100)
        varies = late_cv(times_cv, delay_cv, self.apply(minutes), minutes, deadline, share)
        return Allowance(times_cv=times_cv, least_times_cv=drift, late_cv=varies, delay_cv=delay_cv)
