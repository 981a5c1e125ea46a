"""Tabulate a study, so that its report can score any set of depots.

Nothing here knows the form of a distribution: chances are sampled until straight lines between
their logarithms are close enough.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np

from georepair._progress import Stage
from georepair._types import Floats, Ints, Progress, silent
from georepair.model.operation import Operation
from georepair.model.service import keeps_site_promise
from georepair.model.year import YearlyPromise
from georepair.results.what_if import (
    LEAST_CHANCE,
    LOG_UNIT,
    CandidateColumns,
    CaseCurves,
    PriorityYear,
    Routing,
    WhatIf,
)
from georepair.roads import Pairs
from georepair.study.describing.packing import level_minutes, likest_earlier, pack, packed_rows
from georepair.study.parameters import Parameters
from georepair.study.places import place_fields
from georepair.study.study import Study
from georepair.travel.sources import RoadTimes

MOST_PAIRS = 10_000_000
MOST_BYTES = 8_000_000
# How far the chances of neighbouring levels may differ. Rounding errs by half of that and
# interpolation by a quarter, so even the coarsest keeps every trip's chance within 1%.
_STEPS = (0.0002, 0.002, 0.012)
_FEW_PAIRS = 400_000
# A coarser step is tried while the tables are larger than this.
_WISHED_BYTES = 2_100_000
# A class of sites costs about as much as this many pairs.
_PAIRS_A_CLASS = 1000
# In the logarithm of the chance of a good year.
_YEAR_TOLERANCE, _JOINT_YEAR_TOLERANCE = 2e-5, 1e-4


@dataclass(frozen=True, eq=False)
class _Sampler:
    """One priority in one case, as seen from one site of each class.

    `parameters` are of that case alone, `sites` are its demands, and `block` is the whole study's.
    """

    name: str
    share: float
    parameters: Parameters
    sites: Ints
    block: int

    def p_late(self, minutes: Floats) -> Floats:
        """A row a class. `minutes` is one row for all, or a row for each."""
        site, minutes = np.broadcast_arrays(self.sites.astype(np.int32)[:, None], minutes)
        pairs = Pairs(np.zeros(site.size, np.int32), site.ravel(), minutes.ravel())
        return self.parameters.p_late(pairs).reshape(site.shape)

    def log_p_late(self, minutes: Floats) -> Floats:
        return np.log(np.clip(self.p_late(minutes), LEAST_CHANCE, 1))

    def covering(self, minutes: Floats) -> Ints:
        """For each class, how many of these rising minutes cover it, by bisection."""
        low, high = np.zeros(len(self.sites), int), np.full(len(self.sites), len(minutes))
        on_time = self.parameters.operation.on_time[self.sites]
        while (is_open := low < high).any():
            middle = np.minimum((low + high) // 2, len(minutes) - 1)
            covers = keeps_site_promise(self.p_late(minutes[middle, None])[:, 0], on_time)
            low = np.where(is_open & covers, middle + 1, low)
            high = np.where(is_open & ~covers, middle, high)
        return low

    def curves(self, knots: Floats) -> CaseCurves:
        units = np.rint(-self.log_p_late(knots) / LOG_UNIT)
        priority = self.block % len(self.parameters.priorities)
        mean = self.parameters.blocks[priority].apply(knots).mean
        return CaseCurves(
            name=self.name,
            share=self.share,
            mean_minutes=tuple(np.round(mean, 3).tolist()),
            p_late=tuple(pack(np.diff(row, prepend=0)) for row in units),
            covering=tuple(self.covering(knots).tolist()),
        )


def tabulate(study: Study, progress: Progress = silent) -> WhatIf | None:
    """None where the study is too large for a page."""
    # The year is the whole study's: a case's own service may allow for other traffic.
    cases = [(case.name, case.share, study.in_case(case)) for case in study.parameters.cases]
    cases, own = cases or [("", 1.0, study)], study.operation
    _, examples, site_class = np.unique(
        own.site_deadline + 1j * own.site_on_time, return_index=True, return_inverse=True
    )
    by_source: dict[int, tuple[Study, list[_Sampler]]] = {}
    blocks = list(product(cases, range(len(own.priorities))))
    for block, ((name, share, case), priority) in enumerate(blocks):
        sampler = _Sampler(name, share, case.parameters, examples + priority * own.n_sites, block)
        by_source.setdefault(id(case.source), (case, []))[1].append(sampler)
    pairs = len(by_source) * len(study.candidates) * len(study.sites)
    if max(pairs, _PAIRS_A_CLASS * len(examples) * len(blocks)) > MOST_PAIRS:
        return None
    stage = Stage("Tabulating trips for the report's what-if", progress)
    steps = _STEPS if pairs <= _FEW_PAIRS else _STEPS[1:]
    routings = tuple(
        _routing(_all_minutes(case), samplers, steps, stage)
        for case, samplers in by_source.values()
    )
    if sum(map(_size, routings)) > MOST_BYTES:
        return None
    queueing = None
    if own.crews is not None:
        # This loads numba, which a small plan without crews does not wait for.
        from georepair.study.describing.what_if_crews import queueing_of

        order = [sampler.block for _, samplers in by_source.values() for sampler in samplers]
        longest = max(routing.knots[-1] for routing in routings)
        queueing = queueing_of(study.parameters, order, examples, longest)
    priority_years = _priority_years(own) if len(own.priorities) > 1 else ()
    expected_late, log_good_year = (
        ((), ()) if priority_years else _good_year(own.year, float(own.rate.sum()), _YEAR_TOLERANCE)
    )
    return WhatIf(
        candidates=_candidates(study),
        site_class=pack(site_class),
        expected_late=expected_late,
        log_good_year=log_good_year,
        routings=routings,
        priority_years=priority_years,
        queueing=queueing,
    ).sealed(study.sites.ids)


def route_ahead(study: Study, progress: Progress) -> None:
    """Route every pair at once, if the what-if will need them, so that no stage routes again."""
    sources = set(study.sources)
    if len(sources) * len(study.candidates) * len(study.sites) <= MOST_PAIRS:
        for source in sources:
            if isinstance(source, RoadTimes):
                source.remember(np.arange(len(study.candidates)), np.inf, progress)


def _all_minutes(study: Study) -> Floats:
    minutes = np.full((len(study.candidates), len(study.sites)), np.inf)
    pairs = study.source.pairs(np.arange(len(minutes)), study.all_sites, np.inf)
    minutes[pairs.origin, pairs.destination] = pairs.minutes
    return minutes


def _routing(
    minutes: Floats, samplers: Sequence[_Sampler], steps: Sequence[float], stage: Stage
) -> Routing:
    stage.done(0)
    seen = np.unique(np.append(minutes[np.isfinite(minutes)], 0.0))
    like_candidate, like_site = likest_earlier(minutes), likest_earlier(minutes.T)
    # The last trip that covers and the first that does not are both knots, so that rounding
    # never changes whether a site is covered.
    edges = np.concatenate([sampler.covering(seen) for sampler in samplers])

    def logs(at: Floats) -> Floats:
        return np.vstack([sampler.log_p_late(at) for sampler in samplers])

    for step in steps:
        chosen = _knots(seen, logs, step / 4, np.append(edges - 1, edges))
        knots = seen[chosen]
        # Where chances are flat, minutes still decide which depot serves a site.
        change = np.maximum(
            np.abs(np.diff(logs(knots))).max(axis=0), np.diff(knots) / knots[1:] / 4
        )
        parts = np.where(np.diff(chosen) > 1, np.ceil(change / step), 1).astype(int)
        rows = packed_rows(minutes, level_minutes(knots, parts), like_candidate, like_site)
        routing = Routing(
            error=0.75 * step + LOG_UNIT,
            knots=tuple(knots.tolist()),
            parts=pack(parts),
            like_candidate=pack(like_candidate),
            like_site=pack(like_site),
            rows=tuple(stage.through(rows, len(minutes))),
            cases=tuple(sampler.curves(knots) for sampler in samplers),
        )
        if _size(routing) <= _WISHED_BYTES:
            break
    return routing


def _size(routing: Routing) -> int:
    curves = [curve for case in routing.cases for curve in case.p_late]
    return sum(map(len, [*routing.rows, *curves]))


def _knots(
    points: Floats, curves: Callable[[Floats], Floats], tolerance: float, given: Ints
) -> Ints:
    """Indices of rising `points`, between which each row of `curves` is straight enough."""
    last = len(points) - 1
    grid = np.searchsorted(points, points[last] * 0.85 ** np.arange(60))
    found = [np.unique(np.concatenate([[0], grid, given]).clip(0, last))]
    low, high = found[0][:-1], found[0][1:]
    while (has_inside := high - low > 1).any():
        low, high = low[has_inside], high[has_inside]
        start, end = points[low], points[high]
        first, rise = curves(start), curves(end)
        rise = rise - first
        # Points may be spread unevenly, so the nearest on either side of the middle is tried.
        above = np.searchsorted(points, (start + end) / 2)
        sides = np.clip([above - 1, above], low + 1, high - 1)
        left, right = (
            np.abs(curves(at) - first - rise * (at - start) / (end - start)).max(axis=0)
            for at in points[sides]
        )
        is_bent = np.maximum(left, right) > tolerance
        split = np.where(left > right, *sides)[is_bent]
        found.append(split)
        low, high = np.append(low[is_bent], split), np.append(split, high[is_bent])
    return np.unique(np.concatenate(found))


@lru_cache(maxsize=8)
def _good_year(
    year: YearlyPromise, calls: float, tolerance: float
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The logarithm of the chance of a good year, from no late arrival to all calls late."""
    points = np.append(0.0, max(calls, 1e-9) * np.geomspace(1e-12, 1, 200_000))

    def logs(at: Floats) -> Floats:
        return np.log([max(year.chance([late]), LEAST_CHANCE) for late in at.tolist()])

    knots = points[_knots(points, lambda at: logs(at)[None], tolerance, np.empty(0, int))]
    return tuple(knots.tolist()), tuple(logs(knots).tolist())


def _priority_years(operation: Operation) -> tuple[PriorityYear, ...]:
    year, calls = operation.year, operation.by_priority(operation.rate)
    largest_factor, priorities = year.mixture[0].max(), []
    for max_late, most, budget in zip(year.max_late, calls, year.budgets.tolist(), strict=True):
        steady = YearlyPromise((max_late,), year.confidence)
        late, logs = _good_year(steady, float(most * largest_factor), _JOINT_YEAR_TOLERANCE)
        priorities.append(PriorityYear(expected_late=late, log_good_year=logs, budget=budget))
    return tuple(priorities)


def _candidates(study: Study) -> CandidateColumns:
    own = study.parameters
    places = [place_fields(study.candidates, index) for index in range(len(study.candidates))]
    status = np.select([own.required, own.forbidden], ["required", "forbidden"], "")
    return CandidateColumns(
        **{key: tuple(place[key] for place in places) for key in places[0]},
        cost=tuple(own.cost.tolist()),
        status=tuple(status.tolist()),
    )
