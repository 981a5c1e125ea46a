"""A set of depots, with what it delivers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Literal

from georepair.inputs.logs.reading import LogReading
from georepair.model.allowance import Allowance
from georepair.model.failures import FailurePattern
from georepair.model.service import Service, on_time_share
from georepair.model.solution import Step
from georepair.model.trip_shape import TripShape
from georepair.results.base import Geometry, Provenance, Result, report_package
from georepair.results.frames import points_frame
from georepair.results.staffing import NearestTrips, Staffing, Terms
from georepair.results.what_if import WhatIf

if TYPE_CHECKING:
    import geopandas
    from matplotlib.axes import Axes

MOST_SUBSTITUTES = 50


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

    @property
    def _harm(self) -> tuple[float, float, int]:
        """Sorts from mild to grave. A site just short of its promise is no great harm."""
        return -self.p_within_max_late, self.expected_late, len(self.uncovered)


@dataclass(frozen=True, kw_only=True)
class Substitute(Place):
    """A candidate that could replace one depot: its own cost, and the plan's lateness with it."""

    cost: float
    expected_late: float


@dataclass(frozen=True, kw_only=True)
class Depot(Place):
    """An open depot. `load` is in failures a year, and `if_lost` scores the plan without it.

    Each of the `substitutes`, best first, could replace it alone with both promises kept. They are
    None where they were not sought.

    In a plan with `crews`, `busy_share` is the share of their time that they are out, and
    `helped_share` that of its sites' calls which another depot answers. `one_more` and `one_fewer`
    score the plan with such a change here, where it is possible. `if_lost` takes its crews to be
    lost too, and `if_lost_crews_moved` to go to the best of the other depots.

    With shifts, `shifts` gives the crews on each and `crews` their sum. The crew more or fewer is
    on the shift where that does best, which `one_more_shift` and `one_fewer_shift` name.
    """

    cost: float
    required: bool
    capacity: float | None
    site_count: int
    load: float
    expected_late: float
    if_lost: Score
    substitutes: tuple[Substitute, ...] | None = None
    crews: int | None = None
    busy_share: float | None = None
    helped_share: float | None = None
    one_more: Score | None = None
    one_fewer: Score | None = None
    if_lost_crews_moved: Score | None = None
    shifts: Mapping[str, int] | None = field(default=None, hash=False)
    one_more_shift: str | None = None
    one_fewer_shift: str | None = None
    own_columns: Mapping[str, str] = field(default_factory=dict, hash=False)


@dataclass(frozen=True, kw_only=True)
class ServedSite(Place):
    """A site and its depot. `depot` and the mean `minutes` are None where no depot has a route.

    `backup` is the best other open depot that covers the site, if any. `on_time` is its own
    promise, if it has one. With cases, `p_late` is weighted by their shares, `covered` holds for
    all of them, and the rest is of the largest. With priorities, `p_late` is that of any call.
    `own_columns` holds the cells of the user's file that georepair does not use, by header.
    """

    rate: float
    deadline: float
    depot: str | None
    minutes: float | None
    cv: float
    p_late: float
    covered: bool
    backup: str | None
    on_time: float | None = None
    p_late_by_priority: Mapping[str, float] | None = field(default=None, hash=False)
    own_columns: Mapping[str, str] = field(default_factory=dict, hash=False)


@dataclass(frozen=True, kw_only=True)
class Addition(Place):
    """The one candidate that would help most, and the score with it."""

    cost: float
    score: Score


@dataclass(frozen=True, kw_only=True)
class LeftOut(Place):
    """A site that is not in the plan because it could not be put on the road network."""

    reason: str
    own_columns: Mapping[str, str] = field(default_factory=dict, hash=False)


@dataclass(frozen=True, kw_only=True)
class Limits:
    """What a plan had to stay within. The first two make it the least late, not the cheapest."""

    max_depots: int | None = None
    budget: float | None = None
    max_new: int | None = None


@dataclass(frozen=True, kw_only=True)
class ScoredPriority:
    """One priority's `calls` a year, its promises, and how it fares.

    `deadline` is None where sites differ in it. `p_within_max_late` is the chance of a good year
    for this priority alone.
    """

    name: str
    calls: float
    deadline: float | None
    max_late: int
    fine: float
    expected_late: float
    on_time_share: float
    p_within_max_late: float
    uncovered_sites: int
    mean_response: float | None
    p90_response: float | None


