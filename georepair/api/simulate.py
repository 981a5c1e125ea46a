"""Test a plan's promise by playing years of failures, with or without the model's assumptions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from georepair._types import Ints, PathLike, Progress, TableInput
from georepair.api.arguments import public
from georepair.errors import InputError
from georepair.model.queueing.calls import Workload
from georepair.model.queueing.verdict import exact_interval
from georepair.options.run import GROUPS, OPTIONS, Options, parse_options
from georepair.results.files import load_plan
from georepair.results.plan import Plan
from georepair.results.simulation import Simulation
from georepair.study.crews import saved_plan
from georepair.study.crews.fleets import fleet_of
from georepair.study.crews.replay import replay as replay_calls
from georepair.study.crews.terms import dispatch_of
from georepair.study.opening.logs import read_log
from georepair.study.provenance import RunLog

_Z_95 = 1.959964
# A plan made from a log or with crews is played for about so many failures, unless told the years.
_USUAL_FAILURES, _LEAST_USUAL_YEARS = 2e8, 1000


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
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    duration_unit: str | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Play years of failures and trips against a plan, and with `replay` a log's own calls.

    A plan's own crews, repair times and dispatch are played unless others are given. For a plan
    made without crews, `repair_minutes` or `crews` keeps each depot busy with its own sites.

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
    calls = None if replay is None else read_log(log, options, replay, plan.sites)

    staff, repairs = _crews(plan, options)
    rule = dispatch_of(options, plan.staffing.dispatch if plan.staffing else "own")
    if staff is None and "dispatch" in options.given:
        log.warnings.append("--dispatch has no effect while crews are always free. Add --crews N.")
    fleet, workload = (
        fleet_of(plan, staff, rule),
        saved_plan.workload_of(plan, repairs, correlation),
    )
    years = _years(plan, options, workload)
    tally = saved_plan.play_plan(plan, fleet, workload, years, seed, options.progress)
    saved_plan.note_conditions(log, plan, fleet, tally)
    own_repairs = "repair_minutes" not in options.given
    replayed = calls and replay_calls(
        calls, saved_plan.case_shares(plan), fleet, workload, seed, log, own_repairs=own_repairs
    )

    each = None if staff is None or np.ptp(staff) else int(staff[0])
    settings: dict[str, Any] = {"years": years, "correlation": correlation, "seed": seed}
    defaults = {} if any(repairs) or calls else {"repair_minutes": 0.0}
    provenance = log.provenance(replace(options, given=settings | dict(options.given)), defaults)
    kept = int((tally.late_by_year <= plan.service.max_late).sum())
    low, high = exact_interval(kept, years)
    mean = float(tally.late_by_year.mean())
    error = _Z_95 * float(tally.late_by_year.std()) / years**0.5
    return Simulation(
        years=years,
        p_within_max_late=kept / years,
        p_within_max_late_ci=(low, high),
        mean_late=mean,
        mean_late_ci=(max(mean - error, 0.0), mean + error),
        promise=saved_plan.verdict_on(low, high, plan.service.confidence),
        years_by_late=tuple(np.bincount(tally.late_by_year).tolist()),
        sites_below_promise=saved_plan.sites_below_promise(plan, tally),
        correlation=correlation,
        repair_minutes=float(np.mean(repairs)),
        repairs_vary=len(repairs) > 1,
        crews=each,
        dispatch=None if staff is None else rule,
        replay=replayed or None,
        seed=seed,
        sites=saved_plan.simulated_sites(plan, tally),
        depots=saved_plan.simulated_depots(plan, fleet, tally),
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


def _crews(plan: Plan, options: Options) -> tuple[Ints | None, tuple[float, ...]]:
    """Each depot's crews, or None where they are always free, and equally likely repair times."""
    chosen, staffing = options.crews, plan.staffing
    if chosen.crews or (chosen.repair_minutes and not staffing):
        crews = np.full(len(plan.depots), chosen.crews or 1)
    elif staffing:
        crews = np.array([depot.crews or 0 for depot in plan.depots])
    else:
        return None, (0.0,)
    if "repair_minutes" in options.given:
        return crews, (chosen.repair_minutes,)
    if staffing and not staffing.repairs_vary:
        return crews, (staffing.repair_minutes,)
    return crews, (plan.failures and plan.failures.repair_minutes) or (0.0,)


def _years(plan: Plan, options: Options, workload: Workload) -> int:
    years = options.simulation.years
    if "years" in options.given or not (plan.staffing or plan.failures):
        return years
    affordable = _USUAL_FAILURES / max(workload.calls_a_year, 1)
    return min(years, max(int(round(affordable, -3)), _LEAST_USUAL_YEARS))
