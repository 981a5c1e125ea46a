"""Solve a problem that has too many pairs: plan among a few candidates, and bound over them all.

The first few are drawn at random. Their plan says how far each site's trips matter, and gives
the bound its first prices. The prices then say which candidates deserve the next solves.
"""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING

import numpy as np

from georepair._arrays import mask_of
from georepair._progress import Stage
from georepair._types import Bools, Floats, Ints
from georepair.errors import InfeasibleError, UndecidedError
from georepair.model.check import CAPACITY_SLACK, require_feasible, with_everything_open
from georepair.model.deployment import NONE
from georepair.model.judge import Assessment
from georepair.model.problem import Limit, Problem
from georepair.model.solution import Solution, Step
from georepair.model.terms import NO_LIMIT
from georepair.solvers.costs import cost_step
from georepair.study.infeasible import best_trips, refuse_if_infeasible
from georepair.study.pair_sample import PairSample
from georepair.study.questions.best_so_far import BestSoFar, keeps_the_rules, on_real_depots
from georepair.study.questions.clock import Clock
from georepair.study.study import Study

if TYPE_CHECKING:
    from georepair.solvers.pricing import PriceAscent

THINNED_PAIRS = 1_500_000
# While those candidates hold no plan, more are added, up to this many pairs.
_MOST_PAIRS_FOR_A_PLAN = 8_000_000
# However many pairs that makes, a solve chooses among so many candidates, and so many for a depot.
LEAST_CANDIDATES, LEAST_CANDIDATES_A_DEPOT = 64, 3
# A site's trips matter up to this many times as far as its second-nearest depot in the first plan.
_PAST_THE_SECOND = 1.15
# A priority may bind if it uses this share as much of its budget as any other.
_TIGHT = 0.2
# Shares of the time that is left.
_FOR_THE_FIRST_PLAN, _FOR_THE_BOUND, _FOR_A_LATER_PLAN = 0.08, 0.45, 0.5
_TO_KEEP_A_LIMIT = 0.6
# The bound is left alone once so many laps have raised it by less than this factor.
_PATIENCE, _STALLED, _LAPS_FOR_ANY_BOUND = 5, 1.001, 40
# A candidate that earns this share of its cost less than another is drawn e times less often.
_APPEAL_SCALE = 0.015
# Where rounds of search are counted in place of time.
_COUNTED_SOLVES = 2
# A weighted budget is cut by this much of the weight that is not on its main priority.
_CAUTION = 0.25
# A solve that is cut short may leave most candidates open, which would take long to judge.
_FAR_MORE_DEPOTS = 1.5


def solve_thinned(
    sample: PairSample,
    clock: Clock,
    start: Ints | None,
    best: BestSoFar,
    *,
    explain: bool,
    needs_routes: bool,
) -> Solution:
    """`best` holds what is known already. With `needs_routes`, a depot must reach every site."""
    search = _Search(sample, clock, best, needs_routes)
    first = search.first_plan(start, explain)
    try:
        if not (clock.interrupted or best.is_settled(clock.search.gap)):
            search.improve(search.raise_bound(first))
    except KeyboardInterrupt:
        clock.interrupted = True
    solution = replace(best.solution(clock.search.gap), history=tuple(search.history))
    if solution.stopped_by == "time_limit" and not clock.is_over:
        return replace(solution, stopped_by="iterations")
    return solution


