"""One cycle of annealing, on the depots that a node leaves free."""

import numpy as np

from georepair._types import Bools, Floats
from georepair.solvers.auto.cover import NO_BUDGET, UNSERVED, Cover, columns_of
from georepair.solvers.auto.heuristics.swaps import (
    ROW,
    BestSeen,
    CoolingStage,
    Draws,
    SwapState,
    anneal,
)
from georepair.solvers.auto.tree.node import restrict
from georepair.solvers.auto.tree.presolve import TreeNode

STAGE_WORK, FEWEST_STAGES = 2e7, 25
"""The temperature changes after this much work, and at least this many times a cycle."""

DEPTH = 5.0
"""A row keeps its candidates until they add up to this much of the fractional plan."""

# The course of a cycle. Temperatures and `EXTRA_WORTH` are shares of what a depot is worth.
PROGRESS = (0.0, 0.85, 1.0)
TEMPERATURE = (0.025, 0.008, 0.0003)
PENALTY_FLOOR = (0.8, 1.15, 1.6)
PENALTY_DECAY = (0.005, 0.0005, 0.0001)
PENALTY_GROWTH = (0.12, 0.12, 0.3)
EXTRA_WORTH = 0.06
LEAST_GROWTH_A_CYCLE = 40
LATE_PACE = 0.002
"""A sweep moves the price of lateness by up to this share."""

LIMIT_CHARGE = 0.8
"""The share of the price of its room under a limit that a depot is charged at first."""

LEAST_LATE_PRICE, CAPPED_LATE_PRICE = 0.1, 3.0
"""The price of lateness starts at no less than the first, in depots. Under a cap on cost it stays
below the second, or `CAPPED_PRICE_RISE` times its start."""
PRICE_FALL, CAPPED_PRICE_RISE, FREE_PRICE_RISE = 0.1, 1.5, 1e6

SPARE_DRAWS, NEAR_ROW_BIAS = 50_000, 1.2
PAIR_WORK, ROW_WORK, SWEEP_WORK, CALL_WORK = 1.3, 10, 100, 5e4


class DrawPool:
    """Random numbers that are drawn once. Each sweep reads them from a random offset."""

    def __init__(self, random: np.random.Generator, n_depots: int) -> None:
        self._random = random
        size = n_depots + SPARE_DRAWS
        self._draws = random.exponential(size=size), random.random(size) ** NEAR_ROW_BIAS

    def take(self, sweeps: int) -> Draws:
        return Draws(*self._draws, self._random.integers(SPARE_DRAWS, size=sweeps))


class Cooling:
    """It starts from `start`, or else empty. `progress` runs from 0 to 1, over `sweeps`.

    Under a budget, lateness has a price on top of the fines, which is steered to meet it.
    """

    def __init__(
        self,
        whole: Cover,
        node: TreeNode,
        charge: Floats,
        typical: float,
        sweeps: float,
        start: Bools | None = None,
    ) -> None:
        part, node, self._settled_open = restrict(whole, node, DEPTH)
        cover, self._depots = part.cover, part.depots
        self._sweeps, self._typical, self._rent = sweeps, typical, charge[part.depots] - cover.cost
        self.progress = float(cover.budget == -UNSERVED or len(cover.need) == 0)
        # Cost is one more limit, for `run_stage` to lower.
        weights, room = np.vstack([cover.weights, cover.cost]), np.append(cover.room, np.inf)
        self._cover = cover._replace(weights=weights, room=room)
        self._columns = columns_of(cover, least_late_first=True)
        n_depots, rows = len(cover.cost), np.zeros(len(cover.need), ROW)
        rows["fine"] = cover.fine
        rows["penalty"] = rows["worth"] = node.price[:-1] + EXTRA_WORTH * typical
        steers = whole.budget < NO_BUDGET
        self._first_price = (
            max(float(node.price[-1]), LEAST_LATE_PRICE * typical) if steers else 0.0
        )
        self._late_price = self._first_price
        is_open = np.zeros(n_depots, dtype=bool) if start is None else start[part.depots]
        self._state = SwapState(
            is_open, rows, np.zeros(n_depots + 1), weights[:, is_open].sum(axis=1)
        )
        self._best_seen = BestSeen(np.zeros(n_depots, dtype=bool), np.full(2, np.inf))

    @property
    def best(self) -> Bools | None:
        """The best plan seen, by the cover's own measure."""
        return (
            None if self._best_seen.figures[0] == np.inf else self._whole(self._best_seen.is_open)
        )

    @property
    def current(self) -> Bools:
        """The open depots, which may leave some rows out."""
        return self._whole(self._state.is_open)

    def _whole(self, is_free_open: Bools) -> Bools:
        is_open = self._settled_open.copy()
        is_open[self._depots] = is_free_open
        return is_open

    def run_stage(self, pool: DrawPool, most_cost: float) -> float:
        """Anneal for a while at one temperature, and return the work.

        Under a finite `most_cost` depots are otherwise free, so that the plan spends all of it.
        """
        cover = self._cover
        temperature, penalty_floor, forgetting, growth = (
            float(np.exp(np.interp(self.progress, PROGRESS, np.log(course))))
            for course in (TEMPERATURE, PENALTY_FLOOR, PENALTY_DECAY, PENALTY_GROWTH)
        )
        cover.room[-1] = most_cost - cover.fixed_cost
        is_capped = most_cost < np.inf
        most_price = max(CAPPED_PRICE_RISE * self._first_price, CAPPED_LATE_PRICE * self._typical)
        stage = CoolingStage(
            temperature=temperature * self._typical,
            late_price=self._late_price,
            late_pace=LATE_PACE,
            least_price=PRICE_FALL * self._first_price,
            most_price=most_price if is_capped else FREE_PRICE_RISE * most_price,
            # The limits are kept, so the price of their room only steers, and fades.
            charge=cover.cost * (not is_capped) + LIMIT_CHARGE * (1 - self.progress) * self._rent,
            penalty_floor=penalty_floor,
            growth=1 + max(growth, LEAST_GROWTH_A_CYCLE / self._sweeps),
            decay=1 - forgetting,
        )
        sweep_work = PAIR_WORK * len(cover.late) + ROW_WORK * len(cover.need) + SWEEP_WORK
        sweeps = int(max(1, min(self._sweeps / FEWEST_STAGES, STAGE_WORK / sweep_work)))
        self._late_price = anneal(
            cover, self._columns, self._state, stage, self._best_seen, pool.take(sweeps)
        )
        self.progress += sweeps / self._sweeps
        return sweeps * sweep_work + CALL_WORK
