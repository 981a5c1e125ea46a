"""Drive the swap kernels through ever longer cycles of cooling."""

import numpy as np

from georepair._types import Bools
from georepair.solvers.auto.bounds.root import Root
from georepair.solvers.auto.cover import CLOSED, FREE, UNSERVED, columns_of
from georepair.solvers.auto.heuristics.swaps import ROW, Climate, Layout, Luck, Record, anneal
from georepair.solvers.auto.tree.node import restrict
from georepair.solvers.incumbent import Incumbent

FIRST_SWEEPS, GROWTH = 100, 2.5
STRETCH_WORK, STRETCHES = 2e7, 25
"""The climate changes after this much work, and at least this many times a cycle."""

PROMISING = (0.08, 0.2)
"""Cycles take turns to try the candidates whose reduced cost is under these shares of a depot."""

DEPTH = 5.0

# The course of a cycle. Temperatures and `EXTRA_WORTH` are shares of what a depot is worth.
PROGRESS = (0.0, 0.85, 1.0)
TEMPERATURE = (0.03, 0.008, 0.0003)
HARSHNESS = (0.8, 1.15, 1.6)
FORGETTING = (0.009, 0.001, 0.0001)
EXTRA_WORTH, FINE_GROWTH = 0.035, 1.07


class SwapSearch:
    """Each cycle starts afresh. `best` holds the plans found since it was last emptied.

    Where costs come in coarse steps, a search that `undercuts` keeps a step under the best plan,
    and looks for any plan at all that keeps the promise there.
    """

    def __init__(
        self, root: Root, incumbent: Incumbent, random: np.random.Generator, undercuts: bool
    ) -> None:
        self.best: list[Bools] = []
        self._root, self._incumbent, self._random = root, incumbent, random
        self._undercuts, self._cycles, self._progress = undercuts, 0, 1.0
        size = len(root.cover.cost) + 50_000
        self._draws = random.exponential(size=size), random.random(size) ** 1.2

    def prepare(self) -> None:
        """Between rounds: take note of the best plan and the prices."""
        self._node, self._typical = self._root.node.copy(), self._root.typical
        self._charge, self._cutoff = self._root.charge, self._incumbent.cutoff
        self._known = self._incumbent.is_open

    def run(self, work: float) -> None:
        """Do about this much work, and in any case the whole first cycle."""
        incumbent = self._incumbent
        while (
            work > 0 or (self._cycles == 1 and self._progress < 1)
        ) and not incumbent.is_out_of_time():
            if self._progress >= 1 and not self._start_cycle():
                return
            sweep_work = 1.5 * len(self._cover.late) + 10 * len(self._cover.need) + 100
            sweeps = int(max(1, min(self._sweeps / STRETCHES, STRETCH_WORK / sweep_work)))
            began = incumbent.seconds
            self._stretch(sweeps)
            work -= sweeps * sweep_work + 1e5
            step = sweeps / self._sweeps
            if began > incumbent.seconds_left:  # past half time: finish the cycle before the end
                share = (incumbent.seconds - began) / max(0.9 * incumbent.seconds_to_search, 1e-9)
                step = max(step, share * (1 - self._progress))
            self._progress += step

    def _start_cycle(self) -> bool:
        node, self._sweeps = self._node.copy(), FIRST_SWEEPS * GROWTH**self._cycles
        is_dear = node.reduced > PROMISING[self._cycles % 2] * self._typical
        node.status[is_dear & (node.status == FREE) & ~self._known] = CLOSED
        part, node, self._settled_open = restrict(self._root.cover, node, DEPTH)
        cover, self._depots = part.cover, part.depots
        self._cycles += 1
        if cover.budget == -UNSERVED or len(cover.need) == 0:
            return False
        if self._undercuts:
            weights, room = np.vstack([cover.weights, cover.cost]), np.append(cover.room, np.inf)
            cover = cover._replace(weights=weights, room=room)
        self._cover, self._columns = cover, columns_of(cover, least_late_first=True)
        n_depots, rows = len(cover.cost), np.zeros(len(cover.need), ROW)
        rows["best"] = rows["second"] = cover.fallback
        rows["second"][cover.need > 1] = 0
        rows["owner"] = rows["runner_up"] = n_depots
        rows["fine"] = rows["worth"] = node.price[:-1] + EXTRA_WORTH * self._typical
        self._late_price = self._first_price = max(float(node.price[-1]), 0.1 * self._typical)
        loss, used = np.zeros(n_depots + 1), np.zeros(len(cover.room))
        self._layout = Layout(np.zeros(n_depots, dtype=bool), rows, loss, used)
        self._record = Record(np.zeros(n_depots, dtype=bool), np.full(2, np.inf))
        self._progress = 0.0
        return True

    def _stretch(self, sweeps: int) -> None:
        cover, record = self._cover, self._record
        temperature, harshness, forgetting = (
            float(np.exp(np.interp(self._progress, PROGRESS, np.log(course))))
            for course in (TEMPERATURE, HARSHNESS, FORGETTING)
        )
        # The limits are kept, so the price of their room only steers, and fades.
        charge = cover.cost + (self._charge[self._depots] - cover.cost) * 0.8 * (1 - self._progress)
        most_price = 1e6 * self._first_price
        if self._undercuts:
            cutoff = min(self._cutoff, self._incumbent.cutoff_under(record.figures[0]))
            cover.room[-1], charge = cutoff - cover.fixed_cost, charge - cover.cost
            most_price = max(1.5 * self._first_price, 3 * self._typical)
        climate = Climate(
            temperature=temperature * self._typical,
            late_price=cover.penalty.below or self._late_price,
            least_price=cover.penalty.below or 0.1 * self._first_price,
            most_price=cover.penalty.below or most_price,
            charge=charge,
            harshness=harshness,
            growth=FINE_GROWTH,
            decay=1 - forgetting,
        )
        offsets = self._random.integers(len(self._draws[0]) - len(cover.cost), size=sweeps)
        before = tuple(record.figures)
        self._late_price = anneal(
            cover, self._columns, self._layout, climate, record, Luck(*self._draws, offsets)
        )
        value = record.figures[0]
        if tuple(record.figures) < before and value <= self._cutoff:
            is_open = self._settled_open.copy()
            is_open[self._depots] = record.is_open
            self.best.append(is_open)
            self._cutoff = self._incumbent.cutoff_under(value)
