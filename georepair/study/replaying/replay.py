"""Record a replay, and say what it took from the log."""

from dataclasses import replace

import numpy as np

from georepair._text import count, percent, series
from georepair._types import Floats
from georepair.inputs.logs.read import Calls
from georepair.inputs.logs.span import day_text
from georepair.model.deployment import NONE
from georepair.model.failures import YEAR_DAYS
from georepair.model.judge import Assessment
from georepair.model.queueing.calls import MINUTES_A_WEEK, Workload
from georepair.model.queueing.fleet import fleet_of
from georepair.results.plan import Plan
from georepair.results.simulation import Replay, ReplayedPriority
from georepair.study.provenance import RunLog
from georepair.study.replaying.calls import LoggedCalls
from georepair.study.replaying.match import match_of
from georepair.study.replaying.runs import Runs, play
from georepair.travel.hours import parse_hours


def replay(
    plan: Plan, calls: Calls, found: Assessment, log: RunLog, *, own_repairs: bool
) -> Replay:
    """Every call is played, and those in the plan's hours are judged."""
    judge, hours = found.judge, plan.provenance.settings.get("hours")
    workload = Workload(replace(judge.operation, hours=None))
    logged, fleet = (
        LoggedCalls(calls, workload, own_repairs),
        fleet_of(workload, judge.ranking, found.deployment),
    )
    if hours:
        fleet = fleet._replace(counted=parse_hours(hours).ravel())
    judge.progress(f"Replaying {count(len(calls), 'call')}")
    runs = play(logged, fleet, judge.seed)
    _note(log, logged, runs)
    _warn_of_other_calls(log, plan, calls, workload)
    judged, observed = int(runs.judged.sum()), int(runs.observed.sum())
    late, priorities = runs.late.sum(axis=0), judge.operation.priorities
    named = range(len(priorities) if priorities[0].name else 0)
    return Replay(
        calls=judged,
        mean_late=float(runs.late_by_run.sum(axis=1).mean()),
        late_range=_range(runs.late_by_run.sum(axis=1)),
        runs=len(runs.late_by_run),
        start=day_text(calls.monday + calls.days[0]),
        end=day_text(calls.monday + calls.days[-1]),
        days=len(calls.days),
        unmatched_rows=sum(own.rows for own in calls.unmatched),
        helped_share=float(runs.helped[runs.judged].mean()),
        waited_share=runs.waited / judged,
        first_monday=day_text(calls.monday),
        late_by_week=_by_week(calls, late),
        late_by_site=tuple(np.bincount(calls.site, late, len(plan.sites)).tolist()),
        on_time_share=1 - float(late[runs.observed if observed else runs.judged].mean()),
        observed_calls=observed,
        observed_on_time_share=1 - float(runs.observed_late.sum()) / observed if observed else None,
        calls_in_other_hours=len(calls) - judged,
        skipped=calls.skipped,
        fines=float(runs.late.sum(axis=1) @ [own.fine for own in priorities]),
        priorities=tuple(_priority(number, logged, runs) for number in named),
        match=match_of(plan, calls, runs),
    )


def _priority(number: int, logged: LoggedCalls, runs: Runs) -> ReplayedPriority:
    # A drawn priority says nothing of how the real calls of that priority fared.
    observed = runs.observed & (logged.priority == number)
    compared = observed if observed.any() else runs.judged
    calls, late = runs.calls[number], runs.late[number]
    return ReplayedPriority(
        name=logged.workload.operation.priorities[number].name,
        calls=float(calls.sum()),
        mean_late=float(runs.late_by_run[:, number].mean()),
        late_range=_range(runs.late_by_run[:, number]),
        late_by_week=_by_week(logged.log, late),
        on_time_share=_on_time(late[compared], calls[compared]),
        observed_calls=int(observed.sum()),
        observed_on_time_share=_on_time(runs.observed_late[number, observed], calls[observed]),
    )


def _on_time(late: Floats, calls: Floats) -> float | None:
    return 1 - float(late.sum() / calls.sum()) if calls.any() else None


def _range(late_by_run: Floats) -> tuple[int, int]:
    fewest, most = np.quantile(late_by_run, [0.05, 0.95], method="inverted_cdf")
    return int(fewest), int(most)


def _by_week(calls: Calls, late: Floats) -> tuple[float, ...]:
    return tuple(np.bincount((calls.minutes // MINUTES_A_WEEK).astype(np.int64), late).tolist())


def _note(log: RunLog, logged: LoggedCalls, runs: Runs) -> None:
    calls, notes = logged.log, log.assumptions
    are_busy = logged.workload.operation.crews is not None
    if are_busy and (timed := int(np.isfinite(logged.repair_minutes).sum())):
        notes.append(f"The replay takes the log's own repair time for {count(timed, 'call')}.")
    if are_busy and logged.further_crews is not None and logged.further_crews.any():
        further = count(int(logged.further_crews.sum()), "further unit")
        notes.append(f"The replay also sends the log's {further}, as far as crews are free.")
    if undated := int((~calls.has_hour).sum()):
        notes.append(
            f"The replay draws a time of day for {count(undated, 'call')} that the log gives none."
        )
    if (is_drawn := logged.priority == NONE).any():
        values = [f'"{calls.priorities[own]}"' for own in np.unique(calls.priority[is_drawn])]
        why = f"no priority of the plan has the value {series(values)}"
        notes.append(
            f"The replay draws a priority by share for {count(int(is_drawn.sum()), 'call')}, "
            f"since {why if any(calls.priorities) else 'the log gives none'}."
        )
    if others := int((~runs.judged).sum()):
        notes.append(
            f"The replay plays {count(others, 'call')} outside the plan's hours, but does not "
            "judge them."
        )
    if runs.observed.any():
        notes.append("The replay draws delays and drives from the plan, never from this log.")
    if runs.is_rounded:
        notes.append(
            "The log's times are whole minutes, which flatters its shares on time. The test of the "
            "model takes half the calls that arrived in a limit's own minute to be over it."
        )
    if runs.observed.any() and (unseen := int((runs.judged & ~runs.observed).sum())):
        notes.append(
            f"The log has no arrival for {count(unseen, 'call')}. The replay plays them, but "
            "leaves them out where it sets predicted beside observed."
        )


def _warn_of_other_calls(log: RunLog, plan: Plan, calls: Calls, workload: Workload) -> None:
    """Planned work, or another kind of unit, is easily let in."""
    expected = workload.calls_a_year * len(calls.days) / YEAR_DAYS
    pattern, excess = workload.operation.pattern, len(calls) - expected
    shared = pattern.drift_cv**2 + pattern.day_cv**2 / len(calls.days)
    variance = expected * (1 + pattern.site_excess) + shared * expected**2
    if expected and abs(excess) > max(0.1 * expected, 3 * variance**0.5):
        remedy = "If the plan's own log was fitted with --where or --sites, give the same here."
        if plan.log_reading is not None:
            remedy = "Check that it holds the same kinds of call as the plan's own log."
        log.warnings.append(
            f"The log has {percent(abs(excess) / expected)} {'more' if excess > 0 else 'fewer'} "
            f"calls than the plan expects in as many days. {remedy}"
        )
