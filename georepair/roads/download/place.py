"""Download a named place once, and keep it as an ordinary extract."""

import hashlib
import json
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from georepair._files import cache_folder, sha256_of, staged
from georepair._globe import METRES_PER_DEGREE
from georepair._online import web_address
from georepair._types import Progress, silent
from georepair.errors import InputError, OnlineError
from georepair.roads.download.servers import QUERY_SECONDS, find_boundary, overpass_elements
from georepair.roads.speeds import CLASSES

NOMINATIM_URL = "https://nominatim.openstreetmap.org"
OVERPASS_URL = "https://overpass-api.de/api"
_MARGIN_METRES = 3000
_MOST_SQUARE_KM = 10_000
_TILE_METRES = 50_000
_SELECTORS = (
    f'way["highway"~"^({"|".join(CLASSES)})$"]',
    'way["route"="ferry"]',
    'way["waterway"~"^(river|canal)$"]',
    'way["natural"~"^(water|coastline)$"]',
    'nwr["railway"~"^(station|halt|tram_stop)$"]',
    'nwr["public_transport"~"^(station|platform)$"]["name"]',
    'node["highway"="bus_stop"]',
    'node["place"]["name"]',
    'nwr["amenity"]["name"]',
)


@dataclass(frozen=True)
class DownloadedPlace:
    """`path` is an OpenStreetMap XML extract of `boundary`, a shapely polygon, and its margin."""

    path: Path
    display_name: str
    boundary: Any

    def __repr__(self) -> str:
        return f"<DownloadedPlace: {self.display_name}>"


def download_place(
    name: str,
    *,
    tags: Sequence[str] = (),
    nominatim_url: str | None = None,
    overpass_url: str | None = None,
    progress: Progress = silent,
) -> DownloadedPlace:
    """Fetch a place's roads, stations, stops and named amenities, or find them in the cache.

    `tags` names further features, as "key=value" or "key". The public servers, which are the
    default, have usage policies: see docs/roads.md.
    """
    if not isinstance(name, str) or not name.strip():
        raise InputError('The place (--place) needs a name, such as "Porto, Portugal".')
    name = " ".join(name.split())
    nominatim = _checked_url("nominatim", nominatim_url or NOMINATIM_URL)
    overpass = _checked_url("overpass", overpass_url or OVERPASS_URL)
    selectors = [
        *_SELECTORS,
        *sorted(set(map(_selector, [tags] if isinstance(tags, str) else tags))),
    ]

    request = json.dumps([name.casefold(), selectors, _MARGIN_METRES, nominatim, overpass])
    folder = cache_folder() / "places" / hashlib.sha256(request.encode()).hexdigest()[:24]
    stem = "-".join(re.findall(r"\w+", name.casefold()))[:40]
    path, record = folder / f"place-{stem}.osm", folder / "place.json"
    if place := _saved(path, record):
        return place

    progress(f'Looking up "{name}"')
    display_name, boundary = find_boundary(name, nominatim, progress)
    tiles = _tiles(boundary, display_name)
    elements = []
    for number, tile in enumerate(tiles, start=1):
        part = f" (part {number} of {len(tiles)})" if len(tiles) > 1 else ""
        progress(f"Downloading {display_name}{part}")
        elements += overpass_elements(_query(tile, selectors), overpass, progress)
    with staged(folder) as scratch:
        _write_extract(elements, scratch / path.name, overpass, display_name)
        facts = [display_name, boundary.wkb_hex, sha256_of(scratch / path.name)]
        (scratch / record.name).write_text(json.dumps(facts), encoding="utf-8")
    return DownloadedPlace(path, display_name, boundary)


def _checked_url(server: str, url: str) -> str:
    if parts := web_address(url):
        return parts.geturl().rstrip("/")
    raise InputError(
        f"{server}_url (--{server}-url) must be an http or https address, not {url!r}."
    )


