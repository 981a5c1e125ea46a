"""What the yearly chance allows for, since next year's traffic and delays will not be a log's."""

import math
from dataclasses import dataclass, replace

import numpy as np

from georepair._types import Floats
from georepair.model.trip_times import TripTimes

# Past this, a wider gamma puts its mass near zero, and would begin to flatter a plan.
_MOST_LATE_CV = 2.0
_STEP = 1.02


@dataclass(frozen=True, kw_only=True)
class Allowance:
    """A year's travel times are taken to differ from the fit's by the CV `times_cv`.

    Its delays differ from the log's by `delay_cv`. Together they vary the year's expected late
    arrivals by `late_cv`, whose square is part of the square of `Service.year_cv`. A long log would
    bring `times_cv` down to about `least_times_cv`.
    """

    times_cv: float
    least_times_cv: float
    late_cv: float
    delay_cv: float = 0.0


def late_cv(
    times_cv: float, delay_cv: float, times: TripTimes, area: Floats, deadline: float, share: float
) -> float:
    """How much late arrivals vary, where `times` do by `times_cv` and their delay by `delay_cv`.

    The answer must not depend on the plan, since the search needs it first. So it is that of a
    depot amid evenly spread sites, out to where the `share` of its calls is late. `times` are
    trips of rising length, and `area` says how many sites each stands for.
    """

    def late(trips: TripTimes) -> Floats:
        return np.cumsum(area * trips.p_late(deadline))

    def delayed(factor: float) -> TripTimes:
        return replace(times, delay=times.delay.scaled(factor))

    # A plan never keeps to the shortest trips alone, even where they would use up the share.
    within = np.flatnonzero(late(times) <= share * np.cumsum(area))
    edge, deviations = max(within.max(initial=0), len(area) // 4), []
    for cv, changed in ((times_cv, times.slowed), (delay_cv, delayed)):
        if not cv:
            continue
        faster, slower = (late(changed(factor))[edge] for factor in (1 / _STEP, _STEP))
        if not faster > 0:
            return _MOST_LATE_CV if times_cv else 0.0
        deviations.append(cv * math.log(slower / faster) / (2 * math.log(_STEP)))
    return min(math.sqrt(math.expm1(min(math.hypot(*deviations), 3) ** 2)), _MOST_LATE_CV)
