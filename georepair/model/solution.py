"""What a solver returns."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from georepair._types import Ints


class Step(NamedTuple):
    """The best bound and cost known at one moment. `cost` is None before the first plan.

    Where the fewest late arrivals are sought, both figures are expected late arrivals.
    """

    seconds: float
    iteration: int
    lower_bound: float
    cost: float | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """A checked plan, by position.

    `depots` lists the open candidates in rising order, and `assignment` gives each site's
    candidate. The status is "optimal" only where `lower_bound` proves it. `cost` includes any
    fines, and so do the bound and the history where the least cost was sought.

    Where the fewest late arrivals were sought, `late_bound` is a figure that no plan within the
    limits can get under. The status and the gap then speak of that, and `lower_bound` is only what
    the required depots cost.
    """

    status: Literal["optimal", "feasible"]
    depots: Ints
    assignment: Ints
    cost: float
    lower_bound: float
    expected_late: float
    solver: str
    solve_seconds: float
    stopped_by: Literal["proof", "gap", "iterations", "time_limit", "interrupt"]
    history: tuple[Step, ...] = ()
    late_bound: float | None = None

    @property
    def gap(self) -> float:
        """How much worse than the best possible the plan can be, as a share of the bound."""
        value, bound = self.cost, self.lower_bound
        if self.late_bound is not None:
            value, bound = self.expected_late, self.late_bound
        if value <= bound:
            return 0.0
        return value / bound - 1 if bound > 0 else math.inf
