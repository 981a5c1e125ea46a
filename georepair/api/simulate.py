"""Test a plan's promise by playing years of failures, with or without the model's assumptions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from georepair._types import PathLike, Progress, TableInput
from georepair.api.arguments import CrsInput, public
from georepair.errors import InputError
from georepair.model.response import response_times
from georepair.options.run import GROUPS, OPTIONS, Options, parse_options
from georepair.results.files import load_plan
from georepair.results.plan import Plan
from georepair.results.simulation import Simulation
from georepair.study import simulating
from georepair.study.describing.breaches import breaches
from georepair.study.describing.staffing import years_by_late
from georepair.study.opening.logs import read_log
from georepair.study.provenance import RunLog
from georepair.study.replaying.replay import replay as replay_calls
from georepair.study.saved_plan import as_sites

_Z_95 = 1.959964


@public
def simulate(
    plan: Plan | PathLike,
    *,
    years: int | None = None,
    correlation: float | None = None,
    repair_minutes: float | None = None,
    crews: int | None = None,
    dispatch: str | None = None,
    seed: int | None = None,
    replay: TableInput | Sequence[TableInput] | None = None,
    sites: TableInput | None = None,
    where: Mapping[str, str | Sequence[str]] | None = None,
    span: str | None = None,
    timezone: str | None = None,
    date_order: str | None = None,
    columns: Mapping[str, str] | None = None,
    crs: CrsInput | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    duration_unit: str | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Play years of failures and trips against a plan, and with `replay` a log's own calls.

    A plan's own crews, repair times and dispatch are played unless others are given. For a plan
    made without crews, `repair_minutes` or `crews` keeps each depot busy with its own sites.

    The log is read as the plan's own was, except for the options given here. Where it has arrivals,
    `replay.match` sets the predictions beside them.

    Args:
        plan: a Plan or a plan.json
        sites: a list that says which equipment in the replayed log is at which site

    Returns:
        The share of good years and the late arrivals, with their intervals.

    Raises:
        InputError: The plan, the log or an option cannot be used.
    """
    options, log = parse_options("simulate", locals(), subject="plan"), RunLog()
    correlation, seed = options.simulation.correlation, options.search.seed
    if not isinstance(plan, Plan):
        path, plan = plan, load_plan(plan)
        log.record_file("plan", path)
    _check_log_options(options)
    calls = None if replay is None else read_log(log, options, replay, plan.sites, plan.log_reading)

    found = simulating.play_plan(plan, options)
    operation, lateness, played = found.judge.operation, found.lateness, found.lateness.played
    assert played is not None and lateness.interval is not None
    if operation.crews is None and "dispatch" in options.given:
        log.warnings.append("--dispatch has no effect while crews are always free. Add --crews N.")
    simulating.note_conditions(log, plan, found)
    own_repairs = "repair_minutes" not in options.given
    replayed = calls and replay_calls(plan, calls, found, log, own_repairs=own_repairs)
    late, staff = played.tally.late_by_year.sum(axis=1), found.deployment.crews
    settings: dict[str, Any] = {"years": len(late), "correlation": correlation, "seed": seed}
    defaults = {} if operation.mean_repair_minutes or calls else {"repair_minutes": 0.0}
    provenance = log.provenance(replace(options, given=settings | dict(options.given)), defaults)
    mean, error = float(late.mean()), _Z_95 * float(late.std()) / len(late) ** 0.5
    mean_response, p90_response = response_times(found)
    return Simulation(
        years=len(late),
        p_within_max_late=lateness.chance,
        p_within_max_late_ci=lateness.interval,
        mean_late=mean,
        mean_late_ci=(max(mean - error, 0.0), mean + error),
        promise=found.year,
        years_by_late=years_by_late(played),
        sites_below_promise=tuple(
            plan.sites[own].id for own in operation.sites_of(found.uncovered)
        ),
        correlation=correlation,
        repair_minutes=operation.mean_repair_minutes,
        repairs_vary=operation.repairs_vary,
        crews=None if staff is None or np.ptp(staff) else int(staff[0, 0]),
        dispatch=operation.crews.dispatch if operation.crews else None,
        replay=replayed or None,
        seed=seed,
        sites=simulating.simulated_sites(plan, found, played),
        depots=simulating.simulated_depots(plan, found, played),
        meets_service=found.meets_service,
        breaches=tuple(breaches(found, as_sites(plan.sites), as_sites(plan.depots))),
        priorities=simulating.simulated_priorities(found, played),
        mean_response=mean_response,
        p90_response=p90_response,
        plan=plan,
        provenance=replace(
            provenance, _input_paths=provenance._input_paths + plan.provenance._input_paths
        ),
    )


def _check_log_options(options: Options) -> None:
    for name in (*GROUPS["logs"], *GROUPS["reading"]):
        if name in options.given and "replay" not in options.given:
            raise InputError(
                f"{name} ({OPTIONS[name].spelling}) is for reading a log. Add --replay LOG."
            )
