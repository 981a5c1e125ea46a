"""What the yearly chance allows for, since next year's traffic will not be the log's."""

import math
from dataclasses import dataclass

import numpy as np

from georepair._types import Floats
from georepair.model.trip_times import TripTimes

# Past this, a wider gamma puts its mass near zero, and would begin to flatter a plan.
_MOST_LATE_CV = 2.0
_STEP = 1.02


@dataclass(frozen=True, kw_only=True)
class Allowance:
    """A year's travel times are taken to differ from the fit's by the CV `times_cv`.

    That varies the year's expected late arrivals by `late_cv`, whose square is part of the square
    of `Service.year_cv`. A long log would bring `times_cv` down to about `least_times_cv`.
    """

    times_cv: float
    least_times_cv: float
    late_cv: float


def late_cv(times_cv: float, times: TripTimes, area: Floats, allowed: float, share: float) -> float:
    """How much late arrivals vary, where `times` do by `times_cv`.

    The answer must not depend on the plan, since the search needs it first. So it is that of a
    depot amid evenly spread sites, out to where the `share` of its calls is late. `times` are
    trips of rising length, and `area` says how many sites each stands for.
    """
    usual, faster, slower = (
        np.cumsum(area * times.slowed(factor).p_late(allowed)) for factor in (1, 1 / _STEP, _STEP)
    )
    # A plan never keeps to the shortest trips alone, even where they would use up the share.
    within = np.flatnonzero(usual <= share * np.cumsum(area))
    edge = max(within.max(initial=0), len(area) // 4)
    if not faster[edge] > 0:
        return _MOST_LATE_CV
    elasticity = math.log(slower[edge] / faster[edge]) / (2 * math.log(_STEP))
    return min(math.sqrt(math.expm1(min(elasticity * times_cv, 3) ** 2)), _MOST_LATE_CV)
