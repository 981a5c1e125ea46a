"""Rule out pairs by their reduced costs."""

import numpy as np

from georepair._types import Bools
from georepair.model.problem import Problem
from georepair.solvers.auto.bounds.volume import VolumeAscent
from georepair.solvers.auto.cover import late_shares
from georepair.solvers.incumbent import CheckedPlan


def usable_pairs(
    problem: Problem, relaxation: VolumeAscent, cutoff: float, start: CheckedPlan | None = None
) -> Bools:
    """The pairs that a plan worth `cutoff` or less might use, and those of `start`.

    Using a pair adds to the bound what its depot's reduced cost is above zero, and what its priced
    lateness is above its site's price.
    """
    late = late_shares(problem, relaxation.late_unit)
    site = problem.pair_site
    overrun = relaxation.row_late_price[site] * late - relaxation.row_price[site]
    extra = np.maximum(relaxation.reduced_cost[problem.pair_depot], 0) + np.maximum(overrun, 0)
    is_usable = (late <= 1) & (relaxation.bound + extra <= cutoff)
    if start is not None:
        is_usable[start.pairs] = True
    return is_usable
