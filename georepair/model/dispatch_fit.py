"""What a dispatch log adds to a `FailurePattern`: delays, further crews and priorities."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from georepair._types import Floats, Ints
from georepair.model.failure_fit import SHOWS_DRIFT_DAYS, History, bands, drift_of, hour_shares
from georepair.model.failures import FailurePattern, PriorityPattern

# Half a minute on a fire engine's delay of three and a half is then two standard deviations.
LEAST_DELAY_DRIFT_CV = 0.07
_LONGEST_USUAL = 0.99


def with_delays(pattern: FailurePattern, history: History, delay: Floats) -> FailurePattern:
    """`delay` has each call's minutes, or NaN."""
    is_used = np.isfinite(delay) & np.isin(history.day, history.days)
    if not delay[is_used].any():
        return pattern
    # One call that waited for hours would pass for a bad day.
    usual = np.minimum(delay[is_used], np.quantile(delay[is_used], _LONGEST_USUAL))
    day = np.searchsorted(history.days, history.day[is_used])
    calls, total = (np.bincount(day, own, len(history.days)).astype(float) for own in (None, usual))
    expected, noise = calls * usual.mean(), calls * usual.var()
    excess = max(((total - expected) ** 2 - noise).sum(), 0)
    day_cv = math.sqrt(excess / max((expected**2).sum(), 1e-300))
    drift_cv = drift_of(total, expected, noise + (day_cv * expected) ** 2)
    if len(history.days) <= SHOWS_DRIFT_DAYS:
        drift_cv = max(drift_cv, LEAST_DELAY_DRIFT_CV)
    return replace(
        pattern, delay_minutes=bands(delay), delay_day_cv=day_cv, delay_drift_cv=drift_cv
    )


def with_further_crews(pattern: FailurePattern, further: Ints, minutes: Floats) -> FailurePattern:
    """`further` counts each call's units beyond the first, and `minutes` are theirs on the job."""
    if not further.any():
        return pattern
    shares = tuple((np.bincount(further) / len(further)).tolist())
    return replace(pattern, further_crews=shares, further_minutes=bands(minutes))


def with_priorities(
    pattern: FailurePattern, history: History, values: Sequence[str], priority: Ints, delay: Floats
) -> FailurePattern:
    """A share is the value's own count, however rare: priorities are not alike, as sites may be."""

    def fitted(index: int) -> PriorityPattern:
        own = history.only(priority == index)
        return PriorityPattern(
            value=values[index],
            count=len(own.site),
            share=len(own.site) / len(priority),
            hour_shares=hour_shares(own),
            delay_minutes=bands(delay[priority == index]),
            repair_minutes=bands(own.repair_minutes),
        )

    return (
        replace(pattern, priorities=tuple(map(fitted, range(len(values)))))
        if any(values)
        else pattern
    )
