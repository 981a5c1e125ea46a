"""The one exact check that every plan passes, whichever solver made it."""

import math
from dataclasses import dataclass

import numpy as np

from georepair._text import count
from georepair._types import Bools, Floats, Ints
from georepair.errors import InfeasibleError
from georepair.model.losses import survives_loss
from georepair.model.problem import Problem

# Rates of 0.1 and 0.2 must fit a capacity of 0.3, which in binary they miss by one bit.
CAPACITY_SLACK = 1 + 1e-12


@dataclass(frozen=True, eq=False)
class Verdict:
    """What a plan costs and which rules it breaks. The arrays of faults hold indices.

    `cost` includes `fines`. `late_by_priority` has one entry where there are no priorities.
    """

    cost: float
    fines: float
    expected_late: float
    late_by_priority: Floats
    within_budget: bool
    within_limits: bool
    survives_loss: bool
    uncovered: Ints
    without_backup: Ints
    overloaded: Ints
    required_but_closed: Ints

    @property
    def meets_service(self) -> bool:
        faults = (self.uncovered, self.without_backup, self.overloaded, self.required_but_closed)
        return self.within_budget and self.survives_loss and not any(len(fault) for fault in faults)


def check(problem: Problem, is_open: Bools, pairs: Ints) -> Verdict:
    """Judge open depots and each site's assigned pair (-1 for none), with no solver tolerance.

    An uncovered site adds nothing to `expected_late`, since it has no covering pair.
    """
    served = (problem.site_start[:-1] <= pairs) & (pairs < problem.site_start[1:])
    served[served] = is_open[problem.pair_depot[pairs[served]]]
    chosen = pairs[served]
    needs_pair = np.isnan(problem.lateness_beyond)
    late = np.where(needs_pair, 0.0, problem.lateness_beyond)
    late[served] = problem.pair_lateness[chosen]
    by_priority = np.array([math.fsum((late * row).tolist()) for row in problem.promise_terms])
    fines = 0.0 if problem.fine is None else math.fsum((late * problem.fine).tolist())
    load = np.bincount(problem.pair_depot[chosen], problem.rate[served], problem.n_candidates)
    lacks_backup = np.zeros(problem.n_sites, dtype=bool)
    if problem.backup:
        covering = problem.pair_site[is_open[problem.pair_depot]]
        lacks_backup = np.bincount(covering, minlength=problem.n_sites) < 2
    return Verdict(
        cost=math.fsum(problem.cost[is_open]) + fines,
        fines=fines,
        expected_late=math.fsum(late.tolist()),
        late_by_priority=by_priority,
        within_budget=problem.keeps_year(by_priority),
        within_limits=keeps_limits(problem, is_open),
        survives_loss=not problem.survive_loss or survives_loss(problem, is_open),
        uncovered=np.flatnonzero(~served & needs_pair),
        without_backup=np.flatnonzero(lacks_backup & needs_pair),
        overloaded=np.flatnonzero(load > problem.capacity * CAPACITY_SLACK),
        required_but_closed=np.flatnonzero(problem.required & ~is_open),
    )


def keeps_limits(problem: Problem, is_open: Bools) -> bool:
    return all(
        math.fsum(weights[is_open]) <= most * CAPACITY_SLACK for weights, most in problem.limits
    )


def with_everything_open(problem: Problem) -> Verdict:
    """The best service there is. Capacities aside, what it breaks, every plan breaks."""
    everything = np.ones(problem.n_candidates, dtype=bool)
    return check(problem, everything, problem.best_pairs(everything))


def require_feasible(problem: Problem) -> None:
    """Raise InfeasibleError where every candidate is too little, or the required ones too much."""
    verdict = with_everything_open(problem)
    if out_of_reach := len(np.union1d(verdict.uncovered, verdict.without_backup)):
        raise InfeasibleError(f"Too few candidates cover {count(out_of_reach, 'site')}.")
    if not verdict.survives_loss or (problem.objective == "cost" and not verdict.within_budget):
        raise InfeasibleError("The yearly promise fails even with every candidate open.")
    if not keeps_limits(problem, problem.required):
        raise InfeasibleError("The required depots alone exceed the limit on depots or their cost.")