@dataclass(frozen=True, kw_only=True)
class Baseline:
    """Other depots, scored as the plan's are. `p_late` is by site, in the plan's order."""

    depots: tuple[Place, ...]
    cost: float
    score: Score
    p_late: tuple[float, ...]
    worst_loss: Score | None = None
    crews: tuple[int, ...] | None = None
    shifts: tuple[Mapping[str, int], ...] | None = field(default=None, hash=False)
    priorities: tuple[ScoredPriority, ...] = ()
    expected_fines: float = 0.0


@dataclass(frozen=True, kw_only=True)
class ScoredCase:
    """Other conditions, for a `share` of the calls. Its scores are for a whole year of them.

    `plain` scores the depots that would be chosen without any cases.
    """

    name: str
    share: float
    settings: Mapping[str, Any]
    score: Score
    plain: Score | None = None


@dataclass(frozen=True, kw_only=True)
class FarTrips:
    """The `share` of calls whose own trip is longer than nearly all in the traffic log.

    That log had enough trips only up to those that take so many `minutes` on average.
    """

    share: float
    minutes: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Plan(Result):
    """Depots and their sites, from `plan` or `evaluate`.

    `headroom` is the factor by which all travel times may grow before the promise breaks:
    below 1 it is broken already, and None means that no slowdown breaks it. `breaches` says in
    words which rules an evaluated plan breaks. `gap` is (cost - lower_bound) / lower_bound, and
    None where there is no positive bound. `failures` is the pattern of a fitted log, if one
    was given, and `log_reading` says how that log was read.

    Where `limits` ask for the least late plan, `late_bound` takes the place of `lower_bound` and
    `gap`: no plan within them expects fewer late arrivals. `today` scores the present depots, and
    `plain` the plan that ignores the `cases` and the loss of a depot.

    With `staffing`, crews are busy: `cost` includes them, every chance counts the waiting and comes
    from simulation, and `headroom` is None because it is not worked out.

    `cost` includes `expected_fines`. With `priorities`, a good year is one that is good for each,
    and `service.max_late` is only the sum of their limits. `mean_response` and `p90_response` are
    the mean and the 90th percentile of the minutes from call to arrival.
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
    limits: Limits | None = None
    late_bound: float | None = None
    today: Baseline | None = None
    cases: tuple[ScoredCase, ...] = ()
    plain: Baseline | None = None
    staffing: Staffing | None = None
    trip_shape: TripShape | None = None
    allowance: Allowance | None = None
    sites_without_trips: tuple[str, ...] = ()
    priorities: tuple[ScoredPriority, ...] = ()
    expected_fines: float = 0.0
    mean_response: float | None = None
    p90_response: float | None = None
    far_trips: FarTrips | None = None
    log_reading: LogReading | None = None
    _trips: NearestTrips | None = None
    _terms: Terms | None = None
    # From these tables the report scores other depots. Their layout is not a public interface.
    _what_if: WhatIf | None = None

    @property
    def on_time_share(self) -> float:
        """The share of all calls that are expected to be reached in time."""
        return self._on_time_share(self.expected_late)

    @property
    def _score(self) -> Score:
        return Score(**{own.name: getattr(self, own.name) for own in fields(Score)})

    @property
    def _site_promises(self) -> list[float]:
        return [self.service.on_time if own.on_time is None else own.on_time for own in self.sites]

    def _on_time_share(self, expected_late: float) -> float:
        return on_time_share(expected_late, math.fsum(site.rate for site in self.sites))

    def _as_record(self) -> dict[str, Any]:
        record = super()._as_record()
        record["what_if"] = record.pop("_what_if")
        answer = {name: record.pop(name) for name in list(record)[:8]}
        return answer | {"on_time_share": self.on_time_share} | record

    @property
    def uncovered(self) -> tuple[str, ...]:
        """The ids of the sites that are not reached in time often enough."""
        return tuple(site.id for site in self.sites if not site.covered)

    def _format_version(self) -> int:
        is_fitted = self.staffing and not self.staffing.years_by_late
        has_less_spread = self.service.site_cv and self.expected_late > self.late_budget
        if self._terms or is_fitted or has_less_spread:
            return 3
        beyond_version_1 = (
            self.trip_shape,
            self.service.year_cv,
            self.failures,
            self.staffing,
            self.limits,
            self.cases,
            self.service.survive_loss,
            self.service.on_time == 0,
            any(site.on_time is not None for site in self.sites),
        )
        return 2 if any(beyond_version_1) else 1

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the map with matplotlib, in longitude and latitude, on `ax` or in a new figure."""
        return report_package().plot(self, ax)

    def depots_frame(self) -> "geopandas.GeoDataFrame":
        return points_frame(self.depots, Depot, without=["substitutes", "own_columns"])

    def sites_frame(self) -> "geopandas.GeoDataFrame":
        return points_frame(self.sites, ServedSite, without=["own_columns"])
