"""Each demand's trips from some depots, best first."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from georepair._ragged import offsets_of, owners
from georepair._types import Bools, Floats, Ints
from georepair.model.deployment import NONE, Deployment
from georepair.model.problem import best_first, first_usable
from georepair.model.trip_times import TripTable
from georepair.model.trips_by_case import AnyTripTimes

# A demand calls on every depot or, where that makes more trips than these, on its nearest so many.
_MOST_TRIPS, _LEAST_DEPOTS_A_DEMAND = 50_000, 16


def depots_called_on(demands: int) -> int:
    return max(_MOST_TRIPS // demands, _LEAST_DEPOTS_A_DEMAND)


@dataclass(frozen=True, eq=False)
class Ranking:
    """The trips of demand `j` are `start[j]:start[j + 1]`, in the order that `Problem` uses.

    `p_late` is without any wait. The arrays by trip end in one extra entry that stands for
    "no trip", so that index NONE reads it.
    """

    start: Ints
    depot: Ints
    routed_minutes: Floats
    times: AnyTripTimes
    p_late: Floats

    @classmethod
    def of(
        cls, depot: Ints, demand: Ints, routed: Floats, times: AnyTripTimes, deadline: Floats
    ) -> "Ranking":
        """From trips in any order. `deadline` is by demand."""
        chance = times.p_late(deadline[demand])
        order = best_first(depot, demand, times.mean, chance)
        return cls(
            start=np.searchsorted(demand[order], np.arange(len(deadline) + 1)),
            depot=np.append(depot[order], NONE),
            routed_minutes=np.append(routed[order], np.inf),
            times=times.take(np.append(order, NONE)),
            p_late=np.append(chance[order], 1.0),
        )

    @cached_property
    def demand(self) -> Ints:
        """By trip, without the extra entry."""
        return owners(self.start)

    @cached_property
    def table(self) -> TripTable:
        return self.times.table()

    def starts_at(self, depots: Ints) -> Bools:
        """By trip, without the extra entry."""
        return np.isin(self.depot[:-1], depots, kind="table")

    def best(self, depots: Ints, *, besides: Ints | None = None) -> Ints:
        """Each demand's best trip from these depots, other than its depot in `besides`."""
        usable = self.starts_at(depots)
        if besides is not None:
            usable &= ~self.is_from(besides)
        return first_usable(self.start, usable)

    def own_trips(self, deployment: Deployment) -> Ints:
        """Each demand's trip from the depot assigned to it, or else from its best with a crew."""
        best = self.best(deployment.staffed)
        if deployment.assignment is None:
            return best
        assigned = first_usable(self.start, self.is_from(deployment.assignment))
        return np.where(assigned == NONE, best, assigned)

    def is_from(self, assignment: Ints) -> Bools:
        """By trip, whether it starts at its demand's depot in `assignment`."""
        return self.depot[:-1] == assignment[self.demand]

    def nearest(self, depots: Ints, most: int, assignment: Ints | None = None) -> Ints:
        """Each demand's best `most` trips from these depots, and the one assigned to it."""
        trips = np.flatnonzero(self.starts_at(depots))
        is_kept = (
            np.arange(len(trips)) - np.searchsorted(trips, self.start)[self.demand[trips]] < most
        )
        if assignment is not None:
            is_kept |= self.is_from(assignment)[trips]
        return trips[is_kept]

    def take(self, trips: Ints) -> "Ranking":
        """These trips alone, which are in rising order."""
        counts = np.bincount(self.demand[trips], minlength=len(self.start) - 1)
        kept = np.append(trips, NONE)
        return Ranking(
            offsets_of(counts),
            self.depot[kept],
            self.routed_minutes[kept],
            self.times.take(kept),
            self.p_late[kept],
        )
