"""The cheapest plan under each of many settings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from georepair.results.base import Geometry, Provenance, Result
from georepair.results.frames import points_frame
from georepair.results.named_columns import named_columns
from georepair.results.plan import Place, Score, ScoredPriority

if TYPE_CHECKING:
    import geopandas
    import pandas


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """One combination of settings. Without a plan the figures are None and `note` says why.

    `settings` holds deadline, cv, slowdown, on_time, max_late, confidence and delay. Its cv is
    None where a traffic file gives one for each trip. `status` is "infeasible" where no plan
    exists, and "undecided" where the search ran out of time without a plan or a proof.

    `crews` counts them all, and `shifts` by shift. Under a budget, a plan may not meet the service.
    `today` scores today's depots under the same settings.
    """

    settings: Mapping[str, float | None]
    status: Literal["optimal", "feasible", "infeasible", "undecided"]
    depots: tuple[str, ...] = ()
    cost: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    expected_late: float | None = None
    p_within_max_late: float | None = None
    note: str = ""
    on_time_share: float | None = None
    crews: int | None = None
    meets_service: bool | None = None
    shifts: Mapping[str, int] | None = field(default=None, hash=False)
    priorities: tuple[ScoredPriority, ...] = ()
    expected_fines: float | None = None
    today: Score | None = None


@dataclass(frozen=True, kw_only=True)
class BestService:
    """The least late plan of at most `max_depots`, as `plan` would give it. `p_late` is by site."""

    max_depots: int
    settings: Mapping[str, float | None]
    status: Literal["optimal", "feasible"]
    depots: tuple[Place, ...]
    cost: float
    score: Score
    on_time_share: float
    p_late: tuple[float, ...]
    crews: int | None = None
    priorities: tuple[ScoredPriority, ...] = ()


@dataclass(frozen=True, kw_only=True)
class RecurringDepot(Place):
    """A candidate, with the number and the share of feasible scenarios that open it."""

    scenarios: int
    share: float


@dataclass(frozen=True, kw_only=True)
class TightestDeadline:
    """The least deadline that `max_depots` depots can keep, to a hundredth of a minute.

    `settings` holds the other swept values. `deadline` is None where none can be kept. `proven`
    is False where a solve ran out of time, so that a tighter deadline may exist.
    """

    max_depots: int
    settings: Mapping[str, float | None]
    deadline: float | None
    depots: tuple[str, ...]
    proven: bool


@dataclass(frozen=True, kw_only=True, repr=False)
class Sweep(Result):
    """The answer of `sweep`. `varied` names the settings that took more than one value."""

    varied: tuple[str, ...]
    scenarios: tuple[Scenario, ...]
    recurring: tuple[RecurringDepot, ...]
    tightest: tuple[TightestDeadline, ...]
    sites: tuple[Place, ...]
    interrupted: bool
    provenance: Provenance
    geometry: Geometry
    best_service: tuple[BestService, ...] = ()
    # Where the depots that `tightest` names by id stand, for the map.
    _tightest_depots: tuple[Place, ...] = ()

    def to_frame(self) -> "pandas.DataFrame":
        """A row a scenario, as in sweep.csv."""
        import pandas

        return pandas.DataFrame(scenario_rows(self))

    def depots_frame(self) -> "geopandas.GeoDataFrame":
        return points_frame(self.recurring, RecurringDepot)


def scenario_row(scenario: Scenario) -> dict[str, Any]:
    return {
        **scenario.settings,
        "status": scenario.status,
        "depots": None if scenario.cost is None else len(scenario.depots),
        "cost": scenario.cost,
        "lower_bound": scenario.lower_bound,
        "gap": scenario.gap,
        "expected_late": scenario.expected_late,
        "p_within_max_late": scenario.p_within_max_late,
        "depot_ids": "; ".join(scenario.depots),
        "note": scenario.note,
        "on_time_share": scenario.on_time_share,
        "crews": scenario.crews,
    }


def scenario_rows(sweep: Sweep) -> list[dict[str, Any]]:
    """With the further columns that the sweep's terms call for."""
    has_fines = any(scenario.expected_fines for scenario in sweep.scenarios)
    may_fall_short = "budget" in sweep.provenance.settings
    rows = []
    for scenario in sweep.scenarios:
        row = scenario_row(scenario)
        if "delay_cv" in sweep.varied:
            row.setdefault("delay_cv", 0.0)
        if may_fall_short:
            row["meets_service"] = scenario.meets_service
        if has_fines:
            row["expected_fines"] = scenario.expected_fines
        if today := scenario.today:
            row["today_meets_service"] = today.meets_service
            row["today_expected_late"] = today.expected_late
        rows.append(row | named_columns(scenario.shifts, scenario.priorities))
    return rows
