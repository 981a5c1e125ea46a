"""The compiled loop that sends a crew to each call in turn."""

from typing import NamedTuple

import numpy as np

from georepair._jit import jit
from georepair._types import Bools, Floats, Ints
from georepair.model.queueing.calls import Arrivals
from georepair.model.trip_kernels import trip_minutes, trip_p_late
from georepair.model.trip_times import TripTable

# The columns of `Counts.by_site`, `by_depot` and `by_probe`.
CALLS, LATE, WAITED, HELPED = range(4)
SENT, SENT_TO_HELP, MINUTES_AWAY = range(3)
PROBES, FROM_AFAR, FROM_WAITING = range(3)


class FleetArrays(NamedTuple):
    """A `Fleet` as plain arrays. Depot d has the crews `crew_start[d]:crew_start[d + 1]`."""

    site_start: Ints
    depot: Ints
    trips: TripTable
    allowed: Floats
    delay: float
    crew_start: Ints
    always_free: bool


class Counts(NamedTuple):
    by_site: Floats
    by_depot: Floats
    by_probe: Floats


@jit
def dispatch(arrays: FleetArrays, calls: Arrivals, probes: Ints, counts: Counts) -> Bools:
    """Whether each call is reached late. All crews begin at their depots.

    Before each call, the next site in `probes` is asked how much likelier to be late a call of
    its own would be than with its first depot free. Every site sees the crews as calls do, so
    this averages chances in place of drawing them, even for a site that hardly ever fails.
    """
    site_start, depot, trips, allowed, delay, crew_start, always_free = arrays
    by_site, by_depot, by_probe = counts
    crew_back = np.zeros(crew_start[-1])
    first_back = np.zeros(len(crew_start) - 1)  # each depot's least `crew_back`
    late = np.ones(len(calls.minute), dtype=np.bool_)
    turn, block = 0, len(allowed) // len(calls.hour)
    for call, now in enumerate(calls.minute):
        if len(probes):
            site = probes[turn]
            turn = turn + 1 if turn + 1 < len(probes) else 0
            by_probe[site, PROBES] += 1
            own, end = site_start[site], site_start[site + 1]
            if own < end and first_back[depot[own]] > now:
                trip = _choose(depot, first_back, own, end, now)
                wait, hour = first_back[depot[trip]] - now, calls.hour[site // block, call]
                unhindered = trip_p_late(trips, trip, hour, allowed[site])
                by_probe[site, FROM_AFAR] += unhindered - trip_p_late(
                    trips, own, hour, allowed[site]
                )
                if wait > 0:
                    hindered = trip_p_late(trips, trip, hour, allowed[site] - wait)
                    by_probe[site, FROM_WAITING] += hindered - unhindered

        site = calls.site[call]
        by_site[site, CALLS] += 1
        own, end = site_start[site], site_start[site + 1]
        if own < end:
            trip = _choose(depot, first_back, own, end, now)
            home = depot[trip]
            wait = max(first_back[home] - now, 0.0)
            hour = calls.hour[site // block if block < len(allowed) else 0, call]
            minutes = trip_minutes(trips, trip, hour, calls.score[call])
            away = delay + 2 * minutes + calls.repair[call]
            late[call] = minutes > allowed[site] - wait
            by_site[site, WAITED] += wait > 0
            by_site[site, HELPED] += trip != own
            by_depot[home, SENT] += 1
            by_depot[home, SENT_TO_HELP] += trip != own
            by_depot[home, MINUTES_AWAY] += away
            if not always_free:
                first_back[home] = _send(
                    crew_back, crew_start[home], crew_start[home + 1], now + wait + away
                )
        by_site[site, LATE] += late[call]
    return late


@jit
def _choose(depot: Ints, first_back: Floats, first: int, end: int, now: float) -> int:
    """The best trip with a free crew, or else that of the first crew back.

    Calls are taken in order and each books its crew at once, which is first come, first served.
    """
    soonest = first
    for trip in range(first, end):
        if first_back[depot[trip]] <= now:
            return trip
        if first_back[depot[trip]] < first_back[depot[soonest]]:
            soonest = trip
    return soonest


@jit
def _send(crew_back: Floats, first: int, end: int, back: float) -> float:
    """Book a depot's first crew until `back`, keeping its crews in the order of their return."""
    crew = first
    while crew + 1 < end and crew_back[crew + 1] < back:
        crew_back[crew] = crew_back[crew + 1]
        crew += 1
    crew_back[crew] = back
    return crew_back[first]
