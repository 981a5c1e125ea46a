"""One cycle of annealing, on the depots that a node leaves free."""

import numpy as np

from georepair._types import Bools, Floats
from georepair.solvers.auto.cover import UNSERVED, Cover, columns_of
from georepair.solvers.auto.heuristics.swaps import ROW, Climate, Layout, Luck, Record, anneal
from georepair.solvers.auto.tree.node import restrict
from georepair.solvers.auto.tree.presolve import TreeNode

STRETCH_WORK, STRETCHES = 2e7, 25
"""The climate changes after this much work, and at least this many times a cycle."""

DEPTH = 5.0

# The course of a cycle. Temperatures and `EXTRA_WORTH` are shares of what a depot is worth.
PROGRESS = (0.0, 0.85, 1.0)
TEMPERATURE = (0.025, 0.008, 0.0003)
HARSHNESS = (0.8, 1.15, 1.6)
FORGETTING = (0.005, 0.0005, 0.0001)
PENALTY_GROWTH = (0.07, 0.07, 0.3)
EXTRA_WORTH = 0.03


class Dice:
    """A stock of draws, which each sweep enters at a place of its own."""

    def __init__(self, random: np.random.Generator, n_depots: int) -> None:
        self._random, self._spare = random, 50_000
        size = n_depots + self._spare
        self._draws = random.exponential(size=size), random.random(size) ** 1.2

    def roll(self, sweeps: int) -> Luck:
        return Luck(*self._draws, self._random.integers(self._spare, size=sweeps))


class Cooling:
    """It starts with no free depot open. `progress` runs from 0 to 1, over `sweeps`.

    If it `steers`, lateness has a price on top of the fines, which is steered to the budget.
    """

    def __init__(
        self,
        whole: Cover,
        node: TreeNode,
        charge: Floats,
        typical: float,
        sweeps: float,
        *,
        steers: bool,
    ) -> None:
        part, node, self._settled_open = restrict(whole, node, DEPTH)
        cover, self._depots = part.cover, part.depots
        self._sweeps, self._typical, self._rent = sweeps, typical, charge[part.depots] - cover.cost
        self.progress = float(cover.budget == -UNSERVED or len(cover.need) == 0)
        # Cost is one more limit, for `stretch` to lower.
        weights, room = np.vstack([cover.weights, cover.cost]), np.append(cover.room, np.inf)
        self._cover = cover._replace(weights=weights, room=room)
        self._columns = columns_of(cover, least_late_first=True)
        n_depots, rows = len(cover.cost), np.zeros(len(cover.need), ROW)
        rows["best"] = rows["second"] = cover.fallback
        rows["second"][cover.need > 1] = 0
        rows["owner"] = rows["runner_up"] = n_depots
        rows["fine"] = cover.fine
        rows["penalty"] = rows["worth"] = node.price[:-1] + EXTRA_WORTH * typical
        self._first_price = max(float(node.price[-1]), 0.1 * typical) if steers else 0.0
        self._late_price = self._first_price
        loss, used = np.zeros(n_depots + 1), np.zeros(len(room))
        self._layout = Layout(np.zeros(n_depots, dtype=bool), rows, loss, used)
        self._record = Record(np.zeros(n_depots, dtype=bool), np.full(2, np.inf))

    @property
    def best(self) -> Bools | None:
        """The best plan seen, by the cover's own measure."""
        if self._record.figures[0] == np.inf:
            return None
        is_open = self._settled_open.copy()
        is_open[self._depots] = self._record.is_open
        return is_open

    def stretch(self, dice: Dice, most_cost: float) -> float:
        """Anneal for a while in one climate, and return the work.

        Under a finite `most_cost` depots are otherwise free, so that the plan spends all of it.
        """
        cover = self._cover
        temperature, harshness, forgetting, growth = (
            float(np.exp(np.interp(self.progress, PROGRESS, np.log(course))))
            for course in (TEMPERATURE, HARSHNESS, FORGETTING, PENALTY_GROWTH)
        )
        cover.room[-1] = most_cost - cover.fixed_cost
        is_capped = most_cost < np.inf
        most_price = max(1.5 * self._first_price, 3 * self._typical) * (1 if is_capped else 1e6)
        climate = Climate(
            temperature=temperature * self._typical,
            late_price=self._late_price,
            least_price=0.1 * self._first_price,
            most_price=most_price,
            # The limits are kept, so the price of their room only steers, and fades.
            charge=cover.cost * (not is_capped) + 0.8 * (1 - self.progress) * self._rent,
            harshness=harshness,
            growth=1 + max(growth, 40 / self._sweeps),
            decay=1 - forgetting,
        )
        sweep_work = 1.3 * len(cover.late) + 10 * len(cover.need) + 100
        sweeps = int(max(1, min(self._sweeps / STRETCHES, STRETCH_WORK / sweep_work)))
        self._late_price = anneal(
            cover, self._columns, self._layout, climate, self._record, dice.roll(sweeps)
        )
        self.progress += sweeps / self._sweeps
        return sweeps * sweep_work + 5e4
