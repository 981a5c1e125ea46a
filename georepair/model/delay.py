"""The minutes from a call until its crew leaves."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from georepair._types import Floats
from georepair.model.trip_shape import SCORES

_DENSITY = np.exp(-(SCORES**2) / 2) / np.exp(-(SCORES**2) / 2).sum()


@dataclass(frozen=True)
class Delay:
    """Lognormal with this `mean` and `cv`, unless `observed` lists equally likely minutes."""

    mean: float = 0.0
    cv: float = 0.0
    observed: tuple[float, ...] = ()

    @classmethod
    def seen(cls, observed: tuple[float, ...]) -> "Delay":
        minutes = cls(observed=observed).minutes
        mean = float(minutes @ _DENSITY) if len(minutes) > 1 else float(minutes[0])
        return cls(mean, float(np.std(observed) / mean) if mean else 0.0, observed)

    @cached_property
    def minutes(self) -> Floats:
        """At each of the normal `SCORES`, and straight between them. One figure if it is fixed."""
        if self.observed and np.ptp(self.observed):
            middles = (np.arange(len(self.observed)) + 0.5) / len(self.observed)
            return np.interp(ndtr(SCORES), middles, np.sort(self.observed))
        if self.observed or not (self.mean and self.cv):
            return np.array(self.observed[:1] or [self.mean], dtype=float)
        sigma = np.sqrt(np.log1p(self.cv**2))
        return self.mean * np.exp(sigma * SCORES - sigma**2 / 2)

    def scaled(self, factor: float) -> "Delay":
        return Delay(factor * self.mean, self.cv, tuple(factor * own for own in self.observed))

    @property
    def is_fixed(self) -> bool:
        return len(self.minutes) == 1

    @property
    def least(self) -> float:
        return float(self.minutes[0])

    def p_over(self, minutes: Floats) -> Floats:
        """The chance that a delay which is not fixed is longer than that."""
        return ndtr(-np.interp(minutes, self.minutes, SCORES, left=-np.inf, right=np.inf))

    def passed_with(self, chance: Floats) -> Floats:
        """The inverse of `p_over`."""
        return np.interp(-ndtri(chance), SCORES, self.minutes)


NO_DELAY = Delay()
