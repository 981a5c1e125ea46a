"""Read an OSMnx graph, from memory or from GraphML."""

import ast
import bz2
import gzip
import math
import warnings
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import shapely

from georepair._text import count
from georepair._types import Floats
from georepair.errors import InputError
from georepair.roads.geometry import Polylines, on_the_globe
from georepair.roads.rules import WAY_KEYS, Access, Obstacle, Road, read_obstacle, read_road
from georepair.roads.speeds import CLASSES
from georepair.roads.streets import Flag, Links, Streets, seconds_at, sever_at

# A graph's edges already say which way traffic runs.
_EDGE_KEYS = frozenset(key for key in WAY_KEYS if not key.startswith("oneway"))


@dataclass
class _Link:
    nodes: tuple[int, int]
    points: list[tuple[float, ...]]
    metres: float
    road: Road
    name: str
    two_way: bool
    backward_kph: float = 0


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
    found = _links(graph, source, class_kph)
    drawn = Polylines.of([link.points for link in found])
    lines = Polylines(_to_degrees(drawn.points, graph.graph.get("crs"), source), drawn.offsets)
    stated = np.array([link.metres for link in found])
    metres = np.where(np.isnan(stated), lines.metres, stated)
    kph = np.array([(link.road.forward_kph, link.backward_kph) for link in found]).reshape(-1, 2)
    nodes = np.array([link.nodes for link in found], dtype=np.int64).reshape(-1, 2)

    obstacles = [_obstacle(data) for _, data in graph.nodes(data=True)]
    # A graph does not say which way a sign faces, so it counts from both sides.
    wait = np.array([max(obstacle[:2]) for obstacle in obstacles], dtype=float)
    barred = np.array([obstacle.access is Access.SHUT for obstacle in obstacles], dtype=bool)
    private = np.array([obstacle.access is Access.PRIVATE for obstacle in obstacles], dtype=bool)
    gated = (private[nodes] & (np.bincount(nodes.ravel())[nodes] == 2)).any(axis=1)
    flags = np.array([link.road.flags for link in found], dtype=int) | Flag.PRIVATE * gated
    names, name = np.unique(np.array([k.name for k in found], dtype=object), return_inverse=True)
    links = Links(
        nodes=sever_at(nodes, barred[nodes]),
        seconds=seconds_at(metres, kph),
        wait=wait[nodes[:, ::-1]],
        metres=metres,
        kind=np.array([link.road.kind for link in found], dtype=np.uint8),
        flags=flags.astype(np.uint8),
        way=np.zeros(len(found), dtype=np.int64),
        name=name,
        lines=lines,
    )
    return Streets(links, tuple(names), warnings=_missing_directions(graph, found, source))


def _links(graph: Any, source: str, class_kph: Mapping[str, float]) -> list[_Link]:
    """One link for each drivable edge, or for two edges that are one street's two directions."""
    number = {node: index for index, node in enumerate(graph)}
    position = [_position(node, data, source) for node, data in graph.nodes(data=True)]
    is_tagged = any(_values(data.get("highway")) for *_, data in graph.edges(data=True))
    road_of = cache(lambda tags: _slowest_road(dict(tags), class_kph))
    links: list[_Link] = []
    unpaired: dict[tuple[Any, ...], _Link] = {}
    for tail, head, data in graph.edges(data=True):
        where = f"{source}, edge from {tail} to {head}"
        metres = _length(data, where)
        tags = tuple((key, _values(value)) for key, value in data.items() if key in _EDGE_KEYS)
        road = road_of(tags) if is_tagged else _plain_road(data, metres, class_kph)
        if road is None:
            continue
        nodes = number[tail], number[head]
        points = _points(data.get("geometry"), position[nodes[0]], position[nodes[1]], where)
        alike = (road.kind, road.flags & ~Flag.POSTED, f"{metres:.2f}")
        if twin := unpaired.pop((nodes[::-1], tuple(points[::-1]), alike), None):
            twin.backward_kph = road.forward_kph
            continue
        two_way = str(data.get("oneway")).lower() in ("false", "no", "0")
        name = min(_values(data.get("name")), default="")
        links.append(_Link(nodes, points, metres, road, name, two_way))
        unpaired[nodes, tuple(points), alike] = links[-1]
    return links


def _values(value: Any) -> tuple[str, ...]:
    """An attribute's values. Simplifying a graph gathers those of several ways in a list."""
    if isinstance(value, str) and value.startswith("[") and value.endswith("]"):
        try:
            value = ast.literal_eval(value)
        except (ValueError, SyntaxError, TypeError, RecursionError):
            return (value,)
    items = value if isinstance(value, list | tuple | set | np.ndarray) else [value]
    return tuple(sorted({str(item) for item in items} - {"", "nan", "None", "<NA>"}))


def _slowest_road(tags: dict[str, tuple[str, ...]], class_kph: Mapping[str, float]) -> Road | None:
    """A merged edge does not say how long each part is. So it is as slow as its slowest part."""
    plain = {key: values[0] for key, values in tags.items() if values} | {"oneway": "yes"}
    variants = [plain | {key: value} for key, values in tags.items() for value in values[1:]]
    parts = [read_road(variant, class_kph) for variant in [plain, *variants]]
    roads = [road for road in parts if road]
    if len(roads) < len(parts):
        return None
    flags = int(np.bitwise_or.reduce([road.flags for road in roads]))
    return min(roads, key=lambda road: road.forward_kph)._replace(flags=flags)


def _plain_road(data: Mapping[str, Any], metres: float, class_kph: Mapping[str, float]) -> Road:
    """In a graph with no road classes, the graph's own times or speeds are all there is."""
    seconds = _number(data.get("travel_time"))
    speeds = (3.6 * metres / seconds if seconds else math.nan, _number(data.get("speed_kph")))
    tags = {"highway": "road", "maxspeed": ";".join(_values(data.get("maxspeed")))}
    road = read_road(tags, class_kph) or Road(CLASSES.index("road"), 0, 0, 0)
    return road._replace(forward_kph=next((s for s in speeds if 0 < s < math.inf), road[1]))


def _obstacle(data: Mapping[str, Any]) -> Obstacle:
    return read_obstacle({k: v for k, v in data.items() if isinstance(v, str)}) or Obstacle()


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


def _to_degrees(points: Floats, crs: Any, source: str) -> Floats:
    if crs is not None and str(crs).lower() != "epsg:4326":
        import pyproj

        try:
            transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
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


def _missing_directions(graph: Any, links: list[_Link], source: str) -> tuple[str, ...]:
    nodes = list(graph)
    lone = sum(
        link.two_way and not graph.has_edge(nodes[link.nodes[1]], nodes[link.nodes[0]])
        for link in links
    )
    if not lone:
        return ()
    return (
        f"{source} has {count(lone, 'edge')} marked as two-way but stored in one direction only. "
        "Routes follow the stored direction. Add the reverse edges if that is not meant.",
    )
