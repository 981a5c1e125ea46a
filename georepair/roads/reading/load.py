"""From a file or a graph to a RoadNetwork."""

import math
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from georepair._files import sha256_of
from georepair._globe import metres_between
from georepair._options import check_flag, check_number
from georepair._text import percent
from georepair._types import Bounds, ClosuresInput, MultiDiGraph, PathLike, Progress, silent
from georepair.errors import InputError
from georepair.roads.closures.apply import apply_closures
from georepair.roads.geometry import Plane, widen
from georepair.roads.network import RoadNetwork, build_model
from georepair.roads.reading.cache import cached_streets
from georepair.roads.reading.formats import road_format
from georepair.roads.reading.landmarks import landmarks_beside
from georepair.roads.reading.ways import streets_from_extract
from georepair.roads.speeds import CLASSES, class_speeds
from georepair.roads.streets import LinkFlag, Links, Streets

_LEAST_MARGIN_METRES, _MOST_MARGIN_METRES = 10_000, 50_000
_CROP_STEPS_PER_DEGREE = 20


def load_roads(
    source: PathLike | MultiDiGraph,
    *,
    around: Bounds | None = None,
    margin_metres: float | None = None,
    speeds_kph: Mapping[str, float] | None = None,
    closures: ClosuresInput | None = None,
    junction_delays: bool = True,
    cache: bool = True,
    progress: Progress = silent,
) -> RoadNetwork:
    """Read the roads that a van may drive.

    Args:
        source: The path of an OpenStreetMap extract (.osm.pbf, .osm, .osm.gz, .osm.bz2) or of
            OSMnx GraphML, or an OSMnx graph, which is left as it is.
        around: West, south, east and north of the sites. Roads far from this box are left out.
        margin_metres: How far outside `around` routes may go. By default half its diagonal,
            from 10 to 50 km.
        speeds_kph: Speeds by road class, as in `{"residential": 20}`, where no limit is posted.
        closures: Lines or polygons that close or slow roads: a GIS file or a GeoDataFrame.
        junction_delays: Whether signals, gates and turns take time.
        cache: Whether to keep what was read from a file in the user's cache folder.
        progress: Called with a line of text as the work goes on.

    Returns:
        The network, which any function takes as `roads`.

    Raises:
        InputError: The file or an argument cannot be used.
    """
    class_kph = class_speeds(speeds_kph)
    box = _crop_box(around, margin_metres)
    junction_delays = check_flag("junction_delays", junction_delays)
    path: Path | None
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        file_format = road_format(path)
        name, sha256 = path.name, sha256_of(path)
        progress(f"Reading roads from {name}")

        def read() -> Streets:
            return _cropped(_file_reader(Path(source), file_format, class_kph, progress), box, name)

        streets = cached_streets([sha256, class_kph, box], read) if cache else read()
        if file_format.startswith("graphml"):
            streets = replace(streets, landmarks=landmarks_beside(path))
    else:
        path, name, sha256 = None, "the OSMnx graph", None
        streets = _cropped(_graph_reader(source, name, class_kph), box, name)

    progress("Joining the roads")
    points = streets.links.lines.points
    (west, south), (east, north) = points.min(axis=0).tolist(), points.max(axis=0).tolist()
    network = RoadNetwork(
        source=name,
        sha256=sha256,
        bounds=(west, south, east, north),
        warnings=streets.warnings,
        notes=(*streets.notes, *_speed_notes(streets.links, speeds_kph or {})),
        _model=build_model(streets, junction_delays, Plane.around(points)),
        _path=path and path.resolve(),
    )
    return network if closures is None else apply_closures(network, closures)


Reader = Callable[[Bounds | None], Streets]
"""Reads at least the roads that touch a box."""


