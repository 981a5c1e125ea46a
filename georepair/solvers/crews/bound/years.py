"""From the promise about a year's count to the late arrivals that a plan may expect."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammainc, gammainccinv, ndtr

from georepair._types import Floats
from georepair.model.operation import Operation

_SCORES = np.linspace(-4.0, 5.0, 91)
# The share of years that a busy one may be chosen to stand for, in multiples of the bad ones.
_BUSY_YEARS = np.array([1.5, 4, 12, 30, 60, 85])


class Mixture(NamedTuple):
    """Values, and the chance of each."""

    value: Floats
    chance: Floats


def gamma_mixture(cv: float, *, seen_by_calls: bool = False) -> Mixture:
    """A factor with a mean of 1, rounded down. Calls see the large ones more often."""
    if cv <= 1e-6:
        return Mixture(np.ones(1), np.ones(1))
    above = ndtr(-_SCORES)
    return Mixture(gammainccinv(cv**-2 + seen_by_calls, above) * cv**2, -np.diff(above, append=0))


def busy_year(operation: Operation, priority: int, burst: float) -> tuple[float, float]:
    """A year's factor on all rates, and the sum of rate x p_late that is allowed in such a year.

    Busier years have no smaller chances of being late, and quieter ones are taken to be good. Late
    arrivals are taken to come at random, in bursts of any size up to `burst`.
    """
    most, bad = operation.year.max_late[priority], 1 - operation.year.confidence
    drift = gamma_mixture(operation.pattern.drift_cv)
    doubt = gamma_mixture(
        max(operation.service.year_cv**2 - operation.pattern.year_cv**2, 0) ** 0.5
    )

    def allowed(first: int, size: float = 1.0) -> float:
        factor, chance = drift.value[first:, np.newaxis], drift.chance[first:]
        # As `with_doubt` plays it: a year is thinned, or gains a share of the average one.
        scale = factor * doubt.value.clip(max=1) + (chance @ factor) * (doubt.value - 1).clip(min=0)

        def excess(log_late: float) -> float:
            broken = gammainc(most // size + 1, math.exp(log_late) * scale / size)
            return float(chance @ broken @ doubt.chance) - bad

        return math.exp(brentq(excess, -60, 60, xtol=1e-6)) if excess(60) > 0 else math.inf

    at_least = np.cumsum(drift.chance[::-1])
    firsts = (len(at_least) - 1 - np.searchsorted(at_least, bad * _BUSY_YEARS)).clip(min=0)
    # Any year gives a valid bound. The chance of a wait grows at least as fast as the load.
    first = min(np.unique(firsts).tolist(), key=lambda own: allowed(own) / drift.value[own])
    sizes = {1.0, burst, most / math.ceil(most / burst) if most else 1.0}
    return float(drift.value[first]), max(allowed(first, size * (1 - 1e-12)) for size in sizes)
