"""What one crew more, one fewer, or none at all would do at each depot."""

from typing import NamedTuple

import numpy as np

from georepair._types import Progress
from georepair.model.queueing.simulation import play
from georepair.model.queueing.verdict import Evidence
from georepair.results.plan import Score
from georepair.solvers.crews.trials import WHAT_IF
from georepair.study.crews.planning import Staffed

# Calls played in all, and at most for each change.
_CALLS, _CALLS_A_CHANGE = 40e6, 2e6


class CrewChanges(NamedTuple):
    one_more: Score
    one_fewer: Score | None
    if_lost: Score


def crew_changes(staffed: Staffed, progress: Progress) -> list[CrewChanges]:
    """By depot. Each change meets the same calls as the plan, and the difference counts."""
    trials, fleet = staffed.trials, staffed.verdict.fleet
    crews = fleet.crews.tolist()
    changes = sorted({(d, n) for d, own in enumerate(crews) for n in (own + 1, max(own - 1, 0), 0)})
    fleets = [fleet, *(fleet.with_crews(*change) for change in changes)]
    years = trials.years_to_measure(min(_CALLS / len(fleets), _CALLS_A_CHANGE))
    progress("Trying one crew more and one fewer at each depot")
    tallies = play(fleets, trials.workload, trials.service, years, (trials.seed, WHAT_IF))
    before, *after = map(trials.evidence, fleets, tallies)
    scores = {
        change: _score(staffed, before, own) for change, own in zip(changes, after, strict=True)
    }
    return [
        CrewChanges(scores[d, own + 1], scores[d, own - 1] if own else None, scores[d, 0])
        for d, own in enumerate(crews)
    ]


def _score(staffed: Staffed, before: Evidence, after: Evidence) -> Score:
    verdict, service = staffed.verdict, staffed.verdict.service
    p_late = np.clip(verdict.p_late + after.p_late - before.p_late, after.fleet.p_late_if_free, 1)
    expected_late = float(verdict.rate @ p_late)
    # The fitted chance must not move against the late arrivals, from the one that was counted.
    bounded = max if expected_late <= verdict.expected_late else min
    chance = after.fitted(service).p_within_max_late(expected_late)
    chance = bounded(chance, verdict.chance)
    uncovered = np.flatnonzero(p_late > 1 - verdict.on_time)
    within = expected_late <= staffed.trials.read(after).late_budget or (
        verdict.passes and expected_late <= verdict.expected_late
    )
    return Score(
        meets_service=bool(within and not len(uncovered) and after.is_sound),
        expected_late=expected_late,
        p_within_max_late=chance,
        uncovered=tuple(staffed.study.sites.ids[site] for site in uncovered),
    )