def _file_reader(
    path: Path, file_format: str, class_kph: Mapping[str, float], progress: Progress
) -> Reader:
    if file_format.startswith("graphml"):
        from georepair.roads.reading.graphs import read_graphml

        return _graph_reader(read_graphml(path, file_format), path.name, class_kph)
    from georepair.roads.reading.osm import read_extract

    def read(box: Bounds | None) -> Streets:
        found = read_extract(path, file_format, class_kph, box, progress)
        return replace(streets_from_extract(found), landmarks=found.for_map.landmarks(box))

    return read


def _graph_reader(graph: Any, name: str, class_kph: Mapping[str, float]) -> Reader:
    import networkx as nx

    from georepair.roads.reading.graphs import streets_from_graph

    if not isinstance(graph, nx.Graph):
        raise InputError(
            f"Roads must be the path of a file or an OSMnx graph, not {type(graph).__name__}."
        )
    streets = streets_from_graph(graph, name, class_kph)
    return lambda _box: streets


def _crop_box(around: Bounds | None, margin_metres: float | None) -> Bounds | None:
    if margin_metres is not None:
        margin_metres = check_number("margin_metres", margin_metres, least=0)
    if around is None:
        return None
    try:
        west, south, east, north = map(float, around)
        if west > east or south > north:
            raise ValueError
    except (TypeError, ValueError):
        raise InputError(f"around must be (west, south, east, north), not {around!r}.") from None
    if not math.isfinite(west + south + east + north):
        return None
    if margin_metres is not None:
        return _round_the_globe(widen((west, south, east, north), margin_metres))
    # Longer trips are worth longer detours.
    diagonal = float(metres_between(west, south, east, north))
    margin = min(max(diagonal / 2, _LEAST_MARGIN_METRES), _MOST_MARGIN_METRES)
    # Rounded outwards, so that adding or moving a site seldom means reading the file again.
    steps = np.array(widen((west, south, east, north), margin))
    steps *= _CROP_STEPS_PER_DEGREE
    west, south = (np.floor(steps[:2]) / _CROP_STEPS_PER_DEGREE).tolist()
    east, north = (np.ceil(steps[2:]) / _CROP_STEPS_PER_DEGREE).tolist()
    return _round_the_globe((west, south, east, north))


def _round_the_globe(box: Bounds) -> Bounds:
    """A margin that passes the 180th meridian goes on at the other side."""
    west, south, east, north = box
    return (-180.0, south, 180.0, north) if west < -180 < east or west < 180 < east else box


def _cropped(read: Reader, box: Bounds | None, name: str) -> Streets:
    """The roads in the box. If it has none, other roads, from which to tell what is wrong."""
    attempts = [None] if box is None else [box, (box[1], box[0], box[3], box[2]), None]
    for attempt in attempts:
        streets = read(attempt)
        links = streets.links
        kept = links.lines.overlapping(attempt) if attempt else np.arange(len(links))
        if len(kept):
            return replace(streets, links=links.take(kept[_nearby_first(links)[kept].argsort()]))
    raise InputError(
        f"{name} holds no road that a van may drive. "
        "Give an extract that has highway ways and their nodes, or OSMnx's drive_service network."
    )


def _nearby_first(links: Links) -> Any:
    """A rank that keeps neighbouring links close in memory, which makes searches faster."""
    lon, lat = links.lines.points[links.lines.offsets[:-1]].T
    return np.lexsort((lon, np.floor(lat * 200))).argsort()


def _speed_notes(links: Links, speeds_kph: Mapping[str, float]) -> Iterator[str]:
    for name, kph in speeds_kph.items():
        of_class = links.kind == CLASSES.index(name)
        total = links.metres[of_class].sum()
        posted = links.metres[of_class & links.flagged(LinkFlag.POSTED)].sum()
        if not total:
            yield f"The speed for {name} changes nothing: the map has no such road."
        elif posted:
            yield (
                f"{kph:g} km/h applies to {percent(1 - posted / total)} of the {name} roads. "
                "The rest follow their posted limits."
            )
