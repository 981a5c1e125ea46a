"""Speeds by area, by ridge regression of each trip's log time on the cells along its route.

A cell's terms are the sum of its own, its district's and the city's, so that a cell with few trips
follows its surroundings. Plans rest on slow trips, and some areas are more erratic than others, so
a second regression moves each area until its slow trips are right.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg

from georepair._types import Floats, Ints
from georepair.roads import RoadNetwork
from georepair.travel.areas import (
    LARGEST_TERM,
    TERMS_A_CELL,
    AreaSpeeds,
    busy_cells,
    cells_of,
    key_of,
)
from georepair.travel.fitting.profile import Trial, fit_profile, pull
from georepair.travel.fitting.sample import FOLDS, Sample
from georepair.travel.fitting.tail import slow_pull

_MOST_CELLS = 1500
_CELLS_ACROSS_A_DISTRICT = 4
_FEWEST_TRIPS_A_CELL = 5
# How large each of a cell's four terms is expected to be: its own, its district's, the city's.
_PRIORS = ((0.12, 0.08, 0.08, 0.12), (0.15, 0.08, 0.08, 0.15), (0.2, 0.15, 0.15, 0.2))
# The ridge for the slow trips. Their votes are noisier, and what they mend is smaller.
_SLOW_RIDGE, _SLOW_SCORE = 25.0, 1.8
# The ridge, and routes that dodge a slowed cell, take back part of that move. So it aims beyond.
_SLOW_OVERSHOOT = 1.7
_TURNS = 3


@dataclass(frozen=True, eq=False)
class AreaFit:
    """The speeds from all trips, and each link's factor by the fit that left out each fold."""

    speeds: AreaSpeeds
    factors_without: list[Floats]


def fit_areas(sample: Sample, terms: Trial, network: RoadNetwork, links: Any) -> AreaFit | None:
    """`links` holds each trip's minutes on each link. None if no cell has enough trips."""
    grid, keys, minutes = busy_cells(network, links, _FEWEST_TRIPS_A_CELL, _MOST_CELLS)
    if not len(keys):
        return None
    trips, design, basis = np.diff(minutes.indptr), grid.pieces(network).design(keys), _basis(keys)
    weights = np.zeros(basis.shape[1])
    for _ in range(_TURNS):  # Gauss-Newton, since minutes add up and their logarithms do not
        factor = np.exp(design @ (basis @ weights))
        now = sample.rerouted(sample.routed + links @ (factor - 1))
        profile = fit_profile(now, terms.by_length, terms.hours)
        centre, sigma = profile.predict(now)
        residual = (now.log_ratio - centre) / sigma
        slope = 1 + (profile.by_length.slowdown_power if profile.by_length else 0)
        rows = sparse.diags_array(sample.has_say * slope / (now.routed * sigma))
        jacobian = rows @ (links @ (sparse.diags_array(factor) @ design))
        equations = _Equations(jacobian, basis, sample.fold, sigma)
        target = pull(residual) + jacobian @ (basis @ weights)
        weights = equations.solve(target)

    votes = _SLOW_OVERSHOOT * slow_pull(target - jacobian @ (basis @ weights))
    if profile.by_length:
        # A slower route counts as a longer trip, whose narrower spread takes back some of the move.
        narrowing = profile.by_length.spread_power * np.median(sigma) * _SLOW_SCORE
        votes /= np.clip(1 + narrowing / slope, 0.5, 2)

    def cell_terms(without: int | None) -> Floats:
        own = equations.solve(target, 1, without) + equations.solve(votes, _SLOW_RIDGE, without)
        return (basis @ own).clip(-LARGEST_TERM, LARGEST_TERM)

    found = cell_terms(None).reshape(-1, TERMS_A_CELL).round(3).tolist()
    cells = zip(cells_of(keys).tolist(), trips.tolist(), found, strict=True)
    speeds = AreaSpeeds(
        lon=grid.plane.lon,
        lat=grid.plane.lat,
        metres=grid.metres,
        cells=tuple(
            (east, north, through, a, b, c, d) for (east, north), through, (a, b, c, d) in cells
        ),
    )
    return AreaFit(speeds, [np.exp(design @ cell_terms(fold)) for fold in range(FOLDS)])


def _basis(keys: Ints) -> Any:
    """From weights of unit variance to the cells' terms."""
    districts = key_of(cells_of(keys) // _CELLS_ACROSS_A_DISTRICT)
    blocks = []
    for group, prior in zip((keys, districts, 0 * keys), _PRIORS, strict=True):
        member = np.unique(group, return_inverse=True)[1]
        members = sparse.csr_array((np.ones(len(keys)), (np.arange(len(keys)), member)))
        blocks.append(sparse.kron(members, sparse.diags_array(prior)))
    return sparse.hstack(blocks, format="csr")


class _Equations:
    """The normal equations, kept by fold so that any one can be left out."""

    def __init__(self, jacobian: Any, basis: Any, fold: Ints, sigma: Floats) -> None:
        self._jacobian, self._basis, self._fold = jacobian, basis, fold
        parts = (jacobian[fold == held] for held in range(FOLDS))
        self._grams = [part.T @ part for part in parts]
        # The average route keeps its time, so a factor of 1 is the city-wide figure.
        self._average = basis.T @ (jacobian.T @ sigma) / len(sigma)
        self._firmness = 10 * (sigma**-2).sum()

    def solve(self, target: Floats, ridge: float = 1, without: int | None = None) -> Floats:
        basis, average = self._basis, self._average
        gram: Any = sum(gram for held, gram in enumerate(self._grams) if held != without)
        right = basis.T @ (self._jacobian.T @ (target * (self._fold != without)))

        def times(weights: Floats) -> Floats:
            held = self._firmness * (average @ weights) * average
            return basis.T @ (gram @ (basis @ weights)) + ridge * weights + held

        shape = (len(right), len(right))
        scale = basis.T.power(2) @ gram.diagonal() + ridge
        operator = sparse.linalg.LinearOperator(shape, times, dtype=float)
        return cg(operator, right, rtol=1e-5, maxiter=500, M=sparse.diags_array(1 / scale))[0]
