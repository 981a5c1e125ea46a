"""Check the proof on Porto Alegre by a search that shares nothing with the solver.

It asks whether one depot fewer could keep the promise: depth first, on HiGHS's simplex, with
Benders cuts on each site's sorted lateness added as they are broken.
"""

import time

import highspy
import numpy as np

from benchmarks.cities import porto_alegre_problem
from benchmarks.common import print_table
from benchmarks.solver_common import cost_and_bound
from georepair.model.problem import Problem
from georepair.solvers import solve_problem
from georepair.solvers.compiling import rehearse

BUDGET = 2000.0
"""Lateness is scaled to this budget, clear of HiGHS's tolerances."""

CUTOFF, TINY, MOST_ROWS = BUDGET * 1.00001, 1e-7, 7000


class Audit:
    """A column for each candidate's openness, then one for each site's lateness."""

    def __init__(self, problem: Problem, depots: int) -> None:
        self.problem, self.nodes = problem, 0
        self.late = problem.pair_lateness * BUDGET / problem.late_budget
        n, m = problem.n_candidates, problem.n_sites
        lp = self.lp = highspy.Highs()
        lp.setOptionValue("output_flag", False)
        lp.addVars(n + m, np.zeros(n + m), np.full(n + m, np.inf))
        lp.changeColsCost(m, np.arange(n, n + m), np.ones(m))
        lp.addRow(0, depots, n, np.arange(n), np.ones(n))

    def may_have_plan(self, least: np.ndarray, most: np.ndarray) -> bool:
        self.nodes += 1
        n = len(least)
        self.lp.changeColsBounds(n, np.arange(n), least, most)
        while True:
            self.lp.run()
            status, solution = self.lp.getModelStatus().name, self.lp.getSolution()
            assert status in ("kOptimal", "kInfeasible"), status
            openness, lateness = np.split(np.array(solution.col_value), [n])
            if status == "kInfeasible" or lateness.sum() > CUTOFF:
                return False
            if not self.cut(openness, lateness):
                break
        is_too_dear = lateness.sum() + np.array(solution.col_dual[:n]) > CUTOFF
        most = np.where(is_too_dear, least, most)
        if self.lp.getNumRow() > MOST_ROWS:
            slack = np.array(solution.row_value) - self.lp.getLp().row_lower_
            idle = 1 + np.flatnonzero(slack[1:] > 1e-3)
            self.lp.deleteRows(len(idle), idle)
        doubt = np.minimum(openness, 1 - openness)
        if doubt.max() < 1e-6:
            return True
        chosen = np.arange(n) == np.argmax(doubt * (1 + openness))
        return self.may_have_plan(least + chosen, most) or self.may_have_plan(least, most - chosen)

    def cut(self, openness: np.ndarray, lateness: np.ndarray) -> bool:
        """Add the most broken cuts, unless what is left is too little to matter."""
        problem = self.problem
        start, site, depot = problem.site_start, problem.pair_site, problem.pair_depot
        passed = np.cumsum(openness[depot])
        passed -= np.append(0, passed)[start[:-1]][site]
        lacks = 1 - passed[start[1:] - 1]
        last = np.minimum(start[:-1] + np.bincount(site, passed < 1 - TINY), start[1:] - 1)
        level = self.late[last.astype(int)]
        saving = np.maximum(level[site] - self.late, 0)
        excess = level - np.bincount(site, saving * openness[depot]) - lateness
        uncovered = [j for j in np.argsort(-lacks)[:60] if lacks[j] > 1e-5]
        later = [j for j in np.argsort(-excess)[:400] if excess[j] > 1e-3 and lacks[j] < 1e-5]
        if not uncovered and (not later or excess.clip(0).sum() < 1e-3 * BUDGET):
            return False
        for j in uncovered:
            near = depot[start[j] : start[j + 1]]
            self.lp.addRow(1, np.inf, len(near), near, np.ones(len(near)))
        for j in later:
            own = np.arange(start[j], start[j + 1])
            kept = own[saving[own] > TINY]
            columns, weights = np.append(depot[kept], len(openness) + j), np.append(saving[kept], 1)
            self.lp.addRow(level[j] - TINY * len(own), np.inf, len(columns), columns, weights)
        return True


if __name__ == "__main__":
    city = porto_alegre_problem()
    rehearse()
    ours = solve_problem(city)
    rows = [["`auto`", cost_and_bound(ours), f"{ours.solve_seconds:.0f}"]]
    # With as many depots as ours it must rule nothing out, or it would be a check that cannot fail.
    for depots in (len(ours.depots) - 1, len(ours.depots)):
        audit, began = Audit(city, depots), time.perf_counter()
        most = np.ones(city.n_candidates)
        found = "not ruled out" if audit.may_have_plan(0 * most, most) else "impossible"
        seconds = f"{time.perf_counter() - began:.0f}"
        rows.append([f"The audit, of {depots} depots", f"{found}, in {audit.nodes} nodes", seconds])
    print_table(["Search", "Finds", "Seconds"], rows)
