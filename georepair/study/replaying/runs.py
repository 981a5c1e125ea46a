"""Play a log's calls many times over, and take the means."""

from dataclasses import dataclass

import numpy as np

from georepair._types import Bools, Floats, Ints
from georepair.errors import InputError
from georepair.model.queueing.dispatch import WAITED, Fleet, dispatch
from georepair.model.queueing.simulation import NO_PROBES, REPLAY
from georepair.model.response import PERCENTILE
from georepair.study.replaying.calls import LoggedCalls, hour_of_the_week

_CALLS, _LEAST_RUNS, _MOST_RUNS = 2e6, 40, 4000
_GRID_STEPS, _GRID_REACH, _DEADLINES_SHOWN, _MOST_STRETCH = 150, 0.98, 1.25, 3
_CHECKED_SHARES = (0.25, 0.5, 0.75, 0.9)
# Clock times pass through floats, and an arrival on the very deadline is in time.
CLOCK_ERROR = 1e-6


@dataclass(frozen=True, eq=False)
class Runs:
    """Means over the runs, of the calls that are `judged`: those in the plan's hours.

    `calls`, `late` and `observed_late` are chances, with a row a priority and a column a call.
    `helped` and `reached` are by call, as are the `minutes` of the runs in which it was
    reached. `late_by_run` has a column a priority. `truly_late` is by call, and differs from
    `observed_late` only where the log `is_rounded` to whole minutes.

    The rest is of the judged calls whose arrival was `observed`. `within` counts those reached
    within each of the `grid`'s minutes, and `within_marks` has each one's chance at a few of them.
    """

    judged: Bools
    observed: Bools
    calls: Floats
    late: Floats
    observed_late: Floats
    helped: Floats
    reached: Floats
    truly_late: Floats
    is_rounded: bool
    minutes: Floats
    late_by_run: Floats
    waited: float
    grid: Floats
    within: Floats
    marks: Ints
    within_marks: Floats
    p90: float


def play(logged: LoggedCalls, fleet: Fleet, seed: int) -> Runs:
    log, size, priorities = logged.log, len(logged.log), len(fleet.weight)
    runs = int(np.clip(_CALLS / size, _LEAST_RUNS, _MOST_RUNS))
    random = np.random.default_rng([seed, REPLAY])
    when, response = logged.minutes(random), log.response_minutes - CLOCK_ERROR
    judged = fleet.counted[hour_of_the_week(when)]
    if not judged.any():
        raise InputError(
            f"{log.source} has no call in the plan's hours. Replay a longer log, or a plan "
            "made without --hours."
        )
    observed = judged & np.isfinite(response)
    grid, marks = _grid(response[observed], float(fleet.deadline.max()))
    is_rounded = _are_whole_minutes(log.response_minutes[observed])
    calls, late, observed_late = np.zeros((3, priorities, size))
    helped, reached, truly_late, minutes = np.zeros((4, size))
    within, within_marks = np.zeros(len(grid)), np.zeros((len(marks), observed.sum()))
    late_by_run, waited, p90 = np.zeros((runs, priorities)), 0.0, 0.0
    for run in range(runs):
        # Where only some hours count, the same calls must be in them in every run.
        if fleet.counted.all() and not log.has_hour.all():
            when = logged.minutes(random)
        order, arrivals = logged.draw(when, random)
        answers, counts = dispatch(fleet, arrivals, NO_PROBES)
        place = np.empty(size, np.int64)
        place[order] = np.arange(size)
        demand, took = arrivals.demand[place], answers.minutes[place]
        is_of = judged & (fleet.priority[demand] == np.arange(priorities)[:, np.newaxis])
        is_late = is_of & answers.late[place]
        calls += is_of
        late += is_late
        late_by_run[run] = is_late.sum(axis=1)
        observed_late += is_of & (response > fleet.deadline[demand])
        helped += np.isfinite(took) & (answers.trip[place] != fleet.own_trip[demand])
        reached += np.isfinite(took)
        truly_late += chance_over(response, fleet.deadline[demand], is_rounded=is_rounded)
        minutes += np.where(np.isfinite(took), took, 0)
        waited += counts.by_demand[:, WAITED].sum()
        if observed.any():
            ordered = np.sort(took[observed])
            within += np.searchsorted(ordered, grid, "right")
            within_marks += took[observed] <= grid[marks, np.newaxis]
            p90 += percentile(ordered)
    return Runs(
        judged=judged,
        observed=observed,
        calls=calls / runs,
        late=late / runs,
        observed_late=observed_late / runs,
        helped=helped / runs,
        reached=reached / runs,
        truly_late=truly_late / runs,
        is_rounded=is_rounded,
        minutes=minutes / np.maximum(reached, 1),
        late_by_run=late_by_run,
        waited=waited / runs,
        grid=grid,
        within=within / runs,
        marks=marks,
        within_marks=within_marks / runs,
        p90=p90 / runs,
    )


def _are_whole_minutes(response: Floats) -> bool:
    return bool(len(response) and np.abs(response - response.round()).max() < CLOCK_ERROR)


def chance_over(response: Floats, limit: Floats | float, *, is_rounded: bool) -> Floats:
    """Whether a logged response was over the limit. A rounded one stands for a minute's span."""
    over = np.clip(response - limit + 0.5, 0, 1) if is_rounded else response > limit
    return over.astype(float)


def percentile(ordered: Floats) -> float:
    """The least of these minutes within which nine calls in ten were reached."""
    return float(ordered[int(np.ceil(PERCENTILE * len(ordered) - CLOCK_ERROR)) - 1])


def _grid(response: Floats, deadline: float) -> tuple[Floats, Ints]:
    """Round minutes that span nearly all these calls, and those at which to check the curve."""
    if not len(response):
        return np.empty(0), np.empty(0, np.int64)
    usual = max(float(np.quantile(response, _GRID_REACH)), 1.0)
    # A deadline of days would leave the calls themselves a few steps.
    span = max(usual, min(_DEADLINES_SHOWN * deadline, _MOST_STRETCH * usual))
    power = 10 ** np.floor(np.log10(span / _GRID_STEPS))
    step = next(own * power for own in (1, 2, 5, 10) if own * power * _GRID_STEPS >= span)
    grid = (step * np.arange(np.ceil(span / step) + 1)).round(6)
    return grid, np.unique(np.searchsorted(grid, np.quantile(response, _CHECKED_SHARES)))