class _Search:
    """A site beyond its reach counts as late for sure, so a plan is no worse than it seems."""

    def __init__(self, sample: PairSample, clock: Clock, best: BestSoFar, needs_routes: bool):
        self.sample, self.study, self.clock, self.best = sample, sample.study, clock, best
        self.needs_routes, self.history = needs_routes, list[Step]()
        self.random = np.random.default_rng(clock.search.seed)
        self.reach = self.study.parameters.useful_reach
        self.must_be_listed: Bools = self.study.operation.on_time > 0

    def first_plan(self, start: Ints | None, explain: bool) -> Assessment:
        parameters = self.study.parameters
        unit = parameters.cost.mean() or 1.0
        kept = self._drawn(-np.log(parameters.cost / unit + 0.01), start)
        may_lift_limits = True
        while True:
            problem = self._problem(kept)
            try:
                exact = self._solve(_on_the_safe_side(problem), start, _FOR_THE_FIRST_PLAN)
            except InfeasibleError:
                if not (problem.limits and _is_possible(problem)):
                    kept = self._widened(kept, problem, explain)
                elif may_lift_limits:
                    start, may_lift_limits = self._within(problem.limits[0], start), False
                    kept[start] = True
                else:
                    raise _undecided() from None
                continue
            if exact is not None:
                return exact

    def raise_bound(self, first: Assessment) -> "PriceAscent":
        from georepair.study.questions.whole_bound import ascent_from, cost_of_capacity

        enough = _far_enough(self.study, first)
        self.reach = np.where(self.must_be_listed, self.reach, np.minimum(self.reach, enough))
        useful = np.minimum(self.reach, self.study.parameters.useful_reach)
        ascent = ascent_from(self.study, first, useful, self.clock.progress)
        for_capacity = cost_of_capacity(self.study)
        seconds, began = _FOR_THE_BOUND * self.clock.left, self.clock.spent
        stage, bounds = Stage("Bounding the best possible plan", self.clock.progress), [0.0]
        while True:
            self._note(self._rounded_up(max(ascent.bound, for_capacity)))
            share = (self.clock.spent - began) / max(seconds, 1e-9)
            least_laps = 2 * _PATIENCE if ascent.bound else _LAPS_FOR_ANY_BOUND
            has_stalled = len(bounds) > least_laps and ascent.bound <= bounds[-_PATIENCE] * _STALLED
            if share >= 1 or has_stalled or self.best.is_settled(self.clock.search.gap):
                return ascent
            stage.done(share)
            with self.clock.running():
                ascent.lap()
            bounds.append(ascent.bound)

    def improve(self, ascent: "PriceAscent") -> None:
        options = self.clock.search
        # The fractional plan's depots come first.
        liking = np.minimum(ascent.appeal, 1) / _APPEAL_SCALE + 10 * np.sqrt(ascent.openness)
        for turn in count() if options.max_iterations is None else range(_COUNTED_SOLVES):
            assert self.best.plan is not None
            if self.clock.is_over or self.best.is_settled(options.gap):
                return
            depots = self.best.plan.depots
            with self.clock.running():
                problem = self._problem(self._drawn(liking, depots))
            if not turn:
                problem = _weighted(problem, ascent.late_price)
            with suppress(InfeasibleError):
                self._solve(problem, depots, 1.0 if turn else _FOR_A_LATER_PLAN)

    def _within(self, limit: Limit, start: Ints | None) -> Ints:
        """A plan that keeps a limit which random candidates cannot: its weights are the costs."""
        own, clock = self.study.parameters, self.clock
        lifted = own.with_each_priority(fine=0.0).vary(
            cost=limit.weights, max_depots=None, max_new=None, budget=None, other_limits=()
        )
        if own.objective == "lateness" and not own.survive_loss:
            lifted = lifted.vary(stated=(NO_LIMIT,) * len(own.stated))
        sample = PairSample(replace(self.study, parameters=lifted))
        best, held_back = BestSoFar(target=limit.most * CAPACITY_SLACK), clock.held_back
        clock.held_back += (1 - _TO_KEEP_A_LIMIT) * clock.left
        try:
            found = solve_thinned(
                sample, clock, start, best, explain=False, needs_routes=self.needs_routes
            )
        finally:
            clock.held_back = held_back
        if not best.is_settled(0):
            raise _undecided()
        if best.bound > limit.most * CAPACITY_SLACK:
            raise InfeasibleError(
                "No plan fits the limits on depots. Raise them, or add candidates."
            )
        return found.depots

    def _drawn(self, liking: Floats, depots: Ints | None) -> Bools:
        """As many candidates as the pairs allow, each with a chance that follows exp(`liking`)."""
        parameters, allowed = self.study.parameters, self.study.allowed_candidates
        given = [depots, parameters.today.depots if parameters.today else None]
        kept = parameters.required.copy()
        for own in given:
            kept[own if own is not None else []] = True
        size = max(
            len(allowed) * THINNED_PAIRS / max(self.sample.count(self.reach), 1),
            LEAST_CANDIDATES,
            LEAST_CANDIDATES_A_DEPOT * max(int(kept.sum()), parameters.max_depots or 0),
        )
        order = np.argsort(-liking[allowed] - self.random.gumbel(size=len(allowed)))
        kept[allowed[order[: int(size)]]] = True
        return kept & ~parameters.forbidden

    def _problem(self, kept: Bools) -> Problem:
        thinned = self.study.vary(forbidden=~kept)
        pairs = thinned.pairs_within(self.reach, self.clock.progress, remember=False)
        problem = thinned.parameters.problem(pairs)
        if self.must_be_listed.all():
            return problem
        return replace(problem, p_late_beyond=np.where(self.must_be_listed, np.nan, 1.0))

    def _solve(self, problem: Problem, start: Ints | None, share: float) -> Assessment | None:
        """None for a plan of no use. Sites that it could not leave beyond reach no longer are."""
        # The solver's own line would give a bound that holds for these candidates alone.
        name = "Improving the plan" if self.best.plan else "Looking for a first plan"
        found = self.clock.solve(problem, start, share, stage=name)
        held = self.best.plan if self.history else None
        is_crowded = held and len(found.depots) > _FAR_MORE_DEPOTS * len(held.depots)
        if is_crowded and BestSoFar(found).value > self.best.value:
            return None
        if len(found.depots):
            plan, exact = on_real_depots(self.study, found)
            if not self.needs_routes or keeps_the_rules(self.study, exact):
                self.best.offer(plan)
                self._note(0.0)
                return exact
        is_beyond = found.assignment == NONE
        if not len(found.depots):
            stranded = np.array([np.argmax(np.diff(problem.site_start))])
        else:
            stranded = np.concatenate([exact.uncovered, exact.without_backup])
            stranded = stranded if len(stranded) else np.flatnonzero(is_beyond)
        if self.must_be_listed[stranded].all():
            raise _undecided()
        self.must_be_listed = self.must_be_listed | mask_of(stranded, len(self.reach))
        self.reach = np.where(self.must_be_listed, self.study.parameters.covering_reach, self.reach)
        return None

    def _widened(self, kept: Bools, problem: Problem, explain: bool) -> Bools:
        """With the best candidates of the sites that these serve worst. Raises if none helps."""
        best = self._on_best_trips
        if explain:
            refuse_if_infeasible(self.study, best)
        require_feasible(best)
        last = problem.site_start[:-1] + problem.backup
        is_served = last < problem.site_start[1:]
        late = np.where(self.must_be_listed, np.inf, problem.rate)
        late[is_served] = problem.pair_lateness[last[is_served]]
        rank = np.arange(len(best.pair_depot)) - best.site_start[best.pair_site]
        helps = np.flatnonzero((rank <= best.backup) & ~kept[best.pair_depot])
        loss = late[best.pair_site[helps]] - best.pair_lateness[helps]
        helps = helps[np.lexsort((self.random.random(len(helps)), -loss))][
            : int(kept.sum()) // 2 + 1
        ]
        is_hopeless = self.clock.is_over or len(problem.pair_depot) > _MOST_PAIRS_FOR_A_PLAN
        if not len(helps) or is_hopeless:
            raise _undecided()
        return kept | mask_of(best.pair_depot[helps], len(kept))

    @cached_property
    def _on_best_trips(self) -> Problem:
        """With every candidate open, it fares as the whole problem does, capacities aside."""
        best = self.study.parameters.problem(best_trips(self.study))
        beyond = None if self.needs_routes else np.ones(best.n_sites)
        return replace(best, capacity=np.full(best.n_candidates, np.inf), p_late_beyond=beyond)

    def _rounded_up(self, bound: float) -> float:
        parameters = self.study.parameters
        has_steps = parameters.objective == "cost" and not self.study.operation.fine.any()
        step = cost_step(parameters.cost) if has_steps else 0.0
        return step * math.ceil(bound / step - 1e-9) if step else bound

    def _note(self, bound: float) -> None:
        best = self.best
        best.bound = min(max(best.bound, bound), best.value)
        self.history.append(Step(self.clock.spent, len(self.history), best.bound, best.value))


