"""The default solver's stages, capacities aside. Each runs only if those before it left a gap."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from georepair._types import Ints
from georepair.model.problem import Limit
from georepair.solvers.auto.bounds.reduced_costs import usable_pairs
from georepair.solvers.auto.bounds.volume import VolumeAscent
from georepair.solvers.auto.cover import Cover, charges, cover_of, is_costless, typical_cost
from georepair.solvers.auto.heuristics.greedy import improved, less_late, repaired
from georepair.solvers.compiling import SMALL, off_the_clock
from georepair.solvers.incumbent import Incumbent
from georepair.solvers.mip.branch_and_cut import PROOF_ONLY, solve_model
from georepair.solvers.mip.formulation import AssignmentMip
from georepair.solvers.options import SolverOptions

FEW_PAIRS = 1500
"""HiGHS finishes a small problem that has this few pairs left sooner than numba would compile."""

TINY, SPARSE_PAIRS, NEARLY_PROVEN = 2**15, 8000, 0.4
"""Past `TINY` sites times candidates, it must be sooner than numba would even load. That takes a
sparse problem, and a gap under this share of a depot."""

FIRST_STEPS, STEPS_A_ROUNDING, STEPS_A_LOOK = 300, 100, 10
"""Steps of the volume algorithm: at first, between roundings, and between looks at the clock."""

ROUNDINGS = (0.5, 0.3, 0.15, 0.05) * 3
"""Plans are made from the depots that the fractional plan opens by more than these shares."""

PROOF_NODES = 1000

OUTGROWN = 0.3
"""Lateness can fall by many powers of ten. At this share of its unit, a search starts again."""


def stages(incumbent: Incumbent, options: SolverOptions, start: Ints | None) -> Iterator[None]:
    """Improve the incumbent, with a pause after each stage and each round of search."""
    problem = incumbent.problem
    cover = cover_of(problem)
    incumbent.raise_bound(cover.fixed_cost)
    incumbent.offer(np.ones(problem.n_candidates, dtype=bool))
    if start is not None:
        incumbent.offer(repaired(cover, np.isin(np.arange(problem.n_candidates), start)))
    incumbent.offer(repaired(cover, problem.required))
    if incumbent.plan is None:
        _get_within_limits(incumbent, options, start)
    yield
    if incumbent.plan is None:
        return
    while not incumbent.is_done() and incumbent.iteration != options.max_iterations:
        if problem.objective == "lateness":
            cover = cover_of(problem, incumbent.value)
        for _ in _search(cover, incumbent, options):
            yield
            excess = incumbent.value - cover.fixed_cost
            if problem.objective == "lateness" and excess < OUTGROWN * cover.late_unit:
                break
    if problem.objective == "cost":
        incumbent.offer(less_late(cover, incumbent.is_open, incumbent.is_halted))
    elif not incumbent.is_halted():
        _economise(incumbent)
    yield


def _get_within_limits(incumbent: Incumbent, options: SolverOptions, start: Ints | None) -> None:
    """Take the first limit's weights as costs, until a plan keeps it or a bound exceeds it."""
    problem = incumbent.problem
    (weights, most), *others = problem.limits

    def relay(news: Incumbent) -> None:
        if news.plan is not None:
            incumbent.offer(news.plan.is_open)
        if news.bound > most * (1 + 1e-9) or (news.plan is not None and news.is_proven):
            incumbent.raise_bound(math.inf if incumbent.plan is None else 0.0)

    limits = tuple[Limit, ...](others)
    posed = replace(problem, cost=weights, fine=None, objective="cost", limits=limits)
    search = incumbent.beside(posed, relay, lambda: incumbent.plan is not None)
    deque(stages(search, options, start), maxlen=0)


def _economise(incumbent: Incumbent) -> None:
    """Try for a cheaper plan that is no later."""
    problem = incumbent.problem
    no_later = incumbent.value * (1 + 1e-8)
    cover = cover_of(replace(problem, objective="cost", fine=None, late_budget=no_later))
    incumbent.offer(repaired(cover, incumbent.is_open))
    if incumbent.value <= cover_of(problem).fixed_cost:  # no site could be less late
        incumbent.offer(repaired(cover, problem.required))


def _search(cover: Cover, incumbent: Incumbent, options: SolverOptions) -> Iterator[None]:
    size = incumbent.problem.n_sites * incumbent.problem.n_candidates
    if is_costless(cover).all():
        incumbent.raise_bound(math.inf)
    elif size <= SMALL and (size <= TINY or len(cover.late) <= SPARSE_PAIRS):
        yield from _search_without_compiler(cover, incumbent)
    else:  # some bound, in case the run ends before the compiler does
        incumbent.raise_bound(VolumeAscent(cover).bound)
    if incumbent.is_done():
        return
    with off_the_clock(incumbent):
        from georepair.solvers.auto.rounds import search

        yield from search(cover, incumbent, options)


def _search_without_compiler(cover: Cover, incumbent: Incumbent) -> Iterator[None]:
    problem, relaxation = incumbent.problem, VolumeAscent(cover)
    _climb(relaxation, incumbent, FIRST_STEPS)
    if not incumbent.is_done():
        incumbent.offer(improved(cover, incumbent.is_open, incumbent.is_halted))
    for turn, openness in enumerate(ROUNDINGS):
        _climb(relaxation, incumbent, STEPS_A_ROUNDING)
        if incumbent.is_done():
            return
        incumbent.offer(improved(cover, relaxation.openness > openness, incumbent.is_halted))
        if turn == 0:
            yield
    is_usable = usable_pairs(problem, relaxation, incumbent.cutoff, incumbent.plan)
    typical = typical_cost(charges(cover, relaxation.limit_price), relaxation.openness)
    is_nearly_proven = incumbent.value - incumbent.bound < NEARLY_PROVEN * typical
    is_quick = is_nearly_proven or problem.n_sites * problem.n_candidates <= TINY
    if not incumbent.is_done() and is_quick and is_usable.sum() <= FEW_PAIRS:
        solve_model(
            AssignmentMip(problem, is_usable),
            incumbent,
            PROOF_ONLY | {"mip_max_nodes": PROOF_NODES},
        )


def _climb(relaxation: VolumeAscent, incumbent: Incumbent, iterations: int) -> None:
    for _ in range(iterations // STEPS_A_LOOK):
        if incumbent.is_done():
            return
        relaxation.climb(STEPS_A_LOOK, incumbent.value)
        incumbent.raise_bound(relaxation.bound)
