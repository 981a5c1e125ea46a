"""Annealing finds plans. HiGHS, on cuts that are added as its plans fail, gives the bound."""

import numpy as np
from scipy.sparse import csr_array

from georepair._types import Bools, Floats
from georepair.model.losses import lateness_after_loss
from georepair.solvers.incumbent import Incumbent
from georepair.solvers.loss.annealing import anneal, empty_cover
from georepair.solvers.loss.network import loss_network
from georepair.solvers.mip.highs import LinearModel, MipProgress, run_highs
from georepair.solvers.options import SolverOptions


def search_surviving_loss(incumbent: Incumbent, options: SolverOptions) -> None:
    problem, random = incumbent.problem, np.random.default_rng(options.seed)
    incumbent.offer(incumbent.is_open)
    net = loss_network(problem)
    cover = empty_cover(net)
    for step in range(max(40, problem.n_sites // 4)):
        heat = 0.2 * 0.03 ** (step % 20 / 19)
        while not incumbent.is_done() and anneal(
            net, cover, min(incumbent.cutoff, 1e300), heat, random.random((2000, 5))
        ):
            before = incumbent.cost
            incumbent.offer(cover.is_open[:-1] | problem.required)
            if incumbent.cost == before:
                break
    m = problem.n_candidates
    rows = [
        np.bincount(problem.pair_depot[problem.pair_site == j], minlength=m) / 2
        for j in range(problem.n_sites)
    ]
    least = [1.0] * len(rows) + [-limit.most for limit in problem.limits]
    rows += [-limit.weights for limit in problem.limits]
    while not incumbent.is_done():
        matrix, reports = csr_array(np.array(rows)), list[MipProgress]()
        model = LinearModel(
            problem.cost,
            1.0 * problem.required,
            np.ones(m),
            np.ones(m, bool),
            np.array(least),
            np.full(len(rows), np.inf),
            matrix.indptr,
            matrix.indices,
            matrix.data,
        )
        run_highs(model, None, {}, on_report=reports.append, should_stop=incumbent.is_done)
        incumbent.raise_bound(reports[-1].bound)
        if not reports[-1].solved or reports[-1].values is None:
            return
        is_open = reports[-1].values > 0.5
        incumbent.offer(is_open)
        for lost in np.flatnonzero(
            is_open & (lateness_after_loss(problem, is_open) > problem.late_budget)
        ):
            rows.append(_two_more(is_open, lost))
            least.append(1.0)


def _two_more(is_open: Bools, lost: int) -> Floats:
    return (~is_open | (np.arange(len(is_open)) == lost)) / 2
