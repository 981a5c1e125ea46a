"""Read the user's closures: lines and polygons, each with an optional slowdown and level."""

import math
import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import shapely

from georepair._text import count, listing, series
from georepair.errors import InputError
from georepair.roads.closures.work_zones import passage
from georepair.roads.geometry import on_the_globe

LEVELS = ("bridge", "tunnel", "ground")
_MOST_SLOWDOWN = 1000
_ROWS_SHOWN = 5
_WANTED = "Give lines or polygons as GeoJSON, a GeoPackage, a shapefile, a geodatabase or KML."


class Closure(NamedTuple):
    """`parts` are lines and polygons in degrees. An infinite `slowdown` closes."""

    where: str
    parts: list[Any]
    slowdown: float
    level: str


def read_closures(source: Any) -> tuple[list[Closure], list[str]]:
    """The closures of a GIS file, a GeoDataFrame or a GeoSeries, and any doubts about them."""
    import geopandas as gpd

    if isinstance(source, str | os.PathLike):
        layers = _layers(Path(source))
    elif isinstance(source, gpd.GeoDataFrame):
        layers = {"closures": source}
    elif isinstance(source, gpd.GeoSeries):
        layers = {"closures": gpd.GeoDataFrame(geometry=source)}
    else:
        raise InputError(
            f"closures must be a GIS file or a GeoDataFrame, not {type(source).__name__}."
        )
    closures, faults = [], []
    doubts: list[str] = []
    for name, frame in layers.items():
        if frame.active_geometry_name is None:
            raise InputError(f"{name} holds no geometry. {_WANTED}")
        shapes = _in_degrees(frame, name)
        labels, slowdowns, levels = (_column(frame, key) for key in ("name", "slowdown", "level"))
        fields = frame.drop(columns=frame.active_geometry_name).to_dict("list")
        passable, unsure = [], []
        for row, shape in enumerate(shapes):
            said = passage({header: cells[row] for header, cells in fields.items()})
            if said == "open" and not slowdowns[row]:
                passable.append(str(row + 1))
                continue
            if said == "unknown" and not slowdowns[row]:
                unsure.append(str(row + 1))
            where = f"{name}, row {row + 1}" + (f' ("{labels[row]}")' if labels[row] else "")
            try:
                closures.append(
                    Closure(where, _parts(shape), _slowdown(slowdowns[row]), _level(levels[row]))
                )
            except InputError as fault:
                faults.append(f"{where}: {fault}")
        doubts += _doubts(name, passable, unsure)
    if faults:
        raise InputError(f"{count(len(faults), 'closure')} cannot be used:\n{listing(faults)}")
    if not (closures or doubts):
        doubts.append("The closures hold no line or polygon, so every road stays open.")
    return closures, doubts


def _doubts(name: str, passable: list[str], unsure: list[str]) -> Iterator[str]:
    if passable:
        yield (
            f"{name}: no road is closed for {count(len(passable), 'row')} "
            f"({series(passable, _ROWS_SHOWN)}), where the file says that a lane stays open, the "
            "works are over, or the line is a detour. To slow such a road, give it a slowdown."
        )
    if unsure:
        yield (
            f"{name}: the road is taken as closed for {count(len(unsure), 'row')} "
            f"({series(unsure, _ROWS_SHOWN)}), where the impact on traffic is unknown. If vans "
            "can pass, give a slowdown, or delete the row."
        )


def _layers(path: Path) -> dict[str, Any]:
    import pyogrio

    if not path.exists():
        raise InputError(f"{path} does not exist. Check the path to the closures.")
    try:
        with warnings.catch_warnings(action="ignore"):
            layers = [name for name, shape in pyogrio.list_layers(path.resolve()) if shape]
            frames = {name: pyogrio.read_dataframe(path.resolve(), layer=name) for name in layers}
    except (RuntimeError, ValueError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{path.name} cannot be read as a GIS file. {_WANTED}") from error
    if not frames:
        raise InputError(f"{path.name} holds no geometry. {_WANTED}")
    several = len(frames) > 1
    return {path.name + f", layer {name}" * several: frame for name, frame in frames.items()}


def _in_degrees(frame: Any, name: str) -> list[Any]:
    from pyproj.exceptions import ProjError

    try:
        return list(frame.geometry.to_crs("EPSG:4326") if frame.crs else frame.geometry)
    except ProjError as error:
        raise InputError(
            f"{name}: its coordinate system cannot be turned into lon and lat. Save it as WGS84."
        ) from error


def _column(frame: Any, wanted: str) -> list[str]:
    """A column as text, with "" for a blank, whatever the case of its header."""
    for header in frame.columns:
        if str(header).strip().lower() == wanted:
            cells = zip(frame[header], frame[header].isna(), strict=True)
            return ["" if is_blank else str(cell).strip() for cell, is_blank in cells]
    return [""] * len(frame)


def _parts(shape: Any) -> list[Any]:
    if shape is None or shape.is_empty:
        raise InputError("it has no geometry. Draw it, or delete the row.")
    if not on_the_globe(shapely.get_coordinates(shape)).all():
        raise InputError("its coordinates are not lon and lat. Save it with its coordinate system.")
    parts = shapely.get_parts(shapely.get_parts(shapely.force_2d(shape)))
    if not (shapely.length(parts) > 0).all():
        raise InputError("it is a point. Draw a line across the road, or a polygon around it.")
    return list(parts)


def _slowdown(text: str) -> float:
    if not text:
        return math.inf
    try:
        slowdown = float(text.replace(",", "."))
    except ValueError:
        slowdown = math.nan
    if not (1 <= slowdown <= _MOST_SLOWDOWN or slowdown == math.inf):
        raise InputError(
            f"its slowdown is {text!r}. Give a factor from 1 to {_MOST_SLOWDOWN:,} "
            "(2 doubles the time), or leave it blank to close the road."
        )
    return slowdown


def _level(text: str) -> str:
    if text and text.lower() not in LEVELS:
        raise InputError(f"its level is {text!r}. Write {', '.join(LEVELS)} or nothing.")
    return text.lower()
