"""Lognormal travel times, given by their mean and coefficient of variation (CV)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from georepair._types import Floats


def log_sigma(cv: ArrayLike) -> Floats:
    """The standard deviation of the logarithm of the time."""
    return np.sqrt(np.log1p(np.square(np.asarray(cv, dtype=float))))


def p_late(minutes: ArrayLike, allowed: ArrayLike, cv: ArrayLike) -> Floats:
    """The chance that a trip with this mean takes longer than `allowed` minutes."""
    mean = np.asarray(minutes, dtype=float)
    limit = np.asarray(allowed, dtype=float)
    sigma = log_sigma(cv)
    is_random = (sigma > 0) & (mean > 0) & np.isfinite(mean) & (limit > 0)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        chance = ndtr(np.log(mean / limit) / sigma - sigma / 2)
    return np.where(is_random, chance, (mean > limit) | np.isinf(mean))


def quantile_ratio(share: float, cv: ArrayLike) -> Floats:
    """The time that `share` of trips beat, as a multiple of the mean."""
    sigma = log_sigma(cv)
    return np.exp(sigma * ndtri(share) - sigma**2 / 2)
