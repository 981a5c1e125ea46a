"""Score given depots, and find the one addition that would help most."""

from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from georepair._types import Floats, Ints
from georepair.errors import InputError
from georepair.inputs.sites.sites import take
from georepair.model.service import Service
from georepair.results.plan import Addition, Plan
from georepair.solvers import SolverOptions
from georepair.study.describing.plan import base_map, describe
from georepair.study.opening.assembly import build_study, note_defaults, read_places, settings_of
from georepair.study.opening.given_depots import with_depots
from georepair.study.opening.reader import Reader
from georepair.study.options import PlanOptions, given_options, search_of, service_of
from georepair.study.provenance import Journal
from georepair.study.scoring import Outcome, Scorer, mask_of, scorer_for
from georepair.study.study import Study, place_fields
from georepair.travel.sources import join

# Candidate-site pairs held at once while additions are ranked.
_PAIRS_A_BATCH = 2_000_000


def evaluate(sites: Any, *, depots: Any, **options: Unpack[PlanOptions]) -> Plan:
    """Score the given depots against the service level, whether or not they meet it.

    `depots` is a Plan, a plan.json, a table, or a list of candidates' ids. The other arguments
    are those of `plan`; a saved plan's settings do not carry over.
    """
    given = given_options(options, PlanOptions) | {"depots": depots}
    journal = Journal("evaluate", sites, given)
    service, search = service_of(given), search_of(given)
    with journal.explaining():
        study, opened = _study_with_depots(Reader(journal), service)
    note_defaults(journal, study)
    journal.progress("Scoring the depots")
    scorer = scorer_for(study, opened)
    outcome = scorer.at_best(mask_of(opened, len(study.candidates)), search)
    journal.progress("Looking for the best single addition")
    addition = _best_addition(scorer, outcome, search)
    provenance = journal.provenance(settings_of(journal, study.terms))
    return replace(describe(scorer, outcome, provenance, base_map(study)), best_addition=addition)


def _study_with_depots(reader: Reader, service: Service) -> tuple[Study, Ints]:
    given = reader.journal.given
    sites, candidates = read_places(reader)
    candidates, depot_ids = with_depots(reader, candidates)
    try:
        study = build_study(reader, service, sites, candidates)
    except InputError:
        if "times" not in given or "candidates" in given:
            raise
        # A matrix made for these depots has no row for the other sites.
        depots = take(candidates, np.flatnonzero(np.isin(candidates.ids, depot_ids)))
        study = build_study(reader, service, sites, depots)
    opened = np.flatnonzero(np.isin(study.candidates.ids, depot_ids))
    if not len(opened):
        raise InputError("None of the depots can be put on the road network. Correct them.")
    return study, opened


def _best_addition(scorer: Scorer, outcome: Outcome, search: SolverOptions) -> Addition | None:
    """The cheapest candidate that restores the promise, or else the one that comes nearest."""
    study, terms = scorer.study, scorer.study.terms
    closed = np.flatnonzero(~outcome.is_open & ~terms.forbidden)
    if not len(closed):
        return None
    batches = np.array_split(closed, 1 + len(closed) * len(study.sites) // _PAIRS_A_BATCH)
    mended, saved, relieved = np.hstack([_gains(scorer, outcome, batch) for batch in batches])
    faults = len(outcome.verdict.uncovered) + len(outcome.verdict.without_backup)
    enough = (mended == faults) & (outcome.score.expected_late - saved <= terms.service.late_budget)
    if len(outcome.verdict.overloaded):
        order = np.lexsort((terms.cost[closed], -saved, -relieved, -mended))
    else:
        price = np.where(enough & (not outcome.score.meets_service), terms.cost[closed], np.inf)
        order = np.lexsort((terms.cost[closed], -saved, -mended, price))
    if not (mended[order[0]] or saved[order[0]] or relieved[order[0]]):
        return None

    best = closed[order[:1]]
    widened = Scorer(study, join([scorer.pairs, study.source.pairs(best, study.all_sites, np.inf)]))
    return Addition(
        **place_fields(study.candidates, best[0]),
        cost=float(terms.cost[best[0]]),
        score=widened.at_best(outcome.is_open | mask_of(best, len(outcome.is_open)), search).score,
    )


def _gains(scorer: Scorer, outcome: Outcome, candidates: Ints) -> Floats:
    """For each candidate: faults mended, late arrivals saved, and overload that it could take."""
    study, terms, ranking = scorer.study, scorer.study.terms, scorer.ranking
    # A trip longer than every site's present one improves nothing, unless as a backup.
    limit = max(float(ranking.source_minutes[outcome.trips].max()), terms.search_limit)
    pairs = study.source.pairs(candidates, study.all_sites, limit)
    site, (_, _, chance) = pairs.destination, terms.trips(pairs)
    covers, verdict = terms.service.covers(chance), outcome.verdict

    at_fault = mask_of(np.union1d(verdict.uncovered, verdict.without_backup), len(study.sites))
    overloaded = np.isin(ranking.depot[outcome.trips], verdict.overloaded)
    mended, saved, relieved = (
        np.bincount(pairs.origin, weights, len(study.candidates))[candidates]
        for weights in (
            covers & at_fault[site],
            terms.rate[site] * np.maximum(ranking.p_late[outcome.trips][site] - chance, 0),
            terms.rate[site] * (covers & overloaded[site]),
        )
    )
    return np.array([mended, saved, np.minimum(relieved, terms.capacity[candidates])])
