"""The one describer: it turns an assessment into the Plan that users see."""

from dataclasses import replace
from typing import Any

import numpy as np

from georepair._arrays import finite
from georepair._types import Ints
from georepair.model.deployment import NONE
from georepair.model.judge import Assessment
from georepair.model.margins import Responses, headroom
from georepair.model.response import response_times
from georepair.model.service import on_time_share
from georepair.model.solution import Solution
from georepair.model.terms import CrewTerms
from georepair.results.base import Geometry, Provenance
from georepair.results.plan import Depot, FarTrips, Limits, Plan, ScoredPriority, ServedSite
from georepair.study.assumptions import FITTED_YEARS
from georepair.study.describing.breaches import breaches
from georepair.study.describing.conditional import with_conditional_routes
from georepair.study.describing.edits import edited_scores
from georepair.study.describing.geometry import with_routes
from georepair.study.places import own_columns, place_fields
from georepair.study.saved_plan import stored_terms, stored_trips
from georepair.study.study import Study


def describe(
    study: Study,
    found: Assessment,
    provenance: Provenance,
    ground: Geometry,
    *,
    in_haste: bool = False,
) -> Plan:
    """The plan as evaluated, drawn over `ground`, its study's base map.

    `in_haste` tries no edit but the loss of each depot, and that briefly.
    """
    parameters, operation, usual = study.parameters, study.operation, study.usual
    assignment, played = found.assignment[study.usual_demands], found.lateness.played
    mean_response, p90_response = response_times(found)
    limits = Limits(
        max_depots=parameters.max_depots, budget=parameters.budget, max_new=parameters.max_new
    )
    staffing, of_crews = None, [dict[str, Any]()] * len(found.deployment.depots)
    if played is not None and operation.crews is not None:
        # This loads numba, which a small plan without crews does not wait for.
        from georepair.study.describing.staffing import crew_fields, staffing_of

        staffing = staffing_of(found, played, operation.crews, provenance.settings["crew_cost"])
        of_crews = crew_fields(found, played)
        if played.workload.abridged:
            provenance = replace(provenance, assumptions=(*provenance.assumptions, FITTED_YEARS))
    return Plan(
        status="evaluated",
        cost=found.cost,
        lower_bound=None,
        gap=None,
        meets_service=found.meets_service,
        expected_late=found.expected_late,
        late_budget=operation.year.total_budget(found.lateness.expected),
        p_within_max_late=found.lateness.chance,
        headroom=None if staffing else _headroom(found),
        breaches=tuple(breaches(found, study.sites, study.candidates)),
        best_addition=None,
        solver=None,
        stopped_by=None,
        solve_seconds=0.0,
        service=operation.service,
        failures=parameters.failures,
        depots=_depots(study, found, of_crews, edited_scores(study, found, in_haste=in_haste)),
        sites=_sites(study, found),
        left_out=study.left_out,
        staffing=staffing,
        limits=None if limits == Limits() else limits,
        priorities=scored_priorities(found),
        expected_fines=found.fines,
        mean_response=mean_response,
        p90_response=p90_response,
        far_trips=_far_trips(study, found),
        log_reading=study.log_reading,
        trip_shape=usual.parameters.blocks[0].shape,
        allowance=parameters.allowance,
        sites_without_trips=usual.site_ids(usual.sites_without_trips),
        provenance=with_conditional_routes(provenance, usual, assignment),
        history=(),
        geometry=with_routes(
            usual, found.deployment.depots, assignment, ground, found.judge.progress
        ),
        _trips=stored_trips(found, has_cases=bool(parameters.cases)),
        _terms=stored_terms(operation),
    )


def with_proof(plan: Plan, solution: Solution) -> Plan:
    return replace(
        plan,
        **proof_fields(solution, plan.cost),
        late_bound=solution.late_bound and min(solution.late_bound, plan.expected_late),
        solver=solution.solver,
        stopped_by=plan.stopped_by or solution.stopped_by,
        solve_seconds=solution.solve_seconds,
        history=solution.history,
    )


def proof_fields(solution: Solution, cost: float) -> dict[str, Any]:
    """The status, and the bound on that cost if it was to be least."""
    if solution.late_bound is not None:
        return {"status": solution.status, "lower_bound": None, "gap": None}
    bound = cost if solution.status == "optimal" else min(solution.lower_bound, cost)
    gap = replace(solution, cost=cost, lower_bound=bound).gap
    return {"status": solution.status, "lower_bound": bound, "gap": finite(gap)}


