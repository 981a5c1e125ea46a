"""Compiled: one trip of a `TripTable` at a time, for simulations. Importing this imports numba."""

import math

import numpy as np

from georepair._jit import jit_inline
from georepair._types import Floats
from georepair.model.trip_shape import SCORES
from georepair.model.trip_times import TripTable

LOWEST_SCORE, SCORE_STEP = float(SCORES[0]), float(SCORES[1] - SCORES[0])


@jit_inline
def trip_minutes(table: TripTable, trip: int, hour: int, score: float) -> float:
    """The trip's minutes in that hour of the week, at a standard normal `score`."""
    kind = table.kind[trip]
    residual = _at_score(table.residual, kind, score)
    spread = table.spread[trip] * table.widening[kind, hour]
    return table.median[trip] * math.exp(table.shift[kind, hour] + spread * residual)


@jit_inline
def delay_minutes(table: TripTable, trip: int, scores: Floats, call: int) -> float:
    """The delay before the trip, at that call's score. A fixed delay needs no scores."""
    if table.delay.shape[1] == 1:
        return table.delay[table.kind[trip], 0]
    return _at_score(table.delay, table.kind[trip], scores[call])


@jit_inline
def trip_p_late(table: TripTable, trip: int, hour: int, allowed: float) -> float:
    """The chance that the trip, in that hour of the week, takes longer than `allowed` minutes."""
    kind = table.kind[trip]
    median = table.median[trip] * math.exp(table.shift[kind, hour])
    spread = table.spread[trip] * table.widening[kind, hour]
    if not (spread > 0 and 0 < median < np.inf and allowed > 0):
        return 1.0 if median > allowed or median == np.inf else 0.0
    residual, below, above = math.log(allowed / median) / spread, 0, table.residual.shape[1] - 1
    while above - below > 1:
        middle = (below + above) // 2
        below, above = (
            (middle, above) if table.residual[kind, middle] < residual else (below, middle)
        )
    low, high = table.residual[kind, below], table.residual[kind, above]
    score = LOWEST_SCORE + SCORE_STEP * (below + (residual - low) / (high - low))
    return 0.5 * math.erfc(score / math.sqrt(2))


@jit_inline
def _at_score(rows: Floats, kind: int, score: float) -> float:
    position = (score - LOWEST_SCORE) / SCORE_STEP
    below = min(max(int(position), 0), rows.shape[1] - 2)
    return rows[kind, below] + (position - below) * (rows[kind, below + 1] - rows[kind, below])
