"""Turn scored depots into the Plan that users see."""

from dataclasses import replace

import numpy as np

from georepair._arrays import finite, mask_of
from georepair._text import amount, count, percent, series
from georepair.model.margins import headroom
from georepair.model.solution import Solution
from georepair.results.base import Geometry, Provenance
from georepair.results.plan import Depot, Plan, Score, ServedSite
from georepair.study.describing.conditional import with_conditional_routes
from georepair.study.describing.geometry import with_routes
from georepair.study.describing.losses import scores_if_lost
from georepair.study.places import place_fields, place_label
from georepair.study.scoring import NONE, Outcome, Scorer
from georepair.study.study import Study


def describe(scorer: Scorer, outcome: Outcome, provenance: Provenance, ground: Geometry) -> Plan:
    """The plan as evaluated, drawn over `ground`, its study's base map."""
    study, parameters = scorer.study, scorer.study.parameters
    responses = scorer.ranking.responses(outcome.is_open, outcome.trips)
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
        breaches=_breaches(study, outcome),
        best_addition=None,
        solver=None,
        stopped_by=None,
        solve_seconds=0.0,
        service=parameters.service,
        failures=parameters.failures,
        depots=_depots(scorer, outcome),
        sites=_sites(scorer, outcome),
        left_out=study.left_out,
        trip_shape=parameters.conditions.shape,
        allowance=parameters.allowance,
        sites_without_trips=tuple(study.sites.ids[site] for site in study.sites_without_trips),
        provenance=with_conditional_routes(provenance, study, scorer.ranking.depot[outcome.trips]),
        history=(),
        geometry=with_routes(study, outcome.is_open, scorer.ranking.depot[outcome.trips], ground),
    )


def describe_solution(
    study: Study, solution: Solution, provenance: Provenance, ground: Geometry
) -> tuple[Plan, Score]:
    """A solver's own plan, with its proof, and its score."""
    scorer = study.scorer(solution.depots)
    outcome = scorer.assigned(mask_of(solution.depots, len(study.candidates)), solution.assignment)
    plan = replace(
        describe(scorer, outcome, provenance, ground),
        status=solution.status,
        lower_bound=solution.lower_bound,
        gap=finite(solution.gap),
        solver=solution.solver,
        stopped_by=solution.stopped_by,
        solve_seconds=solution.solve_seconds,
        history=solution.history,
    )
    return plan, outcome.score


def _depots(scorer: Scorer, outcome: Outcome) -> tuple[Depot, ...]:
    study, parameters = scorer.study, scorer.study.parameters
    assignment = scorer.ranking.depot[outcome.trips]
    lateness, served = parameters.rate * scorer.ranking.p_late[outcome.trips], assignment != NONE
    site_count, load, late = (
        np.bincount(assignment[served], weights[served], len(study.candidates))
        for weights in (np.ones(len(lateness)), parameters.rate, lateness)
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
        )
        for depot, if_lost in zip(depots, scores_if_lost(scorer, outcome.is_open), strict=True)
    )


def _sites(scorer: Scorer, outcome: Outcome) -> tuple[ServedSite, ...]:
    study, parameters, ranking = scorer.study, scorer.study.parameters, scorer.ranking
    depot_ids: list[str | None] = [*study.candidates.ids, None]
    covers = ranking.covers
    second = ranking.best(outcome.is_open, besides=ranking.depot[outcome.trips])
    backup = np.where(covers[second], ranking.depot[second], NONE)
    deadline = parameters.deadline
    return tuple(
        ServedSite(
            **place_fields(study.sites, site),
            rate=float(parameters.rate[site]),
            deadline=float(deadline[site]),
            depot=depot_ids[ranking.depot[trip]],
            minutes=finite(ranking.times.mean[trip]),
            cv=float(ranking.times.cv[trip]),
            p_late=float(ranking.p_late[trip]),
            covered=bool(covers[trip]),
            backup=depot_ids[backup[site]],
        )
        for site, trip in enumerate(outcome.trips)
    )


def _breaches(study: Study, outcome: Outcome) -> tuple[str, ...]:
    service, verdict, score = study.parameters.service, outcome.verdict, outcome.score
    breaches = []
    for places, indices, noun, fault in (
        (study.sites, verdict.uncovered, "site", "not reached in time often enough"),
        (study.sites, verdict.without_backup, "site", "without a second depot that covers"),
        (study.candidates, verdict.overloaded, "depot", "over capacity"),
    ):
        if len(indices):
            names = series([place_label(places, i) for i in indices], most=3)
            verb = "is" if len(indices) == 1 else "are"
            breaches.append(f"{count(len(indices), noun)} {verb} {fault}: {names}.")
    if score.expected_late > service.late_budget:
        breaches.append(
            f"The yearly promise is broken: {amount(score.expected_late)} late arrivals are "
            f"expected, so the chance of at most {service.max_late} is "
            f"{percent(score.p_within_max_late)}, not {percent(service.confidence)}."
        )
    return tuple(breaches)
