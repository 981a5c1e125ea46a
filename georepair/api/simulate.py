"""Test a plan's promise by playing years of failures, with or without the model's assumptions."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields, replace
from typing import Any, Literal

import numpy as np
from scipy.special import bdtrc, betaincinv

from georepair._text import series
from georepair._types import Ints, PathLike, Progress
from georepair.api.arguments import (
    public,
)
from georepair.errors import InputError
from georepair.model.queueing.simulation import MINUTES_A_YEAR, City, Tally, play
from georepair.model.trip_times import TripTimes
from georepair.options.run import parse_options
from georepair.results.files import load_plan
from georepair.results.plan import Place, Plan
from georepair.results.simulation import SimulatedDepot, SimulatedSite, Simulation
from georepair.study.provenance import MODEL_ASSUMPTIONS, RunLog

_FAILURES_A_BATCH = 4_000_000
_MOST_YEARS_A_BATCH = 10_000
_MOST_FAILURES = 1e11
_Z_95 = 1.959964
# The chance of naming any site that in truth keeps its promise.
_FALSE_ALARM = 0.01


@public
def simulate(
    plan: Plan | PathLike,
    *,
    years: int | None = None,
    correlation: float | None = None,
    repair_minutes: float | None = None,
    crews: int | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Play years of failures and trips against a plan.

    With `repair_minutes` or `crews`, a crew is busy for the round trip and the repair, and a call
    waits until one of its own depot's crews is back.

    Args:
        plan: a Plan or a plan.json

    Returns:
        The share of good years and the late arrivals, with their intervals.

    Raises:
        InputError: The plan or an option cannot be used.
    """
    options, log = parse_options("simulate", locals(), subject="plan"), RunLog()
    years, correlation = options.simulation.years, options.simulation.correlation
    repair_minutes, seed = options.crews.repair_minutes, options.search.seed
    crews = options.crews.crews or (1 if repair_minutes else None)
    settings = {"years": years, "correlation": correlation, "repair_minutes": repair_minutes}
    settings |= {"seed": seed} | ({"crews": crews} if crews else {})
    if not isinstance(plan, Plan):
        path, plan = plan, load_plan(plan)
        log.record_file("plan", path)

    city, order = _city(plan, correlation, repair_minutes, crews)
    played = _play(city, sum(site.rate for site in plan.sites), years, seed, options.progress)
    back = np.argsort(order)
    tally = Tally(
        played.late_by_year, played.failures[back], played.late[back], played.waited[back]
    )
    _note(log, plan, crews, repair_minutes)
    provenance = log.provenance(replace(options, given=settings), {})
    paths = provenance._input_paths + plan.provenance._input_paths

    kept = int((tally.late_by_year <= plan.service.max_late).sum())
    low, high = _exact_interval(kept, years)
    mean = float(tally.late_by_year.mean())
    error = _Z_95 * float(tally.late_by_year.std()) / years**0.5
    return Simulation(
        years=years,
        p_within_max_late=kept / years,
        p_within_max_late_ci=(low, high),
        mean_late=mean,
        mean_late_ci=(max(mean - error, 0.0), mean + error),
        promise=_verdict(low, high, plan.service.confidence),
        years_by_late=tuple(np.bincount(tally.late_by_year).tolist()),
        sites_below_promise=_below_promise(plan, tally),
        correlation=correlation,
        repair_minutes=repair_minutes,
        crews=crews,
        seed=seed,
        sites=_sites(plan, tally),
        depots=_depots(plan, tally),
        plan=plan,
        provenance=replace(provenance, _input_paths=paths),
    )


def _depot_numbers(plan: Plan) -> Ints:
    """Each site's depot by position. Sites without one share a number after the last."""
    number = {depot.id: index for index, depot in enumerate(plan.depots)}
    return np.array([number.get(site.depot or "", len(number)) for site in plan.sites])


def _city(
    plan: Plan, correlation: float, repair_minutes: float, crews: int | None
) -> tuple[City, Ints]:
    depot_of = _depot_numbers(plan)
    order = np.argsort(depot_of, kind="stable")
    sites = [plan.sites[index] for index in order]
    depot_start = np.searchsorted(depot_of[order], np.arange(len(plan.depots) + 2))
    rates = np.split(np.array([site.rate for site in sites], dtype=float), depot_start[1:-1])
    mean = np.array([np.inf if site.minutes is None else site.minutes for site in sites])
    city = City(
        depot_start=depot_start,
        crews=np.array([crews or 0] * len(plan.depots) + [0]),
        cumulative_rate=np.concatenate([np.cumsum(group) for group in rates]),
        trips=TripTimes.lognormal(mean, [site.cv for site in sites]).table(),
        deadline=np.array([site.deadline for site in sites], dtype=float),
        delay=plan.service.delay,
        repair_minutes=repair_minutes,
        correlation=correlation,
    )
    return city, order


