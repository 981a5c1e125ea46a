"""Play years against a saved plan, and read the tally."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any, Literal

import numpy as np
from scipy.special import bdtrc

from georepair._text import series
from georepair._types import Floats, Progress
from georepair.errors import InputError
from georepair.model.queueing.calls import Workload
from georepair.model.queueing.dispatch import CALLS, HELPED, LATE, WAITED
from georepair.model.queueing.fleet import Fleet
from georepair.model.queueing.simulation import Tally, play
from georepair.results.plan import Place, Plan
from georepair.results.simulation import SimulatedDepot, SimulatedSite
from georepair.solvers.crews.trials import SIMULATE
from georepair.study.crews.terms import CASES_AT_RANDOM, how_crews_work
from georepair.study.provenance import TRY_SIMULATE, RunLog

_MOST_FAILURES = 1e11
# The chance of naming any site that in truth keeps its promise.
_FALSE_ALARM = 0.01


def workload_of(plan: Plan, repair_minutes: Sequence[float], correlation: float) -> Workload:
    rate = np.outer(case_shares(plan), [site.rate for site in plan.sites]).ravel()
    shapes = plan._trips.shapes if plan._trips and plan.cases else [plan.trip_shape]
    return Workload.of(rate, repair_minutes, plan.failures, shapes, correlation)


def case_shares(plan: Plan) -> Floats:
    return np.array([case.share for case in plan.cases] or [1.0])


def play_plan(
    plan: Plan, fleet: Fleet, workload: Workload, years: int, seed: int, progress: Progress
) -> Tally:
    if (failures := workload.calls_a_year * years) > _MOST_FAILURES:
        raise InputError(
            f"{years:,} years hold {failures:.3g} failures, which would take hours. "
            f"Give --years {max(int(_MOST_FAILURES / workload.calls_a_year), 1)} or fewer."
        )
    stream = (seed, SIMULATE)
    return play([fleet], workload, plan.service, years, stream, probe=False, progress=progress)[0]


def verdict_on(
    low: float, high: float, confidence: float
) -> Literal["kept", "broken", "too_close_to_call"]:
    if low >= confidence:
        return "kept"
    return "broken" if high < confidence else "too_close_to_call"


def sites_below_promise(plan: Plan, tally: Tally) -> tuple[str, ...]:
    usual = plan.service.on_time
    on_time = np.array([usual if site.on_time is None else site.on_time for site in plan.sites])
    late, calls = (tally.by_site[:, column].astype(np.int64) for column in (LATE, CALLS))
    as_bad_by_chance = bdtrc(late - 1, calls, 1 - np.resize(on_time, len(calls)))
    below = np.flatnonzero(as_bad_by_chance < _FALSE_ALARM / len(calls)) % len(plan.sites)
    return tuple(plan.sites[site].id for site in np.unique(below))


def simulated_sites(plan: Plan, tally: Tally) -> tuple[SimulatedSite, ...]:
    by_site = tally.by_site.reshape(len(case_shares(plan)), len(plan.sites), -1).sum(axis=0)
    return tuple(
        SimulatedSite(
            **_place(site),
            depot=site.depot,
            failures=int(counts[CALLS]),
            late_share=float(counts[LATE] / counts[CALLS]) if counts[CALLS] else None,
        )
        for site, counts in zip(plan.sites, by_site, strict=True)
    )


def simulated_depots(plan: Plan, fleet: Fleet, tally: Tally) -> tuple[SimulatedDepot, ...]:
    counts = np.column_stack([fleet.by_depot(column) for column in tally.by_site.T])
    crews = None if fleet.always_free else fleet.crews
    calls = np.maximum(counts[:, CALLS], 1)
    busy = None if crews is None else np.minimum(tally.busy_share(crews), 1)
    return tuple(
        SimulatedDepot(
            **_place(depot),
            mean_late=float(counts[index, LATE] / tally.years),
            waited_share=float(counts[index, WAITED] / calls[index]),
            helped_share=float(counts[index, HELPED] / calls[index]),
            crews=None if crews is None else int(crews[index]),
            busy_share=None if busy is None else float(busy[index]),
        )
        for index, depot in enumerate(plan.depots)
    )


def note_conditions(log: RunLog, plan: Plan, fleet: Fleet, tally: Tally) -> None:
    made = plan.provenance
    # By their endings, since each release words its model in its own way.
    stale = (TRY_SIMULATE, *([how_crews_work(plan.staffing.dispatch)] if plan.staffing else []))
    log.assumptions += [line for line in made.assumptions if not line.endswith(stale)]
    log.assumptions.append(
        "Failures come in the log's hours, and as bunched as in the log."
        if plan.failures
        else "Failures are independent and as likely at any hour."
    )
    log.warnings += made.warnings
    log.credits += made.credits
    log.assumptions += [CASES_AT_RANDOM] * bool(plan.cases)
    if fleet.always_free:
        return
    log.assumptions.append(how_crews_work(fleet.dispatch))
    if swamped := [plan.depots[d].name for d in np.flatnonzero(tally.busy_share(fleet.crews) >= 1)]:
        log.warnings.append(
            f"The crews of {series(swamped)} get more work than a year holds, so their queue "
            "never clears. Add crews."
        )


def _place(place: Place) -> dict[str, Any]:
    return {field.name: getattr(place, field.name) for field in fields(Place)}
