"""The shape of the residuals: their own quantiles, with a generalised Pareto tail."""

import numpy as np
from scipy.special import ndtr, ndtri

from georepair._types import Floats
from georepair.model.trip_shape import KNOTS, line_through
from georepair.travel.fitting.profile import pull
from georepair.travel.fitting.sample import FOLDS, Sample

# The normal scores between which the tail is Pareto. Past one trip in 750, the slowest are mostly
# vans that stood waiting, which would make every short trip look risky; so it goes on straight.
_TAIL_START, _TAIL_END = 1.5, 3.0
_FEWEST_TRIPS = 500
# A few wild trips would decide the Pareto index, so it is drawn towards a figure between the
# normal's, near -0.15, and the exponential's 0. Strong evidence, in log-likelihood, sets it free.
_INDEXES, _USUAL_INDEX, _INDEX_PRIOR, _STRONG = np.linspace(-0.25, 0.4, 100), -0.1, 0.03, 6.0
_RAMP = (0.88, 0.99)
_RISES = (0.02, 4.9)
# Plans rest on chances of lateness near this.
_PLANNED_CHANCE = 0.002


def choose_tail(sample: Sample, residual: Floats) -> tuple[Floats, Floats]:
    """The residual at each of `KNOTS`, and each trip's normal score by knots that did not see it.

    A normal shape is the more hopeful one, so the data's own need only predict better at all.
    """
    trials = []
    for fit in (_normal, _from_data)[: 1 + (len(sample) >= _FEWEST_TRIPS)]:
        scores, losses = np.empty((2, len(sample)))
        for held in (sample.fold == fold for fold in range(FOLDS)):
            knots = fit(residual[~held & sample.has_say])
            scores[held] = line_through(residual[held], knots, KNOTS)
            rise = np.diff(knots)[np.searchsorted(knots[1:-1], residual[held])]
            losses[held] = np.minimum(scores[held] ** 2, 36) / 2 + np.log(rise)
        trials.append((fit, scores, losses))
    fit, scores, _ = trials[-sample.supports(trials[0][2] - trials[-1][2], errors=0)]
    return fit(residual[sample.has_say]), scores


def with_quick_trips(knots: Floats, share: float) -> Floats:
    """The knots of a mixture in which that share of trips take next to no time."""
    if not share:
        return knots
    among_the_rest = (ndtr(KNOTS) - share) / (1 - share)
    is_quick = among_the_rest <= ndtr(KNOTS[0])
    mixed = line_through(ndtri(np.where(is_quick, 0.5, among_the_rest)), KNOTS, knots)
    for knot in np.flatnonzero(is_quick)[::-1]:
        mixed[knot] = mixed[knot + 1] - (_RISES[0] if is_quick[knot + 1] else _RISES[1])
    # A file's knots rise by no more than that, and it is the slow ones that must stay.
    rises = np.diff(mixed).clip(*_RISES)
    return mixed[-1] - np.append(rises[::-1].cumsum()[::-1], 0)


def tail_error(knots: Floats, trips: int) -> float:
    """The standard error of the residual that plans rest on, if the tail were exponential."""
    start = _TAIL_START
    decades = np.log(ndtr(-start) / _PLANNED_CHANCE)
    scale = np.ptp(np.interp([start, -ndtri(_PLANNED_CHANCE)], KNOTS, knots)) / decades
    return float(scale * np.sqrt((1 + decades**2) / (trips * ndtr(-start))))


def _normal(residual: Floats) -> Floats:
    held = pull(residual)
    return held.mean() + max(held.std(), 0.1) * KNOTS


def _from_data(residual: Floats) -> Floats:
    knots = np.quantile(residual, ndtr(KNOTS))
    beyond = KNOTS > _TAIL_START
    knots[beyond], knots[beyond[::-1]] = _pareto(residual), -_pareto(-residual)[::-1]
    # Durations in whole minutes can tie, and the knots have to rise.
    risen = np.append(0, np.diff(knots).clip(*_RISES).cumsum())
    return risen + np.median(knots) - np.median(risen)


def _pareto(residual: Floats) -> Floats:
    """The residuals at the knots of the upper tail, by maximum a posteriori on a grid."""
    threshold = np.quantile(residual, ndtr(_TAIL_START))
    excess = residual[residual >= threshold] - threshold
    mean = max(excess.mean(), 1e-6)
    index, scale = _INDEXES[:, None], mean * (1 - _INDEXES[:, None])
    inside = np.maximum(1 + index * excess / scale, 1e-9)
    losses = (np.log(scale) + (1 + 1 / index) * np.log(inside)).sum(axis=1)
    losses[(inside <= 1e-9).any(axis=1)] = np.inf
    doubt = np.minimum(((_INDEXES - _USUAL_INDEX) / _INDEX_PRIOR) ** 2 / 2, _STRONG)
    best = _INDEXES[np.argmin(losses + doubt)]
    scores = KNOTS[KNOTS > _TAIL_START]
    fitted = scores[scores <= _TAIL_END]
    rarer = ndtr(-_TAIL_START) / ndtr(-fitted)
    return line_through(scores, fitted, threshold + mean * (1 - best) * (rarer**best - 1) / best)


def slow_pull(residual: Floats) -> Floats:
    """Each trip's vote on how far the slow trips' residuals should move: 0 on average.

    It is a ramp across the slowest eighth, so it follows the 95th percentile with less noise.
    """
    ramp = residual.clip(*np.quantile(residual, _RAMP))
    return (ramp - ramp.mean()) / (_RAMP[1] - _RAMP[0])
