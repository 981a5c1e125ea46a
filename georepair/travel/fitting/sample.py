"""The trips of a fit, and the test that a finer model has to pass."""

from dataclasses import dataclass, replace

import numpy as np

from georepair._types import Bools, Floats, Ints
from georepair.model.trip_shape import HOURS_A_WEEK
from georepair.travel.hours import DAYS, HOURS_A_DAY

FOLDS = 5
# A slot is an hour of the week, then an hour of an unknown day, and last an unknown time.
SLOTS = HOURS_A_WEEK + HOURS_A_DAY + 1
_FEWEST_DAYS = 2 * FOLDS
_SHORTEST_SHARE = 0.005
_THURSDAY = 3  # 1 January 1970


@dataclass(frozen=True, eq=False)
class Sample:
    """`day` counts from 1970, and is NaN where unknown. A `block` of trips is held out together.

    The longest trips are `is_far`. One that lacks `has_say` is predicted, but shapes no term.
    """

    routed: Floats
    minutes: Floats
    slot: Ints
    day: Floats
    block: Ints
    fold: Ints
    is_far: Bools
    has_say: Bools

    @classmethod
    def of(cls, routed: Floats, minutes: Floats, hour: Floats, day: Floats, seed: int) -> "Sample":
        block = blocks_of(day)
        # Every run of five blocks has one in each fold, which spreads the seasons evenly.
        runs = np.tile(np.arange(FOLDS), (block.max() // FOLDS + 1, 1))
        fold = np.random.default_rng(seed).permuted(runs, axis=1).ravel()[block]
        every = np.ones(len(routed), dtype=bool)
        return cls(routed, minutes, slots_of(hour, day), day, block, fold, ~every, every)

    def __len__(self) -> int:
        return len(self.routed)

    @property
    def log_ratio(self) -> Floats:
        return np.log(self.minutes / self.routed)

    @property
    def seen_minutes(self) -> tuple[float, float]:
        """The routed minutes between which it has enough trips to go by."""
        shortest, longest = np.quantile(self.routed, [_SHORTEST_SHARE, 1 - self.is_far.mean()])
        return float(shortest), float(longest)

    def take(self, chosen: Bools) -> "Sample":
        return Sample(*(column[chosen] for column in vars(self).values()))

    def rerouted(self, routed: Floats) -> "Sample":
        return replace(self, routed=routed)

    def supports(self, gain: Floats, errors: float = 2) -> bool:
        """Whether held-out gains in log-likelihood pass so many standard errors, taken by block."""
        error = np.linalg.norm(np.bincount(self.block, gain - gain.mean())) / len(gain)
        return bool(gain.mean() > max(errors * error, 5e-4))

    @property
    def trips_by_hour(self) -> Floats:
        """In each hour of the week. Those of no known day are shared among the days."""
        trips = np.bincount(self.slot, minlength=SLOTS)
        known = trips[:HOURS_A_WEEK] + np.tile(trips[HOURS_A_WEEK:-1], len(DAYS)) / len(DAYS)
        return known if known.any() else np.full(HOURS_A_WEEK, len(self) / HOURS_A_WEEK)


def blocks_of(day: Floats) -> Ints:
    """Trips of one day share its weather, so they count as one block where days are enough."""
    dated, block = np.isfinite(day), np.arange(len(day))
    days, number = np.unique(day[dated], return_inverse=True)
    if len(days) >= _FEWEST_DAYS and np.bincount(number).max() < len(day) / FOLDS:
        block[dated], block[~dated] = number, len(days) + np.arange((~dated).sum())
    return block


def weekday_of(day: Floats) -> Floats:
    """From 0 on Mondays."""
    return (day + _THURSDAY) % len(DAYS)


def slots_of(hour: Floats, day: Floats) -> Ints:
    slot = np.nan_to_num(weekday_of(day), nan=len(DAYS)) * HOURS_A_DAY + np.floor(hour)
    return np.nan_to_num(slot, nan=SLOTS - 1).astype(int)
