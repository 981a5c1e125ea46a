"""Cut the week into periods: the hours in which the same shifts are on duty."""

from typing import NamedTuple

import numpy as np

from georepair._types import Bools, Floats, Ints
from georepair.model.queueing.calls import DAYS_A_YEAR, Workload
from georepair.model.terms import CrewTerms
from georepair.model.trip_shape import HOURS_A_WEEK

_TINY = 1e-300


class Periods(NamedTuple):
    """`on_duty` has a row a period and a column a shift. `duration` is a share of the week.

    Of each priority's calls, `share[period, priority]` come in a period and
    `hour_share[hour, priority]` in an hour. A call finds those of each priority coming at
    `crowding[period, priority]` times their mean rate, of which `peaking[period]` is due to
    bunching within the period.
    """

    of_hour: Ints
    on_duty: Bools
    duration: Floats
    share: Floats
    hour_share: Floats
    crowding: Floats
    peaking: Floats


def periods_of(workload: Workload, terms: CrewTerms) -> Periods:
    on_duty, of_hour = np.unique(terms.on_duty.T, axis=0, return_inverse=True)
    of_hour, operation = of_hour.ravel(), workload.operation
    is_in = of_hour == np.arange(len(on_duty))[:, np.newaxis]
    counted = (workload.hourly * workload.counted).T
    hour_share = counted / np.maximum(counted.sum(axis=0), _TINY)

    shares = np.array([priority.share for priority in operation.priorities])
    rate = workload.hourly.T * (HOURS_A_WEEK * DAYS_A_YEAR / workload.days_a_year)
    # A period in which no call counts still has its work.
    calls = is_in * (counted.sum(axis=1) + _TINY)
    found = calls @ rate / calls.sum(axis=1, keepdims=True)
    found *= (1 + operation.pattern.day_cv**2) * (1 + operation.pattern.drift_cv**2)
    mean = is_in @ rate.sum(axis=1) / is_in.sum(axis=1)
    return Periods(
        of_hour=of_hour,
        on_duty=np.ascontiguousarray(on_duty),
        duration=is_in.mean(axis=1),
        share=is_in @ hour_share,
        hour_share=np.ascontiguousarray(hour_share),
        crowding=found / np.maximum(shares, _TINY),
        peaking=np.maximum(found.sum(axis=1) / np.maximum(mean, _TINY), 1),
    )