def scored_priorities(found: Assessment) -> tuple[ScoredPriority, ...]:
    operation, lateness = found.judge.operation, found.lateness
    calls, scored = operation.by_priority(operation.rate), []
    for number, own in enumerate(operation.priorities if operation.priorities[0].name else ()):
        mean_response, p90_response = response_times(found, number)
        deadlines = np.unique(operation.deadline[operation.priority == number])
        uncovered = found.uncovered[operation.priority[found.uncovered] == number]
        scored.append(
            ScoredPriority(
                name=own.name,
                calls=float(calls[number]),
                deadline=float(deadlines[0]) if len(deadlines) == 1 else None,
                max_late=own.max_late,
                fine=own.fine,
                expected_late=float(lateness.expected[number]),
                on_time_share=on_time_share(float(lateness.expected[number]), float(calls[number])),
                p_within_max_late=float(lateness.chances[number]),
                uncovered_sites=len(operation.sites_of(uncovered)),
                mean_response=mean_response,
                p90_response=p90_response,
            )
        )
    return tuple(scored)


def roster(terms: CrewTerms | None, crews: Ints | None) -> list[dict[str, int]] | None:
    """Each depot's crews by the name of their shift, where there are shifts."""
    if terms is None or crews is None or not terms.has_shifts:
        return None
    names = [shift.name for shift in terms.shifts]
    return [dict(zip(names, own, strict=True)) for own in crews.tolist()]


def _far_trips(study: Study, found: Assessment) -> FarTrips | None:
    """In the usual case. None where no traffic fit says what lengths it saw."""
    conditions, trips = study.usual.parameters.conditions, found.trips[study.usual_demands]
    if (traffic := conditions.traffic) is None:
        return None
    calls = study.operation.site_rate * (trips != NONE)
    if (share := traffic.share_beyond(found.judge.ranking.routed_minutes[trips], calls)) is None:
        return None
    longest = conditions.apply(np.array([traffic.longest_seen]))
    return FarTrips(share=share, minutes=float(longest.mean[0]))


def _headroom(found: Assessment) -> float | None:
    """Zero where the promise is broken by something that no speed would mend."""
    if len(found.overloaded) or (found.trips == NONE).any():
        return 0.0
    factor = headroom(Responses(found))
    return factor if found.meets_service or (factor is not None and factor < 1) else 0.0


def _p_late_by_priority(found: Assessment) -> list[dict[str, float] | None]:
    """By site, with the cases weighted by their shares."""
    operation = found.judge.operation
    names = [own.name for own in operation.priorities]
    if not names[0]:
        return [None] * operation.n_sites
    by_case = found.lateness.p_late.reshape(-1, len(names), operation.n_sites)
    by_site = np.minimum(np.average(by_case, 0, operation.case_shares), 1).T
    return [dict(zip(names, own, strict=True)) for own in by_site.tolist()]


def _depots(
    study: Study, found: Assessment, of_crews: list[dict[str, Any]], edited: list[dict[str, Any]]
) -> tuple[Depot, ...]:
    parameters, rate, deployment = study.parameters, study.operation.rate, found.deployment
    is_usual = np.isin(study.demands, study.usual_demands).astype(float)
    site_count, load, late = map(found.by_depot, (is_usual, rate, rate * found.lateness.p_late))
    shifts = roster(parameters.crews, deployment.crews)
    return tuple(
        Depot(
            **place_fields(study.candidates, depot),
            **edited[place],
            **of_crews[place],
            cost=float(parameters.cost[depot]),
            required=bool(parameters.required[depot]),
            capacity=finite(parameters.capacity[depot]),
            site_count=int(site_count[place]),
            load=float(load[place]),
            expected_late=float(late[place]),
            shifts=shifts[place] if shifts else None,
            own_columns=own_columns(study.candidates, depot),
        )
        for place, depot in enumerate(deployment.depots.tolist())
    )


def _sites(study: Study, found: Assessment) -> tuple[ServedSite, ...]:
    operation, ranking, usual = study.operation, found.judge.ranking, study.usual_demands
    depot_ids: list[str | None] = [*study.candidates.ids, None]
    second = ranking.best(found.deployment.staffed, besides=found.assignment)
    backup = np.where(found.judge.covers[second], ranking.depot[second], NONE)[usual]
    p_late, uncovered = (
        operation.by_site(found.lateness.p_late),
        set(study.site_ids(found.uncovered)),
    )
    by_priority = _p_late_by_priority(found)
    return tuple(
        ServedSite(
            **place_fields(study.sites, site),
            rate=float(operation.site_rate[site]),
            deadline=float(operation.site_deadline[site]),
            depot=depot_ids[ranking.depot[trip]],
            minutes=finite(ranking.times.mean[trip]),
            cv=float(ranking.times.cv[trip]),
            p_late=float(p_late[site]),
            p_late_by_priority=by_priority[site],
            covered=study.sites.ids[site] not in uncovered,
            backup=depot_ids[backup[site]],
            on_time=finite(study.parameters.own_on_time[site]),
            own_columns=own_columns(study.sites, site),
        )
        for site, trip in enumerate(found.trips[usual])
    )
