"""Plans made on roads and on straight lines, all judged on roads."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from georepair.results.base import Provenance, Result
from georepair.results.plan import Place, Plan, Score

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, kw_only=True)
class Repair:
    """The cheapest depots to add so that a plan keeps the promise on roads."""

    added: tuple[Place, ...]
    added_cost: float
    proven_cheapest: bool


@dataclass(frozen=True, kw_only=True)
class Approach:
    """One way to plan.

    `plan` holds its depots scored on network times, each site on its best depot. `believed` is
    its score on its own times, and `as_assigned` its score on network times with each site left
    on the depot that it chose. All three are None where its own times admit no plan.
    """

    label: str
    solver_status: str
    plan: Plan | None
    believed: Score | None
    as_assigned: Score | None
    repair: Repair | None


@dataclass(frozen=True, kw_only=True)
class Trip:
    """A trip that straight lines misjudge. `minutes_back` is None where there is no way back.

    `route` and `route_back` are encoded polylines, where there are roads to follow.
    """

    origin: Place
    destination: Place
    minutes: float
    minutes_back: float | None
    straight_minutes: float
    route: str | None = None
    route_back: str | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class Comparison(Result):
    """The answer of `compare`. `speed_kph` is the straight lines' speed before any slowdown."""

    network: Approach
    straight_line: Approach
    straight_line_fitted: Approach
    speed_kph: float
    detour_factor: float
    worst_detours: tuple[Trip, ...]
    worst_asymmetries: tuple[Trip, ...]
    provenance: Provenance

    @property
    def approaches(self) -> dict[str, Approach]:
        return {
            "network": self.network,
            "straight_line": self.straight_line,
            "straight_line_fitted": self.straight_line_fitted,
        }

    def to_frame(self) -> "pandas.DataFrame":
        """A row an approach that found a plan, scored on network times."""
        import pandas

        rows = {
            key: {
                "depots": len(plan.depots),
                "cost": plan.cost,
                "meets_service": plan.meets_service,
                "uncovered": len(plan.uncovered),
                "expected_late": plan.expected_late,
                "p_within_max_late": plan.p_within_max_late,
            }
            for key, approach in self.approaches.items()
            if (plan := approach.plan) is not None
        }
        return pandas.DataFrame.from_dict(rows, orient="index")
