"""The optimisation problem, on sparse covering pairs and with no geography."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from georepair._types import Bools, Floats, Ints
from georepair.model.delay import Delay
from georepair.model.service import Service, keeps_site_promise
from georepair.model.trip_times import TripTimes
from georepair.model.trips_by_case import AnyTripTimes
from georepair.model.year import YearlyPromise


class Limit(NamedTuple):
    """The open depots' weights, none of them negative, may add up to `most`."""

    weights: Floats
    most: float


@dataclass(frozen=True, eq=False)
class Problem:
    """Open the cheapest candidates that cover every site within the late budget.

    Only covering pairs are held, and none of a forbidden candidate. The pairs of site `j` are
    `site_start[j]:site_start[j + 1]`, best first: by chance of lateness, then minutes, then
    candidate. `capacity` is in failures a year, infinite where there is no limit. With `backup`,
    two open depots must cover each site; lateness and load count for the assigned one alone.

    With `survive_loss` as well, the late budget also holds after the loss of any one depot.

    Every plan keeps the `limits`. With the objective "lateness", the best plan is the least late
    one, and `late_budget` is no constraint.

    A site with a figure in `p_late_beyond` needs no listed pair, and no backup. Without a pair it
    is late with that chance, which must be no less than that of its last pair. NaN is no figure.

    With several priorities, `priority` gives each site's and `year` is the yearly rule, of which
    `late_budget` is a relaxation. A site's `fine` is charged for each late arrival that it expects,
    and is part of the cost that is to be least. Limits do not count it.

    `late_budget` counts each site's late arrivals `late_weight` times, or else once. The solvers
    set it, to stand one weighted budget in for `year`.
    """

    cost: Floats
    required: Bools
    capacity: Floats
    rate: Floats
    site_start: Ints
    pair_depot: Ints
    pair_p_late: Floats
    late_budget: float
    backup: bool = False
    limits: tuple[Limit, ...] = ()
    objective: Literal["cost", "lateness"] = "cost"
    p_late_beyond: Floats | None = None
    survive_loss: bool = False
    priority: Ints | None = None
    year: YearlyPromise | None = None
    fine: Floats | None = None
    late_weight: Floats | None = None

    @property
    def n_candidates(self) -> int:
        return len(self.cost)

    @property
    def n_sites(self) -> int:
        return len(self.rate)

    @property
    def has_capacity(self) -> bool:
        return bool(np.isfinite(self.capacity).any())

    @property
    def minimises_fines(self) -> bool:
        return self.objective == "cost" and self.fine is not None and bool(self.fine.any())

    @cached_property
    def late_value(self) -> Floats:
        """By site, what one late arrival adds to the figure that is to be least."""
        if self.objective == "lateness":
            return np.ones(self.n_sites)
        return np.zeros(self.n_sites) if self.fine is None else self.fine

    @cached_property
    def site_weight(self) -> Floats:
        return np.ones(self.n_sites) if self.late_weight is None else self.late_weight

    @cached_property
    def promise_terms(self) -> Floats:
        """A row of weights on the sites' lateness for each sum that the yearly rule looks at."""
        if self.year is None or self.priority is None:
            return self.site_weight[None]
        return 1.0 * (self.priority == np.arange(len(self.year.max_late))[:, None])

    def keeps_year(self, sums: Floats) -> bool:
        """Whether lateness keeps the yearly rule, given its sums by `promise_terms`."""
        return bool(sums[0] <= self.late_budget) if self.year is None else self.year.is_kept(sums)

    @cached_property
    def pair_site(self) -> Ints:
        return np.repeat(np.arange(self.n_sites, dtype=np.int32), np.diff(self.site_start))

    @cached_property
    def pair_lateness(self) -> Floats:
        """The late arrivals a year that each pair would add."""
        return self.rate[self.pair_site] * self.pair_p_late

    @cached_property
    def pair_weighted(self) -> Floats:
        """What each pair would take of `late_budget`."""
        if self.late_weight is None:
            return self.pair_lateness
        return self.late_weight[self.pair_site] * self.pair_lateness

    @property
    def pair_value(self) -> Floats:
        """What each pair would add to the figure that is to be least."""
        return self.late_value[self.pair_site] * self.pair_lateness

    @cached_property
    def lateness_beyond(self) -> Floats:
        """The late arrivals a year of each site if it has no pair. NaN where it must have one."""
        return self.rate * (np.nan if self.p_late_beyond is None else self.p_late_beyond)

    def best_pairs(self, is_open: Bools) -> Ints:
        """Each site's best pair among the open depots, or -1 where none covers it."""
        return first_usable(self.site_start, is_open[self.pair_depot])


def first_usable(site_start: Ints, is_usable: Bools) -> Ints:
    """The first usable pair in each site's run of pairs, or -1 where it has none."""
    usable = np.append(np.flatnonzero(is_usable), len(is_usable))
    first = usable[np.searchsorted(usable, site_start[:-1])]
    return np.where(first < site_start[1:], first, -1)


def best_first(depot: Ints, site: Ints, minutes: Floats, p_late: Floats) -> Ints:
    """The order of pairs everywhere: by site, chance of lateness, minutes and then candidate."""
    return np.lexsort((depot, minutes, p_late, site))


def problem_from_pairs(
    depot: Ints,
    site: Ints,
    times: AnyTripTimes,
    *,
    cost: Floats,
    rate: Floats,
    service: Service,
    deadline: Floats | None = None,
    on_time: Floats | None = None,
    required: Bools | None = None,
    forbidden: Bools | None = None,
    capacity: Floats | None = None,
) -> Problem:
    """Keep the pairs that cover. `deadline` and `on_time`, by site, override the service."""
    chance = times.p_late(service.deadline if deadline is None else deadline[site])
    covers = keeps_site_promise(chance, service.on_time if on_time is None else on_time[site])
    if forbidden is not None:
        covers &= ~forbidden[depot]
    kept = np.flatnonzero(covers)
    kept = kept[best_first(depot[kept], site[kept], times.mean[kept], chance[kept])]
    return Problem(
        cost=cost,
        required=np.zeros(len(cost), dtype=bool) if required is None else required,
        capacity=np.full(len(cost), np.inf) if capacity is None else capacity,
        rate=rate,
        site_start=np.searchsorted(site[kept], np.arange(len(rate) + 1)),
        pair_depot=depot[kept].astype(np.int32),
        pair_p_late=chance[kept],
        late_budget=service.late_budget,
        backup=service.needs_second,
        survive_loss=service.survive_loss,
    )


def problem_from_matrix(
    minutes: Floats,
    *,
    cost: Floats,
    rate: Floats,
    service: Service,
    required: Bools | None = None,
    forbidden: Bools | None = None,
    capacity: Floats | None = None,
) -> Problem:
    """The same from mean minutes with a row a candidate. Infinity is "no route"."""
    depot, site = np.nonzero(np.isfinite(minutes))
    times = TripTimes.lognormal(minutes[depot, site], service.cv)
    return problem_from_pairs(
        depot,
        site,
        replace(times, delay=Delay(service.delay, service.delay_cv)),
        cost=cost,
        rate=rate,
        service=service,
        required=required,
        forbidden=forbidden,
        capacity=capacity,
    )
