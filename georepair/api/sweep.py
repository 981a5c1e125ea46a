"""Solve many what-ifs from one routing."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from georepair._cores import usable_cores
from georepair._options import check_whole
from georepair._types import ClosuresInput, Progress
from georepair.api.arguments import (
    ArrayInput,
    CrsInput,
    DepotsInput,
    FailuresInput,
    PaperInput,
    PlanInput,
    RoadsInput,
    TablesInput,
    TrafficInput,
    public,
)
from georepair.errors import InputError
from georepair.model.terms import NO_LIMIT
from georepair.options.run import OPTIONS, Options, parse_options
from georepair.results.plan import Place
from georepair.results.sweep import BestService, RecurringDepot, Scenario, Sweep, TightestDeadline
from georepair.study.describing.geometry import base_map
from georepair.study.opening.assembly import open_study
from georepair.study.opening.reader import Reader
from georepair.study.opening.settings import note_defaults, search_of, settings_of
from georepair.study.opening.traffic import UNCALIBRATED
from georepair.study.parameters import Parameters
from georepair.study.places import place_fields
from georepair.study.study import Study
from georepair.study.sweeps.parallel import Runner, Task
from georepair.study.sweeps.scenarios import (
    Job,
    find_best_service,
    run_chain,
    settings_in,
)
from georepair.study.sweeps.tightest import find_tightest

SWEPT = ("deadline", "cv", "slowdown", "on_time", "max_late", "confidence", "delay", "delay_cv")
_MOST_SCENARIOS = 10_000
# Fixed, not set by the number of workers, so that every executor gives the same plans.
_CHAIN_LENGTH = 3
# Up to this many pairs, the search for the tightest deadline may look at all of them.
_ALL_PAIRS = 25_000_000
_LONGEST_DEADLINE_FACTOR = 4


@public
def sweep(
    sites: ArrayInput | None = None,
    *,
    max_depots: int | Sequence[int] | None = None,
    executor: Executor | None = None,
    workers: int | None = None,
    roads: RoadsInput | None = None,
    place: str | None = None,
    times: ArrayInput | None = None,
    straight_line: bool | None = None,
    speed: float | None = None,
    slowdown: float | Sequence[float] | None = None,
    traffic: TrafficInput | None = None,
    hours: str | None = None,
    deadline: float | Sequence[float] | None = None,
    cv: float | Sequence[float] | None = None,
    on_time: float | Sequence[float] | None = None,
    max_late: int | str | Sequence[int | str] | None = None,
    confidence: float | Sequence[float] | None = None,
    delay: float | Sequence[float] | None = None,
    delay_cv: float | Sequence[float] | None = None,
    backup: bool | None = None,
    candidates: ArrayInput | None = None,
    cost: float | None = None,
    capacity: float | None = None,
    like: PlanInput | None = None,
    today: DepotsInput | None = None,
    budget: float | None = None,
    max_new: int | None = None,
    require: str | Sequence[str] | None = None,
    forbid: str | Sequence[str] | None = None,
    cases: TablesInput | None = None,
    survive_loss: bool | None = None,
    in_full: bool | None = None,
    priorities: TablesInput | None = None,
    fine: float | None = None,
    rate: float | None = None,
    failures: FailuresInput | None = None,
    repair_minutes: float | None = None,
    crew_cost: float | None = None,
    dispatch: str | None = None,
    shifts: TablesInput | None = None,
    free_crews: bool | None = None,
    closures: ClosuresInput | None = None,
    road_speeds: Mapping[str, float] | None = None,
    max_snap: float | None = None,
    nominatim_url: str | None = None,
    overpass_url: str | None = None,
    drop_outside: bool | None = None,
    solver: str | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
    max_iterations: int | None = None,
    seed: int | None = None,
    paper: PaperInput | None = None,
    columns: Mapping[str, str] | None = None,
    crs: CrsInput | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    duration_unit: str | None = None,
    merge: bool | None = None,
    geocoder: str | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Find the cheapest plan for every combination of the settings given as lists.

    `deadline`, `cv`, `slowdown`, `on_time`, `max_late`, `confidence`, `delay` and `delay_cv` take
    lists. Given repair times, each plan has its crews.

    Args:
        max_depots: find the best service, and the tightest deadline, of so many depots
        executor: runs the scenarios, in place of worker processes

    Returns:
        Every scenario, with or without a plan. After Ctrl-C, those that are done.

    Raises:
        InputError: A file, table or option cannot be used.
        OnlineError: A map or geocoding server failed.
    """
    arguments = dict(locals())
    axes = {name: _values(name, arguments[name]) for name in SWEPT if arguments[name] is not None}
    counts = [] if max_depots is None else _values("max_depots", max_depots)
    counts = [check_whole("max_depots", number, least=1) for number in counts]
    combinations = _combinations(arguments | {"max_depots": None, "workers": None}, axes)
    options = combinations[0]
    reader, search = Reader(options), search_of(options)
    workers = OPTIONS["workers"].checked(usable_cores() if workers is None else workers)

    with reader.explaining():
        study = open_study(reader)
    note_defaults(reader, study)
    if UNCALIBRATED in reader.log.warnings and len(axes.get("slowdown", ())) > 1:
        reader.log.warnings.remove(UNCALIBRATED)
    if np.isfinite(study.parameters.own_deadline).any() and (counts or "deadline" in axes):
        reader.log.assumptions.append(
            "Sites with a deadline of their own keep it: the deadlines here are the other sites'."
        )
    if counts and study.parameters.crews:
        reader.log.assumptions.append("The tightest deadlines take as many crews as they need.")
    if counts and search.solver == "paper":
        reader.log.warnings.append("--solver paper cannot find the best service for --max-depots.")
    variants = [_varied(study.parameters, combination) for combination in combinations]
    workers = min(workers, math.ceil(len(variants) / _CHAIN_LENGTH))
    in_parallel = executor is not None or workers > 1
    limit, longest = _reach(study, variants, bool(counts))
    job = Job(
        study.detached(limit, options.progress),
        replace(search, threads=1) if in_parallel else search,
    )
    tightest: list[TightestDeadline] = []
    best: list[BestService] = []
    with Runner(executor, workers, options.progress) as runner:
        scenarios = runner.run(_chains(job, variants), "batches of scenarios")
        if not scenarios:
            raise KeyboardInterrupt
        if counts and search.solver != "paper" and not runner.interrupted:
            curves = [
                partial(find_best_service, job, own, sorted(counts), np.isinf(limit))
                for own in variants
            ]
            best = runner.run(curves, "searches for the best service")
        if counts and _deadline_binds(variants) and not runner.interrupted:
            searches = _bisections(job, variants, scenarios, counts, longest)
            tightest = runner.run(searches, "searches for the tightest deadline")

    listed = axes | ({"max_depots": counts} if counts else {})
    settings = settings_of(options, study.parameters, search) | listed
    return Sweep(
        varied=tuple(name for name, values in axes.items() if len(values) > 1),
        scenarios=tuple(scenarios),
        recurring=_recurring(study, scenarios),
        tightest=tuple(tightest),
        best_service=tuple(best),
        sites=tuple(Place(**place_fields(study.sites, site)) for site in range(len(study.sites))),
        interrupted=runner.interrupted,
        provenance=reader.log.provenance(
            replace(options, given={**options.given, **listed}), settings
        ),
        geometry=base_map(study.usual),
        _tightest_depots=tuple(
            Place(**place_fields(study.candidates, study.candidates.ids.index(depot)))
            for depot in dict.fromkeys(depot for answer in tightest for depot in answer.depots)
        ),
    )


