"""The distribution of trip times. Nothing else knows its form."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from georepair._types import Floats, Ints

HOURS_A_WEEK = 168
# The normal scores at which a table gives its residuals.
SCORES = np.linspace(-8.0, 8.0, 321)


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
    """The times of many trips: lognormal, each with its `mean` minutes and its `cv`.

    An infinite mean is "no route". A `period` is an hour of the week, from Monday's midnight;
    without one, a trip starts at any hour that is planned for.
    """

    mean: Floats
    cv: Floats

    @classmethod
    def lognormal(cls, mean: ArrayLike, cv: ArrayLike) -> Self:
        return cls(*np.broadcast_arrays(np.asarray(mean, float), np.asarray(cv, float)))

    def take(self, trips: Ints) -> Self:
        """The chosen trips. Index -1 gives a trip with no route."""
        return replace(
            self, mean=np.append(self.mean, np.inf)[trips], cv=np.append(self.cv, 0.0)[trips]
        )

    def slowed(self, factor: float) -> Self:
        return replace(self, mean=self.mean * factor)

    def p_late(self, allowed: ArrayLike, period: ArrayLike | None = None) -> Floats:
        """The chance that each trip takes longer than `allowed` minutes."""
        mean, limit, sigma = self.mean, np.asarray(allowed, dtype=float), log_sigma(self.cv)
        is_random = (sigma > 0) & (mean > 0) & np.isfinite(mean) & (limit > 0)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            chance = ndtr(np.log(mean / limit) / sigma - sigma / 2)
        return np.where(is_random, chance, (mean > limit) | np.isinf(mean))

    def quantile(self, share: ArrayLike, period: ArrayLike | None = None) -> Floats:
        """The minutes that each trip beats with the chance `share`."""
        sigma = log_sigma(self.cv)
        return self.mean * np.exp(sigma * ndtri(share) - sigma**2 / 2)

    def sample(self, random: np.random.Generator, period: ArrayLike | None = None) -> Floats:
        """One draw of each trip's minutes."""
        return self.quantile(random.random(self.mean.shape), period)

    def table(self) -> TripTable:
        sigma, every_hour = log_sigma(self.cv), np.ones(HOURS_A_WEEK)
        median = self.mean * np.exp(-(sigma**2) / 2)
        return TripTable(median, sigma, 0 * every_hour, every_hour, SCORES)


def log_sigma(cv: ArrayLike) -> Floats:
    """The standard deviation of the logarithm of a lognormal time."""
    return np.sqrt(np.log1p(np.square(np.asarray(cv, dtype=float))))
