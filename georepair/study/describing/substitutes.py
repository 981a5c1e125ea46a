"""The candidates that could replace each depot alone, with both promises kept."""

import time
from dataclasses import replace

import numpy as np

from georepair._arrays import mask_of
from georepair._ragged import gather
from georepair._types import Floats, Ints
from georepair.model.judge import Assessment
from georepair.model.service import keeps_site_promise
from georepair.results.plan import MOST_SUBSTITUTES, Plan, Substitute
from georepair.study.judging import judge_of
from georepair.study.places import place_fields
from georepair.study.study import Study
from georepair.travel.sources import select

# Seconds for all the swaps of one plan that the judge assesses in closed form, so many at a time.
_CHECKING_SECONDS, _SWAPS_A_BATCH = 8.0, 10
# The swaps that are simulated for one plan, and at most for a depot.
_SIMULATED_SWAPS, _SIMULATED_SWAPS_A_DEPOT = 64, 5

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
    found.judge.progress("Trying other places for each depot")
    swaps = _Swaps(study, found)
    able = [swaps.hopeful(depot) for depot in deployment.depots.tolist()]
    if deployment.crews is not None:
        able = _simulated(study, found, able, tried)
    elif own.survive_loss or study.operation.has_capacity or len(own.priorities) > 1:
        able = [_checked(study, found, *each) for each in zip(deployment.depots, able, strict=True)]
    depots = tuple(
        replace(depot, substitutes=_listed(study, late))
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


def _checked(study: Study, found: Assessment, depot: int, hopeful: LateByPlace) -> LateByPlace:
    """The best are tried first, until enough have passed or the depot's time is up."""
    share, places = 1 / len(found.deployment.depots), _best_first(study, hopeful)
    ends, able = time.monotonic() + _CHECKING_SECONDS * share, LateByPlace()
    while places and len(able) < MOST_SUBSTITUTES and time.monotonic() < ends:
        batch, places = places[:_SWAPS_A_BATCH], places[_SWAPS_A_BATCH:]
        late = _passed(study, found, [(depot, place) for place in batch], share)
        able |= {place: own for place, own in zip(batch, late, strict=True) if own < np.inf}
    return able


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
        pairs = study.pairs_within(
            np.where(is_safe, ranking.routed_minutes[second], parameters.covering_reach)
        )
        chance = parameters.p_late(pairs)
        covers = keeps_site_promise(chance, operation.on_time[pairs.destination])
        kept = np.flatnonzero(covers & ~self.is_open[pairs.origin])
        kept = kept[np.argsort(pairs.destination[kept], kind="stable")]
        self.pairs, self.chance = select(pairs, kept), chance[kept]
        self.site_start = np.searchsorted(self.pairs.destination, np.arange(len(self.rate) + 1))
        self.saved = self._saved(np.arange(len(kept)), self.best)
        self.is_candidate = ~self.is_open & ~parameters.forbidden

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
