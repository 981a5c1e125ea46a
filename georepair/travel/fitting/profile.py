"""The centre and spread of log(observed / routed), by hour and by length.

The hours are a Gaussian process: each borrows from its neighbours and from the same hour of like
days, as far as its own trips are too few. Centre and spread are fitted in turns, by Fisher scoring.
"""

from dataclasses import dataclass
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from georepair._types import Floats, Ints
from georepair.model.trip_shape import HOURS_A_WEEK
from georepair.travel.fitting.sample import FOLDS, SLOTS, Sample
from georepair.travel.hours import HOURS_A_DAY
from georepair.travel.traffic import LengthTerms

Hours = Literal["alike", "of the day", "of the week"]
# No trip pulls harder than one this many deviations out. The tail is fitted to the rest of it.
_MOST_PULL = 4.0
_SIGMAS = (1e-3, 2.5)
# Of a power and of a bend. The limits keep a longer route from becoming a quicker trip.
_SLOPE_PRIORS, _MOST_SLOPES = np.array([0.3, 0.03]), np.array([0.7, 0.05])
_TURNS = 5
# How far log times are expected to vary: by hour, between kinds of day, and in one hour alone.
_BY_HOUR, _BY_KIND_OF_DAY, _BY_OWN_HOUR = 0.25, 0.12, 0.03
_SPREAD_PRIOR = 0.5**2  # a log spread varies half as much
# What one trip tells of a log spread: 4 / 5 if it were normal, and less with a heavy tail.
_SPREAD_INFORMATION = 0.5
_DAWN = 5


@dataclass(frozen=True, eq=False)
class Profile:
    """`centre` and `sigma` are by slot, for a trip of the reference length."""

    centre: Floats
    sigma: Floats
    by_length: LengthTerms | None

    def predict(self, sample: Sample) -> tuple[Floats, Floats]:
        centre, sigma = self.centre[sample.slot], self.sigma[sample.slot]
        if (terms := self.by_length) is None:
            return centre, sigma
        slower, wider = terms.factors(sample.routed)
        return centre + np.log(slower), sigma * wider


class Trial(NamedTuple):
    """A choice of terms, and each trip's residual and sigma by a fit that did not see it."""

    by_length: bool
    hours: Hours
    residual: Floats
    sigma: Floats

    @property
    def loss(self) -> Floats:
        """The negative log-likelihood, straightened far out as Huber's."""
        held = pull(self.residual)
        return np.log(self.sigma) + held * (self.residual - held / 2)


def pull(residual: Floats) -> Floats:
    return residual.clip(-_MOST_PULL, _MOST_PULL)


def choose_terms(sample: Sample) -> Trial:
    """Add each term in turn, and keep it if held-out days support it."""

    def better(best: Trial, by_length: bool, hours: Hours) -> Trial:
        trial = held_out(sample, by_length, hours)
        return trial if sample.supports(best.loss - trial.loss) else best

    best = better(held_out(sample, False, "alike"), True, "alike")
    if (sample.slot < SLOTS - 1).any():
        best = better(best, best.by_length, "of the day")
    if (sample.slot < HOURS_A_WEEK).any():
        best = better(best, best.by_length, "of the week")
    return best if best.by_length or best.hours == "alike" else better(best, True, best.hours)


def held_out(sample: Sample, by_length: bool, hours: Hours) -> Trial:
    centre, sigma = np.empty((2, len(sample)))
    for fold in range(FOLDS):
        held = sample.fold == fold
        profile = fit_profile(sample.take(~held), by_length, hours)
        centre[held], sigma[held] = profile.predict(sample.take(held))
    return Trial(by_length, hours, (sample.log_ratio - centre) / sigma, sigma)