def _play(city: City, total_rate: float, years: int, seed: int, progress: Progress) -> Tally:
    if total_rate * years > _MOST_FAILURES:
        raise InputError(
            f"{years:,} years hold {total_rate * years:.3g} failures, which would take hours. "
            f"Give --years {max(int(_MOST_FAILURES / total_rate), 1)} or fewer."
        )
    # Batches have their own seeds and a fixed size, so the cores at hand change nothing.
    batch = int(np.clip(_FAILURES_A_BATCH / max(total_rate, 1), 1, _MOST_YEARS_A_BATCH))
    late_by_year = np.zeros(years, dtype=np.int64)

    def run(first_year: int) -> Ints:
        by_site = np.zeros((3, len(city.deadline)), dtype=np.int64)
        tally = Tally(late_by_year[first_year : first_year + batch], *by_site)
        play(city, np.random.default_rng([seed, first_year]), tally)
        return by_site

    totals = np.zeros((3, len(city.deadline)), dtype=np.int64)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        try:
            for done, by_site in enumerate(pool.map(run, range(0, years, batch)), start=1):
                totals += by_site
                progress(f"Playing years: {min(done * batch, years):,} of {years:,}")
        finally:
            pool.shutdown(cancel_futures=True)
    return Tally(late_by_year, *totals)


def _exact_interval(successes: int, trials: int) -> tuple[float, float]:
    """Clopper and Pearson's 95% interval, which stays honest at shares near 100%."""
    failures = trials - successes
    low = float(betaincinv(successes, failures + 1, 0.025)) if successes else 0.0
    high = float(betaincinv(successes + 1, failures, 0.975)) if failures else 1.0
    return low, high


def _verdict(
    low: float, high: float, confidence: float
) -> Literal["kept", "broken", "too_close_to_call"]:
    if low >= confidence:
        return "kept"
    return "broken" if high < confidence else "too_close_to_call"


def _below_promise(plan: Plan, tally: Tally) -> tuple[str, ...]:
    as_bad_by_chance = bdtrc(tally.late - 1, tally.failures, 1 - plan.service.on_time)
    below = np.flatnonzero(as_bad_by_chance < _FALSE_ALARM / len(plan.sites))
    return tuple(plan.sites[site].id for site in below)


def _place(place: Place) -> dict[str, Any]:
    return {field.name: getattr(place, field.name) for field in fields(Place)}


def _sites(plan: Plan, tally: Tally) -> tuple[SimulatedSite, ...]:
    return tuple(
        SimulatedSite(
            **_place(site),
            depot=site.depot,
            failures=int(failures),
            late_share=float(late / failures) if failures else None,
        )
        for site, failures, late in zip(plan.sites, tally.failures, tally.late, strict=True)
    )


def _depots(plan: Plan, tally: Tally) -> tuple[SimulatedDepot, ...]:
    depot_of, years = _depot_numbers(plan), len(tally.late_by_year)
    calls, late, waited = (np.bincount(depot_of, column, len(plan.depots)) for column in tally[1:])
    return tuple(
        SimulatedDepot(
            **_place(depot),
            mean_late=float(late[index] / years),
            waited_share=float(waited[index] / max(calls[index], 1)),
        )
        for index, depot in enumerate(plan.depots)
    )


def _note(log: RunLog, plan: Plan, crews: int | None, repair_minutes: float) -> None:
    made = plan.provenance
    log.assumptions += [line for line in made.assumptions if line != MODEL_ASSUMPTIONS]
    log.assumptions.append("Failures are independent and as likely at any hour.")
    log.warnings += made.warnings
    log.credits += made.credits
    if crews is None:
        return
    log.assumptions.append(
        "A call waits for a crew of its own depot, first come, first served. "
        "The way back takes as long as the way there."
    )
    work = [
        site.rate * (plan.service.delay + 2 * (site.minutes or 0) + repair_minutes)
        for site in plan.sites
    ]
    by_depot = np.bincount(_depot_numbers(plan), work, len(plan.depots))[: len(plan.depots)]
    if swamped := [plan.depots[d].name for d in np.flatnonzero(by_depot >= crews * MINUTES_A_YEAR)]:
        log.warnings.append(
            f"The crews of {series(swamped)} get more work than a year holds, so their queue "
            "never clears. Add crews."
        )
