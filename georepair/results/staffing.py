"""What a plan holds about its crews, and the trips that any of them may be sent on."""

from dataclasses import dataclass
from typing import Literal

from georepair.model.trip_shape import TripShape


@dataclass(frozen=True, kw_only=True)
class Staffing:
    """The terms on which a plan's crews work, and what the simulation that judged it found.

    `repair_minutes` is the mean where `repairs_vary` as in the plan's `failures`. The interval is
    at 95%, and `years_by_late[k]` counts the years with k late arrivals.

    The plan's `expected_late` has three parts: `late_driving`, which crews that are always free
    would have too; `late_from_afar`, since a neighbour drives farther; and `late_waiting`, since
    no crew was free. `helped_share` and `waited_share` are of all calls.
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


@dataclass(frozen=True, kw_only=True, repr=False)
class NearestTrips:
    """Each site's trips from the nearest open depots, best first and one site after another.

    `per_site` counts them. `depot` is a position among the plan's depots, and `minutes` a mean.
    With cases, the sites come once for each, and `shapes` holds each case's `trip_shape`.
    """

    per_site: tuple[int, ...]
    depot: tuple[int, ...]
    minutes: tuple[float, ...]
    cv: tuple[float, ...]
    shapes: tuple[TripShape | None, ...] = ()

    def fits(self, sites: int, depots: int, cases: int) -> bool:
        lengths = {sum(self.per_site), len(self.depot), len(self.minutes), len(self.cv)}
        least = min((*self.per_site, *self.depot, *self.minutes, *self.cv), default=0)
        most = max(self.depot, default=0)
        blocks = (len(self.shapes), len(self.per_site)) == (cases, sites * max(cases, 1))
        return blocks and len(lengths) == 1 and least >= 0 and most < depots
