"""Read an OSMnx graph, from memory or from GraphML."""

import ast
import bz2
import gzip
import math
import re
import warnings
import zlib
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import shapely

from georepair._text import count, series
from georepair._types import Floats
from georepair.errors import InputError
from georepair.roads.geometry import Polylines, on_the_globe
from georepair.roads.reading.access import VEHICLES
from georepair.roads.reading.links import SourceWays, assemble_streets
from georepair.roads.reading.obstacles import OBSTACLE_KEYS, Obstacle, read_obstacle
from georepair.roads.reading.rules import WAY_KEYS, Road, read_road
from georepair.roads.speeds import CLASSES
from georepair.roads.streets import LinkFlag, Streets

# A graph's edges already say which way traffic usually runs.
_EDGE_KEYS = frozenset(
    key for key in WAY_KEYS if not key.startswith("oneway") or key.endswith(":conditional")
)
_SAME_METRES = 0.05
_NO_ROAD = Road(CLASSES.index("road"), 0, (0, 0))


@dataclass(eq=False)
class _GraphLink:
    nodes: tuple[int, int]
    points: list[tuple[float, ...]]
    metres: float
    road: Road
    name: str
    two_way: bool
    timetable: tuple[str, ...]  # the ids of the ways whose stated time it has a share of
    back: Road = _NO_ROAD  # as seen from its other end

    @property
    def both_ways(self) -> Road:
        there, back = self.road, self.back
        return there._replace(
            kph=(there.kph[0], back.kph[0]),
            stated_seconds=(there.stated_seconds[0], back.stated_seconds[0]),
            conditions=(there.conditions[0], back.conditions[0]),
        )


def read_graphml(path: Path, file_format: str) -> Any:
    """Parse with networkx, which OSMnx itself uses: importing OSMnx would take longer."""
    opener: Any = {"graphml": open, "graphml.gz": gzip.open, "graphml.bz2": bz2.open}[file_format]
    damage = (SyntaxError, OSError, EOFError, ValueError, KeyError, zlib.error, nx.NetworkXError)
    try:
        with opener(path, "rb") as file, warnings.catch_warnings(action="ignore"):
            return nx.read_graphml(file, force_multigraph=True)
    except damage as error:
        raise InputError(
            f"{path.name} cannot be read as GraphML: {error}. "
            "If it is damaged or cut short, save it again with osmnx.save_graphml."
        ) from error


def streets_from_graph(graph: Any, source: str, class_kph: Mapping[str, float]) -> Streets:
    if not graph.is_directed():
        raise InputError(
            f"{source} is undirected, so its one-way streets are lost. "
            "Use the directed graph that OSMnx returns."
        )
    is_tagged = any(_values(data.get("highway")) for *_, data in graph.edges(data=True))
    found = _links(graph, source, class_kph, is_tagged)
    drawn = Polylines.of([link.points for link in found])
    lines = Polylines(_to_degrees(drawn.points, graph.graph.get("crs"), source), drawn.offsets)
    stated = np.array([link.metres for link in found])
    metres = np.where(np.isnan(stated), lines.metres, stated)
    nodes = np.array([link.nodes for link in found], dtype=np.int64).reshape(-1, 2)
    roads = _with_timetables(found, metres)
    ways = SourceWays([0] * len(found), [link.name for link in found], roads)
    obstacles = [_obstacle(data) for _, data in graph.nodes(data=True)]
    streets = assemble_streets(ways, np.arange(len(found)), lines, metres, nodes, obstacles, nodes)
    return replace(
        streets,
        notes=(*_own_times(graph, is_tagged), *(_lost_tags(graph) if is_tagged else ())),
        warnings=_missing_directions(graph, found),
    )


def _with_timetables(links: list[_GraphLink], metres: Floats) -> list[Road]:
    """Each link's road. Every edge of a ferry repeats the whole crossing's time, and shares it."""
    roads, whole = [link.both_ways for link in links], defaultdict[Any, float](float)
    timed = [index for index, link in enumerate(links) if link.timetable]
    for index in timed:
        whole[links[index].timetable] += metres[index]
    for index in timed:
        share = metres[index] / max(whole[links[index].timetable], 1e-9)
        there, back = roads[index].stated_seconds
        roads[index] = roads[index]._replace(stated_seconds=(share * there, share * back))
    return roads


