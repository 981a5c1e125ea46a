"""A plan as the model sees it, and the edits that ask "what if" of it."""

from dataclasses import dataclass, replace

import numpy as np

from georepair._types import Ints

NONE = -1
"""In place of a depot or a trip."""


@dataclass(frozen=True, eq=False)
class Deployment:
    """Open `depots`, as candidates in rising order, with their `crews`.

    `crews` has a row a depot and a column a shift, or is None where crews are always free.
    `assignment` gives each demand's depot, where that is not simply its best. An edit drops it.
    """

    depots: Ints
    crews: Ints | None = None
    assignment: Ints | None = None

    @property
    def staffed(self) -> Ints:
        """The depots that can answer a call."""
        return self.depots if self.crews is None else self.depots[self.crews.any(axis=1)]

    def crews_at(self, depot: int) -> Ints:
        assert self.crews is not None
        return self.crews[np.searchsorted(self.depots, depot)]

    def without(self, depot: int) -> "Deployment":
        """Its crews go with it."""
        is_kept = self.depots != depot
        return Deployment(self.depots[is_kept], None if self.crews is None else self.crews[is_kept])

    def with_depot(self, depot: int, crews: Ints | None = None) -> "Deployment":
        place = int(np.searchsorted(self.depots, depot))
        depots = np.insert(self.depots, place, depot)
        if self.crews is None or crews is None:
            return Deployment(depots)
        return Deployment(depots, np.insert(self.crews, place, crews, axis=0))

    def moved(self, depot: int, to: int) -> "Deployment":
        crews = None if self.crews is None else self.crews_at(depot)
        return self.without(depot).with_depot(to, crews)

    def with_crews(self, depot: int, shift: int, change: int) -> "Deployment":
        assert self.crews is not None
        crews = self.crews.copy()
        crews[np.searchsorted(self.depots, depot), shift] += change
        return replace(self, crews=crews, assignment=None)
