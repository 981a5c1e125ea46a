"""A set of depots, with what it delivers."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from georepair.model.failures import FailurePattern
from georepair.model.service import Service
from georepair.model.solution import Step
from georepair.results.base import Geometry, Provenance, Result
from georepair.results.frames import points_frame

if TYPE_CHECKING:
    import geopandas


@dataclass(frozen=True, kw_only=True)
class Place:
    """A site or a candidate. The position is None where the input has no longitude and latitude."""

    id: str
    name: str
    lon: float | None
    lat: float | None


@dataclass(frozen=True, kw_only=True)
class Score:
    """How depots fare: `uncovered` holds the ids of sites whose own promise is broken."""

    meets_service: bool
    expected_late: float
    p_within_max_late: float
    uncovered: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Depot(Place):
    """An open depot. `load` is in failures a year, and `if_lost` scores the plan without it."""

    cost: float
    required: bool
    capacity: float | None
    site_count: int
    load: float
    expected_late: float
    if_lost: Score


@dataclass(frozen=True, kw_only=True)
class ServedSite(Place):
    """A site and its depot. `depot` and the mean `minutes` are None where no depot has a route.

    `backup` is the best other open depot that covers the site, if any.
    """

    rate: float
    deadline: float
    depot: str | None
    minutes: float | None
    cv: float
    p_late: float
    covered: bool
    backup: str | None


@dataclass(frozen=True, kw_only=True)
class Addition(Place):
    """The one candidate that would help most, and the score with it."""

    cost: float
    score: Score


@dataclass(frozen=True, kw_only=True)
class LeftOut(Place):
    """A site that is not in the plan because it could not be put on the road network."""

    reason: str


@dataclass(frozen=True, kw_only=True, repr=False)
class Plan(Result):
    """Depots and their sites, from `plan` or `evaluate`.

    `headroom` is the factor by which all travel times may grow before the promise breaks:
    below 1 it is broken already, and None means that no slowdown breaks it. `breaches` says in
    words which rules an evaluated plan breaks. `gap` is (cost - lower_bound) / lower_bound, and
    None where there is no positive bound. `failures` is the pattern of a fitted log, if one
    was given.
    """

    status: Literal["optimal", "feasible", "evaluated"]
    cost: float
    lower_bound: float | None
    gap: float | None
    meets_service: bool
    expected_late: float
    late_budget: float
    p_within_max_late: float
    headroom: float | None
    breaches: tuple[str, ...]
    best_addition: Addition | None
    solver: str | None
    stopped_by: str | None
    solve_seconds: float
    service: Service
    depots: tuple[Depot, ...]
    sites: tuple[ServedSite, ...]
    left_out: tuple[LeftOut, ...]
    provenance: Provenance
    history: tuple[Step, ...]
    geometry: Geometry
    failures: FailurePattern | None = None

    @property
    def uncovered(self) -> tuple[str, ...]:
        """The ids of the sites that are not reached in time often enough."""
        return tuple(site.id for site in self.sites if not site.covered)

    def _format_version(self) -> int:
        beyond_version_1 = (
            self.service.year_cv,
            self.failures,
        )
        return 2 if any(beyond_version_1) else 1

    def depots_frame(self) -> "geopandas.GeoDataFrame":
        return points_frame(self.depots, Depot)

    def sites_frame(self) -> "geopandas.GeoDataFrame":
        return points_frame(self.sites, ServedSite)
