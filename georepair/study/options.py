"""The keyword options of the public functions. Each mirrors a flag; see docs/commands.md."""

import difflib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import fields
from typing import Any, TypedDict

from georepair._types import Progress
from georepair.errors import InputError
from georepair.model.service import Service
from georepair.solvers import PaperParameters, SolverOptions

DEFAULT_COST = 1.0
DEFAULT_RATE = 4.0

Given = Mapping[str, Any]
"""The options that the caller gave. A name that is absent takes its default."""


class TableOptions(TypedDict, total=False):
    columns: Mapping[str, str] | None
    encoding: str | None
    sheet: str | None
    decimal: str | None
    crs: str | None
    progress: Progress | None


class RoadOptions(TypedDict, total=False):
    roads: Any
    place: str | None
    closures: Any
    road_speeds: Mapping[str, float] | None
    max_snap: float | None
    nominatim_url: str | None
    overpass_url: str | None


class SiteOptions(TableOptions, RoadOptions, total=False):
    merge: bool | None
    geocoder: str | None


class TravelOptions(SiteOptions, total=False):
    candidates: Any
    times: Any
    straight_line: bool | None
    speed: float | None
    traffic: Any
    hours: str | None
    drop_outside: bool | None


class MatrixOptions(TravelOptions, total=False):
    slowdown: float | None


class SearchOptions(TypedDict, total=False):
    solver: str | None
    time_limit: float | None
    gap: float | None
    seed: int | None
    max_iterations: int | None
    paper: PaperParameters | Mapping[str, float] | None


class ServiceOptions(TypedDict, total=False):
    deadline: float | None
    cv: float | None
    on_time: float | None
    max_late: int | None
    confidence: float | None
    delay: float | None


class DepotOptions(TypedDict, total=False):
    cost: float | None
    rate: float | None
    capacity: float | None
    backup: bool | None


class PlanOptions(MatrixOptions, ServiceOptions, DepotOptions, SearchOptions, total=False):
    pass


class SolveOptions(ServiceOptions, SearchOptions, total=False):
    slowdown: float | None
    backup: bool | None
    progress: Progress | None


class SweepOptions(TravelOptions, DepotOptions, SearchOptions, total=False):
    deadline: float | Sequence[float] | None
    cv: float | Sequence[float] | None
    slowdown: float | Sequence[float] | None
    on_time: float | Sequence[float] | None
    max_late: int | Sequence[int] | None
    confidence: float | Sequence[float] | None
    delay: float | Sequence[float] | None


class TripOptions(TableOptions, RoadOptions, total=False):
    duration_unit: str | None
    seed: int | None


def given_options(options: Mapping[str, object], kind: type) -> dict[str, Any]:
    """The options that are set, after refusing any that `kind` does not list."""
    refuse_unknown(options, kind.__annotations__, "option")
    return {name: value for name, value in options.items() if value is not None}


def refuse_unknown(names: Collection[str], known: Collection[str], noun: str) -> None:
    for name in names:
        if name not in known:
            close = difflib.get_close_matches(str(name), list(known), n=1)
            hint = f'Did you mean "{close[0]}"?' if close else f"Choose from {', '.join(known)}."
            raise InputError(f'There is no {noun} "{name}". {hint}')


def pick(given: Given, *names: str) -> dict[str, Any]:
    return {name: given[name] for name in names if name in given}


def service_of(given: Given) -> Service:
    return Service(**pick(given, *(field.name for field in fields(Service))))


def search_of(given: Given) -> SolverOptions:
    chosen = pick(given, *SearchOptions.__annotations__)
    if isinstance(chosen.get("solver"), str):
        chosen["solver"] = chosen["solver"].strip().lower()
    if "paper" in chosen and chosen.get("solver") != "paper":
        raise InputError("paper (--paper) tunes the paper's heuristic. Add --solver paper.")
    if isinstance(chosen.get("paper"), Mapping):
        known = [field.name for field in fields(PaperParameters)]
        refuse_unknown(chosen["paper"], known, "--paper parameter")
        chosen["paper"] = PaperParameters(**chosen["paper"])
    return SolverOptions(**chosen)
