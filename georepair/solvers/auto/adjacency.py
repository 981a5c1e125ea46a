"""Which rows lie near each other, from the pairs alone."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from georepair._types import Bools, Ints
from georepair.solvers.auto.cover import Cover, columns_of


class Adjacency:
    """The depots and then the rows as vertices, joined by the pairs."""

    def __init__(self, cover: Cover) -> None:
        columns, self._n_depots = columns_of(cover), len(cover.cost)
        heads = np.append(columns.row + self._n_depots, cover.depot).astype(np.int32)
        first = np.append(columns.start[:-1], cover.start + len(cover.depot)).astype(np.int32)
        self._matrix = csr_array((np.ones(len(heads)), heads, first), (len(first) - 1,) * 2)

    def rows_around(self, row: int, among: Bools) -> Ints:
        """The rows of `among` that can be reached from this one, nearest first."""
        order = breadth_first_order(self._matrix, self._n_depots + row, return_predecessors=False)
        rows = order[order >= self._n_depots] - self._n_depots
        return rows[among[rows]]