def _values(name: str, value: Any) -> list[Any]:
    values = list(dict.fromkeys(value)) if np.ndim(value) == 1 else [value]
    if not values:
        raise InputError(f"{name} is an empty list. Give at least one value.")
    return values


def _combinations(arguments: dict[str, Any], axes: dict[str, list[Any]]) -> list[Options]:
    """Each scenario's options, checked. The deadline varies fastest, so chains follow it."""
    if (total := math.prod(map(len, axes.values()))) > _MOST_SCENARIOS:
        raise InputError(f"That makes {total:,} scenarios. Keep it to {_MOST_SCENARIOS:,}.")
    names = list(reversed(axes))
    return [
        parse_options("sweep", arguments | dict(zip(names, values, strict=True)))
        for values in itertools.product(*(axes[name] for name in names))
    ]


def _varied(parameters: Parameters, options: Options) -> Parameters:
    cv = None if parameters.conditions.cv is None else options.promise.cv
    conditions = replace(parameters.conditions, slowdown=options.traffic.slowdown, cv=cv)
    return parameters.vary(promise=options.promise, conditions=conditions)


def _reach(study: Study, variants: list[Parameters], for_tightest: bool) -> tuple[float, float]:
    """The longest trip that any scenario may use, and the longest deadline that this serves."""
    limit, longest = max(parameters.search_limit for parameters in variants), np.inf
    looks_far = for_tightest or _needs_far_trips(study.parameters)
    if looks_far and len(study.sites) * len(study.candidates) <= _ALL_PAIRS:
        limit = np.inf
    elif looks_far:
        longest = _LONGEST_DEADLINE_FACTOR * max(
            parameters.service.deadline for parameters in variants
        )
        limit = max(parameters.vary(deadline=longest).search_limit for parameters in variants)
    return limit, longest


