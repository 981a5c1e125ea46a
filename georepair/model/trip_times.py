"""The distribution of trip times. Nothing else knows its form."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from georepair._types import Floats, Ints
from georepair.model.delay import NO_DELAY, Delay
from georepair.model.trip_shape import HOURS_A_WEEK, SCORES, SPREADS, TripShape

# Where the delay varies, its chance is integrated between the points at which it or the drive
# passes one of these normal scores, by Gauss's two-point rule.
_SCORE_STEPS = np.arange(-5.0, 9.1, 0.5)
_GAUSS = np.array([0.5 - 12**-0.5, 0.5 + 12**-0.5])
# That is done on a lattice of means and CVs, this far apart in their logarithms.
_LATTICE_STEP = 0.02
_TRIPS_A_BATCH = 4000
_FARTHEST_SCORE = 37.0


class TripTable(NamedTuple):
    """Trip times as plain arrays, for the kernels in `trip_kernels`.

    In hour h of the week, a trip takes `median * exp(shift[h] + spread * widening[h] * r)` minutes,
    where r is `residual` read at a standard normal score, between the rising `SCORES`. `delay` is
    read likewise, unless it has one column. Those four have a row for each `kind` of trip.
    """

    median: Floats
    spread: Floats
    kind: Ints
    shift: Floats
    widening: Floats
    residual: Floats
    delay: Floats


@dataclass(frozen=True, eq=False)
class TripTimes:
    """The times of many trips, each with its `mean` minutes and its `cv` over the hours planned.

    They are lognormal, unless a fit gives them a `shape`. An infinite mean is "no route".
    A `period` is an hour of the week, from Monday's midnight; without one, a trip starts at any
    hour that is planned for. The `delay` before a trip counts only in `p_late` and `response`.
    """

    mean: Floats
    cv: Floats
    shape: TripShape | None = None
    delay: Delay = NO_DELAY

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

    @property
    def response(self) -> Floats:
        """The mean minutes from the call to the arrival, without any wait."""
        return self.mean + self.delay.mean

    def p_late(self, deadline: ArrayLike, period: ArrayLike | None = None) -> Floats:
        """The chance that the delay and each trip together take longer than `deadline` minutes."""
        limit = np.asarray(deadline, dtype=float)
        if self.delay.is_fixed:
            return self._p_longer(limit - self.delay.least, period)
        mean, cv, limit = np.broadcast_arrays(self.mean, self.cv, limit)
        chance = np.array(
            self.delay.p_over(np.where(np.isinf(mean), -1, limit - mean.clip(max=1e300)))
        )
        is_random = (mean > 0) & np.isfinite(mean) & (cv > 0)
        chance[is_random] = self._interpolated(
            mean[is_random], cv[is_random], limit[is_random], period
        )
        return chance

    def _interpolated(self, mean: Floats, cv: Floats, limit: Floats, period: Any) -> Floats:
        """Between the corners of a fixed lattice, so that no trip's chance depends on the others.

        The trips of a study lie along a curve, and so need few corners however many they are.
        """
        position = np.log([mean, cv]) / _LATTICE_STEP
        below = np.floor(position)
        limits, which = np.unique(limit, return_inverse=True)
        cells, cell = _distinct(np.vstack([below.astype(np.int64), which]))
        steps = np.array([[0, 1, 0, 1], [0, 0, 1, 1], [0, 0, 0, 0]])
        corners, corner = _distinct((cells[:, :, None] + steps[:, None]).reshape(3, -1))
        exact = [
            replace(self, mean=at[0], cv=at[1])._integrated(limits[part[2], None], period)
            for part in np.array_split(corners, 1 + corners.shape[1] // _TRIPS_A_BATCH, axis=1)
            for at in [np.exp(_LATTICE_STEP * part[:2, :, None])]
        ]
        score = ndtri(np.concatenate(exact).clip(0, 1 - 1e-16)).clip(min=-_FARTHEST_SCORE)
        along, up = position - below
        first, second, third, fourth = score[corner].reshape(-1, 4)[cell].T
        low, high = first + along * (second - first), third + along * (fourth - third)
        return ndtr(low + up * (high - low))

    def _integrated(self, limit: Floats, period: Any) -> Floats:
        """For a column of trips, the mean of their chances over the delay."""
        median, _ = self._median_and_spread()
        drives = median * np.exp(log_sigma(self.cv) * _SCORE_STEPS)
        own = np.broadcast_to([0, 1, *ndtr(-_SCORE_STEPS)], (len(limit), len(_SCORE_STEPS) + 2))
        edges = np.sort(np.hstack([own, self.delay.p_over(np.hstack([limit - drives, limit]))]))
        widths = np.diff(edges)
        delays = (self.delay.passed_with(edges[:, :-1] + part * widths) for part in _GAUSS)
        chances = sum(self._p_longer(limit - delay, period) for delay in delays) / len(_GAUSS)
        return (widths * chances).sum(axis=1)

    def _p_longer(self, allowed: ArrayLike, period: ArrayLike | None) -> Floats:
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
        by_kind = [np.zeros(HOURS_A_WEEK), np.ones(HOURS_A_WEEK), SCORES]
        if self.shape is not None:
            tables = self.shape.tables
            by_kind = [tables.shift, tables.widening, tables.residual]
        rows = (np.array([row]) for row in (*by_kind, self.delay.minutes))
        return TripTable(median, spread, np.zeros(len(median), np.int64), *rows)

    def _median_and_spread(self) -> tuple[Floats, Floats]:
        if self.shape is None:
            sigma = log_sigma(self.cv)
            return self.mean * np.exp(-(sigma**2) / 2), sigma
        spread = self.shape.tables.spread(self.cv)
        return self.mean / self.shape.tables.mean(spread), spread


def _distinct(columns: Ints) -> tuple[Ints, Ints]:
    """The distinct columns, and which of them each one is."""
    least = columns.min(axis=1, keepdims=True, initial=0)
    sizes = (columns - least).max(axis=1, initial=0) + 1
    keys, inverse = np.unique(np.ravel_multi_index(columns - least, sizes), return_inverse=True)
    return np.array(np.unravel_index(keys, sizes)) + least, inverse


def _hours(period: ArrayLike | None) -> Ints | None:
    return None if period is None else np.asarray(period, dtype=np.intp)


def log_sigma(cv: ArrayLike) -> Floats:
    """The standard deviation of the logarithm of a lognormal time."""
    return np.sqrt(np.log1p(np.square(np.asarray(cv, dtype=float))))
