"""Play years of calls against a fleet, and add up what happens."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from georepair._cores import usable_cores
from georepair._progress import Stage
from georepair._types import Floats, Ints, Progress, silent
from georepair.errors import InputError
from georepair.model.operation import Operation
from georepair.model.queueing.calls import Workload, even_gamma_factors, gamma_factors
from georepair.model.queueing.dispatch import (
    FROM_AFAR,
    FROM_WAITING,
    PROBES,
    Counts,
    Fleet,
    dispatch,
)
from georepair.model.trip_shape import HOURS_A_WEEK

# Each use of random numbers has a stream of its own, whatever the seed.
PILOT, VERDICT, EDITS, SEARCH, SIMULATE, REPLAY = 1, 2, 3, 5, 6, 7
NO_PROBES = np.empty(0, np.int64)
_CALLS_A_BATCH = 50_000
_MOST_DAYS_A_BATCH = 2_000 * 365
_MOST_CALLS_A_YEAR = 2e7
# Errors are read from the spread between batches.
_LEAST_BATCHES = 32


@dataclass(frozen=True, eq=False)
class Tally:
    """What happened. `late_by_year` has a column a priority.

    `factors` are those drawn on each year's calls. `by_hour` has a row of calls and one of late
    arrivals. `moments` sums x², xn and n² over the batches, where n probes found x extra lateness:
    a column for each demand, and then one for each priority's demands by their rates.
    """

    late_by_year: Ints
    factors: Floats
    counts: Counts
    by_hour: Floats
    moments: Floats

    @property
    def years(self) -> int:
        return len(self.late_by_year)

    @property
    def sums(self) -> tuple[Floats, ...]:
        return *self.counts, self.by_hour, self.moments

    def followed_by(self, more: "Tally") -> "Tally":
        *counts, by_hour, moments = map(np.add, self.sums, more.sums)
        late_by_year = np.vstack([self.late_by_year, more.late_by_year])
        return Tally(
            late_by_year, np.append(self.factors, more.factors), Counts(*counts), by_hour, moments
        )


def play(
    fleets: Sequence[Fleet],
    workload: Workload,
    years: int,
    seed: Sequence[int],
    progress: Progress = silent,
) -> list[Tally]:
    """Play the same calls against each fleet. The cores at hand change nothing.

    `seed` is the run's, and then the stream.
    """
    operation = workload.operation
    if workload.calls_a_year > _MOST_CALLS_A_YEAR:
        raise InputError(
            f"A year of {workload.calls_a_year:.3g} failures is too many to play. "
            "Check the rates: they are failures a year."
        )
    batch = min(_CALLS_A_BATCH / max(workload.calls_played, 1), years / _LEAST_BATCHES)
    batch = int(max(min(batch, _MOST_DAYS_A_BATCH / workload.days_played), 1))
    probes = NO_PROBES if operation.crews is None else _probes(operation.rate)

    # A count of good years needs them independent. A mean is better off without the luck.
    is_counted = seed[1] in (VERDICT, SIMULATE) and not workload.abridged
    drift_cv, offset = operation.pattern.drift_cv, np.random.default_rng(seed).random()

    def run(first_year: int) -> list[Tally]:
        span, random = min(batch, years - first_year), np.random.default_rng([*seed, first_year])
        if is_counted:
            factors = gamma_factors(drift_cv, span, random)
        else:
            factors = even_gamma_factors(drift_cv, first_year + np.arange(span), offset)
        calls, order = workload.draw_at(factors, random), random.permutation(probes)
        by_hour, tallies = np.bincount(calls.hour, minlength=HOURS_A_WEEK), []
        for fleet in fleets:
            answers, counts = dispatch(fleet, calls, order)
            late = np.flatnonzero(answers.late)
            late = late[workload.counted[calls.hour[late]]]
            by_year = np.zeros((span, len(operation.priorities)), np.int64)
            year = workload.year_of(calls.minute[late], span)
            np.add.at(by_year, (year, operation.priority[calls.demand[late]]), 1)
            hourly = np.array(
                [by_hour, np.bincount(calls.hour[late], minlength=HOURS_A_WEEK)], float
            )
            tallies.append(
                Tally(by_year, factors, counts, hourly, _moments(counts.by_probe, operation))
            )
        return tallies

    totals: list[Tally] = []
    all_factors, stage = np.empty(years), Stage("Playing years", progress)
    by_year = np.zeros((len(fleets), years, len(operation.priorities)), np.int64)
    with ThreadPoolExecutor(usable_cores()) as pool:
        try:
            firsts = range(0, years, batch)
            for first, tallies in zip(firsts, pool.map(run, firsts), strict=True):
                by_year[:, first : first + batch] = [tally.late_by_year for tally in tallies]
                all_factors[first : first + batch] = tallies[0].factors
                for total, tally in zip(totals, tallies, strict=False):
                    for own, more in zip(total.sums, tally.sums, strict=True):
                        own += more
                totals = totals or tallies
                stage.done(min(first + batch, years) / years)
        finally:
            pool.shutdown(cancel_futures=True)
    return [
        replace(
            total,
            late_by_year=late if workload.abridged else with_doubt(late, operation, seed),
            factors=all_factors,
        )
        for total, late in zip(totals, by_year, strict=True)
    ]


def with_doubt(late: Ints, operation: Operation, seed: Sequence[int]) -> Ints:
    """Apply the part of the service's `year_cv` that the drawn calls do not hold already.

    Thinning a year's late arrivals, or adding to them, multiplies their mean by the year's factor.
    """
    variance = operation.year.at(late.mean(axis=0)).year_cv ** 2 - operation.pattern.year_cv**2
    if variance < 1e-12:
        return late
    random = np.random.default_rng([*seed, len(late), 1])
    factor = gamma_factors(variance**0.5, len(late), random)[:, np.newaxis]
    added = random.poisson(np.maximum(factor - 1, 0) * late.mean(axis=0))
    return random.binomial(late, np.minimum(factor, 1)) + added


def _probes(rate: Floats) -> Ints:
    """Every demand, and those that fail most several times."""
    turns = np.maximum(np.rint(rate / (rate.mean() or 1)), 1).astype(np.int64)
    return np.repeat(np.arange(len(rate)), turns)


def _moments(by_probe: Floats, operation: Operation) -> Floats:
    probes = by_probe[:, PROBES]
    extra = by_probe[:, FROM_AFAR] + by_probe[:, FROM_WAITING]
    late = np.bincount(operation.priority, operation.rate * extra / np.maximum(probes, 1e-300))
    all_probes = np.full(len(late), probes.sum())
    x, n = np.append(extra, all_probes * late), np.append(probes, all_probes)
    return np.array([x * x, x * n, n * n])
