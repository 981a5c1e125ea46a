"""What a deployment is judged against: the calls, the promises, the prices and the crews' terms."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from georepair._types import Floats, Ints
from georepair.model.failures import FailurePattern
from georepair.model.service import Service
from georepair.model.terms import CrewTerms, Priority
from georepair.model.trip_shape import TripShape
from georepair.model.year import YearlyPromise

Figure = TypeVar("Figure", bound=np.generic)


@dataclass(frozen=True, eq=False, kw_only=True)
class Operation:
    """A demand is the calls of one priority at one site in one case.

    Demands come in blocks that hold every site: case by case, and within a case priority by
    priority. `shapes` is by block, `cost` and `capacity` by candidate, and `site_` arrays by site.
    `crews` is None where they are always free. With `hours`, calls come all week, but a year is
    made of those in these hours. `correlation` is that of the trips of one day.
    """

    service: Service
    priorities: tuple[Priority, ...]
    site_rate: Floats
    site_deadline: Floats
    site_on_time: Floats
    cost: Floats
    capacity: Floats
    case_shares: tuple[float, ...] = (1.0,)
    shapes: tuple[TripShape | None, ...] = (None,)
    pattern: FailurePattern = field(default_factory=FailurePattern)
    crews: CrewTerms | None = None
    hours: tuple[int, ...] | None = None
    correlation: float = 0.0

    @property
    def n_sites(self) -> int:
        return len(self.site_rate)

    @cached_property
    def block_shares(self) -> Floats:
        return np.outer(self.case_shares, [own.share for own in self.priorities]).ravel()

    @cached_property
    def rate(self) -> Floats:
        return np.outer(self.block_shares, self.site_rate).ravel()

    @cached_property
    def priority(self) -> Ints:
        return np.arange(len(self.rate)) // self.n_sites % len(self.priorities)

    @cached_property
    def deadline(self) -> Floats:
        return self._by_demand([own.deadline for own in self.priorities], self.site_deadline)

    @cached_property
    def on_time(self) -> Floats:
        return self._by_demand([own.on_time for own in self.priorities], self.site_on_time)

    @cached_property
    def fine(self) -> Floats:
        return np.array([own.fine for own in self.priorities], dtype=float)[self.priority]

    @cached_property
    def year(self) -> YearlyPromise:
        max_late = tuple(own.max_late for own in self.priorities)
        return replace(self.service._year, max_late=max_late)

    @property
    def has_capacity(self) -> bool:
        return bool(np.isfinite(self.capacity).any())

    @property
    def mean_repair_minutes(self) -> float:
        return math.fsum(own.share * np.mean(own.repair_minutes) for own in self.priorities)

    @property
    def repairs_vary(self) -> bool:
        first = self.priorities[0].repair_minutes
        return len(first) > 1 or any(own.repair_minutes != first for own in self.priorities)

    def by_block(self, by_demand: NDArray[Figure]) -> NDArray[Figure]:
        """With a row a block and a column a site."""
        return by_demand.reshape(-1, self.n_sites, *by_demand.shape[1:])

    def by_site(self, chance: Floats) -> Floats:
        """A chance by demand, for any call of each site."""
        return np.minimum(self.block_shares @ self.by_block(chance), 1)

    def by_priority(self, by_demand: Floats) -> Floats:
        """Exact sums, since a promise has no tolerance."""
        blocks = self.by_block(by_demand).reshape(-1, len(self.priorities), self.n_sites)
        return np.array([math.fsum(own.ravel().tolist()) for own in blocks.swapaxes(0, 1)])

    def sites_of(self, demands: Ints) -> Ints:
        """In file order, each once."""
        return np.unique(demands % self.n_sites)

    def _by_demand(self, stated: list[float | None], by_site: Floats) -> Floats:
        blocks = [by_site if own is None else np.full(self.n_sites, own, float) for own in stated]
        return np.tile(np.concatenate(blocks), len(self.case_shares))
