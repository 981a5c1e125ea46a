"""Annealing finds plans, and trees rule out ever higher values until the best plan is proven."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from georepair._jit import giving_up_when
from georepair._types import Floats, Ints
from georepair.model.problem import Limit
from georepair.solvers.incumbent import Incumbent
from georepair.solvers.loss.annealing import OpenDepots, anneal, open_depots
from georepair.solvers.loss.network import LossNetwork, caps_of, extremes, loss_network
from georepair.solvers.loss.tree import explore
from georepair.solvers.options import SolverOptions

TEMPERATURES = np.geomspace(0.2, 0.006, 20).tolist()
ROUND_STEPS = 500

FULL_ROUND = 16
"""Rounds grow up to this one, so that a short time limit still gives both a plan and a bound."""

LESS_LATE = 0.999
"""Polishing looks for a plan with at most this share of the lateness."""

PATIENCE = 1.5
"""A stride is halved once it has taken this many times the steps of all before it."""

CLOSE, ANNEALING_TURN = 0.95, 4
"""With the bound at this share of the best value, only every such round anneals."""


def search_surviving_loss(incumbent: Incumbent, options: SolverOptions, start: Ints | None) -> None:
    """Work in rounds, which count steps and not time, so that a run repeats."""
    problem, random = incumbent.problem, np.random.default_rng(options.seed)
    net = loss_network(problem)
    first = net.fixed | np.isin(np.arange(problem.n_candidates), [] if start is None else start)
    for is_open in (incumbent.is_open, net.fixed, first):
        incumbent.offer(is_open)
    with giving_up_when(incumbent.is_halted):
        plan = open_depots(net, first)
        proof = _rule_out(incumbent, net, math.inf)
        ladder = _climb(incumbent, net, proof)
        while not incumbent.is_done() and incumbent.iteration != options.max_iterations:
            incumbent.iteration += 1
            is_close = incumbent.bound >= CLOSE * incumbent.cutoff
            if not is_close or incumbent.iteration % ANNEALING_TURN == 0:
                _cool(incumbent, net, plan, random)
            for tree in [ladder, proof] if is_close else [ladder]:
                steps = min(ROUND_STEPS, ROUND_STEPS * incumbent.iteration // FULL_ROUND)
                while steps > 0 and not incumbent.is_done():
                    steps -= next(tree, ROUND_STEPS)
        if incumbent.plan is not None and not problem.late_value.any():
            _polish(incumbent, random)


def _caps(incumbent: Incumbent, aim: float = math.inf) -> Floats:
    """What a plan must keep within to beat both the best one and `aim`."""
    cutoff = incumbent.cutoff_under(min(aim, incumbent.value))
    return caps_of(incumbent.problem, cutoff)


def _cool(
    incumbent: Incumbent,
    net: LossNetwork,
    plan: OpenDepots,
    random: np.random.Generator,
    polish_caps: Callable[[], Floats] | None = None,
) -> None:
    """Anneal once from hot to cold, for a better plan or one within `polish_caps()`."""
    for temperature in TEMPERATURES:
        draws = random.random((min(incumbent.iteration, FULL_ROUND) * len(net.fixed), 5))
        while not (incumbent.is_halted() if polish_caps else incumbent.is_done()):
            caps, best = polish_caps() if polish_caps else _caps(incumbent), incumbent.plan
            used = anneal(net, plan, caps, temperature, draws)
            if used:
                incumbent.offer(plan.is_open[:-1])
            if incumbent.plan is best:
                break
            draws = draws[used:]


def _polish(incumbent: Incumbent, random: np.random.Generator) -> None:
    """Try for a less late plan that is as cheap."""
    problem = incumbent.problem
    limits = (*problem.limits, Limit(problem.cost, incumbent.value))
    posed = replace(problem, objective="lateness", limits=limits)
    net = loss_network(posed)

    def caps() -> Floats:
        return caps_of(posed, LESS_LATE * incumbent.plan.lateness if incumbent.plan else math.inf)

    _cool(incumbent, net, open_depots(net, incumbent.is_open), random, caps)


def _rule_out(incumbent: Incumbent, net: LossNetwork, aim: float) -> Iterator[int]:
    """Raise the bound to `aim`, or to the best plan's value. Yields each node's steps."""
    caps = _caps(incumbent, aim)
    for steps, is_open in explore(net, caps, lambda: incumbent.bound):
        if is_open is not None:
            incumbent.offer(is_open)
        yield steps + 1
        caps[:] = _caps(incumbent, aim)
    incumbent.raise_bound(math.inf if aim >= incumbent.value else aim * (1 - incumbent.tolerance))


def _climb(incumbent: Incumbent, net: LossNetwork, proof: Iterator[int]) -> Iterator[int]:
    """Rule out ever higher values, in shorter strides whenever one takes too long."""
    (*_, least), (*_, most) = extremes(net)
    stride, spent, step = math.inf, 0, incumbent.step

    def aim_of(stride: float) -> float:
        aim = incumbent.bound + stride
        if step > 0:
            aim = step * max(math.floor(aim / step), round(incumbent.bound / step) + 1)
        # Skip what no number of depots can be worth.
        return float(max(aim, least[min(np.searchsorted(most, aim), len(most) - 1)]))

    while True:
        stride = min(stride, (incumbent.value - incumbent.bound) / 2)
        if incumbent.plan is None or (aim := aim_of(stride)) > incumbent.cutoff:
            yield next(proof, ROUND_STEPS)
            continue
        patience = ROUND_STEPS + PATIENCE * spent if aim_of(stride / 2) < aim else math.inf
        for steps in _rule_out(incumbent, net, aim):
            spent += steps
            yield steps
            if spent > patience:
                stride /= 2
                break
        yield 1
