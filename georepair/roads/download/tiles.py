"""Fetch a place's map in parts: split one that is too much, and keep those that are done."""

import hashlib
import json
import math
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from georepair._files import atomic
from georepair._globe import METRES_PER_DEGREE
from georepair._types import Progress
from georepair.errors import InputError
from georepair.roads.download.servers import QUERY_SECONDS, TooMuchError, overpass_elements

MARGIN_METRES = 3000
_MOST_SQUARE_KM = 10_000
_TILE_METRES = 50_000
_MOST_SPLITS = 3
_KEPT_SECONDS = 24 * 3600  # older parts might not join up with fresh ones
_SPLIT = "split"


def tiles_of(boundary: Any, display_name: str) -> list[Any]:
    """Convex polygons, each small enough for one request, that cover the place and its margin."""
    scale = METRES_PER_DEGREE * np.array([math.cos(math.radians(boundary.centroid.y)), 1])
    flat = shapely.make_valid(shapely.transform(boundary, lambda points: points * scale))
    slack = 100  # what simplifying the outline may cut off
    area = flat.buffer(MARGIN_METRES + 2 * slack).simplify(slack)
    if area.area / 1e6 > _MOST_SQUARE_KM:
        raise InputError(
            f"{display_name} covers {area.area / 1e6:,.0f} km², and a download is limited to "
            f"{_MOST_SQUARE_KM:,}. Name a smaller place, or give an extract as --roads."
        )
    area = shapely.transform(area, lambda points: points / scale)
    # A margin that passes the 180th meridian goes on at the other side.
    turned = [shapely.transform(area, np.array([turn, 0]).__add__) for turn in (0, 360, -360)]
    on_globe = shapely.intersection(shapely.union_all(turned), shapely.box(-180, -90, 180, 90))
    parts = (part for part in shapely.get_parts(on_globe) if part.area > 0)
    return [tile for part in parts for tile in _cut(part, *(_TILE_METRES / scale))]


def _cut(area: Any, width: float, height: float) -> list[Any]:
    west, south, east, north = area.bounds
    corners = product(np.arange(west, east - 1e-9, width), np.arange(south, north - 1e-9, height))
    pieces = (area.intersection(shapely.box(x, y, x + width, y + height)) for x, y in corners)
    return [piece.convex_hull for piece in pieces if piece.area > 0]


@dataclass
class TileDownload:
    """Finished parts wait in `folder`, so that a run after a failure asks only for the rest."""

    selectors: list[str]
    url: str
    folder: Path
    progress: Progress
    finished: int = 0

    def elements(self, tile: Any, title: str, splits: int = 0) -> Iterator[Any]:
        query = self._query(tile)
        path = self.folder / f"{hashlib.sha256(query.encode()).hexdigest()[:24]}.json"
        if (found := _recent(path)) is None:
            self.progress(f"Downloading {title}")
            try:
                found = overpass_elements(query, self.url, self.progress)
                _keep(found, path)
            except TooMuchError:
                if splits == _MOST_SPLITS:
                    raise
        if isinstance(found, list):
            self.finished += 1
            yield from found
            return
        west, south, east, north = tile.bounds
        quarters = _cut(tile, (east - west) / 2, (north - south) / 2)
        for number, quarter in enumerate(quarters, start=1):
            yield from self.elements(quarter, f"{title}, quarter {number}", splits + 1)
            _keep(_SPLIT, path)

    def _query(self, tile: Any) -> str:
        outline = " ".join(f"{lat:.6f} {lon:.6f}" for lon, lat in tile.exterior.coords)
        roads, *others = (f'{selector}(poly:"{outline}")' for selector in self.selectors)
        return (
            f"[out:json][timeout:{QUERY_SECONDS}];{roads}->.roads;"
            f'(.roads;relation(bw.roads)["type"~"^restriction"];{";".join(others)};);(._;>;);out;'
        )


def _recent(path: Path) -> Any:
    with suppress(OSError, ValueError):
        if time.time() - path.stat().st_mtime < _KEPT_SECONDS:
            return json.loads(path.read_bytes())
    return None


def _keep(found: Any, path: Path) -> None:
    with atomic(path) as scratch:
        scratch.write_text(json.dumps(found), encoding="ascii")
