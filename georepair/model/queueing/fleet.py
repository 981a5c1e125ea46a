"""Depots, their crews, and the order in which each site calls on them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from georepair._ragged import offsets_of, owners
from georepair._types import Bools, Floats, Ints
from georepair.model.service import keeps_site_promise
from georepair.model.trips_by_case import AnyTripTimes

Dispatch = Literal["nearest", "own"]
DISPATCH_RULES = get_args(Dispatch)


@dataclass(frozen=True, eq=False, kw_only=True)
class Fleet:
    """The trips of site `j` are `site_start[j]:site_start[j + 1]`, best first.

    `depot` and `p_late`, the chance of being late without a wait, are by trip. `allowed` is each
    site's deadline less the `delay`. `crews` is by depot; with `always_free` their number is moot.
    """

    site_start: Ints
    depot: Ints
    times: AnyTripTimes
    p_late: Floats
    allowed: Floats
    delay: float
    crews: Ints
    dispatch: Dispatch = "nearest"
    always_free: bool = False

    @cached_property
    def usable(self) -> tuple[Ints, Ints]:
        """Where each site's usable trips start, and those trips: with a crew, and by the rule."""
        site = owners(self.site_start)
        trips = np.flatnonzero(self.crews[self.depot] > 0)
        if self.dispatch == "own":
            trips = trips[np.diff(site[trips], prepend=-1) > 0]
        return offsets_of(np.bincount(site[trips], minlength=len(self.allowed))), trips

    @property
    def own_trips(self) -> Ints:
        """Each site's first choice, or -1 where no crew has a route to it."""
        start, trips = self.usable
        return np.where(start[:-1] < start[1:], np.append(trips, -1)[start[:-1]], -1)

    @property
    def p_late_if_free(self) -> Floats:
        return np.append(self.p_late, 1.0)[self.own_trips]

    def by_depot(self, by_site: Floats) -> Floats:
        """Add up a figure over the sites that call on each depot first."""
        depot = np.append(self.depot, len(self.crews))[self.own_trips]
        return np.bincount(depot, by_site, len(self.crews))[: len(self.crews)].astype(float)

    def without_backup(self, on_time: Floats) -> Bools:
        """The sites with a promise that fewer than two depots with crews cover."""
        site = owners(self.site_start)
        covers = keeps_site_promise(self.p_late, on_time[site]) & (self.crews[self.depot] > 0)
        return (np.bincount(site[covers], minlength=len(on_time)) < 2) & (on_time > 0)

    def with_crews(self, depot: int, crews: int) -> "Fleet":
        changed = self.crews.copy()
        changed[depot] = crews
        return replace(self, crews=changed)
