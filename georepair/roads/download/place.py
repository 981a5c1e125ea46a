"""Download a named place once, and keep it as an ordinary extract."""

import hashlib
import json
import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import shapely

from georepair._files import cache_folder, sha256_of, staged
from georepair._online import web_address
from georepair._text import count
from georepair._types import Progress, silent
from georepair.errors import InputError, OnlineError
from georepair.roads.download.boundary import find_boundary
from georepair.roads.download.tiles import MARGIN_METRES, TileDownload, tiles_of
from georepair.roads.reading.rules import FERRY_ROUTES
from georepair.roads.speeds import CLASSES

NOMINATIM_URL = "https://nominatim.openstreetmap.org"
OVERPASS_URL = "https://overpass-api.de/api"
_SELECTORS = (
    f'way["highway"~"^({"|".join(CLASSES)})$"]',
    *(f'{kind}["route"~"^({"|".join(FERRY_ROUTES)})$"]' for kind in ("way", "relation")),
    'way["waterway"~"^(river|canal|riverbank)$"]',
    'way["natural"~"^(water|coastline)$"]',
    'relation["natural"="water"]',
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
    warnings: tuple[str, ...] = ()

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

    request = json.dumps([name.casefold(), selectors, MARGIN_METRES, nominatim, overpass])
    folder = cache_folder() / "places" / hashlib.sha256(request.encode()).hexdigest()[:24]
    stem = "-".join(re.findall(r"\w+", name.casefold()))[:40]
    path, record = folder / f"place-{stem}.osm", folder / "place.json"
    if place := _saved(path, record):
        return place

    progress(f'Looking up "{name}"')
    display_name, boundary, warnings = find_boundary(name, nominatim, progress)
    download = TileDownload(selectors, overpass, folder / "parts", progress)
    elements = _all_elements(download, tiles_of(boundary, display_name), display_name)
    try:
        with staged(folder) as scratch:
            _write_extract(elements, scratch / path.name, overpass, display_name)
            facts = [display_name, boundary.wkb_hex, warnings, sha256_of(scratch / path.name)]
            (scratch / record.name).write_text(json.dumps(facts), encoding="utf-8")
    finally:  # parts that make no map are not worth keeping either
        shutil.rmtree(download.folder, ignore_errors=True)
    return DownloadedPlace(path, display_name, boundary, warnings)


def _all_elements(download: TileDownload, tiles: list[Any], display_name: str) -> list[Any]:
    elements: list[Any] = []
    try:
        for number, tile in enumerate(tiles, start=1):
            part = f", part {number} of {len(tiles)}" if len(tiles) > 1 else ""
            elements += download.elements(tile, display_name + part)
    except OnlineError as error:
        kept = f" The same command will go on from the {count(download.finished, 'part')} so far."
        raise OnlineError(f"{error}{kept * bool(download.finished)}") from error
    return elements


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
        display_name, boundary, warnings, sha256 = json.loads(record.read_text(encoding="utf-8"))
        if sha256 == sha256_of(path):
            return DownloadedPlace(path, display_name, shapely.from_wkb(boundary), tuple(warnings))
    return None


def _write_extract(elements: list[Any], path: Path, overpass: str, display_name: str) -> None:
    import osmium

    from georepair._osmium import osmium_output

    try:
        by_id = {(element["type"], element["id"]): element for element in elements}

        def of_type(kind: str) -> Iterator[Any]:
            return (by_id[key] for key in sorted(key for key in by_id if key[0] == kind))

        has_roads = any("highway" in way.get("tags", {}) for way in of_type("way"))
        new = osmium.osm.mutable
        with (
            osmium_output(path, "osm,add_metadata=false") as file,
            osmium.SimpleWriter(file) as writer,
        ):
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
