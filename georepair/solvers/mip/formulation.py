"""The problem as a mixed-integer model. The first columns are the candidates.

The model is a slight relaxation, so that its bound holds whatever HiGHS's tolerances do. What
the slack lets through fails the exact check and is then cut off.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from georepair._types import Bools, Floats, Ints
from georepair.model.problem import Problem
from georepair.solvers.costs import shares_of
from georepair.solvers.mip.highs import LinearModel

ROW_SLACK = 1 + 1e-7
NEGLIGIBLE = 1e-8
"""Smaller shares of a budget or capacity are left out, since HiGHS would drop them unasked."""


@dataclass
class Constraints:
    """Constraints, gathered a block at a time."""

    count: int = 0
    _entries: list[list[np.ndarray]] = field(default_factory=list)
    _limits: list[tuple[Floats, Floats]] = field(default_factory=list)

    def add(
        self,
        count: int,
        *terms: tuple[ArrayLike, ArrayLike, ArrayLike],
        least: ArrayLike = -np.inf,
        most: ArrayLike = np.inf,
    ) -> None:
        """Add `count` rows. Each term is (row within the block, column, coefficient)."""
        for term in terms:
            row, column, value = np.broadcast_arrays(*map(np.atleast_1d, term))
            kept = np.abs(value) >= NEGLIGIBLE
            self._entries.append([row[kept] + self.count, column[kept], value[kept]])
        self._limits.append((np.full(count, least, dtype=float), np.full(count, most, dtype=float)))
        self.count += count

    def model(self, cost: Floats, lower: Floats, upper: Floats, is_integer: Bools) -> LinearModel:
        row, column, value = map(np.concatenate, zip(*self._entries, strict=True))
        least, most = map(np.concatenate, zip(*self._limits, strict=True))
        order = np.argsort(row, kind="stable")
        start = np.searchsorted(row[order], np.arange(self.count + 1)).astype(np.int32)
        columns, values = column[order].astype(np.int32), value[order].astype(float)
        return LinearModel(cost, lower, upper, is_integer, least, most, start, columns, values)


class AssignmentMip:
    """A column for each pair, which may be used only if its depot is open.

    With `is_usable`, only those pairs get a column.
    """

    def __init__(self, problem: Problem, is_usable: Bools | None = None) -> None:
        self.problem = problem
        self.rows = Constraints()
        n_pairs = len(problem.pair_depot)
        self._pairs = np.arange(n_pairs) if is_usable is None else np.flatnonzero(is_usable)
        self.n_columns = problem.n_candidates + len(self._pairs)
        depot, site = problem.pair_depot[self._pairs], problem.pair_site[self._pairs]
        each = np.arange(len(self._pairs))
        uses = problem.n_candidates + each
        self.rows.add(len(each), (each, uses, 1), (each, depot, -1), most=0)
        self.rows.add(problem.n_sites, (site, uses, 1), least=1, most=1)
        self._add_budget(problem.site_weight, problem.late_budget)
        if problem.year is not None:
            for late in (*np.diag(problem.year.budgets), problem.year.budgets):
                self.add_tangent(late)
        for weights, most in problem.limits:
            share = shares_of(weights, most)
            self.rows.add(1, (0, np.arange(len(share)), share), most=ROW_SLACK)
        if problem.backup:
            self.rows.add(problem.n_sites, (problem.pair_site, problem.pair_depot, 1), least=2)
        if problem.has_capacity:
            share = shares_of(problem.rate[site], problem.capacity[depot])
            every = np.arange(problem.n_candidates)
            self.rows.add(len(every), (depot, uses, share), (every, every, -ROW_SLACK), most=0)

    def add_tangent(self, late_by_priority: Floats) -> None:
        """Add the tangent to the yearly promise in this direction."""
        if (year := self.problem.year) is not None:
            self._add_budget(year.tangent(late_by_priority)[self.problem.priority], 1.0)

    def _add_budget(self, site_weight: Floats, budget: float) -> None:
        problem, pairs = self.problem, self._pairs
        late = site_weight[problem.pair_site[pairs]] * problem.pair_lateness[pairs]
        uses = problem.n_candidates + np.arange(len(pairs))
        self.rows.add(1, (0, uses, shares_of(late, budget)), most=ROW_SLACK)

    @property
    def objective(self) -> Floats:
        problem = self.problem
        cost = problem.cost if problem.objective == "cost" else np.zeros(problem.n_candidates)
        return np.append(cost, problem.pair_value[self._pairs])

    def columns(self, pairs: Ints) -> Ints:
        """The columns of those of these pairs that have one."""
        return self.problem.n_candidates + np.flatnonzero(np.isin(self._pairs, pairs))

    def values(self, is_open: Bools, pairs: Ints) -> Floats:
        """A plan as values of the columns."""
        values = np.zeros(self.n_columns)
        values[: len(is_open)] = is_open
        values[self.columns(pairs)] = 1
        return values

    def pairs(self, values: Floats) -> Ints:
        """Each site's pair in a solution."""
        problem = self.problem
        if not problem.has_capacity:
            return problem.best_pairs(values[: problem.n_candidates] > 0.5)
        return self._pairs[values[problem.n_candidates :] > 0.5]
