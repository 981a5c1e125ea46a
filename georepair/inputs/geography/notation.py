"""One cell's degrees or point: decimals, degrees-minutes-seconds, pairs, WKT."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np

from georepair.inputs.tables.numbers import readings

_HEMISPHERES = {
    "N": ("lat", 1), "S": ("lat", -1), "E": ("lon", 1), "W": ("lon", -1),
    "北纬": ("lat", 1), "北緯": ("lat", 1), "북위": ("lat", 1),
    "南纬": ("lat", -1), "南緯": ("lat", -1), "남위": ("lat", -1),
    "东经": ("lon", 1), "東經": ("lon", 1), "東経": ("lon", 1), "동경": ("lon", 1),
    "西经": ("lon", -1), "西經": ("lon", -1), "西経": ("lon", -1), "서경": ("lon", -1),
}  # fmt: skip
_SIDE = "|".join(_HEMISPHERES)
_PART = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>{_SIDE})? ?(?P<sign>[-+])? ?(?P<degrees>{_PART})"
    rf"(?:(?: ?[°Dd:] ?| |-)(?P<minutes>{_PART})"
    rf"(?:(?: ?['m:] ?| |-)(?P<seconds>{_PART}) ?\"?| ?')?| ?°)? ?(?P<after>{_SIDE}|[nsew])?"
)
# Before NFKC, which would turn º into o and ″ into two primes.
_SIGNS = str.maketrans(
    dict.fromkeys("º˚度도", "°")
    | dict.fromkeys("′’‘´分분", "'")
    | dict.fromkeys("″”“秒초", '"')
    | dict.fromkeys("−–", "-")
)
_SHAPE = re.compile(
    r"(?i)(SRID=(?P<srid>\d+);)?\s*(?P<body>(MULTI)?(POINT|POLYGON|LINE|GEOM).*)|\{"
)
_PLAIN_PAIR = re.compile(r"[(\[]?(-?\d+\.\d+), ?(-?\d+\.\d+)[)\]]?")
_WKT_POINT = re.compile(r"(?i)POINT ?Z? ?\( ?([-+.\de]+) ([-+.\de]+)( [-+.\de]+)? ?\)")


class Angle(NamedTuple):
    degrees: float
    axis: str | None = None
    """'lon' or 'lat', where a hemisphere says which."""


class CoordinatePair(NamedTuple):
    first: float
    second: float
    ordered: bool
    """Whether the notation itself puts x or longitude first."""
    srid: int | None = None


def parse_angle(cell: str) -> Angle | None:
    """Degrees never reach a thousand, so a single mark is always the decimal one."""
    if values := readings(cell):
        return Angle(min(values.values(), key=abs))
    match = _ANGLE.fullmatch(_tidy(cell))
    if not match or (match["before"] and match["after"]):
        return None
    given = [part for part in match.group("degrees", "minutes", "seconds") if part]
    parts = [float(part.replace(",", ".")) for part in given]
    if not all(part.isdecimal() for part in given[:-1]) or any(part >= 60 for part in parts[1:]):
        return None
    axis, sign = _HEMISPHERES.get((match["before"] or match["after"] or "").upper(), (None, 1))
    if match["sign"] == "-":
        if axis and sign > 0:
            return None
        sign = -1
    return Angle(sign * sum(part / 60**place for place, part in enumerate(parts)), axis)


def parse_pair(cell: str) -> CoordinatePair | None:
    """Two coordinates in one cell, or a shape in WKT or GeoJSON."""
    if plain := _PLAIN_PAIR.fullmatch(cell):  # most cells, and far quicker than what follows
        return CoordinatePair(float(plain[1]), float(plain[2]), ordered=False)
    text = _tidy(cell) if len(cell) < 200 else cell.strip()
    if shape := _SHAPE.match(text):
        return _parse_shape(shape["body"] or text, shape["srid"])
    text = text.strip("()[] ")
    for separator in (";", "/", ", ", ",", " "):
        found = {
            (first, second)
            for cut in re.finditer(separator, text[:200])
            if (first := parse_angle(text[: cut.start()].strip()))
            and (second := parse_angle(text[cut.end() :].strip()))
            and {first.axis, second.axis} in ({None}, {"lon", "lat"})
            # Both halves are written alike, which settles where "48,2,16,3" divides.
            and text.count(",", 0, cut.start()) == text.count(",", cut.end())
        }
        if len(found) == 1:
            first, second = found.pop()
            if first.axis == "lat":
                return CoordinatePair(second.degrees, first.degrees, ordered=True)
            # Two bare whole numbers are more likely one number with a decimal comma.
            if separator == "," and re.fullmatch(r"[-+]?\d{1,3},\d+", text):
                return None
            return CoordinatePair(first.degrees, second.degrees, ordered=bool(first.axis))
    return None


def _tidy(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell.translate(_SIGNS))
    return " ".join(text.replace("''", '"').split())


def _parse_shape(text: str, srid: str | None) -> CoordinatePair | None:
    code = int(srid) if srid else None
    try:
        if point := _WKT_POINT.fullmatch(text):
            return CoordinatePair(float(point[1]), float(point[2]), True, code)
    except ValueError:
        return None
    import shapely

    from georepair.inputs.geography.shapes import inner_points

    parse = shapely.from_geojson if text.startswith("{") else shapely.from_wkt
    with np.errstate(all="ignore"):
        shape = parse(text, on_invalid="ignore")
    if shape is None or shape.is_empty:
        return None
    x, y = inner_points([shape])
    return CoordinatePair(x[0], y[0], True, code)
