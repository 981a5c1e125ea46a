"""Straight lines fitted to a network, and their plans judged on it."""

from dataclasses import dataclass, replace

import numpy as np

from georepair import roads
from georepair._arrays import mask_of
from georepair._text import count
from georepair._types import Progress
from georepair.errors import InfeasibleError, InputError
from georepair.model.deployment import Deployment
from georepair.model.judge import Assessment, spending
from georepair.results.base import Geometry, Provenance
from georepair.results.comparison import Approach, Repair
from georepair.results.plan import Place, Plan
from georepair.roads import Pairs
from georepair.solvers import SolverOptions
from georepair.study.describing.answers import with_answers
from georepair.study.describing.plan import describe, with_proof
from georepair.study.judging import judge_of, score_of, uninterrupted
from georepair.study.opening.reader import Reader
from georepair.study.places import place_fields
from georepair.study.questions.answer import Answer, solve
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
class Approaches:
    """Plans made in one way or another, and all judged on the network's times."""

    study: Study
    search: SolverOptions
    provenance: Provenance
    ground: Geometry
    progress: Progress

    def on_the_network(self, answer: Answer) -> Approach:
        plan = with_proof(self._described(answer.assessment), answer.solution)
        return Approach(
            label="Road network",
            solver_status=plan.status,
            plan=with_answers(plan, self.study, answer.assessment),
            believed=plan._score,
            as_assigned=plan._score,
            repair=None,
        )

    def on_straight_lines(self, label: str, source: StraightTimes) -> Approach:
        imagined = self.study.vary(source=source)
        try:
            believed, solution = self._solved(imagined)
        except InfeasibleError as error:
            nothing = dict.fromkeys(("plan", "believed", "as_assigned", "repair"))
            return Approach(label=label, solver_status=error._status, **nothing)
        as_assigned = replace(believed.deployment, assignment=believed.assignment)
        judge = judge_of(self.study, as_assigned, self.search.seed, self.progress)
        found = judge.assess(replace(as_assigned, assignment=None))
        return Approach(
            label=label,
            solver_status=solution.status,
            plan=self._described(found),
            believed=score_of(imagined, believed),
            as_assigned=score_of(self.study, judge.assess_edits(found, [as_assigned])[0]),
            repair=None if found.meets_service else self._repair(found),
        )

    def _described(self, found: Assessment) -> Plan:
        return describe(self.study, found, self.provenance, self.ground)

    def _solved(self, study: Study, start: Deployment | None = None) -> Answer:
        answer = solve(study, self.search, start=start, progress=self.progress)
        uninterrupted(answer.solution)
        return answer

    def _repair(self, broken: Assessment) -> Repair | None:
        """With its depots kept, and whatever limits there were lifted. None if that cannot be."""
        before, candidates = broken.deployment, self.study.candidates
        unlimited = dict.fromkeys(("max_depots", "budget", "max_new", "today"))
        kept = self.study.vary(required=mask_of(before.depots, len(candidates)), **unlimited)
        try:
            mended, solution = self._solved(kept, before)
        except InfeasibleError:
            return None
        after, added_crews = mended.deployment, None
        if before.crews is not None and after.crews is not None:
            added_crews = int(after.crews.sum() - before.crews.sum())
        added = np.setdiff1d(after.depots, before.depots)
        return Repair(
            added=tuple(Place(**place_fields(candidates, index)) for index in added),
            added_cost=spending(kept.operation, after) - spending(kept.operation, before),
            proven_cheapest=solution.status == "optimal",
            added_crews=added_crews,
        )
