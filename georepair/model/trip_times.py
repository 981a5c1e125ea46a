"""The distribution of trip times. Nothing else knows its form."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from georepair._types import Floats, Ints
from georepair.model.trip_shape import HOURS_A_WEEK, SCORES, SPREADS, TripShape


class TripTable(NamedTuple):
    """Trip times as plain arrays, for the kernels in `trip_kernels`.

    In hour h of the week, trip k takes `median[k] * exp(shift[h] + spread[k] * widening[h] * r)`
    minutes, where r is `residual` read at a standard normal score, between the rising `SCORES`.
    """

    median: Floats
    spread: Floats
    shift: Floats
    widening: Floats
    residual: Floats


@dataclass(frozen=True, eq=False)
class TripTimes:
    """The times of many trips, each with its `mean` minutes and its `cv` over the hours planned.

    They are lognormal, unless a fit gives them a `shape`. An infinite mean is "no route".
    A `period` is an hour of the week, from Monday's midnight; without one, a trip starts at any
    hour that is planned for.
    """

    mean: Floats
    cv: Floats
    shape: TripShape | None = None

    @classmethod
    def lognormal(cls, mean: ArrayLike, cv: ArrayLike) -> Self:
        means, cvs = np.broadcast_arrays(np.asarray(mean, float), np.asarray(cv, float))
        return cls(means, cvs)

    @classmethod
    def shaped(cls, median: Floats, spread: Floats, shape: TripShape) -> Self:
        """Trips with the `median` and `spread` that `TripShape` speaks of."""
        spread = np.broadcast_to(spread, median.shape).clip(SPREADS[0], SPREADS[-1])
        return cls(median * shape.tables.mean(spread), shape.tables.cv(spread), shape)

    @property
    def hour_shares(self) -> Floats | None:
        """The share of trips in each hour of the week, or None where the hour does not matter."""
        return None if self.shape is None else self.shape.tables.share

    def take(self, trips: Ints) -> Self:
        """The chosen trips. Index -1 gives a trip with no route."""
        return replace(
            self, mean=np.append(self.mean, np.inf)[trips], cv=np.append(self.cv, 0.0)[trips]
        )

    def slowed(self, factor: float) -> Self:
        return replace(self, mean=self.mean * factor)

    def p_late(self, allowed: ArrayLike, period: ArrayLike | None = None) -> Floats:
        """The chance that each trip takes longer than `allowed` minutes."""
        mean, limit = self.mean, np.asarray(allowed, dtype=float)
        is_random = (mean > 0) & np.isfinite(mean) & (limit > 0)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            if self.shape is None:
                sigma = log_sigma(self.cv)
                is_random = is_random & (sigma > 0)
                chance = ndtr(np.log(mean / limit) / sigma - sigma / 2)
            else:
                median, spread = self._median_and_spread()
                log_limit = np.where(is_random, np.log(limit / median), 0)
                chance = ndtr(-self.shape.tables.score(log_limit, spread, _hours(period)))
        return np.where(is_random, chance, (mean > limit) | np.isinf(mean))

    def quantile(self, share: ArrayLike, period: ArrayLike | None = None) -> Floats:
        """The minutes that each trip beats with the chance `share`."""
        if self.shape is None:
            sigma = log_sigma(self.cv)
            return self.mean * np.exp(sigma * ndtri(share) - sigma**2 / 2)
        median, spread = self._median_and_spread()
        return median * np.exp(self.shape.tables.log_minutes(ndtri(share), spread, _hours(period)))

    def sample(self, random: np.random.Generator, period: ArrayLike | None = None) -> Floats:
        """One draw of each trip's minutes."""
        if period is None and self.shape is not None:
            period = random.choice(HOURS_A_WEEK, self.mean.shape, p=self.hour_shares)
        return self.quantile(random.random(self.mean.shape), period)

    def table(self) -> TripTable:
        median, spread = self._median_and_spread()
        if self.shape is None:
            return TripTable(median, spread, np.zeros(HOURS_A_WEEK), np.ones(HOURS_A_WEEK), SCORES)
        tables = self.shape.tables
        return TripTable(median, spread, tables.shift, tables.widening, tables.residual)

    def _median_and_spread(self) -> tuple[Floats, Floats]:
        if self.shape is None:
            sigma = log_sigma(self.cv)
            return self.mean * np.exp(-(sigma**2) / 2), sigma
        spread = self.shape.tables.spread(self.cv)
        return self.mean / self.shape.tables.mean(spread), spread


def _hours(period: ArrayLike | None) -> Ints | None:
    return None if period is None else np.asarray(period, dtype=np.intp)


def log_sigma(cv: ArrayLike) -> Floats:
    """The standard deviation of the logarithm of a lognormal time."""
    return np.sqrt(np.log1p(np.square(np.asarray(cv, dtype=float))))
