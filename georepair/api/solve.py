"""Choose depots from a bare matrix."""

# Keeps `ArrayLike` a word in help(), where it would unfold into lines of numpy's internals.
from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from georepair._types import Floats, Ints, Progress
from georepair.api.arguments import (
    PaperInput,
    public,
)
from georepair.errors import InputError
from georepair.inputs import Sites
from georepair.model.solution import Solution
from georepair.options.groups import DepotOptions, FailureOptions
from georepair.options.run import parse_options
from georepair.study.opening.assembly import parameters_of
from georepair.study.opening.questions import refuse_odd_pairs, with_questions
from georepair.study.opening.settings import search_of
from georepair.study.opening.traffic import conditions_of
from georepair.study.questions.clock import Clock
from georepair.study.questions.depots import choose_depots
from georepair.study.study import Study
from georepair.travel.sources import GivenTimes

_ARRAYS = ("cost", "rate", "capacity")


@public
def solve(
    minutes: ArrayLike,
    *,
    cost: ArrayLike = DepotOptions.cost,
    rate: ArrayLike = FailureOptions.rate,
    capacity: ArrayLike = np.inf,
    site_deadlines: ArrayLike | None = None,
    required: ArrayLike = (),
    forbidden: ArrayLike = (),
    slowdown: float | None = None,
    deadline: float | None = None,
    cv: float | None = None,
    on_time: float | None = None,
    max_late: int | str | None = None,
    confidence: float | None = None,
    delay: float | None = None,
    delay_cv: float | None = None,
    backup: bool | None = None,
    max_depots: int | None = None,
    budget: float | None = None,
    survive_loss: bool | None = None,
    solver: str | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
    max_iterations: int | None = None,
    seed: int | None = None,
    paper: PaperInput | None = None,
    progress: Progress | None = None,
) -> Solution:
    """Choose depots from a matrix of mean minutes, with no geography.

    Args:
        minutes: `minutes[i, j]` is from candidate i to site j, and infinity is "no route"
        cost: a depot's cost: one figure, or one a candidate
        rate: failures a year: one figure, or one a site
        capacity: failures a year that a depot can take: one figure, or one a candidate
        site_deadlines: one a site, in place of `deadline`
        required: the candidates that must open, by position
        forbidden: the candidates that must not, by position

    Returns:
        The depots and each site's assignment, by position, with a bound. Under `max_depots` or
        `budget` that is `late_bound`, and a site that no depot can serve is assigned -1.

    Raises:
        InputError: An array or option cannot be used.
        InfeasibleError: No plan can keep the promise. The message gives the cause.
    """
    options = parse_options("solve", {**locals(), **dict.fromkeys(_ARRAYS)})
    search = search_of(options)
    refuse_odd_pairs(options)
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
    parameters = parameters_of(options, conditions_of(options), sites, candidates)
    source = GivenTimes(matrix)
    study = Study(sites=sites, candidates=candidates, source=source, parameters=parameters)
    clock = Clock(search, options.progress)
    return choose_depots(with_questions(options, study), clock, None, explain=True)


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
