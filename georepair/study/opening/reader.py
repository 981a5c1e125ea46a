"""Open a run's inputs: its lists of places and its road network."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from georepair import roads
from georepair._files import sha256_of
from georepair._options import check_number
from georepair._types import Bounds, Floats
from georepair.errors import InputError
from georepair.inputs import Sites, osm_tag, read_sites, unlocated
from georepair.roads import RoadNetwork, Snaps
from georepair.study.options import pick
from georepair.study.provenance import OSM_CREDIT, Journal

TABLE_OPTIONS = ("columns", "encoding", "sheet", "decimal")


@dataclass
class Reader:
    """Reads what the journal's options name, and notes each input there."""

    journal: Journal

    def __post_init__(self) -> None:
        given = self.journal.given
        if "roads" in given and "place" in given:
            raise InputError("Give roads (--roads) or place (--place), not both.")
        for name, flag in (("closures", "--closures"), ("road_speeds", "--road-speed")):
            if name in given and not self.has_roads:
                raise InputError(
                    f"{name} ({flag}) changes roads. Add --roads FILE or --place NAME."
                )
        if "max_snap" in given:
            check_number("max_snap", given["max_snap"], above=0)

    @property
    def has_roads(self) -> bool:
        return "roads" in self.journal.given or "place" in self.journal.given

    @cached_property
    def _place(self) -> roads.Place | None:
        given = self.journal.given
        if "place" not in given:
            return None
        sources = (self.journal.subject, given.get("candidates"), given.get("depots"))
        tags = [f"{key}={value or '*'}" for key, value in filter(None, map(osm_tag, sources))]
        place = roads.download_place(
            given["place"], tags=tags, **pick(given, "nominatim_url", "overpass_url", "progress")
        )
        self.journal.assumptions.append(f'"{given["place"]}" was taken as {place.display_name}.')
        return place

    @property
    def _road_source(self) -> Any:
        return self._place.path if self._place else self.journal.given.get("roads")

    def places(self, source: Any, **options: Any) -> Sites:
        """Read a list of places, geocoding from the roads' file where there is one."""
        given = self.journal.given
        chosen: dict[str, Any] = pick(given, *TABLE_OPTIONS, "crs", "merge", "geocoder", "progress")
        chosen |= {
            "need_coordinates": "times" not in given,
            # One --column serves several files, and not each has that header.
            "lenient_columns": source is not self.journal.subject or "times" in given,
        }
        if "place" in given and not osm_tag(source):
            # A fault in the file should not wait for a download.
            read_sites(source, **{**chosen, **options, "need_coordinates": False})
        is_file = isinstance(self._road_source, str | os.PathLike)
        chosen |= {
            "osm": self._road_source if is_file else None,
            "within": self._place.boundary if self._place else None,
            "extent": self._extent if self.has_roads else None,
        }
        places = read_sites(source, **(chosen | options))
        is_partial = 0 < len(unlocated(places)) < len(places)
        if is_partial and "times" not in given and options.get("need_coordinates") is False:
            # A list may do without positions, but one that gives some is placed by them.
            return read_sites(source, **{**chosen, **options, "need_coordinates": True})
        return places

    def _extent(self) -> Bounds:
        source = self._road_source
        if not isinstance(source, RoadNetwork):
            source = roads.load_roads(source, progress=self.journal.progress)
        return source.bounds

    def noted(self, role: str, places: Sites) -> Sites:
        self.journal.record(role, places.source, places.sha256, places.notes, places.warnings)
        return places

    def network(self, lon: Floats, lat: Floats) -> RoadNetwork:
        """The roads around these points, with any closures in force."""
        given, source = self.journal.given, self._road_source
        if isinstance(source, RoadNetwork):
            if "road_speeds" in given:
                raise InputError(
                    "road_speeds cannot change a built network. Pass it to load_roads."
                )
            network = source
        else:
            network = roads.load_roads(
                source,
                around=(float(lon.min()), float(lat.min()), float(lon.max()), float(lat.max())),
                speeds_kph=given.get("road_speeds"),
                progress=self.journal.progress,
            )
        if (closures := given.get("closures")) is not None:
            network = roads.apply_closures(network, closures)
            self.note_file("closures", closures)
        self.journal.record(
            "roads", network.source, network.sha256, network.notes, network.warnings
        )
        self.journal.credits.append(OSM_CREDIT)
        return network

    def note_file(self, role: str, source: object) -> None:
        if isinstance(source, str | os.PathLike) and Path(source).is_file():
            self.journal.record(role, Path(source).name, sha256_of(source))

    def snap(self, network: RoadNetwork, lon: Floats, lat: Floats) -> Snaps:
        limit = self.journal.given.get("max_snap", roads.DEFAULT_MAX_SNAP_METRES)
        return roads.snap(network, lon, lat, max_metres=limit)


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
