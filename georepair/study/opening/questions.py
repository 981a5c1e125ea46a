"""Put the planner's question to a study: today's depots, limits, and ids to require or forbid."""

import math
from typing import Any

import numpy as np

from georepair._text import amount, count, did_you_mean, series
from georepair._types import Bools
from georepair.errors import InputError
from georepair.inputs import Sites
from georepair.model.check import CAPACITY_SLACK
from georepair.model.deployment import Deployment
from georepair.options.run import OPTIONS, Options
from georepair.options.tables import parse_cases, parse_priorities, parse_shifts
from georepair.study.parameters import Parameters
from georepair.study.places import place_label
from georepair.study.study import Study

_LIMITS = ("max_depots", "budget", "max_new")


def with_questions(options: Options, study: Study, today: Deployment | None = None) -> Study:
    questions, own = options.questions, study.parameters
    require, forbid = (
        _named(name, getattr(questions, name), study.candidates) for name in ("require", "forbid")
    )
    if (require & forbid).any():
        both = _labels(study.candidates, require & forbid)
        raise InputError(f"--require and --forbid both name {both}. Keep one.")
    required, is_full = (
        (own.required | require) & ~forbid,
        (own.max_crews == 0) & (own.crews is not None),
    )
    if (required & is_full).any():
        names = _labels(study.candidates, required & is_full)
        raise InputError(
            f"A required depot needs a crew, but max_crews is 0 for {names}. Raise it."
        )
    study = study.vary(
        required=required,
        forbidden=((own.forbidden | forbid) & ~require) | is_full,
        today=today,
        **{name: getattr(questions, name) for name in _LIMITS},
    )
    if today is not None and not len(today.depots):
        raise InputError("None of today's depots can be put on the road network. Correct them.")
    check_limits(study.parameters, study.candidates)
    if questions.survive_loss and np.isfinite(own.capacity).any():
        raise refusal("--survive-loss", "capacities", "--backup does, and covers each site twice.")
    return study


def refuse_odd_pairs(options: Options) -> None:
    """The pairs of options that cannot work together, before any file is read."""
    questions = options.questions
    parse_cases(questions.cases)
    parse_priorities(options.contract.priorities)
    parse_shifts(options.crews.shifts)
    if questions.max_new is not None and questions.today is None:
        raise InputError("max_new (--max-new) counts from today's depots. Add --today FILE.")
    limits = [OPTIONS[name].spelling for name in _LIMITS if name in options.given]
    solver = str(options.search.solver).strip().lower()
    if solver == "paper" and limits:
        raise refusal("--solver paper", limits[0], "Use --solver auto.")
    if solver in ("paper", "mip") and questions.survive_loss:
        raise refusal(f"--solver {solver}", "--survive-loss", "Use --solver auto.")


def refusal(one: str, other: str, remedy: str) -> InputError:
    return InputError(f"{one} does not work with {other}. {remedy}")


def _named(option: str, given: Any, candidates: Sites) -> Bools:
    ids = [] if given is None else [str(own) for own in np.atleast_1d(np.array(given, object))]
    for own in ids:
        if own not in candidates.ids:
            names = zip(candidates.ids, candidates.names, strict=True)
            same = [found for found, name in names if name.casefold() == own.casefold()]
            remedy = "Repeat the option for each id." if "," in own else "Give one of its ids."
            hint = did_you_mean(own, candidates.ids, remedy)
            raise InputError(
                f'{option} (--{option}): {candidates.source} has no candidate with the id "{own}". '
                + (f"That is the name of {series(same)}: give the id." if same else hint)
            )
    return np.isin(candidates.ids, ids)


def _labels(candidates: Sites, chosen: Bools) -> str:
    return series([place_label(candidates, index) for index in np.flatnonzero(chosen)])


def check_limits(own: Parameters, candidates: Sites) -> None:
    """Refuse limits that no set of depots could stay within."""
    required, named = int(own.required.sum()), _labels(candidates, own.required)
    if own.max_depots is not None and required > own.max_depots:
        raise InputError(
            f"--max-depots {own.max_depots} is below the {count(required, 'required depot')}: "
            f"{named}. Raise it, or require fewer."
        )
    allowed = ~own.forbidden
    if own.max_new is not None and own.today is not None:
        if (new := own.required & own.is_new).sum() > own.max_new:
            raise InputError(
                f"--max-new {own.max_new} is below the required depots that are not today's: "
                f"{_labels(candidates, new)}. Raise it, or require fewer."
            )
        allowed &= ~own.is_new | (own.max_new > 0)
    if own.objective == "lateness" and not allowed.any():
        raise InputError("Every candidate that could open is forbidden. Allow at least one.")
    if own.budget is None:
        return
    if (least := math.fsum(own.cost[own.required])) > own.budget * CAPACITY_SLACK:
        raise InputError(
            f"--budget {amount(own.budget)} is below the {amount(least)} that the required depots "
            f"cost: {named}. Raise it, or require fewer."
        )
    if (least := own.cost[allowed].min()) > own.budget:
        raise InputError(
            f"--budget {amount(own.budget)} buys no depot: the cheapest costs {amount(least)}. "
            "Raise it."
        )
