"""What a solver returns."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from georepair._types import Ints


class Step(NamedTuple):
    """The best bound and cost known at one moment. `cost` is None before the first plan."""

    seconds: float
    iteration: int
    lower_bound: float
    cost: float | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """A checked plan, by position.

    `depots` lists the open candidates in rising order, and `assignment` gives each site's
    candidate. The status is "optimal" only where `lower_bound` proves it.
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

    @property
    def gap(self) -> float:
        """How much dearer than the best possible the plan can be, as a share of the bound."""
        if self.cost <= self.lower_bound:
            return 0.0
        return self.cost / self.lower_bound - 1 if self.lower_bound > 0 else math.inf
