"""How much years differ in their late arrivals, as the CV of a gamma factor on a Poisson mean.

A negative binomial with that spread tells the chance of a good year from far fewer calls than
counting good years does.
"""

import math

import numpy as np
from scipy.special import gammaincinv, ndtr

from georepair._types import Floats, Ints

_SCORES = np.linspace(-4.0, 4.0, 81)
_DENSITY = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()
_CVS = np.geomspace(1e-3, 3.0, 400)
# Below the first level, a gamma's quantile says little of its CV. The second is the data's end.
_LEVELS = 0.9, 0.9995
# With little lateness to go by, it is taken to rise in proportion to the calls. These are the
# logarithm's constant, slope and bend, and their precisions.
_PRIOR, _PRIOR_PRECISION = np.array([0.0, 1.0, 0.0]), np.diag([1e-6, 0.25, 0.1])
_NEWTON_STEPS = 25


def of_whole_years(late: Ints, least_cv: float, scale: float, errors: float) -> float:
    """By moments, moved by so many standard errors. `scale` is the mean that it must suit."""
    mean, variance = float(late.mean()), float(late.var())
    if not variance:
        return least_cv
    ratio = variance / mean
    excess = _excess(ratio - least_cv**2 * mean, ratio, late, errors)
    return math.sqrt(least_cv**2 + excess / scale)


def of_parts_of_years(
    late: Ints, factors: Floats, drift_cv: float, confidence: float, scale: float, errors: float
) -> float:
    """From stretches of some weeks, in each of which calls came `factors` times as fast as usual.

    Lateness rises faster than calls do, along a curve that Poisson regression finds. The drift's
    part is the gamma whose bad year is the curve's. The scatter about the curve adds the rest.
    """
    if not late.any():
        return drift_cv
    terms = _powers(factors)
    coefficients, covariance = _poisson_regression(terms, late)
    fitted = np.exp(terms @ coefficients)
    ratio = float(np.square(late - fitted).sum() / fitted.sum())
    square = _excess(ratio, ratio, late, errors) / scale
    if not drift_cv:
        return math.sqrt(square)
    level = float(np.clip(confidence, *_LEVELS))
    usual, bad = (_powers(_gamma_quantile(drift_cv, own)) for own in (ndtr(_SCORES), [level]))
    # The curve is not followed past the factors that were played, but for the bad year itself.
    weights = _DENSITY * np.exp(usual.clip(terms.min(axis=0), terms.max(axis=0)) @ coefficients)
    contrast = bad[0] - weights @ usual / weights.sum()
    error = math.sqrt(max(ratio, 1) * contrast @ covariance @ contrast)
    worse_by = math.exp(min(bad[0] @ coefficients + errors * error, 50)) / weights.sum()
    cv = np.interp(worse_by, np.maximum.accumulate(_gamma_quantile(_CVS, level)), _CVS)
    return math.sqrt(max(cv, drift_cv) ** 2 + square)


def _excess(ratio: float, raw_ratio: float, late: Ints, errors: float) -> float:
    """By how much variance ÷ mean passes 1, drawn towards none as far as it is in doubt."""
    error = raw_ratio * math.sqrt(2 / len(late) + 2 * max(raw_ratio - 0.9, 0.1) / late.sum())
    excess = max(ratio - 1, 0)
    return max(excess**3 / (excess**2 + 4 * error**2 or 1) + errors * error, 0)


def _powers(factors: Floats) -> Floats:
    return np.log(np.maximum(factors, 1e-6))[:, np.newaxis] ** np.arange(len(_PRIOR))


def _gamma_quantile(cv: float | Floats, level: float | list[float] | Floats) -> Floats:
    return gammaincinv(cv**-2.0, level) * cv**2


def _poisson_regression(terms: Floats, counts: Ints) -> tuple[Floats, Floats]:
    """The coefficients of the logarithm of the mean, and their covariance."""
    coefficients = _PRIOR + np.array([math.log(counts.mean()), 0, 0])
    for _ in range(_NEWTON_STEPS):
        mean = np.exp(terms @ coefficients)
        covariance = np.linalg.inv(terms.T * mean @ terms + _PRIOR_PRECISION)
        step = covariance @ (terms.T @ (counts - mean) - _PRIOR_PRECISION @ (coefficients - _PRIOR))
        coefficients += step / max(np.abs(terms @ step).max(), 1)
    return coefficients, covariance
