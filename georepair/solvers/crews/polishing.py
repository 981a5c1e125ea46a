"""Small edits of the best roster, compared by simulation on common random numbers.

This finds what the approximation cannot see, such as a backlog that one shift leaves to the next.
"""

import itertools

import numpy as np

from georepair._types import Ints
from georepair.model.judge import Assessment
from georepair.solvers.crews import rosters
from georepair.solvers.crews.calibration import strain
from georepair.solvers.crews.guide import Guide
from georepair.solvers.crews.trials import Trial, Trials

# Of each kind of edit: how many the approximation looks at, and how many of those are simulated.
_EDITS_GUESSED, _EDITS_SIMULATED = 400, 12
# Of the judge's usual effort for a batch of edits.
_EFFORT = 0.4
_MOST_PROMISING = 2
# The share of its strain that an edit of the same cost must save.
_LEAST_RELIEF = 0.03
_TINY = 1e-300


def promising_edits(guide: Guide, trials: Trials) -> list[Ints]:
    """The few that look better than the best roster, best first."""
    problem, base = guide.problem, trials.best
    kinds = [rosters.transfers]
    if trials.is_acceptable(base):
        kinds.append(rosters.drops)
    if problem.counts_fines or problem.objective == "lateness" or not trials.has_plan:
        kinds.append(rosters.hires)
    edits: list[Ints] = []
    for kind in kinds:
        allowed = (own for own in kind(base.crews) if guide.is_new(own) and problem.permits(own))
        guessed = itertools.islice(allowed, _EDITS_GUESSED)
        edits += sorted(guessed, key=guide.burden)[:_EDITS_SIMULATED]
    pilot = base.pilot
    assessed = pilot.judge.assess_edits(pilot, list(map(problem.deployment, edits)), _EFFORT)

    def nominal_strain(found: Assessment) -> float:
        budgets = np.maximum(problem.operation.year.budgets, _TINY)
        return float((found.lateness.expected / budgets).max()) + _TINY

    def strain_of(found: Assessment) -> float:
        """An edit has no budget of its own, so its years are taken to be as uneven as these."""
        return nominal_strain(found) * strain(pilot) / nominal_strain(pilot)

    *to_beat, last = trials.rank(base._replace(cost=pilot.cost), strain_of)
    ranks = [
        trials.rank(Trial(crews, found.cost, found), strain_of)
        for crews, found in zip(edits, assessed, strict=True)
    ]
    order = sorted(range(len(edits)), key=ranks.__getitem__)[:_MOST_PROMISING]
    return [edits[own] for own in order if ranks[own] < (*to_beat, last * (1 - _LEAST_RELIEF))]
