"""Compiled: one trip of a `TripTable` at a time, for simulations. Importing this imports numba."""

import math

import numpy as np

from georepair._jit import jit
from georepair.model.trip_shape import SCORES
from georepair.model.trip_times import TripTable

LOWEST_SCORE, SCORE_STEP = float(SCORES[0]), float(SCORES[1] - SCORES[0])


@jit
def trip_minutes(table: TripTable, trip: int, hour: int, score: float) -> float:
    """The trip's minutes in that hour of the week, at a standard normal `score`."""
    position = (score - LOWEST_SCORE) / SCORE_STEP
    below = min(max(int(position), 0), len(table.residual) - 2)
    rise = table.residual[below + 1] - table.residual[below]
    residual = table.residual[below] + (position - below) * rise
    spread = table.spread[trip] * table.widening[hour]
    return table.median[trip] * math.exp(table.shift[hour] + spread * residual)


@jit
def trip_p_late(table: TripTable, trip: int, hour: int, allowed: float) -> float:
    """The chance that the trip, in that hour of the week, takes longer than `allowed` minutes."""
    median = table.median[trip] * math.exp(table.shift[hour])
    spread = table.spread[trip] * table.widening[hour]
    if not (spread > 0 and 0 < median < np.inf and allowed > 0):
        return 1.0 if median > allowed or median == np.inf else 0.0
    residual = math.log(allowed / median) / spread
    below = min(max(int(np.searchsorted(table.residual, residual)) - 1, 0), len(table.residual) - 2)
    rise = table.residual[below + 1] - table.residual[below]
    score = LOWEST_SCORE + SCORE_STEP * (below + (residual - table.residual[below]) / rise)
    return 0.5 * math.erfc(score / math.sqrt(2))
