"""One city's sites, candidates and travel times, ready for many questions."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from georepair import roads
from georepair._arrays import mask_of
from georepair._types import Floats, Ints, Progress, silent
from georepair.inputs import Sites
from georepair.model.problem import Problem
from georepair.model.solution import Solution
from georepair.results.plan import LeftOut, Score
from georepair.roads import Pairs
from georepair.solvers import SolverOptions
from georepair.study.parameters import Parameters
from georepair.study.places import place_label
from georepair.study.questions.answer import answer
from georepair.study.questions.clock import Clock
from georepair.study.scoring import Scorer, scorer_for
from georepair.travel.sources import RoadTimes, StoredTimes, TravelSource, join, select

Figure = TypeVar("Figure", bound=np.generic)


class Case(NamedTuple):
    """A `study` of a whole year in conditions that hold for a `share` of the calls."""

    name: str
    share: float
    study: "Study"


@dataclass(frozen=True, eq=False, kw_only=True)
class Study:
    """Its variations share its source, and so whatever has been routed.

    A study `stacked` from cases has each site once for each case, at that share of its rate.
    """

    sites: Sites
    candidates: Sites
    source: TravelSource
    parameters: Parameters
    left_out: tuple[LeftOut, ...] = ()
    stacked: tuple[Case, ...] = ()

    @property
    def cases(self) -> tuple[Case, ...]:
        return self.stacked or (Case("", 1.0, self),)

    @property
    def usual(self) -> "Study":
        """The largest case, whose trips and routes a plan shows."""
        return max(self.cases, key=lambda case: case.share).study

    def by_case(self, figures: NDArray[Figure]) -> NDArray[Figure]:
        """Figures by site, with a row for each case."""
        return figures.reshape(len(self.cases), -1)

    def in_usual(self, figures: NDArray[Figure]) -> NDArray[Figure]:
        return self.by_case(figures)[np.argmax([case.share for case in self.cases])]

    def weighted(self, figures: Floats) -> Floats:
        return np.array([case.share for case in self.cases]) @ self.by_case(figures)

    def site_ids(self, sites: Ints) -> tuple[str, ...]:
        """In file order, each once however many cases it is in."""
        return tuple(self.sites.ids[site] for site in np.unique(sites % len(self.usual.sites)))

    def site_labels(self, sites: Ints) -> list[str]:
        """In the order given, each once, under the first case in which it is given."""
        _, first = np.unique(sites % len(self.usual.sites), return_index=True)
        return [place_label(self.sites, site) for site in sites[np.sort(first)]]

    @property
    def all_sites(self) -> Ints:
        return np.arange(len(self.sites))

    @property
    def allowed_candidates(self) -> Ints:
        return np.flatnonzero(~self.parameters.forbidden)

    @property
    def sites_without_trips(self) -> Ints:
        """Those that lie outside the traffic fit's areas, if it has any."""
        traffic = self.parameters.conditions.traffic
        if not (traffic and traffic.areas) or self.sites.lon is None or self.sites.lat is None:
            return self.all_sites[:0]
        return np.flatnonzero(~traffic.areas.speeds.has_trips_at(self.sites.lon, self.sites.lat))

    def vary(self, *, source: TravelSource | None = None, **changes: Any) -> "Study":
        """The same places with other travel times or parameters, such as `deadline=20`."""
        parameters = self.parameters.vary(**changes)
        return replace(self, source=source or self.source, parameters=parameters)

    def with_closures(self, closures: Any, max_snap: float) -> "Study":
        assert isinstance(self.source, RoadTimes)
        closed = roads.apply_closures(self.source.network, closures)
        return self.vary(source=self.source.on(closed, max_snap))

    def detached(self, limit: float, progress: Progress = silent) -> "Study":
        """The trips of at most `limit` minutes without the roads, light enough for a worker."""
        stored = StoredTimes(self.pairs(limit, progress), self.allowed_candidates, limit)
        return self.vary(source=stored)

    def pairs(self, limit: float, progress: Progress = silent) -> Pairs:
        """The trips of at most `limit` routed minutes, from every candidate that may open."""
        for _, _, own in self.cases:
            if isinstance(own.source, RoadTimes):
                own.source.remember(self.allowed_candidates, limit, progress)
        return self.source.pairs(self.allowed_candidates, self.all_sites, limit, progress)

    def pairs_within(self, reach: Floats, progress: Progress = silent) -> Pairs:
        """The same with a limit for each site. Sites with like limits are routed together."""
        if reach.min() == reach.max():
            return self.pairs(float(reach[0]), progress)
        parts, octave = [], np.ceil(np.log2(np.maximum(reach, 1.0)))
        for sites in (np.flatnonzero(octave == own) for own in np.unique(octave)):
            found = self.source.pairs(self.allowed_candidates, sites, reach[sites].max(), progress)
            parts.append(select(found, np.flatnonzero(found.minutes <= reach[found.destination])))
        return join(parts)

    def problem(self, progress: Progress = silent) -> Problem:
        return self.parameters.problem(self.pairs(self.parameters.search_limit, progress))

    def solve(
        self,
        search: SolverOptions,
        *,
        start: Ints | None = None,
        should_stop: Callable[[], bool] | None = None,
        explain: bool = True,
        progress: Progress = silent,
    ) -> Solution:
        """The best depots, from those in `start`. With `explain`, an error gives the full cause."""
        return answer(self, Clock(search, progress, should_stop), start, explain=explain)

    def scorer(self, depots: Ints, assignment: Ints | None = None) -> Scorer:
        """For these depots, any subset of them, and the trips in `assignment`."""
        return scorer_for(self, depots, assignment)

    def score(self, depots: Ints) -> Score:
        return self.scorer(depots).at_best(mask_of(depots, len(self.candidates))).score
