"""Years of failures, played against a plan."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from georepair.results.base import Provenance, Result
from georepair.results.frames import points_frame
from georepair.results.match import Match
from georepair.results.plan import Place, Plan, ScoredPriority

if TYPE_CHECKING:
    import geopandas


@dataclass(frozen=True, kw_only=True)
class SimulatedSite(Place):
    """A site's simulated failures and the share of them reached late (None without failures)."""

    depot: str | None
    failures: int
    late_share: float | None


@dataclass(frozen=True, kw_only=True)
class SimulatedDepot(Place):
    """The late arrivals a year of a depot's sites, and the shares of their calls that waited for a
    crew or got another depot's. `crews` and their `busy_share` are None where they are always free.
    """

    mean_late: float
    waited_share: float
    helped_share: float = 0.0
    crews: int | None = None
    busy_share: float | None = None


@dataclass(frozen=True, kw_only=True)
class ReplayedPriority:
    """One priority's part of a `Replay`. Calls whose priority was drawn are never observed."""

    name: str
    calls: float
    mean_late: float
    late_range: tuple[int, int]
    late_by_week: tuple[float, ...]
    on_time_share: float | None
    observed_calls: int
    observed_on_time_share: float | None


@dataclass(frozen=True, kw_only=True)
class Replay:
    """A log's own `calls`, played `runs` times with the trips drawn afresh. Nothing is scaled.

    Nine runs in ten have late arrivals within `late_range`. The weeks begin on `first_monday`, and
    the sites are in the plan's order. `unmatched_rows` named no site of the plan, and `skipped`
    counts those left out for other reasons. Calls outside the plan's hours are played, and counted
    only in `calls_in_other_hours`.

    The log has an arrival for its `observed_calls`. `on_time_share` is the prediction for those
    same calls, or for all if there are none, and `match` compares the two in full.
    """

    calls: int
    mean_late: float
    late_range: tuple[int, int]
    runs: int
    start: str
    end: str
    days: int
    unmatched_rows: int
    helped_share: float
    waited_share: float
    first_monday: str
    late_by_week: tuple[float, ...]
    late_by_site: tuple[float, ...]
    on_time_share: float = 1.0
    observed_calls: int = 0
    observed_on_time_share: float | None = None
    calls_in_other_hours: int = 0
    skipped: Mapping[str, int] = field(default_factory=dict, hash=False)
    fines: float = 0.0
    priorities: tuple[ReplayedPriority, ...] = ()
    match: Match | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class Simulation(Result):
    """The answer of `simulate`. Intervals are at 95%; `plan` holds the plan's own figures.

    `years_by_late[k]` counts the years with k late arrivals. `promise` is "kept" or "broken"
    where the whole interval lies on one side of the service's confidence. `sites_below_promise`
    lists the sites that are on time too seldom, beyond sampling error. `dispatch` is None where
    crews are never busy, and `crews` also where depots differ in them. `repair_minutes` is the
    mean where `repairs_vary`. `meets_service` and `breaches` speak of every rule, as a plan's do.
    """

    years: int
    p_within_max_late: float
    p_within_max_late_ci: tuple[float, float]
    mean_late: float
    mean_late_ci: tuple[float, float]
    promise: Literal["kept", "broken", "too_close_to_call"]
    years_by_late: tuple[int, ...]
    sites_below_promise: tuple[str, ...]
    correlation: float
    repair_minutes: float
    crews: int | None
    seed: int
    sites: tuple[SimulatedSite, ...]
    depots: tuple[SimulatedDepot, ...]
    plan: Plan
    provenance: Provenance
    dispatch: Literal["nearest", "own"] | None = None
    repairs_vary: bool = False
    replay: Replay | None = None
    meets_service: bool = False
    breaches: tuple[str, ...] = ()
    priorities: tuple[ScoredPriority, ...] = ()
    mean_response: float | None = None
    p90_response: float | None = None

    def sites_frame(self) -> "geopandas.GeoDataFrame":
        return points_frame(self.sites, SimulatedSite)

    def depots_frame(self) -> "geopandas.GeoDataFrame":
        return points_frame(self.depots, SimulatedDepot)

    def _as_record(self) -> dict[str, Any]:
        record = super()._as_record()
        wanted = ("expected_late", "late_budget", "p_within_max_late", "service")
        return record | {"plan": {key: record["plan"][key] for key in wanted}}
