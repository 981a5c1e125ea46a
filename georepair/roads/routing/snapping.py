"""Tie each site to a point on a road, or say why that cannot be done."""

from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from numpy.typing import ArrayLike

from georepair._globe import metres_between
from georepair._options import check_number
from georepair._text import distance
from georepair._types import Bools, Bounds, Floats, Ints
from georepair.roads.geometry import on_the_globe
from georepair.roads.network import Connectivity, RoadNetwork, RoutingModel
from georepair.roads.speeds import CLASSES
from georepair.roads.streets import LinkFlag

DEFAULT_MAX_SNAP_METRES = 500.0
_CAUTION_METRES = 150.0
_STREET_BONUS_METRES = 250.0  # a street wins over a motorway, bridge or tunnel this much nearer
_MOST_MOVE_METRES = 100.0  # from a road that leads nowhere to one that does
_SILENT_MOVE_METRES = 25.0
_AT_NODE_METRES = 0.1


@dataclass(frozen=True, eq=False, repr=False)
class Snaps:
    """Sites on one network. `lon` and `lat` are on the road, `metres` from each site.

    `faults` holds, for each site, why it cannot be used, or "". No route leads to or from a site
    at fault. `cautions` holds doubts about the sites that can be used.
    """

    lon: Floats
    lat: Floats
    metres: Floats
    faults: tuple[str, ...]
    cautions: tuple[str, ...]
    sites: Floats  # rows of lon, lat, as given
    link: Ints  # -1 at a fault
    fraction: Floats  # exactly 0 or 1 at a node

    def __len__(self) -> int:
        return len(self.metres)

    def __repr__(self) -> str:
        return f"<Snaps: {len(self):,}, of which {sum(map(bool, self.faults)):,} at fault>"

    def take(self, indices: ArrayLike) -> "Snaps":
        rows = np.arange(len(self))[np.asarray(indices) if np.size(indices) else slice(0)]
        return Snaps(
            self.lon[rows],
            self.lat[rows],
            self.metres[rows],
            tuple(self.faults[row] for row in rows),
            tuple(self.cautions[row] for row in rows),
            self.sites[rows],
            self.link[rows],
            self.fraction[rows],
        )


class _Nearest(NamedTuple):
    link: Ints
    fraction: Floats
    points: Floats
    metres: Floats


class _LinkIndex:
    """Some of the links, indexed by place."""

    def __init__(self, model: RoutingModel, chosen: Bools) -> None:
        self.lines, self.plane, self.link = model.links.lines, model.plane, np.flatnonzero(chosen)
        self.tree = shapely.STRtree(self.lines.take(self.link).shapes(self.plane))

    def nearest(self, sites: Floats) -> _Nearest:
        size = len(sites)
        found = _Nearest(
            np.full(size, -1), np.zeros(size), np.full((size, 2), np.nan), np.full(size, np.inf)
        )
        rows = np.flatnonzero(on_the_globe(sites))
        if len(rows) and len(self.link):
            spots = shapely.points(self.plane.flatten(sites[rows]))
            hit = self.tree.nearest(spots)
            shapes = self.tree.geometries[hit]
            length, along = shapely.length(shapes), shapely.line_locate_point(shapes, spots)
            fraction = along / np.maximum(length, 1e-9)
            at_node = np.minimum(along, length - along) < _AT_NODE_METRES
            found.link[rows] = self.link[hit]
            found.fraction[rows] = np.where(at_node, fraction.round(), fraction)
            found.points[rows] = self.lines.at(found.link[rows], found.fraction[rows])
            found.metres[rows] = metres_between(*sites[rows].T, *found.points[rows].T)
        return found


class _SnapIndex:
    def __init__(self, model: RoutingModel) -> None:
        links = model.links
        on_land = links.kind != CLASSES.index("ferry")
        is_street = on_land & ~links.flagged(LinkFlag.MOTORWAY | LinkFlag.BRIDGE | LinkFlag.TUNNEL)
        usable = model.connectivity <= Connectivity.SEPARATE
        cut_off = (model.connectivity == Connectivity.FRAGMENT) | links.flagged(LinkFlag.SEVERED)
        self.streets = _LinkIndex(model, usable & is_street)
        self.structures = _LinkIndex(model, usable & on_land & ~is_street)
        self.cut_off = _LinkIndex(model, cut_off & is_street)
        self.water = shapely.STRtree(model.streets.water.shapes(model.plane))
        self.closed = shapely.STRtree(model.closed_areas)


_INDEXES: WeakKeyDictionary[RoutingModel, _SnapIndex] = WeakKeyDictionary()


