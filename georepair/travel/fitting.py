"""Fit a lognormal to observed against routed times, keeping only the terms that predict."""

import itertools
from dataclasses import dataclass

import numpy as np

from georepair._types import Bools, Floats, Ints
from georepair.travel.hours import HOURS_A_DAY
from georepair.travel.traffic import LengthTerms, Level, Traffic, level_from_logs

FOLDS = 5
# Log ratios this many robust deviations from the median are junk, not traffic. A lognormal puts
# one trip in 1.7 million there, so the real tail stays in and is judged.
_JUNK_DEVIATIONS = 5
_LEAST_SIGMA = 1e-3
_LEAST_JUNK_SIGMA = 0.1
# An hour's own trips count against this many imaginary ones at the all-day level.
_PRIOR_TRIPS = 10
_MOST_POWER = 0.9


@dataclass(frozen=True, eq=False)
class Sample:
    """Trips as routed minutes, log(observed / routed), and the whole hour (-1 if unknown)."""

    routed: Floats
    log_ratio: Floats
    hour: Ints

    def take(self, chosen: Bools) -> "Sample":
        return Sample(self.routed[chosen], self.log_ratio[chosen], self.hour[chosen])


@dataclass(frozen=True, eq=False)
class Fit:
    """A log ratio's centre and sigma at the reference length, by hour. Entry -1 is all day."""

    centre: Floats
    sigma: Floats
    by_length: LengthTerms | None

    def predict(self, sample: Sample) -> tuple[Floats, Floats]:
        centre, sigma = self.centre[sample.hour], self.sigma[sample.hour]
        if (terms := self.by_length) is None:
            return centre, sigma
        length = terms.relative(sample.routed)
        return centre + terms.slowdown_power * np.log(length), sigma * length**terms.spread_power


def is_plausible(log_ratio: Floats) -> Bools:
    """Judged by the median and its absolute deviation, which junk rows cannot move far."""
    distance = np.abs(log_ratio - np.median(log_ratio))
    return distance <= _JUNK_DEVIATIONS * max(1.4826 * np.median(distance), _LEAST_JUNK_SIGMA)


def fit_traffic(sample: Sample, seed: int) -> tuple[Traffic, Floats]:
    """The fit to all trips, and each trip's z-score from a fit that did not see it."""
    fold = np.random.default_rng(seed).permutation(len(sample.routed)) % FOLDS
    chosen: tuple[bool, ...] = (False, False)
    scores, losses = _held_out(sample, fold, *chosen)
    for terms in list(itertools.product((False, True), repeat=2))[1:]:
        new_scores, new_losses = _held_out(sample, fold, *terms)
        gain = losses - new_losses
        # A finer model must win by more than chance.
        if gain.mean() > max(2 * gain.std() / len(gain) ** 0.5, 1e-3):
            chosen, scores, losses = terms, new_scores, new_losses

    fit = _fit(sample, *chosen)
    overall = level_from_logs(sample.log_ratio.mean(), sample.log_ratio.var(), len(fold))
    levels: tuple[Level, ...] = (level_from_logs(fit.centre[-1], fit.sigma[-1] ** 2, len(fold)),)
    if chosen[1]:
        trips = np.bincount(sample.hour[sample.hour >= 0], minlength=HOURS_A_DAY).tolist()
        levels = tuple(map(level_from_logs, fit.centre, fit.sigma**2, trips))
    traffic = Traffic(
        slowdown=overall.slowdown, cv=overall.cv, levels=levels, by_length=fit.by_length
    )
    return traffic, scores


def _held_out(sample: Sample, fold: Ints, by_length: bool, by_hour: bool) -> tuple[Floats, Floats]:
    """Each trip's z-score and negative log-likelihood."""
    centre, sigma = np.empty((2, len(fold)))
    for held in range(FOLDS):
        fit = _fit(sample.take(fold != held), by_length, by_hour)
        centre[fold == held], sigma[fold == held] = fit.predict(sample.take(fold == held))
    scores = (sample.log_ratio - centre) / sigma
    return scores, np.log(sigma) + scores**2 / 2


def _fit(sample: Sample, by_length: bool, by_hour: bool) -> Fit:
    """Maximum likelihood, by turns over the hours' levels and the two powers."""
    shortest, reference, longest = np.quantile(sample.routed, [0.01, 0.5, 0.99]).tolist()
    log_length = np.log(np.clip(sample.routed, shortest, longest) / reference)
    hour = sample.hour if by_hour else np.full(len(log_length), -1)
    has_lengths = by_length and log_length.any()
    slowdown_power = spread_power = 0.0
    for _ in range(8 if has_lengths else 1):
        weight = np.exp(-2 * spread_power * log_length)
        level = sample.log_ratio - slowdown_power * log_length
        centre = _hourly_mean(level, weight, hour)
        miss = level - centre[hour]
        variance = _hourly_mean(weight * miss**2, np.ones(len(miss)), hour).clip(_LEAST_SIGMA**2)
        if has_lengths:
            precision = weight / variance[hour]
            slope = (precision * miss) @ log_length / (precision @ log_length**2)
            widening = (precision * miss**2 - 1) @ log_length / (2 * log_length @ log_length)
            slowdown_power = float(np.clip(slowdown_power + slope, -_MOST_POWER, _MOST_POWER))
            spread_power = float(np.clip(spread_power + widening, -_MOST_POWER, _MOST_POWER))
    terms = LengthTerms(
        reference_minutes=reference,
        shortest_minutes=shortest,
        longest_minutes=longest,
        slowdown_power=slowdown_power,
        spread_power=spread_power,
    )
    return Fit(centre, np.sqrt(variance), terms if has_lengths else None)


def _hourly_mean(values: Floats, weight: Floats, hour: Ints) -> Floats:
    """The 24 hours' weighted means, each drawn towards the overall mean, and then that mean."""
    overall, known = np.average(values, weights=weight), hour >= 0
    totals = np.bincount(hour[known], (weight * values)[known], HOURS_A_DAY)
    weights = np.bincount(hour[known], weight[known], HOURS_A_DAY)
    return np.append((totals + _PRIOR_TRIPS * overall) / (weights + _PRIOR_TRIPS), overall)
