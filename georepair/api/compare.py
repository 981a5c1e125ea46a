"""Plan on roads and on straight lines, and judge every plan on roads."""

from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np

from georepair import roads
from georepair._text import count
from georepair._types import Ints, Progress
from georepair.api.plan import search_settings, solve_study
from georepair.errors import InfeasibleError, InputError
from georepair.model.solution import Solution
from georepair.results.base import Geometry, Provenance
from georepair.results.comparison import Approach, Comparison, Repair
from georepair.results.plan import Place
from georepair.roads import Pairs
from georepair.solvers import SolverOptions
from georepair.study.describing.detours import worst_asymmetries, worst_detours
from georepair.study.describing.plan import base_map, describe, describe_solution
from georepair.study.opening.assembly import note_defaults, open_study, settings_of
from georepair.study.options import PlanOptions, given_options, search_of, service_of
from georepair.study.provenance import Journal
from georepair.study.scoring import mask_of, scorer_for
from georepair.study.study import Study, place_fields
from georepair.travel.sources import RoadTimes, StraightTimes, select, straight_times

_SAMPLED_ORIGINS = 200
_SAMPLED_TRIPS = 4000


def compare(sites: Any, **options: Unpack[PlanOptions]) -> Comparison:
    """Plan on the network, on straight lines, and on straight lines with a fitted detour.

    All three plans are scored on network times. The arguments are those of `plan`. `speed` is the
    straight lines' speed before any slowdown; by default, the network's mean along its routes.
    """
    given = given_options(options, PlanOptions)
    if given.get("straight_line"):
        raise InputError("compare draws the straight lines itself. Give --roads or --place.")
    if "times" in given and "speed" not in given:
        raise InputError("A matrix has no route lengths to take a speed from. Add --speed KMH.")
    journal = Journal("compare", sites, given)
    service, search = service_of(given), search_of(given)
    with journal.explaining():
        study = open_study(journal, service)
        note_defaults(journal, study)
        straight, detour = _fit_straight_lines(journal, study)
        solution = _solve(study, search, journal.progress)

    settings = settings_of(journal, study.terms) | search_settings(search)
    judge = _Judge(study, search, journal.provenance(settings), base_map(study), journal.progress)
    fitted = replace(straight, speed_kph=straight.speed_kph / detour)
    return Comparison(
        network=judge.own_plan(solution),
        straight_line=judge.rival("Straight lines", straight),
        straight_line_fitted=judge.rival("Straight lines with a fitted detour", fitted),
        speed_kph=straight.speed_kph,
        detour_factor=detour,
        worst_detours=worst_detours(study, straight),
        worst_asymmetries=worst_asymmetries(study, straight),
        provenance=judge.provenance,
    )


def _solve(study: Study, search: SolverOptions, progress: Progress) -> Solution:
    solution = solve_study(study, search, progress)
    if solution.stopped_by == "interrupt":
        # Half a comparison would mislead, so there is nothing worth keeping.
        raise KeyboardInterrupt
    return solution


def _fit_straight_lines(journal: Journal, study: Study) -> tuple[StraightTimes, float]:
    """The straight lines, and the factor that makes their total time match the network's."""
    journal.progress("Measuring the network's speed and detours")
    at_one_kph = straight_times(study.candidates, study.sites, 1.0)
    sample = _sample_trips(study, at_one_kph)
    speed_kph = journal.given.get("speed")
    if speed_kph is None and isinstance(source := study.source, RoadTimes):
        origins = source.candidates.take(sample.origin)
        minutes, metres = roads.trips(
            source.network, origins, source.sites.take(sample.destination)
        )
        speed_kph = metres.sum() / minutes.sum() * 60 / 1000
        journal.assumptions.append(
            f"Straight lines run at {speed_kph:.1f} km/h before any slowdown: the network's mean "
            f"along {count(len(minutes), 'route')}."
        )
    straight = replace(at_one_kph, speed_kph=float(speed_kph))  # type: ignore[arg-type]
    detour = sample.minutes.sum() / straight.minutes(sample.origin, sample.destination).sum()
    return straight, float(detour)


def _sample_trips(study: Study, straight: StraightTimes) -> Pairs:
    """Trips of the lengths that plans use, and some longer, so that slow ones are not left out."""
    random = np.random.default_rng(0)
    origins = random.permutation(len(study.candidates))[:_SAMPLED_ORIGINS]
    for limit in (2 * study.terms.search_limit, np.inf):
        found = study.source.pairs(origins, study.all_sites, limit)
        apart = (found.minutes > 0) & (straight.minutes(found.origin, found.destination) > 0)
        if apart.any():
            return select(found, random.permutation(np.flatnonzero(apart))[:_SAMPLED_TRIPS])
    raise InputError(
        "There is no trip between two different places to compare. Give more sites or candidates."
    )


@dataclass(frozen=True)
class _Judge:
    """Scores plans on the network's times."""

    study: Study
    search: SolverOptions
    provenance: Provenance
    ground: Geometry
    progress: Progress

    def own_plan(self, solution: Solution) -> Approach:
        plan, score = describe_solution(self.study, solution, self.provenance, self.ground)
        return Approach(
            label="Road network",
            solver_status=solution.status,
            plan=plan,
            believed=score,
            as_assigned=score,
            repair=None,
        )

    def rival(self, label: str, source: StraightTimes) -> Approach:
        imagined = replace(self.study, source=source)
        try:
            solution = _solve(imagined, self.search, self.progress)
        except InfeasibleError:
            nothing = dict.fromkeys(("plan", "believed", "as_assigned", "repair"))
            return Approach(label=label, solver_status="infeasible", **nothing)
        depots, assignment = solution.depots, solution.assignment
        is_open = mask_of(depots, len(self.study.candidates))
        scorer = scorer_for(self.study, depots, assignment)
        outcome = scorer.at_best(is_open, self.search)
        return Approach(
            label=label,
            solver_status=solution.status,
            plan=describe(scorer, outcome, self.provenance, self.ground),
            believed=scorer_for(imagined, depots).assigned(is_open, assignment).score,
            as_assigned=scorer.assigned(is_open, assignment).score,
            repair=None if outcome.score.meets_service else self._repair(depots),
        )

    def _repair(self, depots: Ints) -> Repair:
        terms = replace(self.study.terms, required=mask_of(depots, len(self.study.candidates)))
        solution = _solve(replace(self.study, terms=terms), self.search, self.progress)
        added = np.setdiff1d(solution.depots, depots)
        return Repair(
            added=tuple(Place(**place_fields(self.study.candidates, index)) for index in added),
            added_cost=float(terms.cost[added].sum()),
            proven_cheapest=solution.status == "optimal",
        )
