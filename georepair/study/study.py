"""One city's sites, candidates and travel times, ready for many questions."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from georepair import roads
from georepair._types import Floats, Ints, Progress, silent
from georepair.inputs import Sites
from georepair.inputs.logs.reading import LogReading
from georepair.model.operation import Operation
from georepair.model.problem import Problem
from georepair.options.tables import Case
from georepair.results.plan import LeftOut
from georepair.roads import Pairs
from georepair.study.parameters import Parameters
from georepair.study.places import place_label
from georepair.travel.sources import RoadTimes, StoredTimes, TravelSource, join, select

# With so many sites to a candidate, one long search from each is quicker than several short ones.
_FEW_CANDIDATES = 16


@dataclass(frozen=True, eq=False, kw_only=True)
class Study:
    """Its variations share its sources, and so whatever has been routed.

    `case_sources` holds, by name, those of the cases that have roads or times of their own.
    """

    sites: Sites
    candidates: Sites
    source: TravelSource
    parameters: Parameters
    left_out: tuple[LeftOut, ...] = ()
    log_reading: LogReading | None = None
    case_sources: Mapping[str, TravelSource] = field(default_factory=dict)

    def vary(self, *, source: TravelSource | None = None, **changes: Any) -> "Study":
        """The same places with other parameters, such as `deadline=20`, `cases=()` or `crews=None`.

        Another `source` of travel times serves in every case.
        """
        varied = replace(self, parameters=self.parameters.vary(**changes))
        return varied if source is None else replace(varied, source=source, case_sources={})

    def in_case(self, case: Case) -> "Study":
        """A whole year in that case's conditions."""
        source = self.case_sources.get(case.name, self.source)
        return self.vary(source=source, cases=(), conditions=self.parameters.conditions_in(case))

    @property
    def operation(self) -> Operation:
        return self.parameters.operation

    @cached_property
    def usual(self) -> "Study":
        """The largest case, whose trips and routes a plan shows."""
        cases = self.parameters.cases
        return self.in_case(max(cases, key=lambda case: case.share)) if cases else self

    @property
    def usual_demands(self) -> Ints:
        """By site: those of the largest case and the most urgent priority."""
        operation = self.operation
        block = int(np.argmax(operation.case_shares)) * len(operation.priorities)
        return operation.by_block(self.demands)[block]

    @property
    def all_sites(self) -> Ints:
        return np.arange(len(self.sites))

    @property
    def demands(self) -> Ints:
        return np.arange(len(self.operation.rate))

    @property
    def allowed_candidates(self) -> Ints:
        return np.flatnonzero(~self.parameters.forbidden)

    def site_ids(self, demands: Ints) -> tuple[str, ...]:
        return tuple(self.sites.ids[site] for site in self.operation.sites_of(demands))

    def demand_label(self, demand: int | np.integer) -> str:
        block, site = divmod(int(demand), len(self.sites))
        case, priority = divmod(block, len(self.parameters.priorities))
        label = place_label(self.sites, site)
        if name := self.parameters.priorities[priority].name:
            label += f' for "{name}"'
        if self.parameters.cases:
            label += f' in the case "{self.parameters.cases[case].name}"'
        return label

    @property
    def sites_without_trips(self) -> Ints:
        """Those that lie outside the traffic fit's areas, if it has any."""
        traffic = self.parameters.conditions.traffic
        if not (traffic and traffic.areas) or self.sites.lon is None or self.sites.lat is None:
            return self.all_sites[:0]
        return np.flatnonzero(~traffic.areas.speeds.has_trips_at(self.sites.lon, self.sites.lat))

    def with_closures(self, closures: Any, max_snap: float) -> "Study":
        assert isinstance(self.source, RoadTimes)
        closed = roads.apply_closures(self.source.network, closures)
        return self.vary(source=self.source.on(closed, max_snap))

    @cached_property
    def sources(self) -> list[TravelSource]:
        """By block of demands."""
        by_case = [self.case_sources.get(case.name, self.source) for case in self.parameters.cases]
        return [own for own in by_case or [self.source] for _ in self.parameters.priorities]

    @property
    def travel(self) -> TravelSource:
        """Minutes from candidates to demands."""
        return (
            self.sources[0] if len(self.sources) == 1 else _ByBlock(self.sources, len(self.sites))
        )

    def detached(self, limit: float, progress: Progress = silent) -> "Study":
        """The trips of at most `limit` minutes without the roads, light enough for a worker."""
        candidates, today = self.allowed_candidates, self.parameters.today
        candidates = candidates if today is None else np.union1d(candidates, today.depots)

        def stored(source: TravelSource) -> StoredTimes:
            return StoredTimes(
                source.pairs(candidates, self.all_sites, limit, progress), candidates, limit
            )

        by_case = {name: stored(source) for name, source in self.case_sources.items()}
        return replace(self, source=stored(self.source), case_sources=by_case)

    def pairs(self, limit: float, progress: Progress = silent) -> Pairs:
        """The trips of at most `limit` routed minutes, from every candidate that may open."""
        for source in self.sources:
            if isinstance(source, RoadTimes):
                source.remember(self.allowed_candidates, limit, progress)
        return self.travel.pairs(self.allowed_candidates, self.demands, limit, progress)

    def pairs_within(
        self, reach: Floats, progress: Progress = silent, *, remember: bool = True
    ) -> Pairs:
        """The same with a limit for each demand. Those with like limits are routed together."""
        if remember and reach.min() == reach.max():
            return self.pairs(float(reach[0]), progress)
        candidates, parts = self.allowed_candidates, []
        octave = np.ceil(np.log2(np.maximum(reach, 1.0)))
        octave[reach == reach.min()] = -1  # lists that have not grown are remembered
        if len(candidates) * _FEW_CANDIDATES <= len(self.sites) and not remember:
            octave[:] = 0
        for own in (np.flatnonzero(octave == each) for each in np.unique(octave)):
            found = self.travel.pairs(candidates, own, reach[own].max(), progress)
            parts.append(select(found, np.flatnonzero(found.minutes <= reach[found.destination])))
        return join(parts)

    def p_late_at(self, minutes: Floats) -> Floats:
        """Each demand's chance of lateness on a trip of its own so many routed minutes."""
        demands = self.demands.astype(np.int32)
        return self.parameters.p_late(Pairs(np.zeros_like(demands), demands, minutes))

    def problem(self, progress: Progress = silent) -> Problem:
        return self.parameters.problem(self.pairs(self.parameters.search_limit, progress))


@dataclass(frozen=True, eq=False)
class _ByBlock:
    """Site `j` of block `b` is destination `b * n_sites + j`. Each source is searched once."""

    sources: list[TravelSource]
    n_sites: int

    def pairs(
        self, candidates: Ints, sites: Ints, limit: float, progress: Progress = silent
    ) -> Pairs:
        is_wanted = np.zeros((len(self.sources), self.n_sites), dtype=bool)
        is_wanted.flat[sites] = True
        parts = []
        for source in dict.fromkeys(self.sources):
            blocks = [block for block, own in enumerate(self.sources) if own is source]
            if not len(wanted := np.flatnonzero(is_wanted[blocks].any(axis=0))):
                continue
            found = source.pairs(candidates, wanted, limit, progress)
            for block in blocks:
                own = select(found, np.flatnonzero(is_wanted[block, found.destination]))
                parts.append(Pairs(own.origin, own.destination + block * self.n_sites, own.minutes))
        return join(parts)
