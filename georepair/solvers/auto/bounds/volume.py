"""The Lagrangian bound in plain numpy, climbed by the volume algorithm.

Rows, limits and the late budget get prices. The candidates then decide alone: each opens if what
its rows would pay it exceeds its charge. Any prices of zero or more give a valid bound.
"""

from collections.abc import Callable

import numpy as np

from georepair._types import Floats, Ints
from georepair.solvers.auto.cover import NO_BUDGET, ROUNDING_MARGIN, Cover, charges, owners

FIRST_PACE, LEAST_PACE, MOST_PACE = 0.3, 2e-4, 2.0
SPEED_UP, SLOW_DOWN, PATIENCE = 1.1, 0.66, 10
"""The pace rises after a good step, and falls after this many bad ones."""

TARGET_SHARE = 0.1
"""At a pace of 1, a step aims to gain this share of the best plan's value."""

LEAST_BLEND, MOST_BLEND = 0.01, 0.1
FIRST_LIMIT_PRICE, FIRST_LATE_PRICE, ROWS_A_LATE_STRIDE = 0.5, 0.2, 50

Ration = Callable[[Ints, Floats, Floats], tuple[Floats, Floats]]
"""From paying pairs, payments and charges: the share of each taken, and each depot's earnings."""


class VolumeAscent:
    """The best prices so far, with their `bound` and each candidate's `reduced_cost`.

    `openness` averages how often each candidate opened lately, which tends to the optimum of the
    linear relaxation. The cover must have no fallbacks.
    """

    def __init__(self, cover: Cover, ration: Ration | None = None) -> None:
        self._cover, self._ration = cover, ration
        self.late_unit = cover.late_unit
        self._row, self._depot = owners(cover.start), cover.depot.astype(np.intp)
        n_rows, n_limits = len(cover.need), len(cover.room)
        has_budget, worth = cover.budget < NO_BUDGET, 0 if cover.cost.any() else cover.fine.min()
        limit_price = np.full(n_limits, FIRST_LIMIT_PRICE * worth / max(n_limits, 1))
        reach = np.bincount(self._depot, minlength=len(cover.cost))
        even_share = charges(cover, limit_price)[self._depot] / reach[self._depot]
        row_price = np.minimum.reduceat(even_share, cover.start[:-1])
        late_price = FIRST_LATE_PRICE * row_price.sum() if has_budget and cover.late.any() else 0.0
        self._price = np.concatenate([row_price, limit_price, [late_price]])
        # The limits and the budget concern every row, so their prices must move farther.
        late_stride = max(1, n_rows / ROWS_A_LATE_STRIDE) if has_budget else 0
        self._stride = np.concatenate([np.ones(n_rows), np.full(n_limits, n_rows), [late_stride]])
        self._pace, self._stalled = FIRST_PACE, 0
        self.bound, self.reduced_cost, self._direction = self._evaluate(self._price)
        self.openness = (self.reduced_cost < 0).astype(float)

    @property
    def row_price(self) -> Floats:
        return self._price[: len(self._cover.need)]

    @property
    def limit_price(self) -> Floats:
        return self._price[len(self._cover.need) : -1]

    @property
    def late_price(self) -> float:
        return float(self._price[-1])

    @property
    def row_late_price(self) -> Floats:
        return self.late_price + self._cover.fine

    @property
    def has_converged(self) -> bool:
        return self._pace < LEAST_PACE

    def climb(self, iterations: int, best_value: float) -> None:
        """Step along an average of recent subgradients, and move only where the bound rises."""
        shortfall = TARGET_SHARE * (best_value - self._cover.fixed_cost)
        for _ in range(iterations):
            direction = np.where(self._price > 0, self._direction, np.maximum(self._direction, 0))
            step = direction * self._stride
            length = _dot(step, direction)
            if self.has_converged or length < 1e-12:
                self._pace = 0.0
                return
            price = np.maximum(self._price + self._pace * shortfall / length * step, 0)
            bound, reduced, slope = self._evaluate(price)
            if bound > self.bound:
                self.bound, self.reduced_cost, self._price = bound, reduced, price
                self._stalled = 0
                if _dot(slope, step) >= 0:
                    self._pace = min(MOST_PACE, SPEED_UP * self._pace)
            elif (stalled := self._stalled + 1) < PATIENCE:
                self._stalled = stalled
            else:
                self._pace, self._stalled = SLOW_DOWN * self._pace, 0
            self._blend(slope, reduced)

    def _evaluate(self, price: Floats) -> tuple[float, Floats, Floats]:
        """The bound, the reduced costs and a subgradient."""
        cover = self._cover
        offer = price[self._row] - (price[-1] + cover.fine)[self._row] * cover.late
        paying = np.flatnonzero(offer > 0)
        payee, payment = self._depot[paying], offer[paying]
        limit_price = price[len(cover.need) : -1]
        charge = charges(cover, limit_price)
        earnings: Floats | Ints
        if self._ration is None:
            share, earnings = np.ones(len(paying)), np.bincount(payee, payment, len(cover.cost))
        else:
            share, earnings = self._ration(paying, payment, charge)
        reduced = charge - earnings
        share *= (reduced < 0)[payee]
        served = np.bincount(self._row[paying], share, len(cover.need))
        taken = cover.weights[:, reduced < 0].sum(axis=1)
        late = _dot(cover.late[paying], share)
        slope = np.concatenate([cover.need - served, taken - cover.room, [late - cover.budget]])
        paid, rent = _dot(price[: len(cover.need)], cover.need), _dot(limit_price, cover.room)
        bound = cover.fixed_cost + paid + np.minimum(reduced, 0).sum()
        bound -= rent + price[-1] * cover.budget
        bound -= ROUNDING_MARGIN * (paid + rent + price[-1])
        return float(bound), reduced, slope.astype(float, copy=False)

    def _blend(self, slope: Floats, reduced: Floats) -> None:
        """Mix the new subgradient in with about the weight that makes the average shortest."""
        change = slope - self._direction
        scaled = change * self._stride
        weight = -_dot(scaled, self._direction) / (_dot(scaled, change) + 1e-12)
        weight = min(max(weight, LEAST_BLEND), MOST_BLEND)
        self._direction += weight * change
        self.openness += weight * ((reduced < 0) - self.openness)


def _dot(first: Floats, second: Floats | Ints) -> float:
    # Not `@`: BLAS starts threads on long vectors, and its sum depends on how many.
    return float((first * second).sum())
