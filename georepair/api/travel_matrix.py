"""The travel times behind a plan, or the chances that follow from them, as a table."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, get_args

import numpy as np

from georepair._text import amount, percent, series
from georepair._types import ClosuresInput, Floats, Progress
from georepair.api.arguments import (
    ArrayInput,
    CrsInput,
    FailuresInput,
    PlanInput,
    RoadsInput,
    TrafficInput,
    public,
)
from georepair.errors import InputError
from georepair.model.service import keeps_site_promise
from georepair.options.run import parse_options
from georepair.results.tables import MatrixKind, TravelMatrix
from georepair.study.describing.conditional import conditional_matrix_warnings
from georepair.study.opening.assembly import open_study
from georepair.study.opening.reader import Reader
from georepair.study.opening.settings import settings_of
from georepair.study.study import Study

_PAIRS_A_BATCH = 5_000_000
_ONE_MATRIX_EACH = ("cases", "priorities", "shifts")


@public
def travel_matrix(
    sites: ArrayInput | None = None,
    *,
    of: MatrixKind | None = None,
    roads: RoadsInput | None = None,
    place: str | None = None,
    times: ArrayInput | None = None,
    straight_line: bool | None = None,
    speed: float | None = None,
    slowdown: float | None = None,
    traffic: TrafficInput | None = None,
    hours: str | None = None,
    deadline: float | None = None,
    cv: float | None = None,
    on_time: float | None = None,
    max_late: int | str | None = None,
    confidence: float | None = None,
    delay: float | None = None,
    delay_cv: float | None = None,
    rate: float | None = None,
    failures: FailuresInput | None = None,
    candidates: ArrayInput | None = None,
    like: PlanInput | None = None,
    closures: ClosuresInput | None = None,
    road_speeds: Mapping[str, float] | None = None,
    max_snap: float | None = None,
    nominatim_url: str | None = None,
    overpass_url: str | None = None,
    drop_outside: bool | None = None,
    columns: Mapping[str, str] | None = None,
    crs: CrsInput | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    duration_unit: str | None = None,
    merge: bool | None = None,
    geocoder: str | None = None,
    progress: Progress | None = None,
) -> TravelMatrix:
    """Find the mean minutes from every candidate to every site, or what they mean for the promise.

    Args:
        of: "minutes" (the default); "p_late", the chance that a free crew arrives late; or
            "covers", which is 1 where that chance keeps the site's promise and else 0

    Returns:
        The matrix, with a row a candidate.

    Raises:
        InputError: A file, table or option cannot be used.
        OnlineError: A map or geocoding server failed.
    """
    options = parse_options("matrix", locals())
    kind = _checked(of)
    # No cell depends on a crew's being busy, whatever repair times a log has.
    reader = Reader(replace(options, crews=replace(options.crews, free_crews=True)))
    with reader.explaining():
        study = open_study(reader)
    minutes, values = _matrices(study, kind, options.progress)
    reader.log.warnings += conditional_matrix_warnings(study)
    settings: dict[str, Any] = {"slowdown": study.parameters.conditions.slowdown}
    if kind != "minutes":
        settings = settings_of(options, study.parameters)
        _note_terms(reader, study, kind)
    return TravelMatrix(
        candidates=study.candidates.ids,
        sites=study.sites.ids,
        minutes=minutes,
        of=kind,
        _cells=values,
        provenance=reader.log.provenance(options, settings),
    )


def _checked(of: object) -> Any:
    kind = "minutes" if of is None else str(of).strip().lower().replace("-", "_")
    if kind not in get_args(MatrixKind):
        raise InputError(f"of (--of) must be minutes, p_late or covers, not {of!r}.")
    return kind


def _matrices(study: Study, kind: MatrixKind, progress: Progress) -> tuple[Floats, Any]:
    """The minutes, and any other `kind`. Without a route, a crew is late and covers nothing."""
    parameters, shape = study.parameters, (len(study.candidates), len(study.sites))
    minutes, cells = np.full(shape, np.inf), None
    if kind != "minutes":
        cells = np.ones(shape) if kind == "p_late" else np.zeros(shape, np.int64)
    for batch in np.array_split(np.arange(len(minutes)), 1 + minutes.size // _PAIRS_A_BATCH):
        pairs = study.source.pairs(batch, study.all_sites, np.inf, progress)
        minutes[pairs.origin, pairs.destination] = parameters.times(pairs).mean
        if cells is not None:
            chance, promised = parameters.p_late(pairs), study.operation.on_time[pairs.destination]
            found = chance if kind == "p_late" else keeps_site_promise(chance, promised)
            cells[pairs.origin, pairs.destination] = found
    return minutes, cells


def _note_terms(reader: Reader, study: Study, kind: MatrixKind) -> None:
    service, cv = study.parameters.service, study.parameters.conditions.cv
    terms = [f"a deadline of {amount(service.deadline)} minutes"]
    if service.delay:
        terms.append(f"a delay of {amount(service.delay)} minutes")
    if cv is not None:
        terms.append(f"a CV of {amount(cv)}")
    if kind == "covers":
        terms.append(f"a promise of {percent(service.on_time)} on time")
    reader.log.assumptions.append(
        f"The cells are for a crew that is free, with {series(terms)}. A site's own deadline and "
        "promise come first."
    )
    like = reader.options.questions.like
    if left := [name for name in _ONE_MATRIX_EACH if like and like.run.settings.get(name)]:
        reader.log.warnings.append(
            f"A matrix is of one set of conditions and deadlines, so the plan's {series(left)} "
            "are left out. Give one's settings as flags."
        )
