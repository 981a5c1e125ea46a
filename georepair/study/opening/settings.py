"""The settings in force, and which of them nobody chose."""

from dataclasses import asdict, fields
from typing import Any

import numpy as np

from georepair._text import amount, count, setting_name
from georepair.errors import InputError
from georepair.model.terms import WORTH_OF_A_CREW
from georepair.options.run import GROUPS, Options, refuse_unknown
from georepair.solvers import PaperParameters, SolverOptions
from georepair.study.assumptions import model_assumptions
from georepair.study.opening.reader import Reader
from georepair.study.parameters import Parameters
from georepair.study.places import filled
from georepair.study.study import Study


def search_of(options: Options) -> SolverOptions:
    chosen = {name: getattr(options.search, name) for name in GROUPS["search"]}
    if isinstance(chosen["solver"], str):
        chosen["solver"] = chosen["solver"].strip().lower()
    if (paper := chosen.pop("paper")) is None:
        return SolverOptions(**chosen)
    if chosen["solver"] != "paper":
        raise InputError("paper (--paper) tunes the paper's heuristic. Add --solver paper.")
    if hasattr(paper, "keys"):
        refuse_unknown(paper, [own.name for own in fields(PaperParameters)], "--paper parameter")
        paper = PaperParameters(**paper)
    return SolverOptions(**chosen, paper=paper)


def settings_of(
    options: Options, parameters: Parameters, search: SolverOptions | None = None
) -> dict[str, Any]:
    """The promise, the traffic and the search, defaults included."""
    settings = asdict(options.promise)
    settings |= {"cv": parameters.conditions.cv, "slowdown": parameters.conditions.slowdown}
    settings |= {"cost": options.depots.cost, "rate": options.failures.rate}
    if "failures" in options.given and "rate" not in options.given:
        del settings["rate"]
    if not options.promise.delay_cv and "delay_cv" not in options.given:
        del settings["delay_cv"]
    if any(own.delay.observed for own in parameters.contract):
        del settings["delay"]
    if parameters.crews is not None:
        settings |= {"crew_cost": options.crews.crew_cost, "dispatch": parameters.crews.dispatch}
    if options.depots.capacity is not None:
        settings["capacity"] = options.depots.capacity
    if search is not None:
        names = ["solver", "time_limit", "gap", "seed"]
        if search.solver == "paper":
            names.append("paper")
        settings |= {name: getattr(search, name) for name in names}
    return settings


def note_defaults(reader: Reader, study: Study) -> None:
    """Say which figures nobody chose, and which options a file's own column overrules."""
    options, given, log = reader.options, reader.options.given, reader.log
    assumed = []
    for name, places, default, unit in (
        ("deadline", study.sites, options.promise.deadline, " minutes"),
        ("rate", study.sites, options.failures.rate, " failures a year"),
        ("cost", study.candidates, options.depots.cost, " a depot"),
    ):
        if name == "rate" and "failures" in given:
            continue
        if name == "deadline" and None not in (own.deadline for own in study.parameters.contract):
            continue
        blank = int(np.isnan(filled(places, name, np.nan)).sum())
        value = f"{name} {amount(default)}{unit}"
        if blank == len(places) and name not in given:
            assumed.append(value)
        elif 0 < blank < len(places):
            noun = "candidate" if name == "cost" else "site"
            log.assumptions.append(f"{count(blank, noun)} with no {name} took {value}.")
        elif blank == 0 and name in given:
            log.warnings.append(f"--{name} has no effect: {places.source} gives every {name}.")
    for name in ("cv", "on_time", "max_late", "confidence"):
        if name not in given and (name != "cv" or study.parameters.conditions.cv is not None):
            assumed.append(f"{setting_name(name)} {getattr(options.promise, name)}")
    if assumed:
        log.assumptions.append(f"Defaults assumed: {', '.join(assumed)}.")
    if "candidates" not in given:
        log.assumptions.append("Any site may hold a depot, since no candidates were given.")
    log.assumptions += model_assumptions(study.operation)
    own = study.parameters
    if own.crews and own.objective == "cost" and options.command != "evaluate":
        log.assumptions.append(
            "With crews, a bound on the cost or a proof takes late arrivals to come at random, "
            "singly or in short bursts."
        )
    if (
        own.crews
        and own.objective == "lateness"
        and (own.budget is None or not own.crews.cost.any())
    ):
        log.assumptions.append(
            "No budget limits the crews. A crew is added only if it prevents enough late arrivals: "
            f"at least {WORTH_OF_A_CREW:.0%} of (expected late arrivals + the late budget)."
        )