def _far_enough(study: Study, first: Assessment) -> Floats:
    """By demand, the routed minutes within which a good plan will have a depot."""
    ranking, operation = first.judge.ranking, study.operation
    second = ranking.routed_minutes[ranking.best(first.deployment.depots, besides=first.assignment)]
    enough = np.maximum(_PAST_THE_SECOND * second, ranking.routed_minutes[first.trips])
    if study.parameters.objective != "cost":
        return enough
    # A cheaper plan has its depots farther apart, as far as the tightest promises let it.
    used = first.lateness.expected / operation.year.budgets
    is_tight = (used >= _TIGHT * used.max())[operation.priority]
    return np.maximum(enough, np.where(is_tight, study.parameters.reaches(0.5), 0))


def _on_the_safe_side(problem: Problem) -> Problem:
    """With one budget that keeps every priority's promise, since a first plan must come soon."""
    if problem.year is None or problem.priority is None or problem.objective != "cost":
        return problem
    weight = 1 / problem.year.budgets[problem.priority]
    safe = replace(problem, year=None, late_weight=weight, late_budget=1.0)
    return safe if with_everything_open(safe).meets_service else problem


def _weighted(problem: Problem, late_price: Floats) -> Problem:
    """The priorities weighted by their prices, which spares the solver its search for weights."""
    if problem.year is None or problem.priority is None or not late_price.any():
        return problem
    shares, budgets = late_price / late_price.sum(), problem.year.budgets
    # Where several bind, a plan on the edge of the weighted budget would break one of them.
    room = 1 - _CAUTION * (1 - shares.max())
    weight = shares / budgets * problem.late_budget / room
    weighted = replace(problem, late_weight=weight[problem.priority])
    return weighted if with_everything_open(replace(weighted, year=None)).meets_service else problem


def _is_possible(problem: Problem) -> bool:
    try:
        require_feasible(problem)
    except InfeasibleError:
        return False
    return True


def _undecided() -> UndecidedError:
    return UndecidedError(
        "No plan was found, though one may exist: there are so many pairs of a candidate and a "
        "site that only some candidates were tried. Raise any limits or capacities, or give fewer "
        "--candidates."
    )
