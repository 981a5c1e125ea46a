"""Straight lines fitted to a network, and their plans judged on it."""

from dataclasses import dataclass, replace

import numpy as np

from georepair import roads
from georepair._arrays import mask_of
from georepair._text import count
from georepair._types import Ints, Progress
from georepair.errors import InfeasibleError, InputError
from georepair.model.solution import Solution
from georepair.results.base import Geometry, Provenance
from georepair.results.comparison import Approach, Repair
from georepair.results.plan import Place
from georepair.roads import Pairs
from georepair.solvers import SolverOptions
from georepair.study.describing.plan import describe, with_proof
from georepair.study.opening.reader import Reader
from georepair.study.places import place_fields
from georepair.study.scoring import scored_solution, uninterrupted
from georepair.study.study import Study
from georepair.travel.sources import RoadTimes, StraightTimes, select, straight_times

_SAMPLED_ORIGINS = 200
_SAMPLED_TRIPS = 4000


def fit_straight_lines(reader: Reader, study: Study) -> tuple[StraightTimes, float]:
    """The straight lines, and the factor that makes their total time match the network's."""
    reader.options.progress("Measuring the network's speed and detours")
    at_one_kph = straight_times(study.candidates, study.sites, 1.0)
    sample = _sample_trips(study, at_one_kph)
    speed_kph = reader.options.travel.speed
    if speed_kph is None and isinstance(source := study.source, RoadTimes):
        origins = source.candidates.take(sample.origin)
        minutes, metres = roads.trips(
            source.network, origins, source.sites.take(sample.destination)
        )
        speed_kph = metres.sum() / minutes.sum() * 60 / 1000
        reader.log.assumptions.append(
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
    for limit in (2 * study.parameters.search_limit, np.inf):
        found = study.source.pairs(origins, study.all_sites, limit)
        apart = (found.minutes > 0) & (straight.minutes(found.origin, found.destination) > 0)
        if apart.any():
            return select(found, random.permutation(np.flatnonzero(apart))[:_SAMPLED_TRIPS])
    raise InputError(
        "There is no trip between two different places to compare. Give more sites or candidates."
    )


@dataclass(frozen=True)
class Judge:
    """Scores plans on the network's times."""

    study: Study
    search: SolverOptions
    provenance: Provenance
    ground: Geometry
    progress: Progress

    def own_plan(self, solution: Solution) -> Approach:
        scorer, outcome = scored_solution(self.study, solution)
        return Approach(
            label="Road network",
            solver_status=solution.status,
            plan=with_proof(describe(scorer, outcome, self.provenance, self.ground), solution),
            believed=outcome.score,
            as_assigned=outcome.score,
            repair=None,
        )

    def rival(self, label: str, source: StraightTimes) -> Approach:
        imagined = self.study.vary(source=source)
        try:
            solution = uninterrupted(imagined.solve(self.search, progress=self.progress))
        except InfeasibleError as error:
            nothing = dict.fromkeys(("plan", "believed", "as_assigned", "repair"))
            return Approach(label=label, solver_status=error._status, **nothing)
        depots, assignment = solution.depots, solution.assignment
        is_open = mask_of(depots, len(self.study.candidates))
        scorer = self.study.scorer(depots, assignment)
        outcome = scorer.at_best(is_open, self.search)
        return Approach(
            label=label,
            solver_status=solution.status,
            plan=describe(scorer, outcome, self.provenance, self.ground),
            believed=imagined.scorer(depots).assigned(is_open, assignment).score,
            as_assigned=scorer.assigned(is_open, assignment).score,
            repair=None if outcome.score.meets_service else self._repair(depots),
        )

    def _repair(self, depots: Ints) -> Repair:
        kept = self.study.vary(required=mask_of(depots, len(self.study.candidates)))
        solution = uninterrupted(kept.solve(self.search, progress=self.progress))
        added = np.setdiff1d(solution.depots, depots)
        return Repair(
            added=tuple(Place(**place_fields(self.study.candidates, index)) for index in added),
            added_cost=float(kept.parameters.cost[added].sum()),
            proven_cheapest=solution.status == "optimal",
        )
