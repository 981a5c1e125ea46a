"""Find the boundary that a place's name means."""

from typing import Any

import shapely

from georepair._types import Progress
from georepair.errors import InputError
from georepair.roads.download.servers import Server, ask

Hit = dict[str, Any]
"""One of Nominatim's results."""

_REMEDY = "Name the municipality or district that contains it, or give an extract as --roads."


def find_boundary(name: str, url: str, progress: Progress) -> tuple[str, Any, tuple[str, ...]]:
    """The full name and the polygon of the area that goes by this name, and any doubt about it."""
    import osmnx as ox

    warnings: list[str] = []

    def choose(hits: Any) -> None:
        if not isinstance(hits, list):
            raise TypeError("not a list of places")
        if not hits:
            raise InputError(
                f'No place is called "{name}". Check the spelling, and add the region or country.'
            )
        for hit in hits:
            hit["importance"] = float(hit.get("importance") or 0)
            hit.setdefault("display_name", name)
        best, *others = sorted(hits, key=lambda hit: -hit["importance"])
        hits[:] = [best if _is_area(best) else _stand_in(name, best, others)]
        if hits[0] is not best:
            warnings.append(
                f'"{name}" most likely means {best["display_name"]}, which is mapped with no '
                f"boundary. The map is of {hits[0]['display_name']} instead. Check that this is "
                "the place that you mean."
            )

    place = ask(Server("Nominatim", url), lambda: ox.geocode_to_gdf(name), choose, progress).iloc[0]
    return str(place["display_name"]), place.geometry, tuple(warnings)


def _stand_in(name: str, best: Hit, others: list[Hit]) -> Hit:
    """An area in place of a point or a line. For a town, no namesake elsewhere will do."""
    areas, spot = list(filter(_is_area, others)), shapely.geometry.shape(best["geojson"])
    for area in areas:
        is_district = _category(area) in ("boundary", "place", None)
        if is_district and shapely.geometry.shape(area["geojson"]).intersects(spot):
            return area
    if areas and _category(best) not in ("boundary", "place"):
        return areas[0]
    namesake = f", and {areas[0]['display_name']} is another place" if areas else ""
    raise InputError(
        f'"{name}" is known only as a point or a line ({best["display_name"]}){namesake}. {_REMEDY}'
    )


def _is_area(hit: Hit) -> bool:
    return hit["geojson"]["type"] in ("Polygon", "MultiPolygon")


def _category(hit: Hit) -> str | None:
    return hit.get("class") or hit.get("category")
