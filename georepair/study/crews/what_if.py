"""What a change to a judged plan would do: a crew more or fewer, a depot lost, or one replaced.

Each change meets the same calls as the plan itself, and the difference is added to its verdict.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from georepair._types import Ints, Progress
from georepair.model.queueing.fleet import Fleet
from georepair.model.queueing.simulation import play
from georepair.model.queueing.verdict import Evidence
from georepair.results.plan import Score, Substitute
from georepair.solvers.crews.guide import Guide
from georepair.solvers.crews.trials import WHAT_IF
from georepair.study.crews.fleets import fleet_in
from georepair.study.crews.planning import Staffed, crew_problem
from georepair.study.places import place_fields

# Calls played for all changes of one kind, and at most for each.
_CALLS, _CALLS_A_CHANGE, _LEAST_YEARS = 20e6, 2e6, 16
_SWAPS, _MOST_SWAPS_A_DEPOT = 64, 5


class CrewChanges(NamedTuple):
    one_more: Score
    one_fewer: Score | None
    if_lost: Score


def crew_changes(staffed: Staffed, progress: Progress) -> list[CrewChanges]:
    """By depot."""
    fleet = staffed.verdict.fleet
    crews = fleet.crews.tolist()
    changes = sorted({(d, n) for d, own in enumerate(crews) for n in (own + 1, max(own - 1, 0), 0)})
    progress("Trying one crew more and one fewer at each depot")
    changed = [fleet.with_crews(*change) for change in changes]
    scores = dict(zip(changes, _scores(staffed, fleet, changed), strict=True))
    return [
        CrewChanges(scores[d, own + 1], scores[d, own - 1] if own else None, scores[d, 0])
        for d, own in enumerate(crews)
    ]


def swaps_a_depot(staffed: Staffed) -> int:
    """How many substitutes are tried for each depot. A broken promise has none to keep."""
    is_sought = staffed.verdict.passes and staffed.verdict.fleet.crews.all()
    return min(_SWAPS // len(staffed.depots), _MOST_SWAPS_A_DEPOT) if is_sought else 0


def crew_substitutes(staffed: Staffed, progress: Progress) -> list[tuple[Substitute, ...] | None]:
    """By depot: of the likeliest places for its crews, those that keep both promises."""
    study, depots, crews = staffed.study, staffed.depots, staffed.verdict.fleet.crews
    if not swaps_a_depot(staffed):
        return [None] * len(depots)
    progress("Trying other places for each depot")
    swaps = _likeliest_swaps(staffed)
    places = np.union1d(depots, [place for _, place in swaps]).astype(np.int64)

    def fleet_at(chosen: Ints) -> Ints:
        return np.bincount(np.searchsorted(places, chosen), crews, len(places)).astype(np.int64)

    fleet = fleet_in(study, places, fleet_at(depots), staffed.terms.dispatch)
    swapped = [
        replace(fleet, crews=fleet_at(np.where(depots == old, new, depots))) for old, new in swaps
    ]
    found: dict[int, list[Substitute]] = {depot: [] for depot in depots.tolist()}
    for (old, new), score in zip(swaps, _scores(staffed, fleet, swapped), strict=True):
        if score.meets_service:
            place, cost = place_fields(study.candidates, new), float(study.parameters.cost[new])
            found[old].append(Substitute(**place, cost=cost, expected_late=score.expected_late))
    by_cost = study.parameters.objective == "cost"
    return [
        tuple(sorted(own, key=lambda place: (place.cost * by_cost, place.expected_late)))
        for own in found.values()
    ]


def _likeliest_swaps(staffed: Staffed) -> list[tuple[int, int]]:
    problem = staffed.problem or crew_problem(staffed.study, staffed.terms)
    crews = np.zeros(len(problem.cost), dtype=np.int64)
    crews[staffed.depots] = staffed.verdict.fleet.crews
    guide = Guide(problem, problem.service.late_budget)
    guide.learn(crews, staffed.trials.read(staffed.verdict))
    return [
        (depot, place)
        for depot in staffed.depots.tolist()
        for place in guide.likeliest_substitutes(crews, depot)[: swaps_a_depot(staffed)]
    ]


def _scores(staffed: Staffed, fleet: Fleet, changed: Sequence[Fleet]) -> list[Score]:
    trials, fleets = staffed.trials, [fleet, *changed]
    years = trials.years_to_measure(min(_CALLS / len(fleets), _CALLS_A_CHANGE), _LEAST_YEARS)
    tallies = play(fleets, trials.workload, trials.service, years, (trials.seed, WHAT_IF))
    before, *after = map(trials.evidence, fleets, tallies)
    return [_score(staffed, before, own) for own in after]


def _score(staffed: Staffed, before: Evidence, after: Evidence) -> Score:
    verdict, service = staffed.verdict, staffed.verdict.service
    p_late = np.clip(verdict.p_late + after.p_late - before.p_late, after.fleet.p_late_if_free, 1)
    expected_late = float(verdict.rate @ p_late)
    is_better = expected_late <= verdict.expected_late
    # The verdict's many years tell the spread best, unless the change is a large one.
    spread = verdict if expected_late < 1.5 * verdict.expected_late else after
    chance = spread.fitted(service).p_within_max_late(expected_late)
    uncovered = np.flatnonzero(p_late > 1 - verdict.on_time)
    within = expected_late <= staffed.trials.read(spread).late_budget or (
        is_better and verdict.passes
    )
    return Score(
        meets_service=bool(within and not len(uncovered) and after.is_sound),
        expected_late=expected_late,
        # A fitted chance must not move against the late arrivals, from the one that was counted.
        p_within_max_late=(max if is_better else min)(chance, verdict.chance),
        uncovered=staffed.study.site_ids(uncovered),
    )
