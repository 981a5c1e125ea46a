"""Choose depots for crews that are always free: least cost or best service, with few moves."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from georepair._text import count
from georepair._types import Ints
from georepair.errors import InfeasibleError, UndecidedError
from georepair.model.deployment import Deployment
from georepair.model.problem import Limit
from georepair.model.solution import Solution
from georepair.study.judging import assess, uninterrupted
from georepair.study.questions.clock import Clock
from georepair.study.questions.nearest_lists import solve_on_lists
from georepair.study.study import Study

# Shares of the time limit.
_TO_FIND_A_COVER = 0.5
_TO_SPARE_MOVES = 0.2
_TO_COVER_TWICE = 0.3


def choose_depots(study: Study, clock: Clock, start: Ints | None, *, explain: bool) -> Solution:
    is_limited = study.parameters.objective == "lateness"
    if is_limited and study.parameters.survive_loss:
        solution = _best_surviving(study, clock, start, explain)
    elif is_limited:
        solution = _best_service(study, clock, start)
    elif study.parameters.today is None:
        solution = solve_on_lists(study, clock, start, explain=explain)
    else:
        solution = _least_cost_from_today(study, clock, explain)
    stopped_by = "interrupt" if clock.interrupted else solution.stopped_by
    return replace(solution, solve_seconds=clock.spent, stopped_by=stopped_by)


def _best_service(study: Study, clock: Clock, start: Ints | None) -> Solution:
    """The least late of the plans that cover every site or, if none does, of all."""
    try:
        return solve_on_lists(study, clock, start, first_plan_by=_TO_FIND_A_COVER * clock.left)
    except InfeasibleError as error:
        is_decided = not isinstance(error, UndecidedError)
    # The nearest crew then goes whatever its depot can hold, as it does for given depots.
    no_promise, no_limit = np.zeros(len(study.sites)), np.full(len(study.candidates), np.inf)
    parameters = study.parameters.with_each_priority(on_time=None)
    relaxed = replace(
        study, parameters=parameters.vary(own_on_time=no_promise, backup=False, capacity=no_limit)
    )
    solution = solve_on_lists(relaxed, clock, start, without_route=1.0)
    if is_decided or assess(study, Deployment(solution.depots)).is_sound:
        return solution
    # A plan that covers every site would come first, and may exist.
    return replace(solution, status="feasible", stopped_by="time_limit")


def _best_surviving(study: Study, clock: Clock, start: Ints | None, explain: bool) -> Solution:
    """A survivor covers every site twice. The best such plan is a bound, and often survives."""
    clock.held_back = (1 - _TO_COVER_TWICE) * clock.search.time_limit
    twice = None
    with suppress(InfeasibleError):
        twice = solve_on_lists(study.vary(survive_loss=False, backup=True), clock, start)
    clock.held_back = 0.0
    if twice is None:
        return solve_on_lists(study, clock, start, explain=explain)
    if twice.stopped_by != "time_limit" and assess(study, Deployment(twice.depots)).meets_service:
        return twice
    found = solve_on_lists(study, clock, uninterrupted(twice).depots, explain=explain)
    bound = max(found.late_bound or 0.0, twice.late_bound or 0.0)
    return replace(found, late_bound=min(bound, found.expected_late))


def _least_cost_from_today(study: Study, clock: Clock, explain: bool) -> Solution:
    """Among the cheapest plans, one with the fewest new depots: nobody moves for nothing."""
    parameters = study.parameters
    assert parameters.today is not None
    unfined = parameters.with_each_priority(fine=0.0)
    by_moves = replace(
        study, parameters=unfined.vary(cost=parameters.is_new.astype(float), max_new=None)
    )
    clock.held_back = _TO_SPARE_MOVES * clock.search.time_limit
    try:
        cheapest = solve_on_lists(study, clock, parameters.today.depots, explain=explain)
    except InfeasibleError as error:
        if parameters.max_new is None or isinstance(error, UndecidedError):
            raise
        clock.held_back = 0.0
        raise _too_few_new(study, solve_on_lists(by_moves, clock, None, explain=explain)) from None
    clock.held_back = 0.0
    moves = int(parameters.is_new[cheapest.depots].sum())
    # With fines, two plans hardly ever cost the same.
    if not moves or clock.is_over or clock.search.solver == "paper" or study.operation.fine.any():
        return cheapest
    with suppress(InfeasibleError):
        as_cheap = by_moves.vary(other_limits=(Limit(parameters.cost, cheapest.cost),))
        steady = solve_on_lists(as_cheap, clock, cheapest.depots)
        cost = math.fsum(parameters.cost[steady.depots])
        if steady.cost < moves and cost <= cheapest.cost:
            kept = {
                name: getattr(steady, name) for name in ("depots", "assignment", "expected_late")
            }
            return replace(cheapest, cost=cost, lower_bound=min(cost, cheapest.lower_bound), **kept)
    return cheapest


def _too_few_new(study: Study, fewest: Solution) -> InfeasibleError:
    today, allowed = study.parameters.today, study.parameters.max_new
    assert today is not None and allowed is not None
    most = max(1, int((~study.parameters.forbidden[today.depots]).sum()) + allowed)
    return InfeasibleError(
        f"No plan with at most {count(allowed, 'new depot')} can keep the promise. "
        f"--max-new {fewest.cost:.0f} would. For the best service that so few can give, add "
        f"--max-depots {most}."
    )
