"""The Lagrangian heuristic of Yu and Juan (2014), step for step. See docs/model.md."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from georepair._options import check_number, check_whole
from georepair._types import Bools, Floats
from georepair.model.problem import Problem


@dataclass(frozen=True, kw_only=True)
class PaperParameters:
    """The heuristic's settings, with the paper's values as defaults.

    The step scale starts at `first_scale` and halves after `patience` iterations without a
    better bound. `momentum` weighs the previous direction. The run ends after `iterations`, at a
    gap of `tolerance`, or once the scale is down to `last_scale`.
    """

    iterations: int = 2000
    first_scale: float = 2.0
    last_scale: float = 1e-4
    patience: int = 30
    momentum: float = 0.3
    tolerance: float = 1e-4

    def __post_init__(self) -> None:
        for name in ("iterations", "patience"):
            whole = check_whole(f"paper {name}", getattr(self, name), least=1)
            object.__setattr__(self, name, whole)
        check_number("paper first_scale", self.first_scale, above=0)
        for name in ("last_scale", "momentum", "tolerance"):
            check_number(f"paper {name}", getattr(self, name), least=0)


class Relaxed(NamedTuple):
    """The relaxation's optimum. The subgradient holds the sites, then the budget."""

    bound: float
    is_open: Bools
    subgradient: Floats


def run_paper(
    problem: Problem,
    parameters: PaperParameters,
    *,
    should_stop: Callable[[], bool],
    on_iteration: Callable[[int, float, Bools], None],
) -> None:
    """Iterate on a feasible problem, reporting the best bound and plan after each iteration."""
    multipliers = np.full(problem.n_sites + 1, problem.cost.mean() / 10)
    multipliers[-1] = problem.cost.mean()
    direction = np.zeros_like(multipliers)
    best_bound, best_cost, best_plan = -math.inf, math.inf, problem.required
    scale, stalled = parameters.first_scale, 0

    for iteration in range(1, parameters.iterations + 1):
        relaxed = relax(problem, multipliers)
        plan = repair(problem, relaxed.is_open, should_stop)
        cost = math.fsum(problem.cost[plan])
        if cost < best_cost:
            best_cost, best_plan, scale = cost, plan, parameters.first_scale
        stalled = 0 if relaxed.bound > best_bound else stalled + 1
        best_bound = max(best_bound, relaxed.bound)
        if stalled >= parameters.patience:
            scale, stalled = scale / 2, 0

        bound = min(max(best_bound, 0.0), best_cost)
        on_iteration(iteration, bound, best_plan)
        slope = np.where((relaxed.subgradient <= 0) & (multipliers == 0), 0, relaxed.subgradient)
        converged = best_cost - bound <= parameters.tolerance * bound or not slope.any()
        if converged or scale <= parameters.last_scale or should_stop():
            return
        direction = (parameters.momentum * direction + slope) / (1 + parameters.momentum)
        step = scale * (best_cost - relaxed.bound) / (slope @ slope)
        multipliers = np.maximum(0, multipliers + step * direction)


def relax(problem: Problem, multipliers: Floats) -> Relaxed:
    """Solve the problem with "one depot a site" and the late budget priced, not enforced."""
    site_prices, budget_price = multipliers[:-1], multipliers[-1]
    budget_share = problem.pair_lateness / problem.late_budget
    pair_value = budget_price * budget_share - site_prices[problem.pair_site]
    depot_value = problem.cost + _by_depot(problem, np.minimum(pair_value, 0))
    is_open = (depot_value < 0) | problem.required
    used = is_open[problem.pair_depot] & (pair_value < 0)
    depots_used = np.bincount(problem.pair_site[used], minlength=problem.n_sites)
    return Relaxed(
        bound=float(depot_value[is_open].sum() + site_prices.sum() - budget_price),
        is_open=is_open,
        subgradient=np.append(1 - depots_used, budget_share[used].sum() - 1),
    )


