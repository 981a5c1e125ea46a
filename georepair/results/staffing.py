"""What a plan holds about its crews, and the trips that any of them may be sent on."""

from dataclasses import dataclass
from typing import Literal

from georepair.model.failures import EVEN_HOURS
from georepair.model.terms import ALL_HOURS, CrewTerms, Priority
from georepair.model.trip_shape import HOURS_A_WEEK, TripShape
from georepair.options.groups import HUGE


@dataclass(frozen=True, kw_only=True)
class ScoredShift:
    """A shift, its `crews` at all depots, and the `cost` and further `delay` of one of them.

    `busy_share` is of its duty hours. `overtime_hours` is what all its crews work in a year beyond
    those hours, to finish the job in hand.
    """

    name: str
    hours: str
    cost: float
    delay: float
    crews: int
    busy_share: float
    overtime_hours: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Week:
    """By hour, from Monday's midnight: the calls, the crews on duty, and how they fare."""

    calls: tuple[float, ...]
    crews: tuple[int, ...]
    busy_share: tuple[float, ...]
    late_share: tuple[float, ...]


@dataclass(frozen=True, kw_only=True, repr=False)
class Terms:
    """The priorities, delays and shifts in full, for judging a plan again."""

    priorities: tuple[Priority, ...]
    crews: CrewTerms | None

    @property
    def are_usable(self) -> bool:
        """Whether a simulation could play them. A file may have been edited."""
        crews = self.crews or CrewTerms()
        figures = [*crews.further_crews, *crews.further_minutes, *crews.cost, *crews.delay]
        for own in self.priorities:
            hourly = own.hour_shares or EVEN_HOURS
            if len(hourly) != HOURS_A_WEEK or not (any(hourly) and own.repair_minutes):
                return False
            figures += [
                own.share,
                own.max_late,
                own.deadline or 0,
                own.on_time or 0,
                own.fine,
                *hourly,
            ]
            figures += [own.delay.mean, own.delay.cv, *own.delay.observed, *own.repair_minutes]
        hours_exist = all(
            own.on_duty and set(own.on_duty) <= set(ALL_HOURS) for own in crews.shifts
        )
        adds_up = abs(sum(own.share for own in self.priorities) - 1) < 1e-3
        return hours_exist and adds_up and all(0 <= figure <= HUGE for figure in figures)


@dataclass(frozen=True, kw_only=True)
class Staffing:
    """The terms on which a plan's crews work, and what the simulation that judged it found.

    `repair_minutes` is the mean where `repairs_vary` as in the plan's `failures`. The interval is
    at 95%, and `years_by_late[k]` counts the years with k late arrivals. It is empty
    where a year has so many calls that its spread was fitted, and good years were not counted.

    The plan's `expected_late` has three parts: `late_driving`, which crews that are always free
    would have too; `late_from_afar`, since a neighbour drives farther; and `late_waiting`, since
    no crew was free. `helped_share` and `waited_share` are of all calls. A plan with `shifts` also
    has the `week`.
    """

    repair_minutes: float
    repairs_vary: bool
    crew_cost: float
    dispatch: Literal["nearest", "own"]
    years: int
    p_within_max_late_ci: tuple[float, float]
    years_by_late: tuple[int, ...]
    late_driving: float
    late_from_afar: float
    late_waiting: float
    helped_share: float
    waited_share: float
    shifts: tuple[ScoredShift, ...] = ()
    week: Week | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class NearestTrips:
    """Each site's trips from the nearest open depots, best first and one site after another.

    `per_site` counts them. `depot` is a position among the plan's depots, and `minutes` a mean.
    With cases or priorities, the sites come once for each, and `shapes` holds each one's
    `trip_shape`. Where capacities decide, `assignment` gives each site's depot in the same order.
    """

    per_site: tuple[int, ...]
    depot: tuple[int, ...]
    minutes: tuple[float, ...]
    cv: tuple[float, ...]
    shapes: tuple[TripShape | None, ...] = ()
    assignment: tuple[int, ...] = ()

    def fits(self, sites: int, depots: int, blocks: int) -> bool:
        lengths = {sum(self.per_site), len(self.depot), len(self.minutes), len(self.cv)}
        least = min((*self.per_site, *self.depot, *self.minutes, *self.cv), default=0)
        most = max((*self.depot, *self.assignment), default=0)
        demands = {len(self.per_site), len(self.assignment) or len(self.per_site)}
        is_whole = len(self.shapes) == blocks and demands == {sites * max(blocks, 1)}
        return is_whole and len(lengths) == 1 and least >= 0 and most < depots
