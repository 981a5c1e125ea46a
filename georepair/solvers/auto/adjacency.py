"""Which rows and depots lie near each other, from the pairs alone."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from georepair._types import Bools, Ints
from georepair.solvers.auto.cover import Cover, columns_of, gather


class Adjacency:
    """The depots and then the rows as vertices, joined by the pairs."""

    def __init__(self, cover: Cover) -> None:
        self._cover, self._columns = cover, columns_of(cover)
        self._n_depots = len(cover.cost)
        heads = np.append(self._columns.row + self._n_depots, cover.depot).astype(np.int32)
        first = np.append(self._columns.start[:-1], cover.start + len(cover.depot)).astype(np.int32)
        self._matrix = csr_array((np.ones(len(heads)), heads, first), (len(first) - 1,) * 2)

    def depots_around(self, depot: int, among: Bools) -> Ints:
        """The depots of `among` that can be reached from this one, nearest first."""
        order = breadth_first_order(self._matrix, depot, return_predecessors=False)
        depots = order[order < self._n_depots]
        return depots[among[depots]]

    def rows_around(self, row: int, among: Bools) -> Ints:
        """The rows of `among` that can be reached from this one, nearest first."""
        order = breadth_first_order(self._matrix, self._n_depots + row, return_predecessors=False)
        rows = order[order >= self._n_depots] - self._n_depots
        return rows[among[rows]]

    def rivals(self, depots: Ints) -> Bools:
        """The candidates that share a row with one of these depots."""
        rows = np.unique(self._columns.row[gather(self._columns.start, depots)[0]])
        is_rival = np.zeros(self._n_depots, dtype=bool)
        is_rival[self._cover.depot[gather(self._cover.start, rows)[0]]] = True
        return is_rival
