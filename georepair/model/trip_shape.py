"""The shape of fitted trip times: how they change through the week, and how their tail falls."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from georepair._types import Floats, Ints
from georepair.errors import InputError

HOURS_A_WEEK = 168
# The normal scores at which a table gives its residuals, and the fewer at which a file does.
SCORES = np.linspace(-8.0, 8.0, 321)
KNOTS = np.linspace(-4.0, 4.0, 17)
# A mixture is tabulated at these spreads, 4.4% apart, and between these many deviations.
_SPREADS_A_DOUBLING = 16
SPREADS = 2 ** (np.arange(-64, 49) / _SPREADS_A_DOUBLING)
_DEVIATIONS = np.linspace(-10.0, 22.0, 513)
_FARTHEST_SCORE = 37.0
_ROUNDING = 5e-4


@dataclass(frozen=True, kw_only=True)
class TripShape:
    """What all trips of one fit share. Each adds a `median` and a `spread` of its own.

    In hour h of the week a trip takes `median * exp(shift[h] + spread * widening[h] * r)` minutes.
    `residual` gives r at the normal scores -4, -3.5, ... 4, and r goes on straight beyond them.
    `weight` says how many trips start in each hour.
    """

    shift: tuple[float, ...]
    widening: tuple[float, ...]
    weight: tuple[float, ...]
    residual: tuple[float, ...]

    def __post_init__(self) -> None:
        if {len(self.shift), len(self.widening), len(self.weight)} != {HOURS_A_WEEK}:
            raise InputError(f"shift, widening and weight must each hold {HOURS_A_WEEK} hours")
        if not (
            max(map(abs, self.shift)) < 20 and 0 < min(self.widening) <= max(self.widening) < 3
        ):
            raise InputError("shift must lie between -20 and 20, and widening between 0 and 3")
        if not (min(self.weight) >= 0 and 0 < max(self.weight) < 1e15):
            raise InputError("weight must be at least 0 in every hour, and above 0 in one")
        rises = np.diff(self.residual)
        if len(self.residual) != len(KNOTS) or rises.min() <= 0 or rises.max() > 5:
            raise InputError(f"residual must hold {len(KNOTS)} figures that rise by at most 5")

    @property
    def varies_by_day(self) -> bool:
        return bool(np.ptp(np.reshape(self.shift, (7, -1)), axis=0).max() > _ROUNDING)

    @property
    def is_lognormal(self) -> bool:
        """Within each hour."""
        return bool(np.ptp(np.diff(self.residual)) < _ROUNDING)

    @cached_property
    def tables(self) -> "ShapeTables":
        return _tables_of(self)


class ShapeTables:
    """A shape as arrays, with its mixture over the hours. All is for a trip of median 1.

    A row of the mixture holds normal scores against log minutes, which is nearly a straight line,
    so that it can be interpolated far into the tail. Rows are made when they are first needed.
    """

    def __init__(self, shape: TripShape) -> None:
        self.shift, self.widening = np.array(shape.shift), np.array(shape.widening)
        self.share = np.array(shape.weight) / sum(shape.weight)
        self.residual = line_through(SCORES, KNOTS, np.array(shape.residual))
        used = self.share > 0
        self._hours = self.share[used], self.shift[used], self.widening[used]
        self._centre = float(self.share @ self.shift)
        self._between = float(self.share @ (self.shift - self._centre) ** 2)
        self._within = float(self.share @ self.widening**2)
        self._rows = np.full((len(SPREADS), len(_DEVIATIONS)), np.nan)
        mean, square = self._moment(1), self._moment(2)
        self._log_mean = np.log(mean)
        self._cv = np.maximum.accumulate(np.sqrt(np.maximum(square / mean**2 - 1, 0)))

    def _moment(self, power: int) -> Floats:
        share, shift, widening = self._hours
        # Beyond one trip in 30,000 the tail is a guess, which must not decide the mean.
        residual = self.residual[np.abs(SCORES) <= KNOTS[-1]]
        density = np.exp(-(SCORES[np.abs(SCORES) <= KNOTS[-1]] ** 2) / 2)
        widths = np.geomspace(SPREADS[0] * widening.min(), SPREADS[-1] * widening.max(), 400)
        growth = np.exp(np.minimum(power * np.outer(widths, residual), 150 * power))
        log_moment = np.log(growth @ density / density.sum())
        by_hour = np.interp(np.outer(SPREADS, widening), widths, log_moment)
        return np.exp(by_hour + power * shift) @ share

    def mean(self, spread: Floats) -> Floats:
        return np.exp(np.interp(spread, SPREADS, self._log_mean))

    def cv(self, spread: Floats) -> Floats:
        return np.interp(spread, SPREADS, self._cv)

    def spread(self, cv: Floats) -> Floats:
        return np.interp(cv, self._cv, SPREADS)

    def score(self, log_minutes: Floats, spread: Floats, hour: Ints | None = None) -> Floats:
        """The normal score of a trip of these minutes, in that hour or over all of them."""
        if hour is not None:
            residual = (log_minutes - self.shift[hour]) / (spread * self.widening[hour])
            return line_through(residual, self.residual, SCORES)
        row, up = _between(np.log2(spread / SPREADS[0]) * _SPREADS_A_DOUBLING, len(SPREADS))
        for missing in range(row.min(initial=len(SPREADS)), row.max(initial=-2) + 2):
            if np.isnan(self._rows[missing, -1]):
                self._rows[missing] = self._mixed(SPREADS[missing])
        deviations = (log_minutes - self._centre) / self._deviation(spread)
        step = _DEVIATIONS[1] - _DEVIATIONS[0]
        column, along = _between((deviations - _DEVIATIONS[0]) / step, len(_DEVIATIONS))
        cells, first = self._rows.ravel(), row * len(_DEVIATIONS) + column
        low, high = (
            (1 - along) * cells[at] + along * cells[at + 1]
            for at in (first, first + len(_DEVIATIONS))
        )
        return low + up * (high - low)

    def log_minutes(self, score: ArrayLike, spread: Floats, hour: Ints | None = None) -> Floats:
        """The inverse of `score`."""
        wanted = np.asarray(score, dtype=float)
        if hour is not None:
            residual = line_through(wanted, SCORES, self.residual)
            return self.shift[hour] + spread * self.widening[hour] * residual
        step = self._deviation(spread) * (_DEVIATIONS[-1] - _DEVIATIONS[0]) / 2
        middle = self._centre + self._deviation(spread) * _DEVIATIONS[0] + step
        for _ in range(40):
            step = step / 2
            middle = middle + np.where(self.score(middle, spread) < wanted, step, -step)
        return np.where(np.isinf(wanted), wanted, middle)

    def _deviation(self, spread: Floats) -> Floats:
        return np.sqrt(self._between + self._within * spread**2)

    def _mixed(self, spread: Floats) -> Floats:
        share, shift, widening = self._hours
        log_minutes = self._centre + self._deviation(spread) * _DEVIATIONS[:, None]
        scores = line_through((log_minutes - shift) / (spread * widening), self.residual, SCORES)
        # Each half from its own end, where small chances keep their digits.
        slower, faster = ndtr(-scores) @ share, ndtr(scores) @ share
        mixed = np.where(slower < 0.5, -ndtri(slower), ndtri(faster))
        return mixed.clip(-_FARTHEST_SCORE, _FARTHEST_SCORE)


# Equal shapes, such as those of a sweep's scenarios, share their tables.
_tables_of = lru_cache(maxsize=16)(ShapeTables)


def _between(position: Floats, size: int) -> tuple[Ints, Floats]:
    """The grid point below each position, and the way from it to the next, held on the grid."""
    held = np.clip(position, 0, size - 1)
    below = np.minimum(held.astype(np.intp), size - 2)
    return below, held - below


def line_through(x: Floats, xs: Floats, ys: Floats) -> Floats:
    """Linear interpolation that goes on straight beyond both ends."""
    first, last = (ys[1] - ys[0]) / (xs[1] - xs[0]), (ys[-1] - ys[-2]) / (xs[-1] - xs[-2])
    beyond = first * np.minimum(x - xs[0], 0) + last * np.maximum(x - xs[-1], 0)
    return np.interp(x, xs, ys) + beyond
