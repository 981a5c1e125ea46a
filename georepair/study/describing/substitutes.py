"""The candidates that could replace each depot alone, with both promises kept."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from georepair._arrays import mask_of
from georepair._progress import Stage
from georepair._ragged import gather
from georepair._types import Bools, Floats, Ints
from georepair.model.deployment import NONE
from georepair.model.judge import Assessment
from georepair.model.service import keeps_site_promise
from georepair.results.plan import MOST_SUBSTITUTES, Plan, Substitute
from georepair.study.judging import judge_of
from georepair.study.pair_sample import PairSample
from georepair.study.places import place_fields
from georepair.study.study import Study
from georepair.travel.sources import nearest_pairs, select

# Seconds for all the swaps of one plan that the judge assesses in closed form, so many at a time.
_CHECKING_SECONDS, _SWAPS_A_BATCH = 8.0, 20
# The share of the judge's time for fitting sites to capacities that a batch gets.
_FITTING_SHARE = 0.4
# Where more pairs than the first figure bear on swaps, the nearest candidates' make up the second.
MOST_PAIRS, _NEAREST_PAIRS = 8_000_000, 4_000_000
# The swaps that are simulated for one plan, and at most for a depot.
_SIMULATED_SWAPS, _SIMULATED_SWAPS_A_DEPOT = 64, 5

_STAGE = "Trying other places for each depot"

LateByPlace = dict[int, float]
"""Expected late arrivals by candidate."""


def with_substitutes(plan: Plan, study: Study, found: Assessment) -> Plan:
    """Each depot's are listed with the best by the plan's own aim first."""
    own, deployment, notes = study.parameters, found.deployment, []
    tried = min(_SIMULATED_SWAPS // len(deployment.depots), _SIMULATED_SWAPS_A_DEPOT)
    if deployment.crews is not None:
        if not (tried and found.meets_service and deployment.crews.any(axis=1).all()):
            return plan
        notes.append(
            f"A substitute takes over a depot's crews. At most the {tried} likeliest of each were "
            "simulated, and briefly: `georepair evaluate` gives a full verdict."
        )
    found.judge.progress(_STAGE)
    swaps = _Swaps(study, found)
    if swaps.nearest is not None:
        notes.append(
            f"With so many candidates, only about the {swaps.nearest:,} nearest to each depot were "
            "tried as its substitutes."
        )
    hopeful = [swaps.hopeful(depot) for depot in deployment.depots.tolist()]
    able: Sequence[LateByPlace | None] = hopeful
    if deployment.crews is not None:
        able = _simulated(study, found, hopeful, tried)
    elif own.survive_loss or study.operation.has_capacity or len(own.priorities) > 1:
        able = _checked(study, found, hopeful)
    # That a depot has none is said only where every candidate was tried.
    depots = tuple(
        replace(depot, substitutes=_listed(study, late))
        if late is not None and (late or swaps.nearest is None)
        else depot
        for depot, late in zip(plan.depots, able, strict=True)
    )
    provenance = replace(plan.provenance, assumptions=(*plan.provenance.assumptions, *notes))
    return replace(plan, depots=depots, provenance=provenance)


def _best_first(study: Study, late: LateByPlace) -> list[int]:
    own, operation = study.parameters, study.operation
    fine = float(np.average(operation.fine, weights=operation.rate + 1e-300))
    if own.objective == "cost":
        return sorted(late, key=lambda place: (own.cost[place] + fine * late[place], late[place]))
    return sorted(late, key=lambda place: (late[place], own.cost[place]))


def _listed(study: Study, late: LateByPlace) -> tuple[Substitute, ...]:
    return tuple(
        Substitute(
            **place_fields(study.candidates, place),
            cost=float(study.parameters.cost[place]),
            expected_late=late[place],
        )
        for place in _best_first(study, late)[:MOST_SUBSTITUTES]
    )


def _passed(
    study: Study, found: Assessment, swaps: list[tuple[int, int]], share: float
) -> list[float]:
    """For each (depot, place), the late arrivals with that swap. Infinite if it breaks a rule."""
    places = np.array([place for _, place in swaps], dtype=int)
    judge = judge_of(study, found.deployment, found.judge.seed, also=places)
    edits = judge.assess_edits(found, [found.deployment.moved(*swap) for swap in swaps], share)
    return [edit.expected_late if edit.meets_service else np.inf for edit in edits]


def _checked(
    study: Study, found: Assessment, hopeful: list[LateByPlace]
) -> list[LateByPlace | None]:
    """Depots take turns, each with its best first. None where time ran out before any passed."""
    depots, began = found.deployment.depots.tolist(), time.monotonic()
    waiting = [_best_first(study, late) for late in hopeful]
    able, stage = [LateByPlace() for _ in depots], Stage(_STAGE, found.judge.progress)
    while (share := (time.monotonic() - began) / _CHECKING_SECONDS) < 1:
        stage.done(share)
        turns = [
            own for own, late in enumerate(able) if waiting[own] and len(late) < MOST_SUBSTITUTES
        ]
        if not turns:
            break
        turns = sorted(turns, key=lambda own: len(hopeful[own]) - len(waiting[own]))[
            :_SWAPS_A_BATCH
        ]
        taken = [
            (own, waiting[own].pop(0))
            for own in turns
            for _ in range(min(_SWAPS_A_BATCH // len(turns), len(waiting[own])))
        ]
        swaps = [(depots[own], place) for own, place in taken]
        for (own, place), late in zip(
            taken, _passed(study, found, swaps, _FITTING_SHARE), strict=True
        ):
            if late < np.inf:
                able[own][place] = late
    return [late if late or not left else None for late, left in zip(able, waiting, strict=True)]


def _simulated(
    study: Study, found: Assessment, hopeful: list[LateByPlace], tried: int
) -> list[LateByPlace]:
    """Those that would be least late with free crews are tried."""
    deployment, swaps = found.deployment, list[tuple[int, int]]()
    for depot, late in zip(deployment.depots.tolist(), hopeful, strict=True):
        has_room = study.parameters.max_crews >= deployment.crews_at(depot).max()
        places = sorted((place for place in late if has_room[place]), key=late.__getitem__)
        swaps += [(depot, place) for place in places[:tried]]
    able = {depot: LateByPlace() for depot in deployment.depots.tolist()}
    for (depot, place), own in zip(swaps, _passed(study, found, swaps, 1.0), strict=True):
        if own < np.inf:
            able[depot][place] = own
    return list(able.values())


def _nearest_candidates(study: Study, found: Assessment, most: int) -> Bools:
    """For each depot, so many of those that are soonest at the site that is nearest to it."""
    served = np.flatnonzero(found.trips != NONE)
    minutes = found.judge.ranking.routed_minutes[found.trips[served]]
    served = served[np.argsort(minutes)]
    homes = served[np.unique(found.assignment[served], return_index=True)[1]]
    is_near = mask_of(found.deployment.depots, len(study.candidates))
    if len(homes):
        ends, first_limit = (study.allowed_candidates, homes), float(np.median(minutes))
        pairs = nearest_pairs(study.travel, *ends, at_least=most, first_limit=first_limit)
        pairs = select(pairs, np.lexsort((pairs.minutes, pairs.destination)))
        rank = np.arange(len(pairs.origin)) - np.searchsorted(pairs.destination, pairs.destination)
        is_near[pairs.origin[rank <= most]] = True
    return is_near


class _Swaps:
    """Whitaker's fast interchange: each site's best and second-best depots price every swap.

    It is exact for one priority and free crews without capacities or losses, and else hopeful.
    """

    def __init__(self, study: Study, found: Assessment) -> None:
        parameters, operation, ranking = study.parameters, study.operation, found.judge.ranking
        depots, self.rate = found.deployment.depots, operation.rate
        self.is_open, self.budget = (
            mask_of(depots, len(parameters.cost)),
            operation.year.budgets.sum(),
        )
        first = ranking.best(depots)
        second = ranking.best(depots, besides=ranking.depot[first])
        self.best_depot = ranking.depot[first]
        self.best, self.second = ranking.p_late[first], ranking.p_late[second]
        self.needed = 1 + operation.service.needs_second
        covering = found.judge.covers[:-1] & ranking.starts_at(depots)
        self.cover_site, self.cover_depot = ranking.demand[covering], ranking.depot[:-1][covering]
        self.covered_by = np.bincount(self.cover_site, minlength=len(self.rate))
        # Where any depot will do, one farther than the second best changes nothing.
        is_safe = (operation.on_time == 0) & (self.covered_by > self.needed)
        reach = np.where(is_safe, ranking.routed_minutes[second], parameters.covering_reach)
        self.nearest, sample = None, PairSample(study)
        if sample.exceeds(MOST_PAIRS, reach):
            tried = (
                len(study.allowed_candidates)
                * min(_NEAREST_PAIRS, MOST_PAIRS)
                / sample.count(reach)
            )
            self.nearest = math.ceil(tried / len(depots))
            study = study.vary(forbidden=~_nearest_candidates(study, found, self.nearest))
        pairs = study.pairs_within(reach, found.judge.progress, remember=self.nearest is None)
        chance = parameters.p_late(pairs)
        covers = keeps_site_promise(chance, operation.on_time[pairs.destination])
        kept = np.flatnonzero(covers & ~self.is_open[pairs.origin])
        kept = kept[np.argsort(pairs.destination[kept], kind="stable")]
        self.pairs, self.chance = select(pairs, kept), chance[kept]
        self.site_start = np.searchsorted(self.pairs.destination, np.arange(len(self.rate) + 1))
        self.saved = self._saved(np.arange(len(kept)), self.best)
        self.is_candidate = ~self.is_open & ~study.parameters.forbidden

    def _saved(self, pairs: Ints, against: Floats) -> Floats:
        site = self.pairs.destination[pairs]
        saving = self.rate[site] * np.maximum(against[site] - self.chance[pairs], 0)
        return np.bincount(self.pairs.origin[pairs], saving, len(self.is_open)).astype(float)

    def hopeful(self, depot: int) -> LateByPlace:
        """The candidates that, in the depot's place, cover every site within the late budget."""
        moved = self.best_depot == depot
        own, _ = gather(self.site_start, np.flatnonzero(moved))
        late = self.rate @ np.where(moved, self.second, self.best) - self.saved
        late -= self._saved(own, self.second) - self._saved(own, self.best)
        lost = mask_of(self.cover_site[self.cover_depot == depot], len(self.rate))
        missing = np.maximum(self.needed - self.covered_by + lost, 0)
        helpers = self.pairs.origin[gather(self.site_start, np.flatnonzero(missing))[0]]
        mends_all = np.bincount(helpers, minlength=len(late)) == missing.sum()
        late = np.maximum(late, 0)
        able = np.flatnonzero(mends_all & self.is_candidate & (late <= self.budget))
        return dict(zip(able.tolist(), late[able].tolist(), strict=True))
