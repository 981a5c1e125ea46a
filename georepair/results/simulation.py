"""Years of failures, played against a plan."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from georepair.results.base import Provenance, Result
from georepair.results.frames import points_frame
from georepair.results.plan import Place, Plan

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
    """A depot's late arrivals a year, and the share of its calls that waited for a crew."""

    mean_late: float
    waited_share: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Simulation(Result):
    """The answer of `simulate`. Intervals are at 95%; `plan` holds the formula's own figures.

    `years_by_late[k]` counts the years with k late arrivals. `promise` is "kept" or "broken"
    where the whole interval lies on one side of the service's confidence. `sites_below_promise`
    lists the sites that are on time too seldom, beyond sampling error. `crews` is None where
    crews are never busy.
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

    def sites_frame(self) -> "geopandas.GeoDataFrame":
        return points_frame(self.sites, SimulatedSite)

    def depots_frame(self) -> "geopandas.GeoDataFrame":
        return points_frame(self.depots, SimulatedDepot)

    def _as_record(self) -> dict[str, Any]:
        record = super()._as_record()
        wanted = ("expected_late", "late_budget", "p_within_max_late", "service")
        return record | {"plan": {key: record["plan"][key] for key in wanted}}
