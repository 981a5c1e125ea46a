"""Fit each site's rate and the `FailurePattern` to a log, and judge that on days it did not see."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv, nbdtrik

from georepair._types import Bools, Floats, Ints
from georepair.model.credibility import shrink, toward_neighbours
from georepair.model.failures import YEAR_DAYS, FailurePattern
from georepair.model.trip_shape import HOURS_A_WEEK

SHOWS_DRIFT_DAYS = 700
# In five real logs of up to a year, the next period's total moved by 15% to 22%.
LEAST_DRIFT_CV = 0.15
_PARTS = 4
_BANDS = 100
_FEWEST_HELD_OUT = 20
_IS_WEEKEND = np.arange(7) >= 5
_RANGE = (0.05, 0.95)


class History(NamedTuple):
    """Each failure's site and day, its hour of the day (-1 if unknown), and its repair or NaN.

    Days count from a Monday. `days` are those that the log covers: a failure dated outside them
    counts for its site, but tells nothing of bunching. Where calls were placed by position,
    `places` has each site's, as rows of metres. With `is_gathered`, the calls made the sites.
    """

    site_count: int
    site: Ints
    day: Ints
    hour: Ints
    repair_minutes: Floats
    days: Ints
    places: Floats | None = None
    is_gathered: bool = False

    def only(self, kept: Bools) -> "History":
        site, day, hour = self.site[kept], self.day[kept], self.hour[kept]
        return self._replace(
            site=site, day=day, hour=hour, repair_minutes=self.repair_minutes[kept]
        )

    def during(self, days: Ints) -> "History":
        return self.only(np.isin(self.day, days))._replace(days=days)

    @property
    def counts(self) -> Floats:
        return np.bincount(self.site, minlength=self.site_count).astype(float)

    @property
    def daily(self) -> Floats:
        """Failures on each of `days`."""
        day = self.day[np.isin(self.day, self.days)]
        return np.bincount(np.searchsorted(self.days, day), minlength=len(self.days)).astype(float)


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate:
    """Rates are per year, and `low` to `high` is their 90% interval.

    `weight` is the share of a site's own count in its rate, the rest being the mean of all or,
    where sites have places, of their neighbours.
    `unseen_rate` is that of a site with no failure.
    """

    rate: Floats
    low: Floats
    high: Floats
    weight: float
    unseen_rate: float
    pattern: FailurePattern


@dataclass(frozen=True, kw_only=True)
class HeldOut:
    """How a fit to the first half of a log's days foretold the second.

    Errors are root mean squares over sites, in failures: of the fit, of raw counts, and of one
    rate for all. `at_unseen_sites` came where the first half had none, so that raw counts ruled
    them out. `low` to `high` is a 90% range for the total. The busy hours are the busiest quarter
    of the week by the fit, and their shares are None where the log has no times of day.
    """

    fitted_days: int
    days: int
    failures: int
    predicted: float
    low: int
    high: int
    error: float
    raw_error: float
    flat_error: float
    at_unseen_sites: int
    predicted_at_unseen_sites: float
    busy_share: float | None
    predicted_busy_share: float | None


def estimate(history: History) -> Estimate:
    counts, years = history.counts, len(history.days) / YEAR_DAYS
    dispersion = _site_dispersion(history)
    # The call that made a square a site says nothing of its rate, so only the others are drawn in.
    first = float(history.is_gathered)
    expected = toward_neighbours(counts - first, history.places)
    sites = shrink(counts - first, expected, dispersion)
    rate = first + expected * sites.factor
    rate *= counts.sum() / years / rate.sum()
    shape = counts / dispersion + sites.shape
    low, high = (rate * gammaincinv(shape, level) / shape for level in _RANGE)
    day_cv = _day_cv(history)
    drift_cv = drift_of(history.daily, *_daily_noise(history, day_cv))
    is_short = len(history.days) <= SHOWS_DRIFT_DAYS
    return Estimate(
        rate=rate,
        low=low,
        high=high,
        weight=sites.weight,
        unseen_rate=float(rate.mean()) * (1 - sites.weight),
        pattern=FailurePattern(
            hour_shares=hour_shares(history),
            day_cv=day_cv,
            drift_cv=max(drift_cv, LEAST_DRIFT_CV) if is_short else drift_cv,
            site_excess=dispersion - 1 + sites.weight * dispersion / years,
            repair_minutes=bands(history.repair_minutes),
        ),
    )


def held_out(history: History) -> HeldOut | None:
    """None where either half is too thin to tell anything."""
    before, after = map(history.during, np.array_split(history.days, 2))
    if min(len(before.site), len(after.site)) < _FEWEST_HELD_OUT:
        return None
    if history.is_gathered:
        before, after = _on_earlier_sites(before, after)
    fit, seen = estimate(before), after.counts
    predicted = fit.rate * len(after.days) / YEAR_DAYS
    raw = before.counts * len(after.days) / len(before.days)
    total, pattern = float(predicted.sum()), fit.pattern
    spread = pattern.drift_cv**2 + pattern.day_cv**2 / len(after.days)
    low, high = (nbdtrik(level, 1 / spread, 1 / (1 + total * spread)) for level in _RANGE)
    shares, timed = np.array(pattern.hour_shares), after.hour >= 0
    busy = np.argsort(shares)[-HOURS_A_WEEK // 4 :]
    is_busy = np.isin((after.day % 7 * 24 + after.hour)[timed], busy)

    def error(guess: Floats | float) -> float:
        return float(np.sqrt(np.mean((guess - seen) ** 2)))

    return HeldOut(
        fitted_days=len(before.days),
        days=len(after.days),
        failures=len(after.site),
        predicted=total,
        low=math.ceil(low),
        high=math.ceil(high),
        error=error(predicted),
        raw_error=error(raw),
        flat_error=error(float(raw.mean())),
        at_unseen_sites=int(seen[raw == 0].sum()),
        predicted_at_unseen_sites=float(predicted[raw == 0].sum()),
        busy_share=float(is_busy.mean()) if timed.any() else None,
        predicted_busy_share=float(shares[busy].sum()) if timed.any() else None,
    )


def _on_earlier_sites(before: History, after: History) -> tuple[History, History]:
    """The first half knows only its own squares, and a later call goes to the nearest of them."""
    from scipy.spatial import KDTree

    assert before.places is not None
    known = before.places[before.counts > 0]
    nearest = KDTree(known).query(before.places)[1]
    before, after = (
        half._replace(site_count=len(known), site=nearest[half.site], places=known)
        for half in (before, after)
    )
    return before, after


def _site_dispersion(history: History) -> float:
    """Pearson's statistic, per degree of freedom, on the table of sites by quarters of the log.

    Faults that recur, and rates that wander, make a count worth fewer independent events.
    """
    seen = history.during(history.days)
    part = np.searchsorted(seen.days, seen.day) * _PARTS // len(seen.days)
    table = np.zeros((seen.site_count, _PARTS))
    np.add.at(table, (seen.site, part), 1)
    # A site with one failure fits any pattern, and would only dilute the others.
    table = table[table.sum(1) > 1]
    table = table[:, table.sum(0) > 0]
    if min(table.shape) < 2:
        return 1.0
    expected = np.outer(table.sum(1), table.sum(0)) / table.sum()
    freedom = (table.shape[0] - 1) * (table.shape[1] - 1)
    return max(float(((table - expected) ** 2 / expected).sum()) / freedom, 1.0)


def _usual_daily(history: History) -> tuple[Floats, int]:
    """The mean of each day's weekday, and how many such means there are."""
    group = history.days % 7 if len(history.days) >= 14 else np.zeros_like(history.days)
    days = np.bincount(group)
    return (np.bincount(group, history.daily) / np.maximum(days, 1))[group], int((days > 0).sum())


