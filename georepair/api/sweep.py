"""Solve many what-ifs from one routing."""

import itertools
import math
import os
from collections import Counter, defaultdict
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from georepair._options import check_whole
from georepair._types import Progress
from georepair.api.plan import search_settings
from georepair.errors import InputError
from georepair.results.plan import Place
from georepair.results.sweep import RecurringDepot, Scenario, Sweep, TightestDeadline
from georepair.roads import Pairs
from georepair.study.describing.plan import base_map
from georepair.study.opening.assembly import (
    UNCALIBRATED,
    conditions_of,
    note_defaults,
    open_study,
    settings_of,
)
from georepair.study.options import Given, SweepOptions, given_options, search_of, service_of
from georepair.study.provenance import Journal
from georepair.study.study import Study, Terms, place_fields
from georepair.study.sweeps.parallel import Runner, Task
from georepair.study.sweeps.scenarios import Job, find_tightest, run_chain, settings_in, within

SWEPT = ("deadline", "cv", "slowdown", "on_time", "max_late", "confidence", "delay")
_MOST_SCENARIOS = 10_000
# Fixed, not set by the number of workers, so that every executor gives the same plans.
_CHAIN_LENGTH = 3
# Up to this many pairs, the search for the tightest deadline may look at all of them.
_ALL_PAIRS = 25_000_000
_LONGEST_DEADLINE_FACTOR = 4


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
    workers = min(workers, math.ceil(len(variants) / _CHAIN_LENGTH))
    in_parallel = executor is not None or workers > 1
    pairs, longest = _route(study, variants, bool(counts), journal.progress)
    job = Job(pairs, study.candidates.ids, replace(search, threads=1) if in_parallel else search)
    tightest: list[TightestDeadline] = []
    with Runner(executor, workers, journal.progress) as runner:
        scenarios = runner.run(_chains(job, variants), "batches of scenarios")
        if not scenarios:
            raise KeyboardInterrupt
        if counts and not runner.interrupted:
            searches = _bisections(job, variants, scenarios, counts, longest)
            tightest = runner.run(searches, "searches for the tightest deadline")

    listed = axes | ({"max_depots": counts} if counts else {})
    journal.given = given | listed
    return Sweep(
        varied=tuple(name for name, values in axes.items() if len(values) > 1),
        scenarios=tuple(scenarios),
        recurring=_recurring(study, scenarios),
        tightest=tuple(tightest),
        sites=tuple(Place(**place_fields(study.sites, site)) for site in range(len(study.sites))),
        interrupted=runner.interrupted,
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


def _route(
    study: Study, variants: list[Terms], for_tightest: bool, progress: Progress
) -> tuple[Pairs, float]:
    """Every pair that any scenario may use, and the longest deadline that they serve."""
    limit, longest = max(terms.search_limit for terms in variants), np.inf
    if for_tightest and len(study.sites) * len(study.candidates) <= _ALL_PAIRS:
        limit = np.inf
    elif for_tightest:
        longest = _LONGEST_DEADLINE_FACTOR * max(terms.service.deadline for terms in variants)
        limit = max(terms.with_deadline(longest).search_limit for terms in variants)
    return study.pairs(limit, progress), longest


def _chains(job: Job, variants: list[Terms]) -> list[Task[Scenario]]:
    near = replace(job, pairs=within(job.pairs, max(terms.search_limit for terms in variants)))
    starts = range(0, len(variants), _CHAIN_LENGTH)
    return [partial(run_chain, near, variants[k : k + _CHAIN_LENGTH]) for k in starts]


def _bisections(
    job: Job, variants: list[Terms], scenarios: list[Scenario], counts: list[int], longest: float
) -> list[Task[TightestDeadline]]:
    """A search for each number of depots and each combination of the other settings."""
    groups = defaultdict(list)
    for terms, scenario in zip(variants, scenarios, strict=True):
        groups[tuple(settings_in(terms.with_deadline(1)).values())].append((terms, scenario))
    tasks: list[Task[TightestDeadline]] = []
    for group, number in itertools.product(groups.values(), counts):
        group.sort(key=lambda entry: entry[0].service.deadline)
        known = next((found for _, found in group if 0 < len(found.depots) <= number), None)
        tasks.append(partial(find_tightest, job, group[-1][0], number, longest, known))
    return tasks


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
