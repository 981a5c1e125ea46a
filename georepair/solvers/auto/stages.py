"""The default solver's stages, capacities aside. Each runs only if those before it left a gap."""

from collections.abc import Iterator

import numpy as np

from georepair._types import Ints
from georepair.solvers.auto.bounds.reduced_costs import usable_pairs
from georepair.solvers.auto.bounds.volume import VolumeAscent
from georepair.solvers.auto.cover import Cover, cover_of
from georepair.solvers.auto.heuristics.greedy import less_late, repaired
from georepair.solvers.auto.heuristics.tabu import TabuSearch
from georepair.solvers.incumbent import Incumbent
from georepair.solvers.mip.branch_and_cut import PROOF_ONLY, solve_model
from georepair.solvers.mip.formulation import AssignmentMip
from georepair.solvers.options import SolverOptions

SMALL = 2**15
"""Up to this many sites times candidates, a problem is first tried without the compiler."""

FEW_PAIRS = 1500
"""HiGHS finishes a small problem that has this few pairs left sooner than numba would compile."""


def stages(incumbent: Incumbent, options: SolverOptions, start: Ints | None) -> Iterator[None]:
    """Improve the incumbent, with a pause after each stage and each round of search."""
    problem = incumbent.problem
    incumbent.offer(np.ones(problem.n_candidates, dtype=bool))
    cover = cover_of(problem)
    incumbent.raise_bound(cover.fixed_cost)
    if start is not None:
        incumbent.offer(repaired(cover, np.isin(np.arange(problem.n_candidates), start)))
    incumbent.offer(repaired(cover, problem.required))
    yield
    if not incumbent.is_done():
        yield from _search(cover, incumbent, options)
    incumbent.offer(less_late(cover, incumbent.is_open, incumbent.is_halted))
    yield


def _search(cover: Cover, incumbent: Incumbent, options: SolverOptions) -> Iterator[None]:
    relaxation = VolumeAscent(cover)
    if incumbent.problem.n_sites * incumbent.problem.n_candidates <= SMALL:
        _search_without_compiler(cover, relaxation, incumbent, options.seed)
    else:  # a start for the compiled ascent, and a bound in case the compiler takes all the time
        _climb(relaxation, incumbent, min(150, int(3e7 / len(cover.late))))
    yield
    if incumbent.is_done():
        return
    from georepair._jit import giving_up_when  # imports numba
    from georepair.solvers.auto.rounds import search

    with giving_up_when(incumbent.is_halted):
        yield from search(cover, relaxation, incumbent, options)


def _search_without_compiler(
    cover: Cover, relaxation: VolumeAscent, incumbent: Incumbent, seed: int
) -> None:
    problem = incumbent.problem
    _climb(relaxation, incumbent, 300)
    swaps = TabuSearch(cover, relaxation, incumbent.is_open, seed)
    for stage in range(12):
        # Swaps are worth keeping up while one more success would meet the rounded bound.
        if not problem.backup and (
            stage < 1 or incumbent.cutoff < incumbent.bound + incumbent.step / 2
        ):
            swaps.run(80, incumbent)
        _climb(relaxation, incumbent, 100)
    is_usable = usable_pairs(problem, relaxation, incumbent.cutoff, incumbent.plan)
    if not incumbent.is_done() and is_usable.sum() <= FEW_PAIRS:
        solve_model(
            AssignmentMip(problem, is_usable), incumbent, PROOF_ONLY | {"mip_max_nodes": 1000}
        )


def _climb(relaxation: VolumeAscent, incumbent: Incumbent, iterations: int) -> None:
    for _ in range(iterations // 10):
        if incumbent.is_done():
            return
        relaxation.climb(10, incumbent.value)
        incumbent.raise_bound(relaxation.bound)
