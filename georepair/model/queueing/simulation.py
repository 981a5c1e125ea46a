"""The compiled loop that plays years of failures, one call at a time."""

from typing import NamedTuple

import numpy as np

from georepair._jit import jit
from georepair._types import Floats, Ints
from georepair.model.trip_kernels import trip_minutes
from georepair.model.trip_times import HOURS_A_WEEK, TripTable

DAYS_A_YEAR = 365
MINUTES_A_DAY = 24 * 60
MINUTES_A_YEAR = DAYS_A_YEAR * MINUTES_A_DAY


class City(NamedTuple):
    """Sites grouped by depot: those of depot d are `depot_start[d]:depot_start[d + 1]`.

    `cumulative_rate` restarts at each depot.
    A depot with no `crews` stands for one that always has a crew free.
    """

    depot_start: Ints
    crews: Ints
    cumulative_rate: Floats
    trips: TripTable
    deadline: Floats
    delay: float
    repair_minutes: float
    correlation: float


class Tally(NamedTuple):
    late_by_year: Ints
    failures: Ints
    late: Ints
    waited: Ints


@jit
def play(city: City, random: np.random.Generator, tally: Tally) -> None:
    """Play `len(tally.late_by_year)` years in a row, adding what happens to the tally."""
    days = len(tally.late_by_year) * DAYS_A_YEAR if city.correlation > 0 else 0
    day_effect = np.sqrt(city.correlation) * random.standard_normal(days)
    for depot in range(len(city.crews)):
        _play_depot(city, depot, day_effect, random, tally)


@jit
def _play_depot(
    city: City, depot: int, day_effect: Floats, random: np.random.Generator, tally: Tally
) -> None:
    first = city.depot_start[depot]
    cumulative = city.cumulative_rate[first : city.depot_start[depot + 1]]
    if len(cumulative) == 0 or cumulative[-1] == 0:
        return
    minutes_between_calls = MINUTES_A_YEAR / cumulative[-1]
    own_share = np.sqrt(1 - city.correlation)
    free_at = np.zeros(city.crews[depot])

    now = minutes_between_calls * random.standard_exponential()
    while now < len(tally.late_by_year) * MINUTES_A_YEAR:
        site = first + _pick(cumulative, random.random())
        luck = own_share * random.standard_normal()
        if len(day_effect):
            luck += day_effect[int(now / MINUTES_A_DAY)]
        trip = trip_minutes(city.trips, site, int(now / 60) % HOURS_A_WEEK, luck)
        wait = 0.0
        if len(free_at):
            # First come, first served, by whichever crew is back soonest.
            crew = free_at.argmin()
            wait = max(free_at[crew] - now, 0.0)
            free_at[crew] = now + wait + city.delay + 2 * trip + city.repair_minutes
        is_late = trip > city.deadline[site] - city.delay - wait
        tally.failures[site] += 1
        tally.late[site] += is_late
        tally.waited[site] += wait > 0
        tally.late_by_year[int(now / MINUTES_A_YEAR)] += is_late
        now += minutes_between_calls * random.standard_exponential()


@jit
def _pick(cumulative: Floats, share: float) -> int:
    """The site at this share of the total rate. The first guess is right when rates are equal."""
    target, site = share * cumulative[-1], int(share * len(cumulative))
    while site > 0 and cumulative[site - 1] > target:
        site -= 1
    while site < len(cumulative) - 1 and cumulative[site] <= target:
        site += 1
    return site