def snap(
    network: RoadNetwork,
    lon: ArrayLike,
    lat: ArrayLike,
    *,
    max_metres: float = DEFAULT_MAX_SNAP_METRES,
) -> Snaps:
    """Find each site's nearest point on a road where a van can stop, arrive and leave."""
    max_metres = check_number("max_snap", max_metres, above=0)
    model = network._model
    if model not in _INDEXES:
        _INDEXES[model] = _SnapIndex(model)
    index = _INDEXES[model]
    sites = np.column_stack([np.asarray(lon, dtype=float), np.asarray(lat, dtype=float)]) + 0.0

    street, structure = index.streets.nearest(sites), index.structures.nearest(sites)
    no_street = street.metres > np.minimum(structure.metres + _STREET_BONUS_METRES, max_metres)
    on_structure = no_street & (structure.metres < street.metres)
    for column, other in zip(street, structure, strict=True):
        column[on_structure] = other[on_structure]
    road, own = street, index.cut_off.nearest(sites)

    located = np.flatnonzero(road.link >= 0)
    ends = [model.plane.flatten(points[located]) for points in (sites, road.points)]
    legs = shapely.linestrings(np.stack(ends, axis=1))
    over_water, in_closure = np.zeros((2, len(sites)), dtype=bool)
    over_water[located[index.water.query(legs, "crosses")[0]]] = True
    in_closure[located[index.closed.query(legs, "intersects")[0]]] = True
    real = np.flatnonzero(on_the_globe(sites))
    spots = shapely.points(model.plane.flatten(sites[real]))
    in_closure[real[index.closed.query(spots, "intersects")[0]]] = True
    swapped = np.full(len(sites), np.inf)
    too_far = road.metres > max_metres
    swapped[too_far] = index.streets.nearest(sites[too_far, ::-1]).metres

    findings = [
        _Surroundings(*values)
        for values in zip(
            sites.tolist(),
            road.metres.tolist(),
            own.metres.tolist(),
            swapped.tolist(),
            model.links.flagged(LinkFlag.SEVERED)[own.link].tolist(),
            (model.connectivity[road.link] == Connectivity.SEPARATE).tolist(),
            on_structure.tolist(),
            over_water.tolist(),
            in_closure.tolist(),
            strict=True,
        )
    ]
    faults = tuple(_fault(finding, max_metres, network.bounds) for finding in findings)
    cautions = tuple("" if f else _caution(k) for f, k in zip(faults, findings, strict=True))
    link = np.where([bool(fault) for fault in faults], -1, road.link)
    on_road = road.points.T
    return Snaps(on_road[0], on_road[1], road.metres, faults, cautions, sites, link, road.fraction)


def is_apart(network: RoadNetwork, snaps: Snaps) -> Bools:
    """Which sites are on a large network of its own, such as an island's."""
    return (snaps.link >= 0) & (network._model.connectivity[snaps.link] == Connectivity.SEPARATE)


class _Surroundings(NamedTuple):
    """What is known about one site. Its `own` road is the nearest that is closed or cut off."""

    site: list[float]
    metres: float
    own_metres: float
    swapped_metres: float
    own_is_severed: bool
    is_separate: bool
    on_structure: bool
    over_water: bool
    in_closure: bool


def _fault(found: _Surroundings, max_metres: float, bounds: Bounds) -> str:
    lon, lat = found.site
    if found.swapped_metres <= max_metres:
        where = f"{distance(found.metres)} from the road network"
        return (
            f"{where if abs(lat) <= 90 else f'{lat:g} is not a latitude'}. "
            f"With lon and lat swapped it is {distance(found.swapped_metres)} away."
        )
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        return f"lon {lon:g}, lat {lat:g} is not a place on Earth. Give degrees, or name the --crs."
    if found.own_metres <= max_metres or found.metres <= max_metres:
        if found.in_closure:
            return "cut off: it lies in or behind a closed area. Slow that area, or leave it out."
        moved = found.metres - found.own_metres
        if moved > _MOST_MOVE_METRES or (moved > 0 and found.over_water):
            return _cut_off(found)
    if found.metres <= max_metres:
        return ""
    if found.metres == np.inf:
        return "the map has no open road that a van can stop on. Check the roads and the closures."
    west, south, east, north = bounds
    if west <= lon <= east and south <= lat <= north:
        return (
            f"{distance(found.metres)} from the nearest road, and the limit is "
            f"{distance(max_metres)}. Check its position, or raise --max-snap."
        )
    return (
        f"outside the map, {distance(found.metres)} from the road network. "
        "Check its position, or use a map that covers it."
    )


def _cut_off(found: _Surroundings) -> str:
    other = f"The nearest road that does is {distance(found.metres)} away"
    other = f" {other}{', across water' * found.over_water}." if found.metres < np.inf else ""
    if found.own_is_severed:
        return (
            f"cut off by a closure: its road no longer joins the network.{other} "
            "Check the closure, or leave the site out."
        )
    return (
        f"cut off: its road does not join the rest of the map.{other} "
        "Use a map that holds the connection, or move the site to where a van would stop."
    )


def _caution(found: _Surroundings) -> str:
    away = distance(found.metres)
    moved = found.metres - found.own_metres
    if found.is_separate:
        return (
            "cut off from the larger part of the network. Only a depot in its own part serves it."
        )
    if found.over_water:
        return f"its nearest road, {away} away, lies across water. Check its position."
    if moved > 0 and found.own_is_severed:
        return f"its road is cut off by a closure, so it is served from another, {away} away."
    if moved > _SILENT_MOVE_METRES:
        return f"its road is cut off from the rest, so it is served from another, {away} away."
    if found.on_structure:
        return f"no street is near, so it is served from a motorway, bridge or tunnel, {away} away."
    if found.metres > _CAUTION_METRES:
        return f"{away} from the nearest road. Check that no water or fence lies between."
    return ""
