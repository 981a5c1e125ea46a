"""Free solvers on models written for them, as a script that imports nothing of georepair.

    python benchmarks/solver_peers.py PEER INSTANCE.npz SECONDS

prints the value, the bound, and whether it is proven. The instance has `late`, a row a site and a
column a candidate, infinite where the candidate does not cover; `cost`; and `budget` or `depots`.
"""

import json
import sys
from typing import NamedTuple

import numpy as np
from scipy import sparse

WHOLE = 1e7
"""CP-SAT takes whole numbers, so each row is scaled to this and rounded."""


class Model(NamedTuple):
    """Minimise `objective @ x + offset` over x in [0, 1], with `least <= rows @ x <= most`."""

    objective: np.ndarray
    offset: float
    n_binary: int
    rows: sparse.csr_array
    least: np.ndarray
    most: np.ndarray


def with_goal(case: dict, blocks: list[tuple], lateness: np.ndarray, offset: float) -> Model:
    """`lateness` is on the columns after the candidates', on top of `offset`."""
    cost = case["cost"]
    costs, lateness = np.append(cost, 0 * lateness), np.append(0 * cost, lateness)
    if "depots" in case:
        objective, blocks = lateness, [*blocks, (costs[None], -np.inf, case["depots"])]
    else:
        if lateness.any():
            share = np.where(lateness > 1e-9 * case["budget"], lateness / case["budget"], 0)
            blocks = [*blocks, (share[None], -np.inf, 1 - offset / case["budget"])]
        objective, offset = costs, 0.0
    rows = sparse.vstack([sparse.csr_array(block[0]) for block in blocks], format="csr")
    least, most = (
        np.concatenate([np.broadcast_to(block[side], block[0].shape[0]) for block in blocks])
        for side in (1, 2)
    )
    return Model(objective, offset, len(cost), rows, least.astype(float), most.astype(float))


def ones(row: np.ndarray, column: np.ndarray, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(row)), (row, column)), shape)


def textbook(case: dict) -> Model:
    """A column for each pair, open only if its depot is."""
    n_sites, n_candidates = case["late"].shape
    site, depot = np.nonzero(np.isfinite(case["late"]))
    pair, width = np.arange(len(site)), n_candidates + len(site)
    links = ones(pair, n_candidates + pair, (len(pair), width))
    links -= ones(pair, depot, links.shape)
    served = ones(site, n_candidates + pair, (n_sites, width))
    return with_goal(case, [(links, -np.inf, 0), (served, 1, 1)], case["late"][site, depot], 0.0)


def radius(case: dict) -> Model:
    """Elloumi's model: a column for each site and level of lateness, 1 if no depot is within it.

    Levels too close to matter are merged. With one level a site, this is plain set covering.
    """
    late, n_candidates = case["late"], len(case["cost"])
    grain = 1e-7 * case.get("budget", 0.0)
    row, column, value, steps, least, offset = [], [], [], [], [], 0.0
    for of_site in late:
        depots = np.flatnonzero(np.isfinite(of_site))
        rounded = grain * np.round(of_site[depots] / grain) if grain else of_site[depots]
        levels, level = np.unique(rounded, return_inverse=True)
        inner = np.arange(len(levels) - 1)
        beyond = n_candidates + len(steps) + inner
        row += [len(least) + level, len(least) + inner, len(least) + inner + 1]
        column += [depots, beyond, beyond]
        value += [np.ones(len(depots)), np.ones(len(inner)), -np.ones(len(inner))]
        steps += np.diff(levels).tolist()
        least += [1.0] + [0.0] * len(inner)
        offset += levels[0]
    entries = np.concatenate(value), (np.concatenate(row), np.concatenate(column))
    chain = sparse.csr_array(entries, (len(least), n_candidates + len(steps)))
    return with_goal(case, [(chain, np.array(least), np.inf)], np.array(steps), offset)


def run_milp(model: Model, seconds: float) -> tuple[float, float, bool]:
    from scipy.optimize import milp

    found = milp(
        model.objective,
        integrality=np.arange(len(model.objective)) < model.n_binary,
        bounds=(0, 1),
        constraints=(model.rows, model.least, model.most),
        options={"time_limit": seconds, "mip_rel_gap": 1e-9},
    )
    return np.inf if found.x is None else found.fun, found.mip_dual_bound or 0, found.status == 0


def run_highs(model: Model, seconds: float) -> tuple[float, float, bool]:
    import highspy

    highs, rows, width = highspy.Highs(), model.rows, len(model.objective)
    for name, value in {"output_flag": False, "time_limit": seconds, "mip_rel_gap": 1e-9}.items():
        highs.setOptionValue(name, value)
    highs.addVars(width, np.zeros(width), np.ones(width))
    highs.changeColsCost(width, np.arange(width), model.objective)
    highs.changeColsIntegrality(
        model.n_binary, np.arange(model.n_binary), np.ones(model.n_binary, np.uint8)
    )
    highs.addRows(
        rows.shape[0], model.least, model.most, rows.nnz, rows.indptr, rows.indices, rows.data
    )
    highs.run()
    info, is_proven = highs.getInfo(), highs.getModelStatus().name == "kOptimal"
    return info.objective_function_value, max(info.mip_dual_bound, 0), is_proven


def run_cp_sat(model: Model, seconds: float) -> tuple[float, float, bool]:
    from ortools.sat.python import cp_model

    sat, rows = cp_model.CpModel(), model.rows
    x = np.array([sat.new_bool_var("") for _ in model.objective])
    for row, (least, most) in enumerate(zip(model.least, model.most, strict=True)):
        span = slice(*rows.indptr[row : row + 2])
        scale = 1 if (rows.data[span] % 1 == 0).all() else WHOLE
        weights = np.rint(scale * rows.data[span]).astype(int).tolist()
        total = cp_model.LinearExpr.weighted_sum(x[rows.indices[span]].tolist(), weights)
        sat.add_linear_constraint(
            total, *np.clip([scale * least, scale * most], -1e12, 1e12).astype(int)
        )
    cents = np.rint(100 * model.objective).astype(int).tolist()
    sat.minimize(cp_model.LinearExpr.weighted_sum(x.tolist(), cents))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    # Its portfolio needs eight workers, whatever the cores, to include the full linear relaxation.
    solver.parameters.num_workers = 8
    status = solver.solve(sat)
    value = solver.objective_value if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else np.inf
    return value / 100, solver.best_objective_bound / 100, status == cp_model.OPTIMAL


PEERS = {
    "milp": (textbook, run_milp),
    "highs": (radius, run_highs),
    "cp-sat": (radius, run_cp_sat),
}

if __name__ == "__main__":
    formulate, run = PEERS[sys.argv[1]]
    posed = formulate(dict(np.load(sys.argv[2])))
    best, bound, proven = run(posed, float(sys.argv[3]))
    print(json.dumps([best + posed.offset, bound + posed.offset, bool(proven)]))
