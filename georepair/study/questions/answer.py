"""The solves that answer a study's question: least cost or best service, with few moves."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from georepair._text import count
from georepair._types import Ints
from georepair.errors import InfeasibleError, UndecidedError
from georepair.model.problem import Limit
from georepair.model.solution import Solution
from georepair.study.questions.clock import Clock
from georepair.study.questions.nearest_lists import solve_on_lists
from georepair.study.scoring import uninterrupted

if TYPE_CHECKING:
    from georepair.study.study import Study

# Shares of the time limit.
_TO_FIND_A_COVER = 0.5
_TO_SPARE_MOVES = 0.2
_TO_COVER_TWICE = 0.3


def answer(study: "Study", clock: Clock, start: Ints | None, *, explain: bool) -> Solution:
    is_limited = study.parameters.objective == "lateness"
    if is_limited and study.parameters.service.survive_loss:
        solution = _best_surviving(study, clock, start, explain)
    elif is_limited:
        solution = _best_service(study, clock, start)
    elif study.parameters.today is None:
        solution = solve_on_lists(study, clock, start, explain=explain)
    else:
        solution = _least_cost_from_today(study, clock, explain)
    stopped_by = "interrupt" if clock.interrupted else solution.stopped_by
    return replace(solution, solve_seconds=clock.spent, stopped_by=stopped_by)


def _best_service(study: "Study", clock: Clock, start: Ints | None) -> Solution:
    """The least late of the plans that cover every site or, if none does, of all."""
    try:
        return solve_on_lists(study, clock, start, first_plan_by=_TO_FIND_A_COVER * clock.left)
    except InfeasibleError as error:
        is_decided = not isinstance(error, UndecidedError)
    no_promise = np.zeros(len(study.sites))
    relaxed = study.vary(own_on_time=no_promise, backup=False)
    solution = solve_on_lists(relaxed, clock, start, without_route=1.0)
    if is_decided or not study.score(solution.depots).uncovered:
        return solution
    # A plan that covers every site would come first, and may exist.
    return replace(solution, status="feasible", stopped_by="time_limit")


def _best_surviving(study: "Study", clock: Clock, start: Ints | None, explain: bool) -> Solution:
    """A survivor covers every site twice. The best such plan is a bound, and often survives."""
    clock.held_back = (1 - _TO_COVER_TWICE) * clock.search.time_limit
    twice = None
    with suppress(InfeasibleError):
        twice = solve_on_lists(study.vary(survive_loss=False, backup=True), clock, start)
    clock.held_back = 0.0
    if twice is None:
        return solve_on_lists(study, clock, start, explain=explain)
    if twice.stopped_by != "time_limit" and study.score(twice.depots).meets_service:
        return twice
    found = solve_on_lists(study, clock, uninterrupted(twice).depots, explain=explain)
    bound = max(found.late_bound or 0.0, twice.late_bound or 0.0)
    return replace(found, late_bound=min(bound, found.expected_late))


def _least_cost_from_today(study: "Study", clock: Clock, explain: bool) -> Solution:
    """Among the cheapest plans, one with the fewest new depots: nobody moves for nothing."""
    parameters = study.parameters
    assert parameters.today is not None
    by_moves = study.vary(cost=(~parameters.today).astype(float), max_new=None)
    clock.held_back = _TO_SPARE_MOVES * clock.search.time_limit
    try:
        cheapest = solve_on_lists(study, clock, np.flatnonzero(parameters.today), explain=explain)
    except InfeasibleError as error:
        if parameters.max_new is None or isinstance(error, UndecidedError):
            raise
        clock.held_back = 0.0
        raise _too_few_new(study, solve_on_lists(by_moves, clock, None, explain=explain)) from None
    clock.held_back = 0.0
    moves = int((~parameters.today[cheapest.depots]).sum())
    if not moves or clock.is_over or clock.search.solver == "paper":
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


def _too_few_new(study: "Study", fewest: Solution) -> InfeasibleError:
    today, allowed = study.parameters.today, study.parameters.max_new
    assert today is not None and allowed is not None
    most = max(1, int((today & ~study.parameters.forbidden).sum()) + allowed)
    return InfeasibleError(
        f"No plan with at most {count(allowed, 'new depot')} can keep the promise. "
        f"--max-new {fewest.cost:.0f} would. For the best service that so few can give, add "
        f"--max-depots {most}."
    )
