"""Choose the cheapest depots: from files and places, or from a bare matrix."""

from dataclasses import replace
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from georepair._types import Floats, Ints, Progress, silent
from georepair.errors import InputError
from georepair.inputs import Sites
from georepair.model.solution import Solution
from georepair.results.plan import Plan
from georepair.solvers import SolverOptions, solve_problem
from georepair.study.describing.plan import base_map, describe_solution
from georepair.study.infeasible import refuse_if_infeasible
from georepair.study.opening.assembly import (
    conditions_of,
    note_defaults,
    open_study,
    settings_of,
    terms_of,
)
from georepair.study.options import (
    DEFAULT_COST,
    DEFAULT_RATE,
    PlanOptions,
    SolveOptions,
    given_options,
    search_of,
    service_of,
)
from georepair.study.provenance import Journal
from georepair.study.study import Study
from georepair.travel.sources import GivenTimes


def plan(sites: Any, **options: Unpack[PlanOptions]) -> Plan:
    """Choose the cheapest depots that keep the service level.

    `sites` is a file, "osm:key=value", a DataFrame or GeoDataFrame, or an array of (lon, lat).
    Give one source of travel times: `roads` (a file, an OSMnx graph or a RoadNetwork), `place`,
    `times`, or `straight_line=True` with `speed`. The options are the command's flags:

        plan("stations.csv", roads="city.osm.pbf", deadline=20, cv=0.4, slowdown=2)

    Raises InputError for bad input and InfeasibleError where no plan exists. Ctrl-C during the
    search returns the best plan so far, with `stopped_by` "interrupt".
    """
    given = given_options(options, PlanOptions)
    journal = Journal("plan", sites, given)
    service, search = service_of(given), search_of(given)
    with journal.explaining():
        study = open_study(journal, service)
        note_defaults(journal, study)
        solution = solve_study(study, search, journal.progress)
    journal.progress("Checking the plan and tracing its routes")
    settings = settings_of(journal, study.terms) | search_settings(search)
    return describe_solution(study, solution, journal.provenance(settings), base_map(study))[0]


def solve_study(study: Study, search: SolverOptions, progress: Progress) -> Solution:
    problem = study.terms.problem(study.pairs(study.terms.search_limit, progress))
    refuse_if_infeasible(study, problem)
    return solve_problem(problem, search, progress=progress)


def search_settings(search: SolverOptions) -> dict[str, Any]:
    names = ["solver", "time_limit", "gap", "seed", *["paper"] * (search.solver == "paper")]
    return {name: getattr(search, name) for name in names}


def solve(
    minutes: ArrayLike,
    *,
    cost: ArrayLike = DEFAULT_COST,
    rate: ArrayLike = DEFAULT_RATE,
    capacity: ArrayLike = np.inf,
    site_deadlines: ArrayLike | None = None,
    required: ArrayLike = (),
    forbidden: ArrayLike = (),
    **options: Unpack[SolveOptions],
) -> Solution:
    """Choose depots from a matrix of mean minutes, with no geography.

    `minutes[i, j]` is from candidate i to site j, and infinity is "no route". `cost` and
    `capacity` are one figure or one a candidate; `rate` and `site_deadlines` one or one a site.
    `required` and `forbidden` list candidates by position.
    """
    given = given_options(options, SolveOptions)
    service, search = service_of(given), search_of(given)
    matrix = _numbers("minutes", minutes, infinite=True)
    if matrix.ndim != 2 or not matrix.size:
        raise InputError(
            f"minutes must have a row a candidate and a column a site, not shape {matrix.shape}."
        )
    m, n = matrix.shape
    status = np.full(m, "", dtype=object)
    status[_candidates("required", required, m)] = "required"
    if any(status[banned := _candidates("forbidden", forbidden, m)]):
        raise InputError("A candidate cannot be both required and forbidden.")
    status[banned] = "forbidden"
    candidates = replace(
        _numbered("candidate", m),
        cost=_one_each("cost", cost, m),
        capacity=_one_each("capacity", capacity, m, infinite=True),
        status=tuple(status),
    )
    sites = replace(
        _numbered("site", n),
        rate=_one_each("rate", rate, n),
        deadline=None if site_deadlines is None else _one_each("site_deadlines", site_deadlines, n),
    )
    terms = terms_of(given, service, conditions_of(given), sites, candidates)
    study = Study(sites=sites, candidates=candidates, source=GivenTimes(matrix), terms=terms)
    return solve_study(study, search, given.get("progress", silent))


def _numbered(noun: str, size: int) -> Sites:
    return Sites(tuple(map(str, range(size))), (noun,) * size, tuple(range(size)), "minutes")


def _numbers(name: str, values: ArrayLike, *, infinite: bool = False) -> Floats:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers alone: {error}.") from error
    is_bad = ~(array >= 0) | (np.isinf(array) & (not infinite))
    if is_bad.any():
        where = [int(index) for index in np.argwhere(is_bad)[0]]
        raise InputError(
            f"{name}{where or ''} is {array[tuple(where)]}. It must be 0 or more, "
            f"{'or numpy.inf for none' if infinite else 'and finite'}."
        )
    return array


def _one_each(name: str, values: ArrayLike, size: int, *, infinite: bool = False) -> Floats:
    array = _numbers(name, values, infinite=infinite)
    if array.shape not in ((), (size,)):
        raise InputError(f"{name} must be one number or {size} of them, not shape {array.shape}.")
    return np.broadcast_to(array, size).copy()


def _candidates(name: str, values: ArrayLike, size: int) -> Ints:
    array = np.atleast_1d(values)
    if array.dtype == bool and array.shape == (size,):
        return np.flatnonzero(array)
    if array.size and (array.dtype.kind not in "iu" or array.min() < 0 or array.max() >= size):
        raise InputError(f"{name} must list candidates by position, from 0 to {size - 1}.")
    return array.astype(int)
