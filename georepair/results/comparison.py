"""Plans made on roads and on straight lines, all judged on roads."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, NamedTuple

from georepair._records import plain
from georepair.results.base import Provenance, Result
from georepair.results.plan import Place, Plan, Score

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, kw_only=True)
class Repair:
    """The cheapest depots to add, and the change in crews, that keep the promise on roads."""

    added: tuple[Place, ...]
    added_cost: float
    proven_cheapest: bool
    added_crews: int | None = None


@dataclass(frozen=True, kw_only=True)
class Approach:
    """One way to plan.

    `plan` holds its depots scored on network times, each site on its best depot. `believed` is
    its score on its own times, and `as_assigned` its score on network times with each site left
    on the depot that it chose. All three are None where its own times admit no plan
    (`solver_status` is "infeasible") or its search ran out of time ("undecided").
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

        rows = [row for row in approach_rows(self).values() if row.depots is not None]
        shown = _SCORED if rows[0].crews is None else [*_SCORED, "crews"]
        return pandas.DataFrame(rows, [row.approach for row in rows], ApproachRow._fields)[shown]

    def _as_record(self) -> dict[str, Any]:
        stored = {key: _stored(approach) for key, approach in self.approaches.items()}
        return plain(self) | stored


class ApproachRow(NamedTuple):
    """An approach as compare.csv, the frame, the terminal and the page show it."""

    approach: str
    solver_status: str
    depots: int | None
    cost: float | None
    meets_service: bool | None
    uncovered: int | None
    expected_late: float | None
    p_within_max_late: float | None
    believed_expected_late: float | None
    believed_p_within_max_late: float | None
    as_assigned_uncovered: int | None
    as_assigned_expected_late: float | None
    repair_depots: int | None
    repair_cost: float | None
    depot_ids: str | None
    uncovered_ids: str | None
    crews: int | None

    @property
    def is_undecided(self) -> bool:
        return self.solver_status == "undecided"


_SCORED = ["depots", "cost", "meets_service", "uncovered", "expected_late", "p_within_max_late"]


def approach_rows(comparison: Comparison) -> dict[str, ApproachRow]:
    return {key: _row(key, approach) for key, approach in comparison.approaches.items()}


def _row(key: str, approach: Approach) -> ApproachRow:
    plan, believed = approach.plan, approach.believed
    as_assigned, repair = approach.as_assigned, approach.repair
    return ApproachRow(
        approach=key,
        solver_status=approach.solver_status,
        depots=len(plan.depots) if plan else None,
        cost=plan.cost if plan else None,
        meets_service=plan.meets_service if plan else None,
        uncovered=len(plan.uncovered) if plan else None,
        expected_late=plan.expected_late if plan else None,
        p_within_max_late=plan.p_within_max_late if plan else None,
        believed_expected_late=believed.expected_late if believed else None,
        believed_p_within_max_late=believed.p_within_max_late if believed else None,
        as_assigned_uncovered=len(as_assigned.uncovered) if as_assigned else None,
        as_assigned_expected_late=as_assigned.expected_late if as_assigned else None,
        repair_depots=len(repair.added) if repair else None,
        repair_cost=repair.added_cost if repair else None,
        depot_ids="; ".join(depot.id for depot in plan.depots) if plan else None,
        uncovered_ids="; ".join(plan.uncovered) if plan else None,
        crews=_crews(plan),
    )


def _stored(approach: Approach) -> dict[str, Any]:
    record = plain(approach)
    del record["plan"]
    plan = approach.plan
    if plan is None:
        unknown = dict.fromkeys(("cost", "crews", "expected_late", "p_within_max_late"))
        return {**unknown, "depots": [], "meets_service": False, "uncovered": [], **record}
    score = {own.name: getattr(plan, own.name) for own in fields(Score)}
    depots = [depot.id for depot in plan.depots]
    contract = plain({"priorities": plan.priorities, "expected_fines": plan.expected_fines})
    return {"cost": plan.cost, "depots": depots, "crews": _crews(plan)} | score | contract | record


def _crews(plan: Plan | None) -> int | None:
    return sum(depot.crews or 0 for depot in plan.depots) if plan and plan.staffing else None
