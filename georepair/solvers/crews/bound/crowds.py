"""How many earlier calls a new one finds in hand, if none of them had to wait.

Waiting only keeps a call in hand for longer, so no plan has fewer. Given the hour and the day, the
number is Poisson.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammainc

from georepair._types import Bools, Floats, Ints
from georepair.model.queueing.calls import MINUTES_A_DAY, MINUTES_A_WEEK, Workload
from georepair.model.trip_shape import HOURS_A_WEEK
from georepair.solvers.crews.bound.years import Mixture, gamma_mixture

LONGEST_DRIVE = 15.0
"""No trip counts for more minutes than this on average, nor ever for twice as many."""
_MOMENTS = np.arange(5.0, MINUTES_A_WEEK, 10.0)
_HOURS = (_MOMENTS // 60).astype(int)
_POINTS = 16  # that a mixture is condensed to


@dataclass(frozen=True, eq=False)
class Crowd:
    """The mean number in hand is `usual` x `factor`, stretched `per_minute` of the mean drive.

    The chances of `usual` add up to the share of a year's calls that see this crowd.
    At a factor of 1, at most `peak` calls are expected while one is in hand.
    With `is_steady`, calls come at one rate all year, and count for their whole jobs.
    """

    usual: Mixture
    factor: Mixture
    per_minute: float
    peak: float
    is_steady: bool

    @property
    def share(self) -> float:
        return float(self.usual.chance.sum())

    def stretched(self, drive: Floats) -> Floats:
        return 1 + self.per_minute * drive

    def at_least(self, counts: Ints, scale: Floats, *, less_followers: bool = False) -> Floats:
        """By count and `scale` of the mean, the share of calls that find so many or more.

        `less_followers` leaves out as many as could have found one that went to another depot.
        """
        usual, factor = self.usual, self.factor
        scaled = np.outer(scale, factor.value)
        means = np.maximum(scaled[..., np.newaxis] * usual.value, 1e-300)
        if less_followers and self.is_steady:
            lost = (_erlang_loss(own, means) @ usual.chance @ factor.chance for own in counts)
            return np.array(list(lost))
        chance = factor.chance / (1 + less_followers * self.peak * scaled)
        return np.array([(gammainc(own, means) @ usual.chance * chance).sum(1) for own in counts])


def crowd_of(
    workload: Workload,
    year: Mixture,
    hours: Bools,
    calls: Floats,
    priorities: Ints,
    staying: float,
    clear: float,
) -> Crowd:
    """The calls of these `priorities` that are in hand, and will be for `staying` minutes more.

    Only those of one unbroken spell of `hours` count. They are seen by a year's share of `calls`
    in each hour of the week, but not in the last `clear` minutes of a spell.
    """
    operation = workload.operation
    began = _MOMENTS - _minutes_into(hours)
    if operation.pattern.day_cv:  # yesterday had another factor
        began = np.maximum(began, _MOMENTS // MINUTES_A_DAY * MINUTES_A_DAY)
    a_week = operation.rate.sum() * 7 / workload.days_a_year
    usual, slope, stays, busiest = np.zeros(len(_MOMENTS)), np.zeros(len(_MOMENTS)), [], 0.0
    for number in priorities.tolist():
        own, rate = operation.priorities[number], workload.hourly[number] * a_week / 60
        stay = np.array(own.repair_minutes)[:, np.newaxis] + own.delay.least - staying
        since = np.clip(_MOMENTS - stay, began, _MOMENTS)
        usual += (_calls_before(rate, _MOMENTS) - _calls_before(rate, since)).mean(axis=0)
        # The two drives add calls from the hour before that.
        earliest = since - 4 * LONGEST_DRIVE
        least = np.minimum(*(rate[_hour_of(minute)] for minute in (since, earliest)))
        slope += 2 * (least * (earliest >= began) * (stay >= 0)).mean(axis=0)
        stays.append(own.share * np.array([stay.clip(min=0).mean(), 2 * (stay >= 0).mean()]))
        busiest = max(busiest, (rate * hours).max() / max(own.share, 1e-300))
    off_the_road, drives = np.sum(stays, axis=0)
    per_minute = drives / off_the_road if off_the_road else 0.0
    # One share for all moments must not promise more than any of them has.
    longest = (usual + slope * LONGEST_DRIVE) / (1 + per_minute * LONGEST_DRIVE)
    is_clear = _minutes_into(hours[::-1])[::-1] > clear + _MOMENTS[0]
    chance = (calls * hours)[_HOURS] * is_clear * HOURS_A_WEEK / len(_MOMENTS)
    day = gamma_mixture(operation.pattern.day_cv, seen_by_calls=True)
    varies = operation.pattern.day_cv or np.ptp(workload.hourly, axis=1).any()
    return Crowd(
        _condensed(np.minimum(usual, longest).clip(min=0), chance),
        _condensed(np.outer(day.value, year.value), np.outer(day.chance, year.chance)),
        per_minute,
        busiest * off_the_road,
        bool(hours.all() and not (staying or varies)),
    )


def _erlang_loss(crews: int, load: Floats) -> Floats:
    """The share of steady calls that find every crew out, if those calls go elsewhere."""
    lost = np.ones(load.shape)
    for crew in range(1, crews + 1):
        lost = load * lost / (crew + load * lost)
    return lost


def _hour_of(minute: Floats) -> Ints:
    return (minute // 60 % HOURS_A_WEEK).astype(int)


def _calls_before(rate: Floats, minute: Floats) -> Floats:
    by_hour = np.append(0, np.cumsum(60 * rate))
    week, within = np.divmod(minute, MINUTES_A_WEEK)
    return week * by_hour[-1] + np.interp(within, 60.0 * np.arange(len(by_hour)), by_hour)


def _minutes_into(hours: Bools) -> Floats:
    """At each moment, for how long these hours have lasted without a break."""
    ends = np.where(np.tile(hours, 2), -np.inf, np.arange(2 * HOURS_A_WEEK) + 1.0)
    return _MOMENTS - 60 * (np.maximum.accumulate(ends)[HOURS_A_WEEK:] - HOURS_A_WEEK)[_HOURS]


def _condensed(value: Floats, chance: Floats) -> Mixture:
    """With values that lie close together replaced by their mean."""
    value, chance = value.ravel(), chance.ravel()
    point = (np.sqrt(value / (value.max() or 1)) * (_POINTS - 1e-9)).astype(int)
    total = np.bincount(point, chance).astype(float)
    is_met = total > 0
    return Mixture(np.bincount(point, chance * value)[is_met] / total[is_met], total[is_met])