def repair(problem: Problem, relaxed_open: Bools, should_stop: Callable[[], bool]) -> Bools:
    """Turn the relaxation's depots into a feasible plan. Each step yields after each depot."""
    is_open = relaxed_open.copy()
    for _ in chain(_cover_every_site(problem, is_open), _meet_the_budget(problem, is_open)):
        if should_stop():
            # With no time to finish, every candidate open is the one plan known to work.
            is_open[problem.pair_depot] = True
            return is_open
    for _ in _close_spare_depots(problem, is_open):
        if should_stop():
            break
    return is_open


def _by_depot(problem: Problem, pair_values: Floats) -> Floats:
    totals = np.bincount(problem.pair_depot, pair_values, problem.n_candidates)
    return totals.astype(float, copy=False)


def _cover_every_site(problem: Problem, is_open: Bools) -> Iterator[None]:
    covered = problem.best_pairs(is_open) >= 0
    if covered.all():
        return
    site_count = np.bincount(problem.pair_depot, minlength=problem.n_candidates)
    mean_lateness = _by_depot(problem, problem.pair_lateness) / np.maximum(site_count, 1)
    # Ranked in logarithms, since exp(mean lateness) overflows at high failure rates.
    with np.errstate(divide="ignore"):
        log_price = np.log(problem.cost) + mean_lateness
    waiting = ~covered[problem.pair_site]
    depots, sites = problem.pair_depot[waiting], problem.pair_site[waiting]
    while len(sites):
        newly_covered = np.bincount(depots)
        useful = np.flatnonzero(newly_covered)
        chosen = useful[np.argmin(log_price[useful] - np.log(newly_covered[useful]))]
        is_open[chosen] = True
        covered[sites[depots == chosen]] = True
        waiting = ~covered[sites]
        depots, sites = depots[waiting], sites[waiting]
        yield


def _meet_the_budget(problem: Problem, is_open: Bools) -> Iterator[None]:
    present = problem.pair_lateness[problem.best_pairs(is_open)]
    depots, sites, lateness = problem.pair_depot, problem.pair_site, problem.pair_lateness
    while (excess := math.fsum(present.tolist()) - problem.late_budget) > 0:
        better = lateness < present[sites]
        depots, sites, lateness = depots[better], sites[better], lateness[better]
        saving = np.bincount(depots, present[sites] - lateness)
        if len(enough := np.flatnonzero(saving >= excess)):
            chosen = enough[np.argmin(problem.cost[enough])]
        else:
            useful = np.flatnonzero(saving)
            with np.errstate(divide="ignore"):
                chosen = useful[np.argmax(saving[useful] / problem.cost[useful])]
        is_open[chosen] = True
        taken = depots == chosen
        present[sites[taken]] = lateness[taken]
        yield


def _close_spare_depots(problem: Problem, is_open: Bools) -> Iterator[None]:
    # A depot that cannot close now never can after others have closed. So closing the dearest
    # spare one, again and again, equals one pass from the dearest down.
    needed = problem.required.copy()
    while True:
        usable = np.append(np.flatnonzero(is_open[problem.pair_depot]), len(problem.pair_depot))
        first = np.searchsorted(usable, problem.site_start[:-1])
        best, second = usable[first], usable[first + 1]
        present = problem.pair_lateness[best]
        has_second = second < problem.site_start[1:]
        fallback = np.where(has_second, problem.pair_lateness.take(second, mode="clip"), np.inf)
        depot_of = problem.pair_depot[best]
        loss = np.bincount(depot_of, fallback - present, problem.n_candidates)
        # A generous screen; the exact sum below decides.
        needed |= loss + present.sum() > problem.late_budget * (1 + 1e-9)
        spare = np.flatnonzero(is_open & ~needed)
        if not len(spare):
            return
        dearest = spare[np.argmax(problem.cost[spare])]
        without = np.where(depot_of == dearest, fallback, present)
        if math.fsum(without.tolist()) <= problem.late_budget:
            is_open[dearest] = False
        else:
            needed[dearest] = True
        yield
