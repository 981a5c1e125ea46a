"""Play a log's own calls against a fleet."""

from dataclasses import replace

import numpy as np

from georepair._text import count, percent
from georepair._types import Floats
from georepair.inputs.logs.read import Calls
from georepair.inputs.logs.span import day_text
from georepair.model.failures import YEAR_DAYS
from georepair.model.judge import Assessment
from georepair.model.queueing.calls import (
    MINUTES_A_DAY,
    MINUTES_A_WEEK,
    AliasSampler,
    Arrivals,
    Workload,
    trip_scores,
)
from georepair.model.queueing.dispatch import HELPED, LATE, WAITED, Fleet, dispatch, empty_counts
from georepair.model.queueing.fleet import fleet_of
from georepair.model.queueing.simulation import NO_PROBES, REPLAY
from georepair.results.simulation import Replay
from georepair.study.provenance import RunLog

_CALLS, _LEAST_RUNS, _MOST_RUNS = 5e6, 40, 4000


def replay(calls: Calls, found: Assessment, log: RunLog, *, own_repairs: bool) -> Replay:
    """The log gives the sites, times and, with `own_repairs`, the repairs. Trips are drawn."""
    operation, workload = (
        found.judge.operation,
        Workload(replace(found.judge.operation, hours=None)),
    )
    fleet = fleet_of(workload, found.judge.ranking, found.deployment)
    logged = calls.repair_minutes if own_repairs else np.full(len(calls), np.nan)
    _note(log, calls, logged, fleet)
    _warn_of_other_calls(log, calls, workload)
    runs = int(np.clip(_CALLS / len(calls), _LEAST_RUNS, _MOST_RUNS))
    random, blocks = (
        np.random.default_rng([found.judge.seed, REPLAY]),
        AliasSampler(operation.block_shares),
    )
    week = (calls.minutes // MINUTES_A_WEEK).astype(np.int64)
    late_by_run, late_by_call = np.zeros(runs), np.zeros(len(calls))
    by_site = operation.by_block(empty_counts(fleet).by_demand).sum(axis=0)
    for run in range(runs):
        minute = calls.minutes + ~calls.has_hour * MINUTES_A_DAY * random.random(len(calls))
        order = np.argsort(minute, kind="stable")
        minute = minute[order]
        demand = calls.site[order] + operation.n_sites * blocks.draw(len(calls), random)
        repair = workload.repairs(operation.priority[demand], random)
        hour = (minute % MINUTES_A_WEEK // 60).astype(np.int64)
        arrivals = Arrivals(
            minute,
            hour,
            demand,
            hour[np.newaxis],
            trip_scores(minute, operation.correlation, random),
            np.where(np.isnan(logged[order]), repair, logged[order]),
            *workload.delays_and_further_crews(len(calls), random),
        )
        answers, counts = dispatch(fleet, arrivals, NO_PROBES)
        late_by_run[run] = answers.late.sum()
        late_by_call[order] += answers.late / runs
        by_site += operation.by_block(counts.by_demand).sum(axis=0) / runs
    fewest, most = np.quantile(late_by_run, [0.05, 0.95], method="inverted_cdf")
    return Replay(
        calls=len(calls),
        mean_late=float(late_by_run.mean()),
        late_range=(int(fewest), int(most)),
        runs=runs,
        start=day_text(calls.monday + calls.days[0]),
        end=day_text(calls.monday + calls.days[-1]),
        days=len(calls.days),
        unmatched_rows=sum(own.rows for own in calls.unmatched),
        helped_share=float(by_site[:, HELPED].sum() / len(calls)),
        waited_share=float(by_site[:, WAITED].sum() / len(calls)),
        first_monday=day_text(calls.monday),
        late_by_week=tuple(np.bincount(week, late_by_call).tolist()),
        late_by_site=tuple(by_site[:, LATE].tolist()),
    )


def _note(log: RunLog, calls: Calls, logged: Floats, fleet: Fleet) -> None:
    if timed := int(np.isfinite(logged).sum()) * (not fleet.always_free):
        log.assumptions.append(
            f"The replay takes the log's own repair time for {count(timed, 'call')}."
        )
    if undated := int((~calls.has_hour).sum()):
        log.assumptions.append(
            f"The replay draws a time of day for {count(undated, 'call')} that the log gives none."
        )


def _warn_of_other_calls(log: RunLog, calls: Calls, workload: Workload) -> None:
    """A plan does not know how its log was filtered, and planned work is easily let in."""
    expected = workload.calls_a_year * len(calls.days) / YEAR_DAYS
    pattern, excess = workload.operation.pattern, len(calls) - expected
    shared = pattern.drift_cv**2 + pattern.day_cv**2 / len(calls.days)
    variance = expected * (1 + pattern.site_excess) + shared * expected**2
    if expected and abs(excess) > max(0.1 * expected, 3 * variance**0.5):
        log.warnings.append(
            f"The log has {percent(abs(excess) / expected)} {'more' if excess > 0 else 'fewer'} "
            "calls than the plan expects in as many days. If the plan's own log was fitted with "
            "--where or --sites, give the same here."
        )
