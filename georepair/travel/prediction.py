"""What a fit predicts for single trips, each at its own hour."""

from collections.abc import Iterator, Sequence

import numpy as np

from georepair._types import Floats, Ints
from georepair.model.trip_shape import HOURS_A_WEEK
from georepair.model.trip_times import TripTimes
from georepair.travel.conditions import Conditions
from georepair.travel.fitting.sample import SLOTS
from georepair.travel.hours import HOURS_A_DAY
from georepair.travel.traffic import Traffic


def predict(
    traffic: Traffic, routed: Floats, slot: Ints, minutes: Floats, shares: Sequence[float]
) -> tuple[Floats, Floats]:
    """Each trip's chance of taking longer than its `minutes`, and its quantiles, a row a share."""
    chance, quantiles = np.empty(len(routed)), np.empty((len(shares), len(routed)))
    for trips, times, period in _alike(traffic, routed, slot):
        chance[trips] = times.p_late(minutes[trips], period)
        quantiles[:, trips] = [times.quantile(share, period) for share in shares]
    return chance, quantiles


def _alike(
    traffic: Traffic, routed: Floats, slot: Ints
) -> Iterator[tuple[Ints, TripTimes, Ints | None]]:
    """Where the day or the hour is unknown, a trip takes the mixture over those possible."""
    is_exact = (slot < HOURS_A_WEEK) & (traffic.profile[1] is not None)
    hour = np.where(slot < SLOTS - 1, slot % HOURS_A_DAY, -1)
    exact = np.flatnonzero(is_exact)
    yield exact, Conditions(traffic=traffic).apply(routed[exact]), slot[exact]
    for own in np.unique(hour[~is_exact]):
        weight = (traffic.trips_by_hour + 1e-9) * (np.arange(HOURS_A_WEEK) % HOURS_A_DAY == own)
        shares = tuple(weight.tolist()) if own >= 0 else None
        trips = np.flatnonzero(~is_exact & (hour == own))
        yield trips, Conditions(traffic=traffic, hour_shares=shares).apply(routed[trips]), None
