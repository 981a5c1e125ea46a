"""A hand-made OpenStreetMap extract. Positions are metres east and north of (10°E, 0°N)."""

from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
from pyproj import Geod

METRES_PER_DEGREE = 111_195


def at(east, north):
    return round(10 + east / METRES_PER_DEGREE, 7), round(north / METRES_PER_DEGREE, 7)


def spots(sites):
    """Each site's metres east and north, or None where it has no position."""
    return [
        None
        if np.isnan(lon)
        else (round((lon - 10) * METRES_PER_DEGREE), round(lat * METRES_PER_DEGREE))
        for lon, lat in zip(sites.lon, sites.lat, strict=True)
    ]


def metres(lon_a, lat_a, lon_b, lat_b):
    return np.array(Geod(ellps="WGS84").inv(*map(np.ravel, (lon_a, lat_a, lon_b, lat_b)))[2])


class City:
    """`elements` are as Overpass sends them. In tag names, two underscores stand for a colon."""

    def __init__(self, path):
        self.path, self.elements, self.sign = path, [], 1

    def _add(self, kind, tags, **fields):
        tags = {key.replace("__", ":"): value for key, value in tags.items()}
        number = self.sign * (len(self.elements) + 1)
        self.elements.append({"type": kind, "id": number, "tags": tags, **fields})
        return number

    def node(self, east, north, **tags):
        lon, lat = at(east, north)
        return self._add("node", tags, lon=lon, lat=lat)

    def station(self, name, east, north=0, **tags):
        return self.node(east, north, name=name, railway="station", **tags)

    def house(self, street, number, east, north=0, **tags):
        return self.node(east, north, addr__street=street, addr__housenumber=number, **tags)

    def way(self, *points, **tags):
        nodes = {point: self.node(*point) for point in dict.fromkeys(points)}
        return self._add("way", tags, nodes=[nodes[point] for point in points])

    def street(self, name, *points):
        return self.way(*points, name=name, highway="residential")

    def square(self, east, north, **tags):
        corners = (-50, -50), (50, -50), (50, 50), (-50, 50), (-50, -50)
        return self.way(*((east + x, north + y) for x, y in corners), **tags)

    def relation(self, *ways, **tags):
        members = [{"type": "way", "ref": way, "role": "outer"} for way in ways]
        return self._add("relation", tags, members=members)

    def save(self):
        root = Element("osm", version="0.6")
        for item in self.elements:
            own = {key: str(item[key]) for key in ("id", "lon", "lat") if key in item}
            element = SubElement(root, item["type"], own)
            for ref in item.get("nodes", ()):
                SubElement(element, "nd", ref=str(ref))
            for member in item.get("members", ()):
                SubElement(element, "member", {key: str(value) for key, value in member.items()})
            for key, value in item["tags"].items():
                SubElement(element, "tag", k=key, v=value)
        self.path.write_bytes(tostring(root, encoding="utf-8"))
        return self.path