def _deadline_binds(variants: list[Parameters]) -> bool:
    """Whether some promise rests on the run's deadline. If none does, there is no tightest."""
    return any(
        own.deadline is None and (own.max_late < NO_LIMIT or parameters.operation.on_time.any())
        for parameters in variants
        for own in parameters.priorities
    )


def _needs_far_trips(parameters: Parameters) -> bool:
    """Whether trips that cover nobody count: a neighbour's crew, or depots that fall short."""
    return bool(parameters.crews or parameters.today or parameters.budget is not None)


def _chains(job: Job, variants: list[Parameters]) -> list[Task[Scenario]]:
    near = job
    if not _needs_far_trips(variants[0]):
        near = replace(job, study=job.study.detached(max(own.search_limit for own in variants)))
    starts = range(0, len(variants), _CHAIN_LENGTH)
    return [partial(run_chain, near, variants[k : k + _CHAIN_LENGTH]) for k in starts]


def _bisections(
    job: Job,
    variants: list[Parameters],
    scenarios: list[Scenario],
    counts: list[int],
    longest: float,
) -> list[Task[TightestDeadline]]:
    """A search for each number of depots and each combination of the other settings."""
    groups = defaultdict(list)
    for parameters, scenario in zip(variants, scenarios, strict=True):
        groups[tuple(settings_in(parameters.vary(deadline=1)).values())].append(
            (parameters, scenario)
        )
    tasks: list[Task[TightestDeadline]] = []
    for group, number in itertools.product(groups.values(), counts):
        group.sort(key=lambda entry: entry[0].service.deadline)
        known = next((found for _, found in group if 0 < len(found.depots) <= number), None)
        tasks.append(partial(find_tightest, job, group[-1][0], number, longest, known))
    return tasks


def _recurring(study: Study, scenarios: Sequence[Scenario]) -> tuple[RecurringDepot, ...]:
    feasible = sum(scenario.cost is not None for scenario in scenarios)
    index_of = {own: index for index, own in enumerate(study.candidates.ids)}
    return tuple(
        RecurringDepot(
            **place_fields(study.candidates, index_of[depot]),
            scenarios=times,
            share=times / feasible,
        )
        for depot, times in Counter(d for s in scenarios for d in s.depots).most_common()
    )
