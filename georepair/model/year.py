"""The yearly promise: how likely a year is to keep every priority within its late arrivals."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincc, betainccinv, gammaincc, gammainccinv, gammaln, ndtr, xlogy

from georepair._types import Floats

_NEGLIGIBLE_CV = 1e-6
# The normal scores at which the year's factor is integrated out.
_SCORES = np.linspace(-8.0, 8.0, 1201)
_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()
_HALVINGS = 48
# A tangent gives way by this share, for the error of the integral.
_TANGENT_SLACK = 1e-7


@dataclass(frozen=True)
class YearlyPromise:
    """With a chance of `confidence` or more, no priority has more late arrivals than `max_late`.

    Each priority's are Poisson, around a mean that one gamma factor with the coefficient of
    variation `year_cv` multiplies for all. Figures named `expected_late` are by priority.

    `site_cv` is the part of `year_cv` that single sites bring, in squares. It averages out over
    more late arrivals, so it shrinks as they pass the budget.
    """

    max_late: tuple[int, ...]
    confidence: float
    year_cv: float = 0.0
    site_cv: float = 0.0

    @cached_property
    def budgets(self) -> Floats:
        """The most late arrivals that each priority may expect, if the others expect none."""
        shape = np.array(self.max_late, dtype=float) + 1
        if self.year_cv <= _NEGLIGIBLE_CV:
            return gammainccinv(shape, self.confidence)
        chance = betainccinv(shape, self.year_cv**-2, self.confidence)
        return chance / np.maximum(1 - chance, 1e-300) / self.year_cv**2

    def at(self, expected_late: ArrayLike) -> "YearlyPromise":
        """With the spread that years of so many late arrivals have."""
        if not self.site_cv:
            return self
        beyond = max(
            float(np.max(np.asarray(expected_late) / np.maximum(self.budgets, 1e-300))), 1.0
        )
        square = self.year_cv**2 - self.site_cv**2 * (1 - 1 / beyond)
        return replace(self, year_cv=max(square, 0.0) ** 0.5, site_cv=0.0)

    def chances(self, expected_late: ArrayLike) -> Floats:
        """Each priority's own chance of a good year."""
        if self.site_cv:
            return self.at(expected_late).chances(expected_late)
        shape, late = np.array(self.max_late, dtype=float) + 1, np.asarray(expected_late, float)
        if self.year_cv <= _NEGLIGIBLE_CV:
            return gammaincc(shape, late)
        excess = late * self.year_cv**2
        return betaincc(shape, self.year_cv**-2, excess / (1 + excess))

    def chance(self, expected_late: ArrayLike) -> float:
        """The chance that the year is good for every priority."""
        if self.site_cv:
            return self.at(expected_late).chance(expected_late)
        alone = self.chances(expected_late)
        if len(self.max_late) == 1 or self.year_cv <= _NEGLIGIBLE_CV:
            return float(alone.prod())
        steady = replace(self, year_cv=0.0)
        means = np.outer(self._factors, np.asarray(expected_late, float))
        joint = _WEIGHTS @ steady.chances(means).prod(axis=1)
        # A shared factor makes good years go together, so the truth lies between these two.
        return float(np.clip(joint, alone.prod(), alone.min()))

    def is_kept(self, expected_late: ArrayLike) -> bool:
        if (np.asarray(expected_late) > self.budgets).any():
            return False
        return len(self.max_late) == 1 or self.chance(expected_late) >= self.confidence

    def strain(self, expected_late: ArrayLike) -> float:
        """The share of the promise that is used up: divided by this, lateness just keeps it."""
        late = np.asarray(expected_late, float)
        shares = late / np.maximum(self.budgets, 1e-300)
        low, high = float(shares.max()), float(shares.sum())
        for _ in range(_HALVINGS if high > low else 0):
            middle = (low + high) / 2
            low, high = (low, middle) if self.is_kept(late / middle) else (middle, high)
        return high

    def tangent(self, expected_late: ArrayLike) -> Floats:
        """Positive weights under which all lateness that keeps the promise sums to 1 or less.

        The kept region is convex, and this plane touches it in the direction of `expected_late`.
        """
        late = np.asarray(expected_late, float)
        late = late if late.any() else self.budgets
        late = late / late.max()
        edge, most = late / self.strain(late), np.array(self.max_late, dtype=float)
        factors, weights = self.mixture
        means = np.outer(factors, edge)
        alone = np.maximum(gammaincc(most + 1, means), 1e-300)
        hazard = np.exp(xlogy(most, means) - means - gammaln(most + 1)) / alone
        slope = (weights * factors * alone.prod(axis=1)) @ hazard
        tangent = slope / (slope @ edge) + _TANGENT_SLACK / self.budgets
        return np.asarray(tangent / (1 + _TANGENT_SLACK * (len(most) + 1)))

    def total_budget(self, expected_late: Floats) -> float:
        """The most late arrivals that a year may expect, with the priorities in this mix."""
        if len(self.max_late) == 1 or not (strain := self.strain(expected_late)):
            return float(self.budgets.sum())
        return float(expected_late.sum() / strain)

    @property
    def mixture(self) -> tuple[Floats, Floats]:
        """The values of the year's factor, and their chances."""
        is_steady = self.year_cv <= _NEGLIGIBLE_CV
        return (np.ones(1), np.ones(1)) if is_steady else (self._factors, _WEIGHTS)

    @cached_property
    def _factors(self) -> Floats:
        return gammainccinv(self.year_cv**-2, ndtr(-_SCORES)) * self.year_cv**2
