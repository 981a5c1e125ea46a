"""The steps before a plan, as tables: the sites as understood, and the travel times."""

from typing import Any, Unpack

import numpy as np

from georepair.inputs import Sites, locate, take, unlocated
from georepair.model.service import Service
from georepair.results.tables import SiteTable, TravelMatrix
from georepair.study.opening.assembly import open_study
from georepair.study.opening.reader import Reader, positions
from georepair.study.options import MatrixOptions, SiteOptions, given_options
from georepair.study.provenance import Journal
from georepair.study.study import finite

_PAIRS_A_BATCH = 5_000_000


def travel_matrix(sites: Any, **options: Unpack[MatrixOptions]) -> TravelMatrix:
    """The mean minutes from every candidate to every site. The arguments are those of `plan`."""
    journal = Journal("matrix", sites, given_options(options, MatrixOptions))
    with journal.explaining():
        study = open_study(journal, Service())
    minutes = np.full((len(study.candidates), len(study.sites)), np.inf)
    for batch in np.array_split(np.arange(len(minutes)), 1 + minutes.size // _PAIRS_A_BATCH):
        pairs = study.source.pairs(batch, study.all_sites, np.inf, journal.progress)
        minutes[pairs.origin, pairs.destination] = study.terms.conditions.apply(pairs.minutes)[0]
    return TravelMatrix(
        candidates=study.candidates.ids,
        sites=study.sites.ids,
        minutes=minutes,
        provenance=journal.provenance({"slowdown": study.terms.conditions.slowdown}),
    )


def locate_sites(sites: Any, **options: Unpack[SiteOptions]) -> SiteTable:
    """Read and geocode a list of sites, and with `roads` or `place` snap it.

    A row that cannot be located or snapped is kept, with the reason, rather than refused.
    """
    journal = Journal("sites", sites, given_options(options, SiteOptions))
    reader = Reader(journal)
    with journal.explaining():
        places = reader.noted("sites", reader.places(sites, keep_unlocated=True))
        columns: dict[str, list[Any]] = {"id": list(places.ids), "name": list(places.names)}
        for name in ("lon", "lat", "x_km", "y_km", "rate", "deadline", "cost", "capacity"):
            if (column := getattr(places, name)) is not None:
                columns[name] = [finite(value) for value in column]
            elif name in ("lon", "lat"):
                columns[name] = [None] * len(places)
        for name in ("status", "address", "matched"):
            if (column := getattr(places, name)) is not None:
                columns[name] = list(column)
        if "crs" in journal.given:
            columns["crs"] = ["wgs84"] * len(places)
        problems = [""] * len(places)
        for row in unlocated(places):
            problems[row] = (places.matched and places.matched[row]) or "it has no coordinates"
        if reader.has_roads:
            columns["snap_metres"] = _snap(reader, places, problems)
    if any(problems):
        columns["problem"] = problems
    return SiteTable(
        columns={name: tuple(column) for name, column in columns.items()},
        problems=tuple(
            f"{locate(places, row)}: {problem}" for row, problem in enumerate(problems) if problem
        ),
        provenance=journal.provenance({}),
    )


def _snap(reader: Reader, places: Sites, problems: list[str]) -> list[float | None]:
    """Each row's metres to the road. What is wrong with a row goes into `problems`."""
    metres: list[float | None] = [None] * len(places)
    located = np.flatnonzero([not problem for problem in problems])
    if len(located):
        lon, lat = positions(take(places, located))
        snaps = reader.snap(reader.network(lon, lat), lon, lat)
        for index, row in enumerate(located):
            metres[row] = finite(round(snaps.metres[index], 1))
            problems[row] = snaps.faults[index] or snaps.cautions[index]
    return metres
