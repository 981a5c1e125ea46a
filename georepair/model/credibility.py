"""Empirical Bayes for counts: gamma-Poisson shrinkage, known to actuaries as credibility."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, gammaln, softmax

from georepair._types import Floats

_WEIGHTS = expit(np.linspace(-9, 14, 185))
_NEIGHBOURS = 8
_LEAST_EXPECTED = 0.05


class Shrunk(NamedTuple):
    """Each count's factor on what was expected of it has a gamma posterior.

    `shape` is the prior's, whose mean is 1. `counts` and `expected` are in independent events.
    """

    counts: Floats
    expected: Floats
    shape: float

    @property
    def factor(self) -> Floats:
        return (self.counts + self.shape) / (self.expected + self.shape)

    @property
    def weight(self) -> float:
        """How far a typical count is believed, from 0 to 1."""
        typical = float(self.expected.mean())
        return typical / (typical + self.shape)


def shrink(counts: Floats, expected: Floats, dispersion: float = 1.0) -> Shrunk:
    """Draw counts towards what is `expected`, as far as their scatter could be chance.

    `dispersion` is variance ÷ mean at a fixed rate. The weight on the counts has a uniform prior
    and takes its posterior mean: the likeliest weight is often exactly 0 for a few counts.
    """
    counts, expected = counts / dispersion, expected / dispersion
    typical = float(expected.mean())
    (n, mean), repeats = np.unique([counts, expected], axis=1, return_counts=True)
    shape = (typical * (1 - _WEIGHTS) / _WEIGHTS)[:, None]
    negative_binomial = (
        gammaln(n + shape)
        - gammaln(shape)
        - shape * np.log1p(mean / shape)
        - n * np.log(shape + mean)
    )
    # The weights are evenly spaced in logits, whence the second term.
    posterior = softmax(negative_binomial @ repeats + np.log(_WEIGHTS * (1 - _WEIGHTS)))
    weight = float(posterior @ _WEIGHTS)
    return Shrunk(counts, expected, typical * (1 - weight) / weight)


def toward_neighbours(counts: Floats, places: Floats | None) -> Floats:
    """What to expect at each site, its own count aside. With no `places`, it is the mean of all.

    That mean also counts as one more neighbour, so that no district is ruled out.
    """
    expected = np.full(len(counts), counts.mean())
    if places is None:
        return expected
    from scipy.spatial import KDTree

    placed = np.flatnonzero(np.isfinite(places).all(axis=1))
    nearest = list(range(2, min(_NEIGHBOURS + 1, len(placed)) + 1))
    if nearest:
        around = counts[placed][KDTree(places[placed]).query(places[placed], nearest)[1]]
        expected[placed] = (around.sum(axis=1) + counts.mean()) / (len(nearest) + 1)
    return np.maximum(expected * counts.sum() / max(expected.sum(), 1e-9), _LEAST_EXPECTED)