def _day_cv(history: History) -> float:
    """By moments: a day's variance is its mean, plus the square of its mean times the CV."""
    daily, (usual, means) = history.daily, _usual_daily(history)
    if len(daily) <= means or not usual.any():
        return 0.0
    scatter = ((daily - usual) ** 2).sum() * len(daily) / (len(daily) - means)
    return math.sqrt(max(scatter - usual.sum(), 0) / (usual**2).sum())


def _daily_noise(history: History, day_cv: float) -> tuple[Floats, Floats]:
    """Each day's usual count, and its variance."""
    usual, _ = _usual_daily(history)
    return usual, usual + (day_cv * usual) ** 2


def drift_of(daily: Floats, usual: Floats, variance: Floats) -> float:
    """How far next year's level may be from the log's: by its sampling error, and by wandering.

    A log of under two years cannot tell seasons from drift, so its quarters stand in for years.
    """
    if not usual.any():
        return 1.0
    sampling = variance.sum() / usual.sum() ** 2
    years = round(len(daily) / YEAR_DAYS) if len(daily) > SHOWS_DRIFT_DAYS else _PARTS
    part = np.arange(len(daily)) * years // len(daily)
    seen, expected, noise = (np.bincount(part, by_day) for by_day in (daily, usual, variance))
    if len(daily) < 28 or not expected.all():
        return min(math.sqrt(sampling), 10)
    # Less one standard error too, or half of all steady logs would seem to wander.
    by_chance = np.mean(noise / expected**2) * (1 + math.sqrt(2 / (years - 1)))
    wander = max(np.var(seen / expected, ddof=1) - by_chance, 0)
    return min(math.sqrt(sampling + wander * (1 + 1 / years)), 10)


