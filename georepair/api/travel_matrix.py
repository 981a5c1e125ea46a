"""The travel times behind a plan, as a table."""

from collections.abc import Mapping

import numpy as np

from georepair._types import ClosuresInput, Progress
from georepair.api.arguments import (
    ArrayInput,
    CrsInput,
    PlanInput,
    RoadsInput,
    TrafficInput,
    public,
)
from georepair.options.run import parse_options
from georepair.results.tables import TravelMatrix
from georepair.study.describing.conditional import conditional_matrix_warnings
from georepair.study.opening.assembly import open_study
from georepair.study.opening.reader import Reader

_PAIRS_A_BATCH = 5_000_000


@public
def travel_matrix(
    sites: ArrayInput | None = None,
    *,
    roads: RoadsInput | None = None,
    place: str | None = None,
    times: ArrayInput | None = None,
    straight_line: bool | None = None,
    speed: float | None = None,
    slowdown: float | None = None,
    traffic: TrafficInput | None = None,
    hours: str | None = None,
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
    """Find the mean minutes from every candidate to every site.

    Returns:
        The matrix, with a row a candidate.

    Raises:
        InputError: A file, table or option cannot be used.
        OnlineError: A map or geocoding server failed.
    """
    options = parse_options("matrix", locals())
    reader = Reader(options)
    with reader.explaining():
        study = open_study(reader)
    minutes = np.full((len(study.candidates), len(study.sites)), np.inf)
    for batch in np.array_split(np.arange(len(minutes)), 1 + minutes.size // _PAIRS_A_BATCH):
        pairs = study.source.pairs(batch, study.all_sites, np.inf, options.progress)
        minutes[pairs.origin, pairs.destination] = study.parameters.conditions.apply(
            pairs.minutes
        ).mean
    reader.log.warnings += conditional_matrix_warnings(study)
    return TravelMatrix(
        candidates=study.candidates.ids,
        sites=study.sites.ids,
        minutes=minutes,
        provenance=reader.log.provenance(
            options, {"slowdown": study.parameters.conditions.slowdown}
        ),
    )