def _links(
    graph: Any, source: str, class_kph: Mapping[str, float], is_tagged: bool
) -> list[_GraphLink]:
    """One link for each drivable edge, or for two edges that are one street's two directions."""
    number = {node: index for index, node in enumerate(graph)}
    position = [_position(node, data, source) for node, data in graph.nodes(data=True)]
    road_of = cache(lambda tags, against: _slowest_road(dict(tags), against, class_kph))
    links: list[_GraphLink] = []
    unpaired: dict[tuple[Any, ...], list[_GraphLink]] = defaultdict(list)
    for tail, head, data in graph.edges(data=True):
        where = f"{source}, edge from {tail} to {head}"
        metres = _length(data, where)
        tags = tuple((key, _values(value)) for key, value in data.items() if key in _EDGE_KEYS)
        against = _values(data.get("reversed")) == ("True",)
        road = road_of(tags, against) if is_tagged else _plain_road(data, class_kph)
        if road is None:
            continue
        nodes = number[tail], number[head]
        points = _points(data.get("geometry"), position[nodes[0]], position[nodes[1]], where)
        alike = (road.kind, road.flags & ~LinkFlag.POSTED)
        opposite = unpaired[nodes[::-1], tuple(points[::-1]), alike]
        if twin := next((link for link in opposite if _as_long(link.metres, metres)), None):
            opposite.remove(twin)
            twin.back = road
            continue
        two_way = str(data.get("oneway")).lower() in ("false", "no", "0")
        name = min(_values(data.get("name")) or _values(data.get("ref")), default="")
        timetable = _values(data.get("osmid")) if is_tagged and road.stated_seconds[0] else ()
        links.append(_GraphLink(nodes, points, metres, road, name, two_way, timetable))
        unpaired[nodes, tuple(points), alike].append(links[-1])
    return links


def _as_long(metres: float, other: float) -> bool:
    """A street's two directions were summed in opposite orders, so their lengths may differ."""
    return abs(metres - other) < _SAME_METRES or (math.isnan(metres) and math.isnan(other))


def _values(value: Any) -> tuple[str, ...]:
    """An attribute's values. Simplifying a graph gathers those of several ways in a list."""
    if isinstance(value, str) and value.startswith("[") and value.endswith("]"):
        try:
            value = ast.literal_eval(value)
        except (ValueError, SyntaxError, TypeError, RecursionError):
            return (value,)
    items = value if isinstance(value, list | tuple | set | np.ndarray) else [value]
    return tuple(sorted({str(item) for item in items} - {"", "nan", "None", "<NA>"}))


def _slowest_road(
    tags: dict[str, tuple[str, ...]], against: bool, class_kph: Mapping[str, float]
) -> Road | None:
    """A merged edge does not say how long each part is. So it is as slow as its slowest part.

    An edge that runs `against` its way follows the tags that end in ":backward".
    """
    plain = {key: values[0] for key, values in tags.items() if values}
    plain["oneway"] = "-1" if against else "yes"
    variants = [plain | {key: value} for key, values in tags.items() for value in values[1:]]
    parts = [read_road(variant, class_kph) for variant in [plain, *variants]]
    roads = [road for road in parts if road]
    if len(roads) < len(parts):
        return None
    flags = int(np.bitwise_or.reduce([road.flags for road in roads]))
    kph, kind = min((road.kph[against], road.kind) for road in roads)
    seconds = sum({road.stated_seconds[against] for road in roads})
    condition = max(road.conditions[against] for road in roads)
    return Road(kind, flags, (kph, 0), (seconds, 0), (condition, ""))


def _plain_road(data: Mapping[str, Any], class_kph: Mapping[str, float]) -> Road:
    """In a graph with no road classes, the graph's own times or speeds are all there is."""
    tags = {"highway": "road", "maxspeed": ";".join(_values(data.get("maxspeed")))}
    road = read_road(tags, class_kph) or _NO_ROAD
    seconds, kph = _number(data.get("travel_time")), _number(data.get("speed_kph"))
    return road._replace(
        kph=(kph if 0 < kph < math.inf else road.kph[0], 0),
        stated_seconds=(seconds if seconds > 0 else 0, 0),
    )


def _obstacle(data: Mapping[str, Any]) -> Obstacle:
    tags = {key: ";".join(_values(value)) for key, value in data.items() if key in OBSTACLE_KEYS}
    if not (tags and (found := read_obstacle({k: v for k, v in tags.items() if v}))):
        return Obstacle()
    # A graph does not say which way a sign faces, so it counts from both sides.
    return found._replace(forward_seconds=max(found[:2]), backward_seconds=max(found[:2]))


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan


