"""Play years of calls against a fleet, and add up what happens."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from georepair._cores import usable_cores
from georepair._ragged import offsets_of
from georepair._types import Bools, Floats, Ints, Progress, silent
from georepair.errors import InputError
from georepair.model.queueing import dispatch as kernel
from georepair.model.queueing.calls import (
    MINUTES_A_YEAR,
    Arrivals,
    Workload,
    gamma_factors,
    year_of,
)
from georepair.model.queueing.fleet import Fleet
from georepair.model.service import Service

_CALLS_A_BATCH = 50_000
_MOST_YEARS_A_BATCH = 2_000
_MOST_CALLS_A_YEAR = 2e7
# Errors are read from the spread between batches.
_LEAST_BATCHES = 32
NO_PROBES = np.empty(0, np.int64)


@dataclass(frozen=True, eq=False)
class Tally:
    """What happened. The `by_` arrays have the kernel's columns.

    `moments` sums x², xn and n² over the batches, where n probes found x extra lateness: a column
    for each site, and a last one for all sites by their rates.
    """

    late_by_year: Ints
    by_site: Floats
    by_depot: Floats
    by_probe: Floats
    moments: Floats

    @property
    def years(self) -> int:
        return len(self.late_by_year)

    def busy_share(self, crews: Ints) -> Floats:
        """The share of their time that each depot's crews are booked for. Over 1, work piles up."""
        booked = self.by_depot[:, kernel.MINUTES_AWAY] / (self.years * MINUTES_A_YEAR)
        return booked / np.maximum(crews, 1)

    def extra_lateness(self, column: int) -> Floats:
        """By site, what one cause adds to the chance of being late."""
        return self.by_probe[:, column] / np.maximum(self.by_probe[:, kernel.PROBES], 1)

    @property
    def sums(self) -> tuple[Floats, Floats, Floats, Floats]:
        return self.by_site, self.by_depot, self.by_probe, self.moments

    def followed_by(self, more: "Tally") -> "Tally":
        late_by_year = np.append(self.late_by_year, more.late_by_year)
        return Tally(late_by_year, *map(np.add, self.sums, more.sums))


def player(fleet: Fleet) -> Callable[[Arrivals, Ints], tuple[Bools, kernel.Counts]]:
    """A function that plays calls, with sites to probe, and says which were late."""
    start, trips = fleet.usable
    arrays = kernel.FleetArrays(
        start,
        fleet.depot[trips].astype(np.int64),
        fleet.times.take(trips).table(),
        fleet.allowed.astype(float),
        float(fleet.delay),
        offsets_of(fleet.crews),
        fleet.always_free,
    )
    sites, depots = len(fleet.allowed), len(fleet.crews)

    def play_calls(calls: Arrivals, probes: Ints) -> tuple[Bools, kernel.Counts]:
        counts = kernel.Counts(np.zeros((sites, 4)), np.zeros((depots, 3)), np.zeros((sites, 3)))
        return kernel.dispatch(arrays, calls, probes, counts), counts

    return play_calls


def play(
    fleets: Sequence[Fleet],
    workload: Workload,
    service: Service,
    years: int,
    seed: Sequence[int],
    *,
    probe: bool = True,
    progress: Progress = silent,
) -> list[Tally]:
    """Play the same calls against each fleet. The cores at hand change nothing."""
    if workload.calls_a_year > _MOST_CALLS_A_YEAR:
        raise InputError(
            f"A year of {workload.calls_a_year:.3g} failures is too many to play. "
            "Check the rates: they are failures a year."
        )
    batch = min(_CALLS_A_BATCH / max(workload.calls_a_year, 1), years / _LEAST_BATCHES)
    batch = int(np.clip(batch, 1, _MOST_YEARS_A_BATCH))
    players, rate = [player(fleet) for fleet in fleets], workload.rate
    probes = _probes(rate) if probe else NO_PROBES

    def run(first_year: int) -> list[Tally]:
        span, random = min(batch, years - first_year), np.random.default_rng([*seed, first_year])
        calls, order = workload.draw(span, random), random.permutation(probes)
        tallies = []
        for play_calls in players:
            late, counts = play_calls(calls, order)
            by_year = np.bincount(year_of(calls.minute[late], span), minlength=span)
            tallies.append(Tally(by_year, *counts, _moments(counts.by_probe, rate)))
        return tallies

    totals: list[Tally] = []
    with ThreadPoolExecutor(usable_cores()) as pool:
        try:
            firsts = range(0, years, batch)
            for first, tallies in zip(firsts, pool.map(run, firsts), strict=True):
                totals = totals or [
                    Tally(np.zeros(years, np.int64), *map(np.zeros_like, t.sums)) for t in tallies
                ]
                for total, tally in zip(totals, tallies, strict=True):
                    total.late_by_year[first : first + batch] = tally.late_by_year
                    for own, more in zip(total.sums, tally.sums, strict=True):
                        own += more
                progress(f"Playing years: {min(first + batch, years):,} of {years:,}")
        finally:
            pool.shutdown(cancel_futures=True)
    return [
        replace(total, late_by_year=with_doubt(total.late_by_year, workload, service, seed))
        for total in totals
    ]


def with_doubt(late: Ints, workload: Workload, service: Service, seed: Sequence[int]) -> Ints:
    """Apply the part of the service's `year_cv` that the drawn calls do not hold already.

    Thinning a year's late arrivals, or adding to them, multiplies their mean by the year's factor.
    """
    variance = service.year_cv**2 - workload.pattern.year_cv**2
    if variance < 1e-12:
        return late
    random = np.random.default_rng([*seed, len(late), 1])
    factor = gamma_factors(variance**0.5, len(late), random)
    added = random.poisson(np.maximum(factor - 1, 0) * late.mean())
    return random.binomial(late, np.minimum(factor, 1)) + added


def _probes(rate: Floats) -> Ints:
    """Every site, and those that fail most several times."""
    turns = np.maximum(np.rint(rate / (rate.mean() or 1)), 1).astype(np.int64)
    return np.repeat(np.arange(len(rate)), turns)


def _moments(by_probe: Floats, rate: Floats) -> Floats:
    probes = by_probe[:, kernel.PROBES]
    extra = by_probe[:, kernel.FROM_AFAR] + by_probe[:, kernel.FROM_WAITING]
    total = probes.sum() * (rate @ (extra / np.maximum(probes, 1)))
    x, n = np.append(extra, total), np.append(probes, probes.sum())
    return np.array([x * x, x * n, n * n])
