"""Open a run's inputs: its lists of places and its road network."""

import os
from collections.abc import Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from georepair import roads
from georepair._types import Bounds, Floats
from georepair.errors import InputError, explained_by
from georepair.inputs import Sites, osm_tag, read_matrix, read_sites, unlocated
from georepair.inputs.tables.columns import MissingColumnError
from georepair.inputs.tables.headers import fit
from georepair.inputs.words import fold
from georepair.options.run import OPTIONS, Options
from georepair.options.tables import parse_shifts
from georepair.results.calibration import Calibration
from georepair.results.named_columns import CREWS_ON
from georepair.roads import RoadNetwork, Snaps
from georepair.study.provenance import OSM_CREDIT, RunLog
from georepair.travel.areas import with_area_speeds
from georepair.travel.sources import GivenTimes
from georepair.travel.traffic import Traffic, load_traffic


@dataclass
class Reader:
    """Reads what the options name, and notes each input in the log."""

    options: Options
    log: RunLog = field(default_factory=RunLog)
    _loaded: dict[Bounds, tuple[RoadNetwork, RoadNetwork]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        given = self.options.given
        if like := self.options.questions.like:
            self.log.earlier = like.run
            self.log.warnings += like.warnings(self.options.command)
        if "roads" in given and "place" in given:
            raise InputError("Give roads (--roads) or place (--place), not both.")
        for name in ("closures", "road_speeds"):
            if name in given and not self.options.travel.has_roads:
                raise InputError(
                    f"{name} ({OPTIONS[name].spelling}) changes roads. "
                    "Add --roads FILE or --place NAME."
                )

    def explaining(self) -> AbstractContextManager[None]:
        return explained_by(self.log.warnings, self.log.assumptions)

    @cached_property
    def _place(self) -> roads.DownloadedPlace | None:
        options, name = self.options, self.options.travel.place
        if name is None:
            return None
        sources = (
            options.subject,
            options.depots.candidates,
            options.depots.depots,
            options.questions.today,
        )
        place = roads.download_place(
            name,
            tags=[f"{key}={value or '*'}" for key, value in filter(None, map(osm_tag, sources))],
            nominatim_url=options.roads.nominatim_url,
            overpass_url=options.roads.overpass_url,
            progress=options.progress,
        )
        self.log.assumptions.append(f'"{name}" was taken as {place.display_name}.')
        self.log.warnings += place.warnings
        return place

    @cached_property
    def traffic(self) -> Traffic | None:
        source = self.options.traffic.traffic
        if source is None:
            return None
        return source.traffic if isinstance(source, Calibration) else load_traffic(source)

    @property
    def _road_source(self) -> Any:
        return self._place.path if self._place else self.options.travel.roads

    @property
    def _map_file(self) -> Any:
        source = self._road_source
        if isinstance(source, RoadNetwork):
            return source._path if source._path and source._path.is_file() else None
        return source if isinstance(source, str | os.PathLike) else None

    def places(self, source: Any, **changed: Any) -> Sites:
        """Read a list of places, geocoding from the roads' file where there is one."""
        columns = self.options.reading.columns or {}
        while True:
            try:
                return self._places(source, **{"columns": columns, **changed})
            except MissingColumnError as error:
                meant = {
                    role: own for role, own in columns.items() if role.strip().lower() == error.role
                }
                if not (meant and self._is_for_another_list(meant)):
                    raise
                columns = {role: own for role, own in columns.items() if role not in meant}

    def _is_for_another_list(self, column: dict[str, str]) -> bool:
        """Whether a --column that the sites lack is in a list of depots, now or in a saved plan."""
        options, like = self.options, self.options.questions.like
        saved = like.run.settings.get("columns") if like and "sites" in like.carried else None
        if column.items() <= (saved or {}).items():
            return True
        for source in (options.depots.candidates, options.depots.depots, options.questions.today):
            with suppress(InputError):
                if source is not None and not osm_tag(source):
                    how: dict[str, Any] = options.reading.for_tables | {"columns": column}
                    read_sites(source, **how, crs=options.reading.crs, need_coordinates=False)
                    return True
        return False

    def _is_of_a_shift(self, header: str) -> bool:
        """Without shifts, a header such as crews_today gives the crews."""
        shifts = parse_shifts(self.options.crews.shifts)
        if fold(header) in (fold(CREWS_ON + shift.name) for shift in shifts):
            return True
        # So that a misspelt shift is refused, and not taken for the crews of every shift.
        return (
            bool(shifts) and header.casefold().startswith(CREWS_ON) and not fit(header, "max_crews")
        )

    def _places(self, source: Any, **changed: Any) -> Sites:
        reading, travel = self.options.reading, self.options.travel
        by_matrix = travel.times is not None
        chosen: dict[str, Any] = reading.for_tables | {
            "crs": reading.crs,
            "merge": reading.merge,
            "geocoder": reading.geocoder,
            "progress": self.options.progress,
            "need_coordinates": not by_matrix,
            # One --column serves several files, and not each has that header.
            "lenient_columns": source is not self.options.subject or by_matrix,
            "is_reserved": self._is_of_a_shift,
        }
        if travel.place is not None and not osm_tag(source):
            # A fault in the file should not wait for a download.
            read_sites(source, **{**chosen, **changed, "need_coordinates": False})
        chosen |= {
            "osm": self._map_file,
            "within": self._place.boundary if self._place else None,
            "extent": self._extent if travel.has_roads else None,
        }
        places = read_sites(source, **(chosen | changed))
        is_partial = 0 < len(unlocated(places)) < len(places)
        if is_partial and not by_matrix and changed.get("need_coordinates") is False:
            # A list may do without positions, but one that gives some is placed by them.
            return read_sites(source, **{**chosen, **changed, "need_coordinates": True})
        return places

    def _extent(self) -> Bounds:
        source = self._road_source
        if not isinstance(source, RoadNetwork):
            source = roads.load_roads(source, progress=self.options.progress)
        return source.bounds

    def matrix(
        self, times: object, sites: Sites, candidates: Sites, role: str = "times"
    ) -> GivenTimes:
        reading = self.options.reading
        matrix = read_matrix(
            times, candidates, sites, duration_unit=reading.duration_unit, **reading.for_tables
        )
        self.log.record(role, matrix.source, matrix.sha256, matrix.notes, matrix.warnings)
        return GivenTimes(matrix.minutes)

    def noted(self, role: str, places: Sites) -> Sites:
        self.log.record(role, places.source, places.sha256, places.notes, places.warnings)
        return places

    def network(self, lon: Floats, lat: Floats) -> RoadNetwork:
        """The roads around these points, with any closures in force."""
        network = self.roads_around(bounds_of(lon, lat))[1]
        self.log.record_file("closures", self.options.roads.closures)
        self.log.record("roads", network.source, network.sha256, network.notes, network.warnings)
        self.log.credits += filter(None, [OSM_CREDIT, network._model.streets.landmarks.credit])
        return network

    def roads_around(self, bounds: Bounds) -> tuple[RoadNetwork, RoadNetwork]:
        """Without the closures and with them. Roads loaded for wider bounds are used again."""
        for wider, networks in self._loaded.items():
            if (np.subtract(bounds, wider) * [1, 1, -1, -1] >= 0).all():
                return networks
        options, network = self.options.roads, self._road_source
        if not isinstance(network, RoadNetwork):
            speeds, progress = options.road_speeds, self.options.progress
            network = roads.load_roads(network, around=bounds, speeds_kph=speeds, progress=progress)
        elif options.road_speeds is not None:
            raise InputError("road_speeds cannot change a built network. Pass it to load_roads.")
        if self.traffic and self.traffic.areas:
            network = with_area_speeds(network, self.traffic.areas.speeds)
        closures = options.closures
        closed = network if closures is None else roads.apply_closures(network, closures)
        return self._loaded.setdefault(bounds, (network, closed))

    def snap(self, network: RoadNetwork, lon: Floats, lat: Floats) -> Snaps:
        return roads.snap(network, lon, lat, max_metres=self.options.roads.max_snap)


def bounds_of(lon: Floats, lat: Floats) -> Bounds:
    return float(lon.min()), float(lat.min()), float(lon.max()), float(lat.max())


def positions(*lists: Sites) -> Sequence[Floats]:
    """The longitudes and the latitudes of all these places, which roads require."""
    lon, lat = [], []
    for places in lists:
        if places.lon is None or places.lat is None:
            raise InputError(
                f"{places.source} has no longitude and latitude, so it cannot be put on roads. "
                "Add them, or use --straight-line or --times."
            )
        lon.append(places.lon)
        lat.append(places.lat)
    return np.concatenate(lon), np.concatenate(lat)
