"""GeoJSON, GeoPackage, shapefiles, geodatabases, KML and GPX, through GDAL."""

import re
import warnings
from pathlib import Path
from typing import Any

from georepair.errors import InputError
from georepair.inputs import limits
from georepair.inputs.tables.decoding import check_encoding, decode
from georepair.inputs.tables.frames import frame_table
from georepair.inputs.tables.table import InputTable, Reading, quote, quote_some

_KML_DRIVERS = ("KML", "LIBKML")


def read_gis(source: str, dataset: Path | bytes, reading: Reading) -> InputTable:
    from pyogrio.errors import DataLayerError, DataSourceError
    from shapely.errors import GEOSException

    try:
        # GDAL remarks on harmless quirks; what matters is checked row by row afterwards.
        with warnings.catch_warnings(action="ignore"):
            return _read_layers(source, dataset, reading)
    except (DataSourceError, DataLayerError, GEOSException, UnicodeError) as error:
        cause = re.split(r";|\. ", str(error))[0].strip(". ")
        if isinstance(dataset, bytes) and "/vsimem/" in cause:
            cause = "damaged, cut short, or in a format that we do not know"
        raise InputError(
            f"{source} cannot be read as a GIS file ({cause}). Export it again, with its companion "
            "files if it is a shapefile."
        ) from error


def _read_layers(source: str, dataset: Path | bytes, reading: Reading) -> InputTable:
    import pandas as pd
    import pyogrio

    names = [str(name) for name, _ in pyogrio.list_layers(dataset)]
    # By number, since a nameless layer in memory gets a new name each time it is opened.
    about = {
        name: pyogrio.read_info(dataset, layer=number, force_feature_count=True)
        | {"number": number}
        for number, name in enumerate(names)
    }
    names = [name for name in names if about[name]["features"]]
    if "track_points" in names and about["track_points"]["driver"] == "GPX":
        names.remove("tracks")  # the same fixes, without their times
    if not names:
        raise InputError(f"{source} is empty: it has no features.")
    chosen = _choose_layers(source, {name: about[name] for name in names}, reading.sheet)
    limits.check_rows(source, sum(about[name]["features"] for name in chosen), reading.max_rows)
    frames = [_read_layer(source, dataset, about[name], reading.encoding) for name in chosen]
    frame = pd.concat(frames, ignore_index=True)
    if about[chosen[0]]["driver"] in _KML_DRIVERS:
        # GDAL gives every KML file the same fields, whether or not it uses them.
        unused = [name for name in frame if name != "geometry" and frame[name].isna().all()]
        # Editors give an id to the odd placemark, for their own use.
        unused += ["id"] if "id" in frame and frame["id"].isna().any() else []
        frame = frame.drop(columns=list(set(unused)))
    table = frame_table(frame, source, reading)
    if len(names) > 1:
        table.note(f"read {quote_some(chosen)} of its {len(names)} layers.")
    return table


def _choose_layers(source: str, layers: dict[str, Any], wanted: str | int | None) -> list[str]:
    names = list(layers)
    if len(names) == 1:
        return names
    if wanted is not None:
        if named := [name for name in names if name.casefold() == str(wanted).casefold()]:
            return named[:1]
        raise InputError(
            f"{source} has no layer {quote(str(wanted))}. Its layers are {quote_some(names)}."
        )
    if layers[names[0]]["driver"] in _KML_DRIVERS:
        return names  # the folders of one list
    spatial = [name for name in names if layers[name]["geometry_type"]] or names
    if len(spatial) > 1:
        raise InputError(
            f"{source} has the layers {quote_some(spatial)}. "
            f"Choose one, as in --sheet {quote(spatial[0])}."
        )
    return spatial


def _with_own_ids(frame: Any, about: Any) -> Any:
    """GDAL keeps whole-number ids apart from the fields. Add them unless it made them up."""
    name = about["fid_column"]
    if about["driver"] == "GeoJSON" and frame.index.tolist() != list(range(len(frame))):
        name = name or "feature id"
    if name not in ("", "fid", *frame.columns):
        frame.insert(0, name, frame.index)
    return frame


def _read_layer(source: str, dataset: Path | bytes, about: Any, encoding: str | None) -> Any:
    import pyogrio

    options = {"layer": about["number"], "on_invalid": "fix", "force_2d": True}
    if about["driver"] == "GeoJSON":
        options["DATE_AS_STRING"] = "YES"  # or a name such as 10:30 becomes a time
    if about["driver"] != "ESRI Shapefile" or (about["encoding"] == "UTF-8" and encoding is None):
        return _with_own_ids(pyogrio.read_dataframe(dataset, fid_as_index=True, **options), about)
    # An old shapefile does not say how its text is encoded. Latin-1 hands over the bytes.
    frame = pyogrio.read_dataframe(dataset, encoding="ISO-8859-1", **options)
    if encoding is None:
        texts = [*frame.columns, *(x for x in frame.to_numpy().flat if isinstance(x, str))]
        encoding = decode(source, "\n".join(texts).encode("latin-1")).encoding
    codec = check_encoding(encoding)

    def recode(value: object) -> object:
        # Fixed-width fields may cut the last character in half.
        return value.encode("latin-1").decode(codec, "replace") if isinstance(value, str) else value

    for name in frame.columns.drop("geometry", errors="ignore"):
        frame[name] = frame[name].map(recode)
    return frame.rename(columns=recode)
