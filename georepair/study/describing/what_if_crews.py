"""Tabulate a study's calls and crews, so that its report can play them (report/assets/crews)."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from georepair._types import Floats, Ints
from georepair.model.queueing.calls import Workload
from georepair.model.queueing.fleet import hours_to_duty
from georepair.model.ranking import depots_called_on
from georepair.model.trip_times import TripTimes
from georepair.results.what_if import SCORE_UNIT, BlockTrips, Queueing, rounded
from georepair.study.describing.packing import pack
from georepair.study.parameters import Parameters

# The grid reaches down to this share of the longest trip or deadline, in steps of about 5%.
_GRID_POINTS, _SHORTEST = 160, 0.002
_FARTHEST_SCORE = 37.0


def queueing_of(
    parameters: Parameters, blocks: Sequence[int], examples: Ints, longest: float
) -> Queueing:
    """`examples` holds a site of each class, and `longest` the most routed minutes."""
    operation, terms = parameters.operation, parameters.crews
    assert terms is not None
    workload, pattern = Workload(operation), operation.pattern
    longest = max(longest, 1.0)
    shortest = _SHORTEST * min(longest, float(operation.deadline.min()))
    grid = np.geomspace(shortest, longest, _GRID_POINTS)
    return Queueing(
        grid=rounded(grid),
        blocks=tuple(_trips(parameters, workload, block, examples, grid) for block in blocks),
        calls_a_year=float(workload.calls_a_year),
        days_a_year=workload.days_a_year,
        counted=tuple(workload.counted.astype(int).tolist()),
        hourly=tuple(map(rounded, workload.hourly)),
        probe_weights=tuple(map(rounded, workload.probe_weights)),
        day_cv=float(pattern.day_cv),
        drift_cv=float(pattern.drift_cv),
        doubt_cv=math.sqrt(max(operation.service.year_cv**2 - pattern.year_cv**2, 0)),
        site_cv=operation.service.site_cv,
        late_budgets=tuple(operation.year.budgets.tolist()),
        repair_minutes=tuple(rounded(own.repair_minutes) for own in operation.priorities),
        further_crews=rounded(terms.further_crews),
        further_minutes=rounded(terms.further_minutes),
        hours_to_duty=tuple(map(tuple, hours_to_duty(terms.on_duty).tolist())),
        shift_delay=tuple(terms.delay.tolist()),
        depots_called_on=depots_called_on(len(operation.rate))
        if terms.dispatch == "nearest"
        else 1,
        max_crews=pack(parameters.max_crews),
    )


def _trips(
    parameters: Parameters, workload: Workload, block: int, examples: Ints, grid: Floats
) -> BlockTrips:
    operation, times = workload.operation, parameters.blocks[block].apply(grid)
    table, shape = times.table(), times.shape
    deadline, on_time = (
        operation.by_block(own)[block, examples].astype(float)
        for own in (operation.deadline, operation.on_time)
    )
    delays = operation.crews.delay if operation.crews and operation.crews.delay.any() else ()
    is_drawn = not workload.meets_own_hour(block)
    return BlockTrips(
        slower=rounded(table.median / grid),
        spread=rounded(table.spread),
        shift=rounded(table.shift[0]) if shape else (),
        widening=rounded(table.widening[0]) if shape else (),
        residual=rounded(table.residual[0]) if shape else (),
        delay=rounded(table.delay[0]),
        traffic=rounded(shape.tables.share) if shape and is_drawn else (),
        risk=tuple(tuple(_risk(times, own - delay) for own in deadline) for delay in delays),
        deadline=tuple(deadline.tolist()),
        on_time=tuple(on_time.tolist()),
    )


def _risk(times: TripTimes, allowed: float) -> str:
    score = ndtri(times.p_late(allowed)).clip(-_FARTHEST_SCORE, _FARTHEST_SCORE)
    return pack(np.diff(np.rint(score / SCORE_UNIT), prepend=0))