def _day_shares(history: History, day_cv: float) -> Floats:
    """Weekdays are drawn towards each other, as are the weekend's two days."""
    weekday, daily = history.days % 7, history.daily
    if not daily.any():
        return np.full(7, 1 / 7)
    days, counts = np.bincount(weekday, minlength=7), np.bincount(weekday, daily, 7).astype(float)
    level: Floats = np.empty(7)
    for kind in (_IS_WEEKEND, ~_IS_WEEKEND):
        level[kind] = (counts[kind].sum() + 1) / (days[kind].sum() + 1 / daily.mean())
    level *= shrink(counts, level * days, 1 + day_cv**2 * daily.mean()).factor
    return level / level.sum()


def hour_shares(history: History) -> tuple[float, ...]:
    """An hour of the day is drawn towards its neighbours, and each day's towards that profile."""
    timed = history.hour >= 0
    by_day = np.full((7, 24), 1 / 24)
    if timed.any():
        cell = (history.day % 7 * 24 + history.hour)[timed]
        counts = np.bincount(cell, minlength=HOURS_A_WEEK).reshape(7, 24).astype(float)
        hourly = counts.sum(0)
        around = np.roll(hourly, 1) + hourly + np.roll(hourly, -1) + 1
        profile = around / around.sum()
        profile *= shrink(hourly, profile * hourly.sum()).factor
        by_day[:] = profile / profile.sum()
        by_day *= shrink(counts.ravel(), (counts.sum(1)[:, None] * by_day).ravel()).factor.reshape(
            7, 24
        )
    day_shares = _day_shares(history, _day_cv(history))
    shares = day_shares[:, None] * by_day / by_day.sum(1, keepdims=True)
    return tuple(shares.ravel().tolist())


def bands(minutes: Floats) -> tuple[float, ...]:
    """Equally likely times in rising order, whose mean is that of the known `minutes`."""
    known = np.sort(minutes[np.isfinite(minutes)])
    if len(known) > _BANDS:
        edges = np.linspace(0, len(known), _BANDS + 1)
        totals = np.interp(edges, np.arange(len(known) + 1), np.r_[0, np.cumsum(known)])
        known = np.diff(totals) / np.diff(edges)
    return tuple(known.round(3).tolist()) if known.any() else ()
