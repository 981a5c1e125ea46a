"""Points on the streets, about evenly spaced, where a depot could stand.

The grid is fixed to the globe, so a cell's point depends only on the streets around it: not on the
sites, the speeds or how the map was cropped.
"""

from typing import NamedTuple

import numpy as np
import shapely

from georepair._globe import METRES_PER_DEGREE
from georepair._ragged import spans
from georepair._types import Bools, Floats, Ints
from georepair.roads.geometry import widen
from georepair.roads.network import Connectivity, RoadNetwork, RoutingModel
from georepair.roads.speeds import CLASSES
from georepair.roads.streets import RESTRICTED, LinkFlag

_STREETS = ("primary", "secondary", "tertiary", "unclassified", "residential", "living_street")
_NO_STOPPING = LinkFlag.MOTORWAY | LinkFlag.BRIDGE | LinkFlag.TUNNEL | LinkFlag.ROUNDABOUT
_STEP_METRES = (5, 40)  # the least and the most between the spots that are tried along a street
_LEAST_GAP = 0.6  # between two points, in cells
_BACK_STREET_HANDICAP = 0.5  # a service road or one with no name counts as this much farther
_NEAR_METRES = 500


class GridPoints(NamedTuple):
    """`cells` names each point's cell, as in "15233N-2391W". `points` has rows of lon, lat."""

    cells: list[str]
    names: list[str]
    points: Floats


def street_grid(network: RoadNetwork, sites: Floats, spacing: float, margin: float) -> GridPoints:
    """The points within `margin` metres of the convex hull of `sites`, from the north-west."""
    model = network._model
    (west, south), (east, north) = sites.min(axis=0), sites.max(axis=0)
    # Beyond the area too, since a point there may crowd out one inside.
    nearby = model.links.lines.overlapping(widen((west, south, east, north), margin + 4 * spacing))
    link, points = _spots(model, nearby[_can_stop(model)[nearby]], spacing)
    cell, off_centre = _cells(points, spacing)
    is_named = np.array([bool(name) for name in model.streets.names])[model.links.name[link]]
    is_back_street = ~is_named | (model.links.kind[link] == CLASSES.index("service"))
    badness = off_centre + _BACK_STREET_HANDICAP * is_back_street

    ranked = np.lexsort((*points.T, badness))
    keys = cell[ranked, 0] * 2**32 + cell[ranked, 1]
    best = ranked[np.sort(np.unique(keys, return_index=True)[1])]
    flat = model.plane.flatten(points)
    best = best[_uncrowded(flat[best], _LEAST_GAP * spacing)]
    hull = shapely.multipoints(model.plane.flatten(sites)).convex_hull
    best = best[shapely.dwithin(hull, shapely.points(flat[best]), margin)]
    best = best[np.lexsort((cell[best, 0], -cell[best, 1]))]

    names = [model.streets.names[name] for name in model.links.name[link[best]]]
    for index, spot in _nearest_named(flat, is_named, best).items():
        names[index] = f"Off {model.streets.names[model.links.name[link[spot]]]}"
    cells = [
        f"{abs(row)}{'NS'[row < 0]}-{abs(column)}{'EW'[column < 0]}"
        for column, row in cell[best].tolist()
    ]
    return GridPoints(cells, [name or "Unnamed road" for name in names], points[best])


def _can_stop(model: RoutingModel) -> Bools:
    """The links that are always open to all, lead there and back, and have a kerb to stop at."""
    links = model.links
    return (
        np.isin(links.kind, [CLASSES.index(name) for name in (*_STREETS, "road", "service")])
        & ~links.flagged(_NO_STOPPING | RESTRICTED)
        & ~links.condition.all(axis=1, where=np.isfinite(links.seconds))
        & (model.connectivity <= Connectivity.SEPARATE)
    )


def _spots(model: RoutingModel, links: Ints, spacing: float) -> tuple[Ints, Floats]:
    """Evenly along each link, and so never on a junction."""
    lines = model.links.lines
    step = np.clip(spacing / 8, *_STEP_METRES)
    counts = np.rint(lines.metres[links] / step + 0.25).astype(np.int64)
    owner, rank = spans(np.zeros_like(counts), counts)
    points = lines.at(links[owner], (rank + 0.5) / counts[owner])
    # The nudge makes a midpoint round the same way, whatever else was in the sums.
    return links[owner], (points + 1e-11).round(7)


def _cells(points: Floats, spacing: float) -> tuple[Ints, Floats]:
    """Each point's column and row, and how far it is from that cell's centre, in cells."""
    degrees = spacing / METRES_PER_DEGREE
    y = points[:, 1] / degrees
    x = points[:, 0] * np.cos(np.radians(np.rint(y) * degrees)) / degrees
    cell = np.rint([x, y])
    return cell.T.astype(np.int64), np.hypot(x - cell[0], y - cell[1])


def _uncrowded(flat: Floats, gap: float) -> Bools:
    """Of points in order of merit, those with no better one that is kept within `gap`."""
    from scipy.spatial import KDTree

    kept = np.ones(len(flat), dtype=bool)
    for better, worse in sorted(KDTree(flat).query_pairs(gap)):
        kept[worse] &= not kept[better]
    return kept


def _nearest_named(flat: Floats, is_named: Bools, chosen: Ints) -> dict[int, int]:
    """For each of the chosen spots that has no name, a spot near it that has one."""
    from scipy.spatial import KDTree

    nameless, named = np.flatnonzero(~is_named[chosen]), np.flatnonzero(is_named)
    metres, spot = KDTree(flat[named]).query(flat[chosen[nameless]])
    near = metres <= _NEAR_METRES
    return dict(zip(nameless[near].tolist(), named[spot[near]].tolist(), strict=True))