def _position(node: Any, data: Mapping[str, Any], source: str) -> tuple[float, float]:
    x, y = _number(data.get("x")), _number(data.get("y"))
    if not math.isfinite(x + y):
        raise InputError(
            f"{source}, node {node}: its x and y are missing or are not numbers. "
            "Give a graph made by OSMnx, in which every node has a position."
        )
    return x, y


def _length(data: Mapping[str, Any], where: str) -> float:
    """The stated length in metres, or NaN if there is none."""
    metres = _number(data.get("length"))
    if not 0 <= metres < math.inf and _values(data.get("length")):
        raise InputError(
            f"{where}: its length is {data['length']!r}. Give metres, or leave the length out."
        )
    return metres


def _points(
    geometry: Any, tail: tuple[float, float], head: tuple[float, float], where: str
) -> list[tuple[float, ...]]:
    if isinstance(geometry, str) and _values(geometry):
        geometry = shapely.from_wkt(geometry, on_invalid="ignore")
        if not isinstance(geometry, shapely.LineString):
            raise InputError(f"{where}: its geometry is not a line. Save the graph again.")
    if not isinstance(geometry, shapely.LineString) or geometry.is_empty:
        return [tail, head]
    points = [tuple(point) for point in shapely.get_coordinates(geometry).tolist()]
    is_backwards = math.dist(points[0], tail) > math.dist(points[0], head)
    return points[::-1] if is_backwards else points


def _modern_crs(crs: Any) -> Any:
    """Old versions of OSMnx wrote `{'init': 'epsg:4326'}`, `+init=epsg:4326` or a dict as text."""
    if init := re.search(r"\binit\W+(\w+:\w+)", str(crs), re.IGNORECASE):
        return init[1]
    if isinstance(crs, str) and crs.startswith("{"):
        with suppress(ValueError, SyntaxError, TypeError, RecursionError):
            return ast.literal_eval(crs)
    return None if str(crs) in ("", "None") else crs


def _to_degrees(points: Floats, crs: Any, source: str) -> Floats:
    if (system := _modern_crs(crs)) is not None and str(system).lower() != "epsg:4326":
        import pyproj

        try:
            transformer = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
        except pyproj.exceptions.ProjError as error:
            raise InputError(
                f"{source}: its crs, {crs!r}, is unknown. Set it to an EPSG code."
            ) from error
        points = np.column_stack(transformer.transform(*points.T.tolist()))
    if not on_the_globe(points).all():
        raise InputError(
            f"{source}: its x and y are not longitudes and latitudes. "
            "If the graph is projected, set its crs attribute to the projection."
        )
    return points


def _own_times(graph: Any, is_tagged: bool) -> tuple[str, ...]:
    """Say what became of the times that a graph brings. OSMnx's are guesses from other roads."""
    if not any("travel_time" in data or "speed_kph" in data for *_, data in graph.edges(data=True)):
        return ()
    if is_tagged:
        return ("Speeds follow the graph's tags. Its own travel_time and speed_kph are not used.",)
    return ("The graph has no highway tags, so speeds follow its own travel_time or speed_kph.",)


def _lost_tags(graph: Any) -> tuple[str, ...]:
    """OSMnx keeps only the tags in its settings, and by default those leave out what closes."""
    has_bans = any(key in data for *_, data in graph.edges(data=True) for key in VEHICLES)
    has_barriers = any("barrier" in data for _, data in graph.nodes(data=True))
    lost = ["barriers"] * (not has_barriers) + ["vehicle bans"] * (not has_bans)
    return (
        f"The graph shows no {series([*lost, 'turn restrictions']).replace(' and ', ' or ')}, "
        f"which OSMnx drops{' by default' * bool(lost)}, so routes may be ones that a van cannot "
        "take. An OpenStreetMap extract has them.",
    )


def _missing_directions(graph: Any, links: list[_GraphLink]) -> tuple[str, ...]:
    nodes = list(graph)
    lone = sum(
        link.two_way and not graph.has_edge(nodes[link.nodes[1]], nodes[link.nodes[0]])
        for link in links
    )
    if not lone:
        return ()
    return (
        f"The graph has {count(lone, 'edge')} marked as two-way but stored in one direction only. "
        "Routes follow the stored direction. Add the reverse edges if that is not meant.",
    )
