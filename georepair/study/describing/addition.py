"""The one further depot that would help most."""

import numpy as np

from georepair._arrays import mask_of
from georepair._types import Floats, Ints
from georepair.results.plan import Addition
from georepair.solvers import SolverOptions
from georepair.study.places import place_fields
from georepair.study.scoring import Outcome, Scorer
from georepair.travel.sources import join

# Candidate-site pairs held at once while additions are ranked.
_PAIRS_A_BATCH = 2_000_000


def best_addition(scorer: Scorer, outcome: Outcome, search: SolverOptions) -> Addition | None:
    """The cheapest candidate that restores the promise, or else the one that comes nearest."""
    study, parameters = scorer.study, scorer.study.parameters
    closed = np.flatnonzero(~outcome.is_open & ~parameters.forbidden)
    if not len(closed):
        return None
    batches = np.array_split(closed, 1 + len(closed) * len(study.sites) // _PAIRS_A_BATCH)
    mended, saved, relieved = np.hstack([_gains(scorer, outcome, batch) for batch in batches])
    faults = len(outcome.verdict.uncovered) + len(outcome.verdict.without_backup)
    enough = (mended == faults) & (
        outcome.score.expected_late - saved <= parameters.service.late_budget
    )
    if len(outcome.verdict.overloaded):
        order = np.lexsort((parameters.cost[closed], -saved, -relieved, -mended))
    else:
        price = np.where(
            enough & (not outcome.score.meets_service), parameters.cost[closed], np.inf
        )
        order = np.lexsort((parameters.cost[closed], -saved, -mended, price))
    if not (mended[order[0]] or saved[order[0]] or relieved[order[0]]):
        return None

    best = closed[order[:1]]
    widened = Scorer(study, join([scorer.pairs, study.source.pairs(best, study.all_sites, np.inf)]))
    return Addition(
        **place_fields(study.candidates, best[0]),
        cost=float(parameters.cost[best[0]]),
        score=widened.at_best(outcome.is_open | mask_of(best, len(outcome.is_open)), search).score,
    )


def _gains(scorer: Scorer, outcome: Outcome, candidates: Ints) -> Floats:
    """For each candidate: faults mended, late arrivals saved, and overload that it could take."""
    study, parameters, ranking = scorer.study, scorer.study.parameters, scorer.ranking
    # A trip longer than every site's present one improves nothing, unless as a backup.
    limit = max(float(ranking.routed_minutes[outcome.trips].max()), parameters.search_limit)
    pairs = study.source.pairs(candidates, study.all_sites, limit)
    site, (_, chance) = pairs.destination, parameters.trips(pairs)
    covers, verdict = parameters.covers(chance, site), outcome.verdict

    at_fault = mask_of(np.union1d(verdict.uncovered, verdict.without_backup), len(study.sites))
    overloaded = np.isin(ranking.depot[outcome.trips], verdict.overloaded)
    mended, saved, relieved = (
        np.bincount(pairs.origin, weights, len(study.candidates))[candidates]
        for weights in (
            covers & at_fault[site],
            parameters.rate[site] * np.maximum(ranking.p_late[outcome.trips][site] - chance, 0),
            parameters.rate[site] * (covers & overloaded[site]),
        )
    )
    return np.array([mended, saved, np.minimum(relieved, parameters.capacity[candidates])])
