"""The one further depot that would help most."""

import numpy as np

from georepair._arrays import mask_of
from georepair._progress import Stage
from georepair._types import Floats, Ints
from georepair.model.judge import Assessment
from georepair.model.service import keeps_site_promise
from georepair.results.plan import Addition
from georepair.roads import Pairs
from georepair.study.judging import assess, score_of
from georepair.study.places import place_fields
from georepair.study.study import Study
from georepair.travel.sources import in_batches

# Candidate-site pairs held at once while additions are ranked.
_PAIRS_A_BATCH = 5_000_000


def best_addition(study: Study, found: Assessment) -> Addition | None:
    """The cheapest candidate that restores the promise, or else the one that comes nearest."""
    own, operation = study.parameters, study.operation
    closed = np.setdiff1d(study.allowed_candidates, found.deployment.depots)
    if not len(closed) or own.crews is not None:
        return None
    stage = Stage("Looking for the best single addition", found.judge.progress)
    # A trip longer than every site's present one improves nothing, unless it mends a fault.
    limit = float(found.judge.ranking.routed_minutes[found.trips].max())
    limit = limit if found.is_sound else max(limit, own.search_limit)
    batches = in_batches(study.travel, closed, study.demands, limit, stage, _PAIRS_A_BATCH)
    mended, relieved, *by_priority = np.hstack([_gains(study, found, *batch) for batch in batches])
    left = np.maximum(found.lateness.expected - np.transpose(by_priority), 0)
    saved, cost = np.sum(by_priority, axis=0), own.cost[closed]
    is_enough = (mended == len(found.uncovered) + len(found.without_backup)) & (
        not found.meets_service
    )
    is_enough[is_enough] = list(map(operation.year.is_kept, left[is_enough]))
    if len(found.overloaded):
        best = np.lexsort((cost, -saved, -relieved, -mended))[0]
    else:
        best = np.lexsort((cost, -saved, -mended, np.where(is_enough, cost, np.inf)))[0]
    if not (mended[best] or saved[best] or relieved[best]):
        return None
    return Addition(
        **place_fields(study.candidates, closed[best]),
        cost=float(cost[best]),
        score=score_of(study, assess(study, found.deployment.with_depot(closed[best]))),
    )


def _gains(study: Study, found: Assessment, candidates: Ints, pairs: Pairs) -> Floats:
    """By candidate: faults mended, overload that it could take, and each priority's saving."""
    own, operation = study.parameters, study.operation
    demand, chance = pairs.destination, own.p_late(pairs)
    covers = keeps_site_promise(chance, operation.on_time[demand])
    at_fault = mask_of(np.union1d(found.uncovered, found.without_backup), len(operation.rate))
    overloaded = np.isin(found.assignment, found.overloaded)
    saving = operation.rate[demand] * np.maximum(found.lateness.p_late[demand] - chance, 0)
    mended, relieved, *saved = (
        np.bincount(pairs.origin, weights, len(study.candidates))[candidates]
        for weights in (
            covers & at_fault[demand],
            operation.rate[demand] * (covers & overloaded[demand]),
            *(saving * (operation.priority[demand] == k) for k in range(len(own.priorities))),
        )
    )
    return np.array([mended, np.minimum(relieved, own.capacity[candidates]), *saved])
