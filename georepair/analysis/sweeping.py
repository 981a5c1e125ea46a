"""Solve many what-ifs from one routing."""

import itertools
import math
import os
import signal
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, as_completed
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from georepair._options import check_whole
from georepair._types import Progress
from georepair.analysis.describe import base_map
from georepair.analysis.journal import Journal
from georepair.analysis.options import Given, SweepOptions, given_options, search_of, service_of
from georepair.analysis.planning import search_settings
from georepair.analysis.results.plan import Place
from georepair.analysis.results.sweep import RecurringDepot, Scenario, Sweep, TightestDeadline
from georepair.analysis.scenarios import Job, find_tightest, run_chain, settings_in, within
from georepair.analysis.setup import (
    UNCALIBRATED,
    conditions_of,
    note_defaults,
    open_study,
    settings_of,
)
from georepair.analysis.study import Study, Terms, place_fields
from georepair.errors import InputError
from georepair.solvers import SolverOptions

SWEPT = ("deadline", "cv", "slowdown", "on_time", "max_late", "confidence", "delay")
_MOST_SCENARIOS = 10_000
# Fixed, not set by the number of workers, so that every executor gives the same plans.
_CHAIN_LENGTH = 3
# Up to this many pairs, the search for the tightest deadline may look at all of them.
_ALL_PAIRS = 25_000_000
_LONGEST_DEADLINE_FACTOR = 4

Task = Callable[[], Sequence[Scenario | TightestDeadline]]


def sweep(
    sites: Any,
    *,
    max_depots: int | Sequence[int] | None = None,
    executor: Executor | None = None,
    workers: int | None = None,
    **options: Unpack[SweepOptions],
) -> Sweep:
    """Find the cheapest plan for every combination of the settings given as lists.

    `deadline`, `cv`, `slowdown`, `on_time`, `max_late`, `confidence` and `delay` take lists; the
    rest is as in `plan`. For each number in `max_depots` it also finds the tightest deadline that
    so many depots can keep. Scenarios run on `executor`, or else on `workers` processes (by
    default one a core). Ctrl-C returns the scenarios that are done.
    """
    given = given_options(options, SweepOptions)
    axes = {name: _values(name, given[name]) for name in SWEPT if name in given}
    counts = [] if max_depots is None else _values("max_depots", max_depots)
    counts = [check_whole("max_depots", number, least=1) for number in counts]
    workers = check_whole("workers", (os.cpu_count() or 1) if workers is None else workers, least=1)
    combinations = _combinations(given, axes)
    search = search_of(given)

    journal = Journal("sweep", sites, combinations[0])
    with journal.explaining():
        study = open_study(journal, service_of(combinations[0]))
    note_defaults(journal, study)
    if UNCALIBRATED in journal.warnings and len(axes.get("slowdown", ())) > 1:
        journal.warnings.remove(UNCALIBRATED)
    variants = [_varied(study.terms, combination) for combination in combinations]
    in_parallel = (executor is not None or workers > 1) and (
        len(variants) > _CHAIN_LENGTH or counts
    )
    each = replace(search, threads=1) if in_parallel else search
    tasks = _tasks(study, variants, counts, each, journal.progress)
    answers, interrupted = _run(tasks, executor, workers, journal.progress)

    scenarios = tuple(answer for answer in answers if isinstance(answer, Scenario))
    listed = axes | ({"max_depots": counts} if counts else {})
    journal.given = given | listed
    return Sweep(
        varied=tuple(name for name, values in axes.items() if len(values) > 1),
        scenarios=scenarios,
        recurring=_recurring(study, scenarios),
        tightest=tuple(answer for answer in answers if isinstance(answer, TightestDeadline)),
        sites=tuple(Place(**place_fields(study.sites, site)) for site in range(len(study.sites))),
        interrupted=interrupted,
        provenance=journal.provenance(
            settings_of(journal, study.terms) | search_settings(search) | listed
        ),
        geometry=base_map(study),
    )


def _values(name: str, value: Any) -> list[Any]:
    values = list(dict.fromkeys(value)) if np.ndim(value) == 1 else [value]
    if not values:
        raise InputError(f"{name} is an empty list. Give at least one value.")
    return values


