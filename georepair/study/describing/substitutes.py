"""The candidates that could replace each depot alone, with both promises kept."""

import time
from collections.abc import Iterator

import numpy as np

from georepair._arrays import mask_of
from georepair._ragged import gather
from georepair._types import Floats, Ints
from georepair.results.plan import MOST_SUBSTITUTES, Substitute
from georepair.solvers import SolverOptions
from georepair.study.places import place_fields
from georepair.study.scoring import Outcome, Scorer
from georepair.travel.sources import join, select

# Seconds for all the swaps of one plan that have to be scored one at a time.
_CHECKING_SECONDS = 8.0


def substitutes(scorer: Scorer, outcome: Outcome) -> Iterator[tuple[Substitute, ...]]:
    """For each open depot in order, its substitutes: the best by the plan's own aim first."""
    study, parameters = scorer.study, scorer.study.parameters
    swaps, depots = _Swaps(scorer, outcome), np.flatnonzero(outcome.is_open)
    needs_scoring = parameters.service.survive_loss or np.isfinite(parameters.capacity).any()
    for depot in depots.tolist():
        late = swaps.lateness(depot)
        able = np.flatnonzero(late <= parameters.service.late_budget)
        if needs_scoring:
            able = able[np.lexsort((late[able], parameters.cost[able]))]
            late[able] = swaps.scored(depot, able, _CHECKING_SECONDS / len(depots))
            able = able[np.isfinite(late[able])]
        keys = [late[able], parameters.cost[able]]
        ranked = able[np.lexsort(keys if parameters.objective == "cost" else keys[::-1])]
        yield tuple(
            Substitute(
                **place_fields(study.candidates, candidate),
                cost=float(parameters.cost[candidate]),
                expected_late=float(late[candidate]),
            )
            for candidate in ranked[:MOST_SUBSTITUTES]
        )


class _Swaps:
    """Whitaker's fast interchange: each site's best and second-best depots price every swap."""

    def __init__(self, scorer: Scorer, outcome: Outcome) -> None:
        study, parameters, ranking = scorer.study, scorer.study.parameters, scorer.ranking
        self.scorer, self.is_open, self.rate = scorer, outcome.is_open, parameters.rate
        first = ranking.best(self.is_open)
        second = ranking.best(self.is_open, besides=ranking.depot[first])
        self.best_depot = ranking.depot[first]
        self.best, self.second = ranking.p_late[first], ranking.p_late[second]
        self.needed = 1 + parameters.service.needs_second

        covering = (ranking.covers & self.is_open[ranking.depot])[:-1]
        self.cover_site = np.repeat(study.all_sites, np.diff(ranking.site_start))[covering]
        self.cover_depot = ranking.depot[:-1][covering]
        self.covered_by = np.bincount(self.cover_site, minlength=len(self.rate))

        # Where any depot will do, one farther than the second best changes nothing.
        is_safe = (parameters.on_time == 0) & (self.covered_by > self.needed)
        reach = np.where(is_safe, ranking.routed_minutes[second], parameters.covering_reach)
        pairs = study.pairs_within(reach)
        chance = parameters.trips(pairs)[1]
        kept = np.flatnonzero(
            parameters.covers(chance, pairs.destination) & ~self.is_open[pairs.origin]
        )
        kept = kept[np.argsort(pairs.destination[kept], kind="stable")]
        self.pairs, self.chance = select(pairs, kept), chance[kept]
        self.site_start = np.searchsorted(self.pairs.destination, np.arange(len(self.rate) + 1))
        self.saved = self._saved(np.arange(len(kept)), self.best)
        self.is_candidate = ~self.is_open & ~parameters.forbidden

    def _saved(self, pairs: Ints, against: Floats) -> Floats:
        site = self.pairs.destination[pairs]
        saving = self.rate[site] * np.maximum(against[site] - self.chance[pairs], 0)
        return np.bincount(self.pairs.origin[pairs], saving, len(self.is_open)).astype(float)

    def lateness(self, depot: int) -> Floats:
        """By candidate, with it in the depot's place. Infinite where a site would lack cover."""
        moved = self.best_depot == depot
        own, _ = gather(self.site_start, np.flatnonzero(moved))
        late = self.rate @ np.where(moved, self.second, self.best) - self.saved
        late -= self._saved(own, self.second) - self._saved(own, self.best)
        lost = mask_of(self.cover_site[self.cover_depot == depot], len(self.rate))
        missing = np.maximum(self.needed - self.covered_by + lost, 0)
        helpers = self.pairs.origin[gather(self.site_start, np.flatnonzero(missing))[0]]
        mends_all = np.bincount(helpers, minlength=len(late)) == missing.sum()
        return np.where(mends_all & self.is_candidate, np.maximum(late, 0), np.inf)

    def scored(self, depot: int, candidates: Ints, seconds: float) -> Floats:
        """The same by the full check, until enough have passed or the time is up."""
        late, ends = np.full(len(candidates), np.inf), time.monotonic() + seconds
        study, search = self.scorer.study, SolverOptions(time_limit=seconds / 4, max_iterations=1)
        for index, candidate in enumerate(candidates):
            if np.isfinite(late).sum() == MOST_SUBSTITUTES or time.monotonic() > ends:
                break
            is_open = self.is_open.copy()
            is_open[[depot, candidate]] = False, True
            own = select(self.pairs, np.flatnonzero(self.pairs.origin == candidate))
            score = Scorer(study, join([self.scorer.pairs, own])).at_best(is_open, search).score
            if score.meets_service:
                late[index] = score.expected_late
        return late