def fit_profile(sample: Sample, by_length: bool, hours: Hours) -> Profile:
    (shortest, longest), reference = sample.seen_minutes, float(np.median(sample.routed))
    sample = sample.take(sample.has_say)
    length = np.log(np.clip(sample.routed, shortest, longest) / reference) * by_length
    ratio, slot, prior = sample.log_ratio, sample.slot, _covariance(hours)
    lengths = np.array([length, length**2])
    centre, slopes, spread_power = np.full(SLOTS, np.median(ratio)), np.zeros(2), 0.0
    log_sigma = np.full(SLOTS, np.log(np.clip(1.25 * np.abs(ratio - centre[0]).mean(), *_SIGMAS)))
    for _ in range(_TURNS):
        sigma = np.exp(log_sigma[slot] + spread_power * length)
        fitted = centre[slot] + slopes @ lengths
        target = fitted + sigma * pull((ratio - fitted) / sigma)
        centre, slopes = _smoothed(target, sigma**-2, slot, lengths, prior)
        # Plans rest on slow trips, so the spread is that of the slower half.
        squares = 2 * np.maximum(pull((ratio - centre[slot] - slopes @ lengths) / sigma), 0) ** 2
        # The overall scale is set exactly, since a step of scoring overshoots when it is far out.
        scale = max(squares.mean(), 1e-12)
        target = np.log(sigma * scale**0.5) + (squares / scale - 1) / 2
        weight = np.full(len(slot), _SPREAD_INFORMATION)
        log_sigma, powers = _smoothed(target, weight, slot, lengths[:1], _SPREAD_PRIOR * prior)
        log_sigma, spread_power = log_sigma.clip(*np.log(_SIGMAS)), float(powers[0])
    terms = LengthTerms(
        reference_minutes=reference,
        shortest_minutes=shortest,
        longest_minutes=longest,
        slowdown_power=float(slopes[0]),
        spread_power=spread_power,
        bend=float(slopes[1]),
    )
    return Profile(centre, np.exp(log_sigma), terms if length.any() else None)


def _smoothed(
    target: Floats, weight: Floats, slot: Ints, lengths: Floats, prior: Floats
) -> tuple[Floats, Floats]:
    """A level for each slot and a slope for each row of `lengths`, by generalised least squares."""
    rows = np.array([np.ones(len(slot)), *lengths, target])
    sums: Floats = np.column_stack([np.bincount(slot, weight * row, SLOTS) for row in rows])
    # With the slots' own effects eliminated, only the mean and the slopes remain unknown.
    total, effects = sums[:, 0], np.zeros_like(sums)
    if prior.any():
        effects = np.linalg.solve(np.eye(SLOTS) + prior * total, prior @ sums).astype(float)
    normal = ((weight * rows) @ rows.T - sums.T @ effects)[:-1]
    ridge = np.diag(np.append(0, _SLOPE_PRIORS[: len(lengths)] ** -2))
    slopes = np.linalg.solve(normal[:, :-1] + ridge, normal[:, -1])[1:]
    slopes = slopes.clip(-_MOST_SLOPES[: len(slopes)], _MOST_SLOPES[: len(slopes)])
    mean = (normal[0, -1] - normal[0, 1:-1] @ slopes) / normal[0, 0]
    levels = mean + effects @ [-mean, *-slopes, 1]
    levels[-1] = levels[-1] if total[-1] else np.average(levels, weights=total)
    return levels, slopes.astype(float)


@cache
def _covariance(hours: Hours) -> Floats:
    slot = np.arange(SLOTS)

    def nearness(period: int) -> Floats:
        apart = np.abs((slot[:, None] - slot + period / 2) % period - period / 2)
        return np.exp(-apart / 4)

    timed, dated = slot < SLOTS - 1, slot < HOURS_A_WEEK
    covariance: Floats = _BY_HOUR**2 * nearness(HOURS_A_DAY) * np.outer(timed, timed)
    if hours == "of the week":
        # Monday to Friday are of one kind. The small hours belong to the night before.
        day = (slot - _DAWN) % HOURS_A_WEEK // HOURS_A_DAY
        kind = np.where(slot % HOURS_A_DAY < _DAWN, np.isin(day, (4, 5)) * 5, day * (day >= 5))
        alike = _BY_KIND_OF_DAY**2 * nearness(HOURS_A_DAY) * (kind[:, None] == kind)
        covariance += (alike + _BY_OWN_HOUR**2 * nearness(HOURS_A_WEEK)) * np.outer(dated, dated)
    return covariance * (hours != "alike")
