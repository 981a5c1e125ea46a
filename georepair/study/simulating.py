"""Have the judge play years against a saved plan, and record what it found."""

from dataclasses import fields, replace
from typing import Any

from georepair._text import series
from georepair.errors import InputError
from georepair.model.judge import Assessment, Judge
from georepair.model.lateness import Effort
from georepair.model.operation import Operation
from georepair.model.queueing.calls import Workload
from georepair.model.queueing.dispatch import CALLS, LATE, WAITED
from georepair.model.queueing.played import Played
from georepair.model.service import on_time_share
from georepair.model.terms import CrewTerms
from georepair.options.run import Options
from georepair.results.plan import Place, Plan, ScoredPriority
from georepair.results.simulation import SimulatedDepot, SimulatedSite
from georepair.study.assumptions import TRY_SIMULATE, how_crews_work, model_assumptions
from georepair.study.describing.plan import scored_priorities
from georepair.study.describing.staffing import crew_fields
from georepair.study.opening.crews import dispatch_of
from georepair.study.parameters import hours_that_count
from georepair.study.provenance import RunLog
from georepair.study.saved_plan import deployment_of, operation_of, ranking_of

_MOST_FAILURES = 1e11
# A plan made from a log or with crews is played for about so many failures, unless told the years.
_USUAL_FAILURES, _LEAST_USUAL_YEARS = 2e8, 1000


def play_plan(plan: Plan, options: Options) -> Assessment:
    operation = _as_asked(plan, options)
    calls, years = Workload(operation).calls_a_year, options.simulation.years
    if "years" not in options.given and (plan.staffing or plan.failures):
        affordable = int(round(_USUAL_FAILURES / max(calls, 1), -3))
        years = min(years, max(affordable, _LEAST_USUAL_YEARS))
    if calls * years > _MOST_FAILURES:
        raise InputError(
            f"{years:,} years hold {calls * years:.3g} failures, which would take hours. "
            f"Give --years {max(int(_MOST_FAILURES / calls), 1)} or fewer."
        )
    judge = Judge(
        operation, ranking_of(plan, operation), options.search.seed, None, options.progress
    )
    deployment = deployment_of(plan, operation, options.crews.crews)
    return judge.assess(deployment, Effort("years", years=years))


def _as_asked(plan: Plan, options: Options) -> Operation:
    """The plan's operation, with the repair times, dispatch and correlation that are given."""
    operation, chosen = operation_of(plan), options.crews
    terms, priorities = operation.crews, operation.priorities
    if terms is None and (chosen.crews or chosen.repair_minutes):
        terms = CrewTerms(dispatch="own")
    rule = dispatch_of(options, terms.dispatch if terms else "own")
    if "repair_minutes" in options.given or terms is None:
        priorities = tuple(
            replace(own, repair_minutes=(chosen.repair_minutes,)) for own in priorities
        )
    return replace(
        operation,
        priorities=priorities,
        crews=terms and replace(terms, dispatch=rule),
        hours=hours_that_count(plan.provenance.settings.get("hours"), plan.failures, terms),
        correlation=options.simulation.correlation,
    )


def simulated_priorities(found: Assessment, played: Played) -> tuple[ScoredPriority, ...]:
    """With the late arrivals as counted, so that they add up to the simulation's own."""
    counted = played.tally.late_by_year.mean(axis=0).tolist()
    return tuple(
        replace(own, expected_late=late, on_time_share=on_time_share(late, own.calls))
        for own, late in zip(scored_priorities(found), counted, strict=False)
    )


def simulated_sites(plan: Plan, found: Assessment, played: Played) -> tuple[SimulatedSite, ...]:
    by_site = found.judge.operation.by_block(played.tally.counts.by_demand).sum(axis=0)
    return tuple(
        SimulatedSite(
            **_place(site),
            depot=site.depot,
            failures=int(counts[CALLS]),
            late_share=float(counts[LATE] / counts[CALLS]) if counts[CALLS] else None,
        )
        for site, counts in zip(plan.sites, by_site, strict=True)
    )


def simulated_depots(plan: Plan, found: Assessment, played: Played) -> tuple[SimulatedDepot, ...]:
    by_demand = played.tally.counts.by_demand
    calls, late, waited = (found.by_depot(by_demand[:, column]) for column in (CALLS, LATE, WAITED))
    return tuple(
        SimulatedDepot(
            **_place(depot),
            **of_crews,
            mean_late=float(late[place] / played.tally.years),
            waited_share=float(waited[place] / max(calls[place], 1)),
        )
        for place, (depot, of_crews) in enumerate(
            zip(plan.depots, crew_fields(found, played), strict=True)
        )
    )


def note_conditions(log: RunLog, plan: Plan, found: Assessment) -> None:
    made, operation, planned = plan.provenance, found.judge.operation, operation_of(plan).crews
    # By their endings, since each release words its model in its own way.
    stale = (TRY_SIMULATE, *([how_crews_work(planned)] if planned else []))
    log.assumptions += [line for line in made.assumptions if not line.endswith(stale)]
    log.assumptions.append(
        "Failures come in the log's hours, and as bunched as in the log."
        if plan.failures
        else "Failures are independent and as likely at any hour."
    )
    log.warnings += made.warnings
    log.credits += made.credits
    if operation.crews is not None:
        log.assumptions += model_assumptions(operation)
    if len(found.swamped):
        log.warnings.append(
            f"The crews of {series([plan.depots[depot].name for depot in found.swamped])} get more "
            "work than a year holds, so their queue never clears. Add crews."
        )


def _place(place: Place) -> dict[str, Any]:
    return {field.name: getattr(place, field.name) for field in fields(Place)}
