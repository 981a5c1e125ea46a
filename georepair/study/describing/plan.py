"""Turn scored depots into the Plan that users see."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from georepair._arrays import finite, mask_of
from georepair._text import count, label, late_count, percent, series
from georepair.model.margins import headroom
from georepair.model.solution import Solution
from georepair.results.base import Geometry, Provenance
from georepair.results.plan import Depot, Plan, ServedSite
from georepair.study.describing.conditional import with_conditional_routes
from georepair.study.describing.geometry import with_routes
from georepair.study.describing.losses import scores_if_lost
from georepair.study.places import own_columns, place_fields, place_label
from georepair.study.scoring import NONE, Outcome, Scorer
from georepair.study.study import Study


def describe(scorer: Scorer, outcome: Outcome, provenance: Provenance, ground: Geometry) -> Plan:
    """The plan as evaluated, drawn over `ground`, its study's base map."""
    study, parameters = scorer.study, scorer.study.parameters
    responses = scorer.ranking.responses(outcome.is_open, outcome.trips)
    usual, assignment = study.usual, study.in_usual(scorer.ranking.depot[outcome.trips])
    depots = _depots(scorer, outcome)
    return Plan(
        status="evaluated",
        cost=outcome.verdict.cost,
        lower_bound=None,
        gap=None,
        meets_service=outcome.score.meets_service,
        expected_late=outcome.score.expected_late,
        late_budget=parameters.service.late_budget,
        p_within_max_late=outcome.score.p_within_max_late,
        headroom=headroom(responses, parameters.deadline),
        breaches=_breaches(study, outcome, depots),
        best_addition=None,
        solver=None,
        stopped_by=None,
        solve_seconds=0.0,
        service=parameters.service,
        failures=parameters.failures,
        depots=depots,
        sites=_sites(scorer, outcome),
        left_out=study.left_out,
        trip_shape=usual.parameters.conditions.shape,
        allowance=parameters.allowance,
        sites_without_trips=usual.site_ids(usual.sites_without_trips),
        provenance=with_conditional_routes(provenance, usual, assignment),
        history=(),
        geometry=with_routes(usual, outcome.is_open, assignment, ground),
    )


def with_proof(plan: Plan, solution: Solution) -> Plan:
    is_cheapest = solution.late_bound is None
    return replace(
        plan,
        status=solution.status,
        lower_bound=solution.lower_bound if is_cheapest else None,
        gap=finite(solution.gap) if is_cheapest else None,
        late_bound=None
        if solution.late_bound is None
        else min(solution.late_bound, plan.expected_late),
        solver=solution.solver,
        stopped_by=solution.stopped_by,
        solve_seconds=solution.solve_seconds,
        history=solution.history,
    )


def _depots(scorer: Scorer, outcome: Outcome) -> tuple[Depot, ...]:
    study, parameters = scorer.study, scorer.study.parameters
    assignment = scorer.ranking.depot[outcome.trips]
    lateness, served = parameters.rate * scorer.ranking.p_late[outcome.trips], assignment != NONE
    is_usual = mask_of(study.in_usual(study.all_sites), len(study.sites))
    site_count, load, late = (
        np.bincount(assignment[served], weights[served], len(study.candidates))
        for weights in (is_usual, parameters.rate, lateness)
    )
    depots = np.flatnonzero(outcome.is_open).tolist()
    return tuple(
        Depot(
            **place_fields(study.candidates, depot),
            cost=float(parameters.cost[depot]),
            required=bool(parameters.required[depot]),
            capacity=finite(parameters.capacity[depot]),
            site_count=int(site_count[depot]),
            load=float(load[depot]),
            expected_late=float(late[depot]),
            if_lost=if_lost,
            own_columns=own_columns(study.candidates, depot),
        )
        for depot, if_lost in zip(depots, scores_if_lost(scorer, outcome.is_open), strict=True)
    )


def _sites(scorer: Scorer, outcome: Outcome) -> tuple[ServedSite, ...]:
    study, parameters, ranking = scorer.study, scorer.study.usual.parameters, scorer.ranking
    depot_ids: list[str | None] = [*study.candidates.ids, None]
    covers = ranking.covers
    second = ranking.best(outcome.is_open, besides=ranking.depot[outcome.trips])
    backup = study.in_usual(np.where(covers[second], ranking.depot[second], NONE))
    deadline, p_late = (
        parameters.deadline,
        np.minimum(study.weighted(ranking.p_late[outcome.trips]), 1),
    )
    covered, sites = np.logical_and.reduce(study.by_case(covers[outcome.trips])), study.usual.sites
    return tuple(
        ServedSite(
            **place_fields(sites, site),
            rate=float(parameters.rate[site]),
            deadline=float(deadline[site]),
            depot=depot_ids[ranking.depot[trip]],
            minutes=finite(ranking.times.mean[trip]),
            cv=float(ranking.times.cv[trip]),
            p_late=float(p_late[site]),
            covered=bool(covered[site]),
            backup=depot_ids[backup[site]],
            on_time=finite(parameters.own_on_time[site]),
            own_columns=own_columns(sites, site),
        )
        for site, trip in enumerate(study.in_usual(outcome.trips))
    )


def _breaches(study: Study, outcome: Outcome, depots: Sequence[Depot]) -> tuple[str, ...]:
    service, verdict, score = study.parameters.service, outcome.verdict, outcome.score
    breaches = []
    for labels, noun, fault in (
        (study.site_labels(verdict.uncovered), "site", "not reached in time often enough"),
        (study.site_labels(verdict.without_backup), "site", "without a second depot that covers"),
        ([place_label(study.candidates, i) for i in verdict.overloaded], "depot", "over capacity"),
    ):
        if labels:
            verb = "is" if len(labels) == 1 else "are"
            breaches.append(f"{count(len(labels), noun)} {verb} {fault}: {series(labels, 3)}.")
    if score.expected_late > service.late_budget:
        breaches.append(
            f"The yearly promise is broken: {late_count(score.expected_late)} late arrivals are "
            f"expected, so the chance of at most {service.max_late} is "
            f"{percent(score.p_within_max_late)}, not {percent(service.confidence)}."
        )
    if outcome.is_undecided:
        breaches.append("An assignment that fits may exist: the search for one ran out of time.")
    if not (breaches or verdict.survives_loss):
        worst = max(depots, key=lambda depot: depot.if_lost._harm)
        breaches.append(
            f"The yearly promise does not survive the loss of {label(worst.name, worst.id)}: its "
            f"chance falls to {percent(worst.if_lost.p_within_max_late)}."
        )
    return tuple(breaches)
