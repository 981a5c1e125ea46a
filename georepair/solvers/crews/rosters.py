"""Rosters made by rule: those that a search starts from, and the small edits of one."""

import itertools
from collections.abc import Iterator

import numpy as np

from georepair._types import Floats, Ints
from georepair.model.deployment import NONE, Deployment
from georepair.model.queueing.calls import MINUTES_A_YEAR
from georepair.solvers.crews.problem import ROUNDING, CrewProblem, depots_of

# Square-root staffing: the load, and so many times its root to spare.
_SPARE_ROOTS = 2
# The crews added to each post, in roots of those that its depot has on its fullest shift.
_REINFORCEMENTS = (0.5, 3.0)
# More crews than could ever be out: so many, and a multiple of the load.
_AMPLE_CREWS, _AMPLE_LOADS = 10, 4


def staffed(problem: CrewProblem, depots: Ints) -> Ints:
    """Enough crews at these depots for their own demands in every period, within any budget."""
    ranking = problem.judge_of(Deployment(depots)).ranking
    served = np.flatnonzero((trips := ranking.best(depots)) != NONE)
    away = problem.minutes_off_the_road + 2 * ranking.times.mean[trips[served]]
    work = np.bincount(
        ranking.depot[trips[served]], problem.operation.rate[served] * away, len(problem.cost)
    )
    # The shifts on duty in a period share its work.
    each = _crowding(problem) / np.maximum(problem.periods.on_duty.sum(axis=1), 1)
    load = np.outer(work[depots], (problem.periods.on_duty.T * each).max(axis=1)) / MINUTES_A_YEAR
    crews, most = problem.empty_roster(), problem.max_crews[depots, np.newaxis]
    crews[depots] = np.ceil(load + _SPARE_ROOTS * np.sqrt(load)).clip(1, most)
    # The fullest posts give way first, and among them the dearest.
    dearness = problem.terms.cost / (2 * problem.terms.cost.max() or 1)
    while problem.cost_of(crews) > problem.budget * ROUNDING:
        can_spare = (crews > 0) & (crews.sum(axis=1, keepdims=True) > 1)
        if not can_spare.any():
            break
        crews.flat[np.argmax(can_spare * (crews + dearness))] -= 1
    return crews


def reinforcements(problem: CrewProblem, crews: Ints) -> Iterator[Ints]:
    """The same depots with ever more crews on every shift."""
    for roots in _REINFORCEMENTS:
        more = crews + np.ceil(roots * np.sqrt(crews.max(axis=1, keepdims=True))).astype(np.int64)
        yield np.minimum(more, problem.max_crews[:, np.newaxis])


def every_crew(problem: CrewProblem) -> Ints:
    """Each candidate that may open, with all its crews or more than could ever be out."""
    longest = problem.ranking.times.mean[:-1].max(initial=problem.allowed.min())
    away = problem.minutes_off_the_road + problem.terms.delay.max() + 2 * longest
    load = problem.operation.rate.sum() * _crowding(problem).max() * away / MINUTES_A_YEAR
    crews = np.minimum(problem.max_crews, _AMPLE_CREWS + _AMPLE_LOADS * load).astype(np.int64)
    for limit in problem.limits:
        crews[limit.weights > limit.most] = 0
    return problem.empty_roster() + crews[:, np.newaxis]


def warm_start(problem: CrewProblem, start: Deployment | None) -> Ints | None:
    """The roster of a similar problem's answer, as far as it fits this one."""
    if start is None or start.crews is None:
        return None
    if start.crews.shape[1] != len(problem.terms.shifts):
        start = Deployment(start.depots, start.crews.max(axis=1, keepdims=True))
    return np.minimum(problem.roster(start), problem.max_crews[:, np.newaxis])


def drops(crews: Ints) -> Iterator[Ints]:
    """One crew fewer, or one depot, whose crews go with it or join the fullest other."""
    for depot, shift in np.argwhere(crews).tolist():
        yield _edited(crews, (depot, shift), None)
    for depot in depots_of(crews):
        closed = crews.copy()
        closed[depot] = 0
        if crews[depot].sum() > 1:
            yield closed.copy()
        if closed.any():
            closed[closed.sum(axis=1).argmax()] += crews[depot]
            yield closed


def hires(crews: Ints) -> Iterator[Ints]:
    """One crew more, at an open depot."""
    for post in itertools.product(depots_of(crews).tolist(), range(crews.shape[1])):
        yield _edited(crews, None, post)


def transfers(crews: Ints) -> Iterator[Ints]:
    """One crew goes to another shift, or to another open depot."""
    for depot, shift in np.argwhere(crews).tolist():
        posts = [(depot, other) for other in range(crews.shape[1]) if other != shift]
        posts += [(other, shift) for other in depots_of(crews).tolist() if other != depot]
        for post in posts:
            yield _edited(crews, (depot, shift), post)


def _edited(crews: Ints, source: tuple[int, int] | None, target: tuple[int, int] | None) -> Ints:
    edited = crews.copy()
    if source:
        edited[source] -= 1
    if target:
        edited[target] += 1
    return edited


def _crowding(problem: CrewProblem) -> Floats:
    """By period, for all priorities together."""
    shares = np.array([own.share for own in problem.operation.priorities])
    return problem.periods.crowding @ shares
