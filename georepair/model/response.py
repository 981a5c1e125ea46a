"""Response times: the minutes from a call until its crew arrives."""

import numpy as np

from georepair.model.deployment import NONE
from georepair.model.judge import Assessment

PERCENTILE = 0.9
_HALVINGS = 22


def response_times(
    found: Assessment, priority: int | None = None
) -> tuple[float | None, float | None]:
    """The mean and the 90th percentile, over the calls that have a route. None if none has."""
    operation, played = found.judge.operation, found.lateness.played
    if played is not None:
        return played.mean_response(priority), played.response_within(PERCENTILE, priority)
    is_counted = (found.trips != NONE) & (operation.rate > 0)
    if priority is not None:
        is_counted &= operation.priority == priority
    if not is_counted.any():
        return None, None
    times, weights = (
        found.judge.ranking.times.take(found.trips[is_counted]),
        operation.rate[is_counted],
    )
    mean = float(np.average(times.response, weights=weights))
    low, high = 0.0, mean / (1 - PERCENTILE)  # by Markov's inequality
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_short = np.average(times.p_late(middle), weights=weights) > 1 - PERCENTILE + 1e-12
        low, high = (middle, high) if is_short else (low, middle)
    return mean, round(high, 3)
