"""Turn scored depots into the Plan that users see."""

from dataclasses import replace

import numpy as np

from georepair import _polyline, roads
from georepair._text import amount, count, percent, series
from georepair._types import Floats, Ints
from georepair.model.margins import headroom
from georepair.model.solution import Solution
from georepair.results.base import Geometry, Provenance
from georepair.results.plan import Depot, Plan, Score, ServedSite
from georepair.study.describing.losses import scores_if_lost
from georepair.study.scoring import NONE, Outcome, Scorer, mask_of, scorer_for
from georepair.study.study import Study, finite, place_fields, place_label
from georepair.travel.sources import RoadTimes

# Degrees of base map around the places, about 2 km at the least.
_MAP_MARGIN = 0.02


def describe(scorer: Scorer, outcome: Outcome, provenance: Provenance, ground: Geometry) -> Plan:
    """The plan as evaluated, drawn over `ground`, its study's base map."""
    study, terms = scorer.study, scorer.study.terms
    responses = scorer.ranking.responses(outcome.is_open, outcome.trips)
    return Plan(
        status="evaluated",
        cost=outcome.verdict.cost,
        lower_bound=None,
        gap=None,
        meets_service=outcome.score.meets_service,
        expected_late=outcome.score.expected_late,
        late_budget=terms.service.late_budget,
        p_within_max_late=outcome.score.p_within_max_late,
        headroom=headroom(responses, terms.deadline),
        breaches=_breaches(study, outcome),
        best_addition=None,
        solver=None,
        stopped_by=None,
        solve_seconds=0.0,
        service=terms.service,
        depots=_depots(scorer, outcome),
        sites=_sites(scorer, outcome),
        left_out=study.left_out,
        provenance=provenance,
        history=(),
        geometry=_geometry(study, outcome, scorer.ranking.depot[outcome.trips], ground),
    )


def describe_solution(
    study: Study, solution: Solution, provenance: Provenance, ground: Geometry
) -> tuple[Plan, Score]:
    """A solver's own plan, with its proof, and its score."""
    scorer = scorer_for(study, solution.depots)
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
    study, terms = scorer.study, scorer.study.terms
    assignment = scorer.ranking.depot[outcome.trips]
    lateness, served = terms.rate * scorer.ranking.p_late[outcome.trips], assignment != NONE
    site_count, load, late = (
        np.bincount(assignment[served], weights[served], len(study.candidates))
        for weights in (np.ones(len(lateness)), terms.rate, lateness)
    )
    depots = np.flatnonzero(outcome.is_open).tolist()
    return tuple(
        Depot(
            **place_fields(study.candidates, depot),
            cost=float(terms.cost[depot]),
            required=bool(terms.required[depot]),
            capacity=finite(terms.capacity[depot]),
            site_count=int(site_count[depot]),
            load=float(load[depot]),
            expected_late=float(late[depot]),
            if_lost=if_lost,
        )
        for depot, if_lost in zip(depots, scores_if_lost(scorer, outcome.is_open), strict=True)
    )


def _sites(scorer: Scorer, outcome: Outcome) -> tuple[ServedSite, ...]:
    study, terms, ranking = scorer.study, scorer.study.terms, scorer.ranking
    depot_ids: list[str | None] = [*study.candidates.ids, None]
    covers = terms.service.covers(ranking.p_late)
    second = ranking.best(outcome.is_open, besides=ranking.depot[outcome.trips])
    backup = np.where(covers[second], ranking.depot[second], NONE)
    deadline = terms.deadline
    return tuple(
        ServedSite(
            **place_fields(study.sites, site),
            rate=float(terms.rate[site]),
            deadline=float(deadline[site]),
            depot=depot_ids[ranking.depot[trip]],
            minutes=finite(ranking.minutes[trip]),
            cv=float(ranking.cv[trip]),
            p_late=float(ranking.p_late[trip]),
            covered=bool(covers[trip]),
            backup=depot_ids[backup[site]],
        )
        for site, trip in enumerate(outcome.trips)
    )


def _breaches(study: Study, outcome: Outcome) -> tuple[str, ...]:
    service, verdict, score = study.terms.service, outcome.verdict, outcome.score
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


def base_map(study: Study) -> Geometry:
    """The roads around the study's places, where it has roads."""
    if not isinstance(source := study.source, RoadTimes):
        return Geometry()
    lon = np.concatenate([source.sites.lon, source.candidates.lon])
    lat = np.concatenate([source.sites.lat, source.candidates.lat])
    margin = max(_MAP_MARGIN, 0.15 * max(np.ptp(lon), np.ptp(lat)))
    bounds = (lon.min() - margin, lat.min() - margin, lon.max() + margin, lat.max() + margin)
    lines = roads.lines(source.network, bounds)
    return Geometry(
        roads={kind: _polyline.encode(group) for kind, group in lines.items()},
        closures=() if study.closures is None else _polyline.encode(_outlines(study.closures)),
    )


def _outlines(closures: object) -> list[Floats]:
    import shapely

    from georepair.roads.closures.files import read_closures

    parts = [part for closure in read_closures(closures) for part in closure.parts]
    lines = [line for part in parts for line in (shapely.get_rings(part).tolist() or [part])]
    return [shapely.get_coordinates(line) for line in lines]


def _geometry(study: Study, outcome: Outcome, assignment: Ints, ground: Geometry) -> Geometry:
    if not isinstance(source := study.source, RoadTimes):
        return Geometry()
    served, depots = np.flatnonzero(assignment != NONE), np.flatnonzero(outcome.is_open)
    origins, destinations = source.candidates.take(assignment[served]), source.sites.take(served)
    routes = _polyline.encode(roads.routes(source.network, origins, destinations))
    # Coverage is drawn for one deadline: the usual one among the sites.
    usual = float(np.median(study.terms.deadline)) - study.terms.service.delay
    limit = study.terms.conditions.search_limit(usual, study.terms.service.on_time)
    reach = roads.reach(source.network, source.candidates.take(depots), limit)
    return replace(
        ground,
        routes={study.sites.ids[site]: line for site, line in zip(served, routes, strict=True)},
        coverage={
            study.candidates.ids[depot]: _polyline.encode(lines)
            for depot, lines in zip(depots, reach, strict=True)
        },
    )