def _combinations(given: Given, axes: dict[str, list[Any]]) -> list[Given]:
    """Each scenario's options, checked. The deadline varies fastest, so chains follow it."""
    if (total := math.prod(map(len, axes.values()))) > _MOST_SCENARIOS:
        raise InputError(f"That makes {total:,} scenarios. Keep it to {_MOST_SCENARIOS:,}.")
    names = list(reversed(axes))
    combinations: list[Given] = [
        {**given, **dict(zip(names, values, strict=True))}
        for values in itertools.product(*(axes[name] for name in names))
    ]
    for combination in combinations:
        conditions_of(combination)
    return combinations


def _varied(terms: Terms, combination: Given) -> Terms:
    own = conditions_of(combination)
    cv = None if terms.conditions.cv is None else own.cv
    conditions = replace(terms.conditions, slowdown=own.slowdown, cv=cv)
    return replace(terms, service=service_of(combination), conditions=conditions)


def _tasks(
    study: Study,
    variants: list[Terms],
    counts: list[int],
    search: SolverOptions,
    progress: Progress,
) -> list[Task]:
    """Route once, as far as any scenario needs, and hand each task the pairs that it may use."""
    limit, longest = max(terms.search_limit for terms in variants), np.inf
    if counts and len(study.sites) * len(study.candidates) <= _ALL_PAIRS:
        limit = np.inf
    elif counts:
        longest = _LONGEST_DEADLINE_FACTOR * max(terms.service.deadline for terms in variants)
        limit = max(terms.with_deadline(longest).search_limit for terms in variants)
    job = Job(study.pairs(limit, progress), study.candidates.ids, search)

    chains = [variants[k : k + _CHAIN_LENGTH] for k in range(0, len(variants), _CHAIN_LENGTH)]
    near = replace(job, pairs=within(job.pairs, max(terms.search_limit for terms in variants)))
    tasks: list[Task] = [partial(run_chain, near, chain) for chain in chains]
    apart_from_deadline = {
        tuple(settings_in(terms.with_deadline(1)).values()): terms for terms in variants
    }
    for terms, number in itertools.product(apart_from_deadline.values(), counts):
        tasks.append(partial(find_tightest, job, terms, number, longest))
    return tasks


def _run(
    tasks: list[Task], executor: Executor | None, workers: int, progress: Progress
) -> tuple[list[Scenario | TightestDeadline], bool]:
    """The answers in the tasks' order, and whether Ctrl-C cut them short."""
    done: dict[int, Sequence[Scenario | TightestDeadline]] = {}
    progress(f"Solving: 0 of {len(tasks)} batches of scenarios done")
    try:
        with _finishing(tasks, executor, min(workers, len(tasks))) as finished:
            for index, answers in finished:
                done[index] = answers
                progress(f"Solving: {len(done)} of {len(tasks)} batches of scenarios done")
    except KeyboardInterrupt:
        if not any(isinstance(answers[0], Scenario) for answers in done.values()):
            raise
    return [answer for index in sorted(done) for answer in done[index]], len(done) < len(tasks)


@contextmanager
def _finishing(
    tasks: list[Task], executor: Executor | None, workers: int
) -> Iterator[Iterator[tuple[int, Sequence[Scenario | TightestDeadline]]]]:
    if executor is None and workers == 1:
        yield ((index, task()) for index, task in enumerate(tasks))
        return
    from loky import ProcessPoolExecutor

    # Ctrl-C reaches the workers too. They ignore it, and are stopped from here.
    pool = executor or ProcessPoolExecutor(
        workers, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)
    )
    futures = {pool.submit(task): index for index, task in enumerate(tasks)}
    try:
        yield ((futures[future], future.result()) for future in as_completed(futures))
    finally:
        if executor is None:
            pool.shutdown(kill_workers=not all(future.done() for future in futures))  # type: ignore[call-arg]
        else:
            for future in futures:
                future.cancel()


def _recurring(study: Study, scenarios: Sequence[Scenario]) -> tuple[RecurringDepot, ...]:
    feasible = sum(scenario.status != "infeasible" for scenario in scenarios)
    index_of = {own: index for index, own in enumerate(study.candidates.ids)}
    return tuple(
        RecurringDepot(
            **place_fields(study.candidates, index_of[depot]),
            scenarios=times,
            share=times / feasible,
        )
        for depot, times in Counter(d for s in scenarios for d in s.depots).most_common()
    )
