"""The default solver's stages, capacities aside. Each runs only if those before it left a gap."""

from collections.abc import Iterator

import numpy as np

from georepair._types import Ints
from georepair.solvers.auto.bounds.reduced_costs import usable_pairs
from georepair.solvers.auto.bounds.volume import Relaxation
from georepair.solvers.auto.cover import Cover, cover_of
from georepair.solvers.auto.heuristics.greedy import less_late, repaired
from georepair.solvers.auto.heuristics.tabu import SwapSearch
from georepair.solvers.incumbent import Record
from georepair.solvers.mip.branch_and_cut import PROOF_ONLY, solve_model
from georepair.solvers.mip.formulation import Textbook
from georepair.solvers.options import SolverOptions

SMALL = 2**15
"""Up to this many sites times candidates, a problem is first tried without the compiler."""

FEW_PAIRS = 1500
"""HiGHS finishes a small problem that has this few pairs left sooner than numba would compile."""


def stages(record: Record, options: SolverOptions, start: Ints | None) -> Iterator[None]:
    """Improve the record, with a pause after each stage and each round of the compiled search."""
    problem = record.problem
    record.offer(np.ones(problem.n_candidates, dtype=bool))
    cover = cover_of(problem)
    record.raise_bound(cover.fixed_cost)
    if start is not None:
        record.offer(repaired(cover, np.isin(np.arange(problem.n_candidates), start)))
    record.offer(repaired(cover, problem.required))
    yield
    if not record.is_done():
        yield from _search(cover, record, options)
    record.offer(less_late(cover, record.is_open, record.is_halted))
    yield


def _search(cover: Cover, record: Record, options: SolverOptions) -> Iterator[None]:
    relaxation = Relaxation(cover)
    if record.problem.n_sites * record.problem.n_candidates <= SMALL:
        _search_without_compiler(cover, relaxation, record, options.seed)
    else:  # a start for the compiled ascent, and a bound in case the compiler takes all the time
        _climb(relaxation, record, min(150, int(3e7 / len(cover.late))))
    yield
    if record.is_done():
        return
    from georepair._jit import giving_up_when  # imports numba
    from georepair.solvers.auto.rounds import search

    with giving_up_when(record.is_halted):
        yield from search(cover, relaxation, record, options)


def _search_without_compiler(
    cover: Cover, relaxation: Relaxation, record: Record, seed: int
) -> None:
    problem = record.problem
    _climb(relaxation, record, 300)
    swaps = SwapSearch(cover, relaxation, record.is_open, seed)
    for stage in range(12):
        # Swaps are worth keeping up while one more success would meet the rounded bound.
        if not problem.backup and (stage < 1 or record.cutoff < record.bound + record.step / 2):
            swaps.run(80, record)
        _climb(relaxation, record, 100)
    is_usable = usable_pairs(problem, relaxation, record.cutoff, record.plan)
    if not record.is_done() and is_usable.sum() <= FEW_PAIRS:
        solve_model(Textbook(problem, is_usable), record, PROOF_ONLY | {"mip_max_nodes": 1000})


def _climb(relaxation: Relaxation, record: Record, iterations: int) -> None:
    for _ in range(iterations // 10):
        if record.is_done():
            return
        relaxation.climb(10, record.cost)
        record.raise_bound(relaxation.bound)
