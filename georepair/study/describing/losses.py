"""What losing each depot would do, from one pass over the sites."""

import math
from collections.abc import Iterator

import numpy as np

from georepair._types import Bools
from georepair.results.plan import Score
from georepair.solvers import SolverOptions
from georepair.study.scoring import Scorer

# Seconds that all the what-if reassignments of one plan may take together.
_REASSIGNMENT_SECONDS = 5.0


def scores_if_lost(scorer: Scorer, is_open: Bools) -> Iterator[Score]:
    """A score for each open depot, in order, with its sites moved to their next best."""
    parameters, ranking = scorer.study.parameters, scorer.ranking
    service, depots = parameters.service, np.flatnonzero(is_open)
    first = ranking.best(is_open)
    second = ranking.best(is_open, besides=ranking.depot[first])
    covers = ranking.covers
    lateness = parameters.rate * ranking.p_late[first]
    total, uncovered = math.fsum(lateness), np.flatnonzero(~covers[first])
    needed = _needed_for_backup(scorer, is_open)
    search = SolverOptions(time_limit=_REASSIGNMENT_SECONDS / len(depots))

    by_depot = np.argsort(ranking.depot[first], kind="stable")
    starts, ends = np.searchsorted(ranking.depot[first][by_depot], [depots, depots + 1])
    for depot, start, end in zip(depots, starts, ends, strict=True):
        moved = by_depot[start:end]
        after = parameters.rate[moved] * ranking.p_late[second[moved]]
        expected_late = total + math.fsum(after - lateness[moved])
        lost = np.union1d(uncovered, moved[~covers[second[moved]]])
        holds = not (len(lost) or needed[depot]) and expected_late <= service.late_budget
        if holds and np.isfinite(parameters.capacity).any():
            rest = is_open.copy()
            rest[depot] = False
            yield scorer.at_best(rest, search).score
        else:
            yield Score(
                meets_service=holds,
                expected_late=expected_late,
                p_within_max_late=service.p_within_max_late(expected_late),
                uncovered=scorer.study.site_ids(lost),
            )


def _needed_for_backup(scorer: Scorer, is_open: Bools) -> Bools:
    """The depots without which some site would lack the second cover that the service asks for."""
    ranking, service = scorer.ranking, scorer.study.parameters.service
    needed = np.zeros_like(is_open)
    if service.backup and not service.survive_loss:
        site = np.repeat(scorer.study.all_sites, np.diff(ranking.site_start))
        covering = (ranking.covers & is_open[ranking.depot])[:-1]
        covered_by = np.bincount(site[covering], minlength=len(scorer.study.sites))
        needed[ranking.depot[:-1][covering & (covered_by[site] == 2)]] = True
        needed |= (covered_by < 2).any()
    return needed
