"""Score a set of depots on a study's travel times, whether or not they cover."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from georepair._arrays import mask_of
from georepair._types import Bools, Floats, Ints
from georepair.errors import InfeasibleError, UndecidedError
from georepair.model.check import Verdict, check
from georepair.model.margins import Responses
from georepair.model.problem import Problem, best_first, first_usable
from georepair.model.solution import Solution
from georepair.model.trips_by_case import AnyTripTimes
from georepair.results.plan import Score
from georepair.roads import Pairs
from georepair.solvers import SolverOptions, solve_problem
from georepair.study.parameters import Parameters
from georepair.travel.sources import join, nearest_pairs, select

if TYPE_CHECKING:
    from georepair.study.study import Study

NONE = -1
# A site's own depot, its backup, and the backup's backup once a depot is lost.
_DEPOTS_A_SITE = 3


@dataclass(frozen=True, eq=False)
class Ranking:
    """Each site's trips, best first, in the order that `Problem` uses.

    Every array ends in one extra entry that stands for "no trip", so index NONE reads it.
    """

    parameters: Parameters
    site_start: Ints
    depot: Ints
    routed_minutes: Floats
    times: AnyTripTimes
    p_late: Floats
    covers: Bools

    def best(self, is_open: Bools, *, besides: Ints | None = None) -> Ints:
        """Each site's best trip from an open depot, other than its depot in `besides`."""
        usable = is_open[self.depot[:-1]]
        if besides is not None:
            usable &= self.depot[:-1] != np.repeat(besides, np.diff(self.site_start))
        return first_usable(self.site_start, usable)

    def trips_from(self, assignment: Ints) -> Ints:
        """Each site's trip from its assigned depot."""
        assigned = np.repeat(assignment, np.diff(self.site_start))
        return first_usable(self.site_start, self.depot[:-1] == assigned)

    def responses(self, is_open: Bools, trips: Ints) -> Responses:
        """The trips that the promise rests on: these, and the backups where it asks for them."""
        rows = [trips]
        if self.parameters.service.needs_second:
            rows.append(self.best(is_open, besides=self.depot[trips]))
        own = self.parameters
        times = self.times.take(np.array(rows))
        return Responses(times, self.depot[trips], own.rate, own.on_time, own.service)


def rank(parameters: Parameters, pairs: Pairs) -> Ranking:
    times, chance = parameters.trips(pairs)
    order = best_first(pairs.origin, pairs.destination, times.mean, chance)
    return Ranking(
        parameters=parameters,
        site_start=np.searchsorted(pairs.destination[order], np.arange(len(parameters.rate) + 1)),
        depot=np.append(pairs.origin[order], NONE),
        routed_minutes=np.append(pairs.minutes[order], np.inf),
        times=times.take(np.append(order, NONE)),
        p_late=np.append(chance[order], 1.0),
        covers=np.append(parameters.covers(chance, pairs.destination)[order], False),
    )


@dataclass(frozen=True, eq=False)
class Outcome:
    """Open depots, each site's trip in the scorer's ranking, and how they fare."""

    is_open: Bools
    trips: Ints
    verdict: Verdict
    score: Score
    is_undecided: bool = False


@dataclass(frozen=True, eq=False)
class Scorer:
    """Scores the depots that `pairs` start from, or all but one of them."""

    study: "Study"
    pairs: Pairs

    @cached_property
    def ranking(self) -> Ranking:
        return rank(self.study.parameters, self.pairs)

    @cached_property
    def _problem(self) -> Problem:
        # Whatever is scored stands already, so no status rule is in question.
        nowhere = np.zeros(len(self.study.candidates), dtype=bool)
        return replace(self.study.parameters, required=nowhere, forbidden=nowhere).problem(
            self.pairs
        )

    def assigned(self, is_open: Bools, assignment: Ints) -> Outcome:
        """Score with each site on the depot given."""
        problem, parameters = self._problem, self.study.parameters
        pairs = np.full(problem.n_sites, NONE)
        chosen = np.flatnonzero(problem.pair_depot == assignment[problem.pair_site])
        pairs[problem.pair_site[chosen]] = chosen
        verdict = check(problem, is_open, pairs)
        trips = self.ranking.trips_from(assignment)
        # Unlike the check's figure, this counts the sites that are not covered too.
        expected_late = math.fsum(parameters.rate * self.ranking.p_late[trips])
        score = Score(
            meets_service=verdict.meets_service,
            expected_late=expected_late,
            p_within_max_late=parameters.service.p_within_max_late(expected_late),
            uncovered=self.study.site_ids(verdict.uncovered),
        )
        return Outcome(is_open, trips, verdict, score)

    def at_best(self, is_open: Bools, search: SolverOptions | None = None) -> Outcome:
        """Score with each site on its best depot. With `search`, move sites to fit capacities."""
        outcome = self.assigned(is_open, self.ranking.depot[self.ranking.best(is_open)])
        only_overloaded = replace(outcome.verdict, overloaded=np.empty(0, int)).meets_service
        if search is not None and only_overloaded and not outcome.verdict.meets_service:
            fixed = replace(self.study.parameters, required=is_open, forbidden=~is_open)
            problem = replace(fixed.problem(self.pairs), limits=(), objective="cost")
            try:
                found = solve_problem(problem, replace(search, solver="auto"))
            except InfeasibleError as error:
                return replace(outcome, is_undecided=isinstance(error, UndecidedError))
            return self.assigned(is_open, uninterrupted(found).assignment)
        return outcome


def scorer_for(study: "Study", depots: Ints, assignment: Ints | None = None) -> Scorer:
    """Route from these depots as far as scoring needs, and to each site in `assignment`."""
    source, sites = study.source, study.all_sites
    pairs = nearest_pairs(
        source,
        depots,
        sites,
        at_least=_DEPOTS_A_SITE,
        first_limit=2 * study.parameters.search_limit,
    )
    if assignment is not None:
        missing = np.setdiff1d(
            sites[assignment != NONE],
            pairs.destination[pairs.origin == assignment[pairs.destination]],
        )
        if len(missing):
            far = source.pairs(np.unique(assignment[missing]), missing, np.inf)
            wanted = np.flatnonzero(far.origin == assignment[far.destination])
            pairs = join([pairs, select(far, wanted)])
    return Scorer(study, pairs)


def scored_solution(study: "Study", solution: Solution) -> tuple[Scorer, Outcome]:
    """Where the solver gave up on a site, the nearest crew still goes, and may be overloaded."""
    scorer = study.scorer(solution.depots, solution.assignment)
    is_open = mask_of(solution.depots, len(study.candidates))
    nearest = scorer.ranking.depot[scorer.ranking.best(is_open)]
    assignment = np.where(solution.assignment == NONE, nearest, solution.assignment)
    return scorer, scorer.assigned(is_open, assignment)


def uninterrupted(solution: Solution) -> Solution:
    """Pass Ctrl-C on, where a plan is one step of an answer and half an answer would mislead."""
    if solution.stopped_by == "interrupt":
        raise KeyboardInterrupt
    return solution