def _selector(tag: str) -> str:
    key, _, value = (part.strip() for part in tag.partition("="))
    if not key:
        raise InputError(f'"{tag}" is not an OpenStreetMap tag. Write it like railway=station.')
    quoted = (
        json.dumps(text, ensure_ascii=False) for text in (key, value) if text not in ("", "*")
    )
    return f"nwr[{'='.join(quoted)}]"


def _saved(path: Path, record: Path) -> DownloadedPlace | None:
    with suppress(OSError, ValueError, TypeError, shapely.errors.ShapelyError):
        display_name, boundary, sha256 = json.loads(record.read_text(encoding="utf-8"))
        if sha256 == sha256_of(path):
            return DownloadedPlace(path, display_name, shapely.from_wkb(boundary))
    return None


def _tiles(boundary: Any, display_name: str) -> list[Any]:
    """Simple polygons, each small enough for one request, that cover the place and its margin."""
    scale = METRES_PER_DEGREE * np.array([math.cos(math.radians(boundary.centroid.y)), 1])
    flat = shapely.make_valid(shapely.transform(boundary, lambda points: points * scale))
    slack = 100  # what simplifying the outline may cut off
    area = flat.buffer(_MARGIN_METRES + 2 * slack).simplify(slack)
    if area.area / 1e6 > _MOST_SQUARE_KM:
        raise InputError(
            f"{display_name} covers {area.area / 1e6:,.0f} km², and a download is limited to "
            f"{_MOST_SQUARE_KM:,}. Name a smaller place, or give an extract as --roads."
        )
    tiles = []
    for part in shapely.get_parts(area):
        west, south, east, north = part.bounds
        for x, y in product(
            np.arange(west, east, _TILE_METRES), np.arange(south, north, _TILE_METRES)
        ):
            tile = part.intersection(shapely.box(x, y, x + _TILE_METRES, y + _TILE_METRES))
            if tile.area > 0:
                tiles.append(shapely.transform(tile.convex_hull, lambda points: points / scale))
    return tiles


def _query(tile: Any, selectors: list[str]) -> str:
    outline = " ".join(f"{lat:.6f} {lon:.6f}" for lon, lat in tile.exterior.coords)
    roads, *others = (f'{selector}(poly:"{outline}")' for selector in selectors)
    return (
        f"[out:json][timeout:{QUERY_SECONDS}];{roads}->.roads;"
        f'(.roads;relation(bw.roads)["type"~"^restriction"];{";".join(others)};);(._;>;);out;'
    )


def _write_extract(elements: list[Any], path: Path, overpass: str, display_name: str) -> None:
    import osmium

    try:
        by_id = {(element["type"], element["id"]): element for element in elements}

        def of_type(kind: str) -> Iterator[Any]:
            return (by_id[key] for key in sorted(key for key in by_id if key[0] == kind))

        has_roads = any("highway" in way.get("tags", {}) for way in of_type("way"))
        new = osmium.osm.mutable
        with osmium.SimpleWriter(osmium.io.File(str(path), "osm,add_metadata=false")) as writer:
            for node in of_type("node"):
                where = node["lon"], node["lat"]
                writer.add(new.Node(id=node["id"], location=where, tags=node.get("tags", {})))
            for way in of_type("way"):
                writer.add(new.Way(id=way["id"], nodes=way["nodes"], tags=way.get("tags", {})))
            for group in of_type("relation"):
                members = [(m["type"][0], m["ref"], m["role"]) for m in group["members"]]
                writer.add(
                    new.Relation(id=group["id"], members=members, tags=group.get("tags", {}))
                )
    except (KeyError, TypeError, ValueError, IndexError, RuntimeError) as error:
        raise OnlineError(
            f"The map from Overpass at {overpass} cannot be saved ({error!r}). "
            "Name another server with --overpass-url."
        ) from error
    if not has_roads:
        raise OnlineError(
            f"Overpass at {overpass} has no roads in {display_name}. "
            "Check that this is the place you mean, and that the server covers it."
        )
