"""Any source to a table. A file's content decides its format, since extensions mislead."""

import hashlib
import io
import os
import re
import zipfile
from pathlib import Path, PurePosixPath

from georepair._files import sha256_of
from georepair.errors import InputError
from georepair.inputs import limits
from georepair.inputs.tables.asides import without_asides
from georepair.inputs.tables.decoding import decode
from georepair.inputs.tables.delimited import read_delimited
from georepair.inputs.tables.frames import frame_table, is_frame
from georepair.inputs.tables.gis import read_gis
from georepair.inputs.tables.table import InputTable, Reading, quote_some
from georepair.inputs.tables.workbook import read_workbook

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_OLD_EXCEL, _SQLITE, _FLATGEOBUF = b"\xd0\xcf\x11\xe0", b"SQLite format 3", b"fgb\x03"
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".geojson", ".json", ".kml"}
_SHAPEFILE, _SHAPEFILE_PARTS = b"\x00\x00\x27\x0a", (".dbf", ".shx", ".prj", ".cpg")
_GTFS_STOPS = "stops.txt"
_XML_DECLARATION = re.compile(r"^\s*<\?xml[^>]*\?>")


def read_table(source: object, reading: Reading) -> InputTable:
    """Read a path or a DataFrame. The table has at least one row."""
    if is_frame(source):
        table = frame_table(source, f"the {type(source).__name__}", reading)
    elif isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        with limits.reading(path):
            table = _read_path(path, reading)
        if table.geometry is None:
            table = without_asides(table)
    else:
        raise InputError(f"Expected a path or a DataFrame, not {type(source).__name__}.")
    if not len(table):
        raise InputError(
            f"{table.source} is empty: there are no rows below its header "
            f"({quote_some(table.header)})."
        )
    return table


def _read_path(path: Path, reading: Reading) -> InputTable:
    if path.is_dir():
        path = _file_in_folder(path)
    if path.suffix.lower() in _SHAPEFILE_PARTS:
        path = path.with_suffix(".SHP" if path.suffix.isupper() else ".shp")
    if path.suffix.lower() in (".shp", ".gpkg") and _opening(path).startswith(
        (_SHAPEFILE, _SQLITE)
    ):
        return _read_in_place(path, reading)
    if path.name.lower().endswith((".pbf", ".osm", ".osm.gz", ".osm.bz2")):
        raise InputError(
            f"{path.name} is a map, not a table. Give it as --roads, and name the features "
            "that are your sites, as in osm:railway=station."
        )
    content = limits.read_bytes(path, limits.MAX_FILE_BYTES)
    if content.startswith(_ZIP):
        table = _read_archive(path.name, content, reading)
    else:
        table = _read_content(path.name, content, reading)
    table.sha256 = hashlib.sha256(content).hexdigest()
    return table


def _opening(path: Path) -> bytes:
    with limits.reading(path), path.open("rb") as file:
        return file.read(len(_SQLITE))


def _read_in_place(path: Path, reading: Reading) -> InputTable:
    """A GIS file that GDAL must open by its path, to find its companions."""
    parts = [file for file in path.parent.iterdir() if file.stem == path.stem]
    attributes = [file for file in parts if file.suffix.lower() == ".dbf"]
    size = sum(file.stat().st_size for file in (path, *attributes))
    limits.check_size(path.name, size, limits.MAX_FILE_BYTES)
    table = read_gis(path.name, path.resolve(), reading)
    if path.suffix.lower() == ".shp" and not attributes:
        table.warn(f"{path.stem}.dbf is missing, and with it the ids, names and other columns.")
    table.sha256 = sha256_of(path)
    return table


def _file_in_folder(folder: Path) -> Path:
    files = sorted(folder.iterdir())
    found = [file for file in files if file.name.lower() == _GTFS_STOPS]
    found = found or [file for file in files if file.suffix.lower() == ".shp"]
    if len(found) != 1:
        raise InputError(
            f"{folder} is a folder, but holds neither a GTFS {_GTFS_STOPS} nor one shapefile. "
            "Name the file to read."
        )
    return found[0]


def _read_content(source: str, content: bytes, reading: Reading) -> InputTable:
    if content.startswith(_OLD_EXCEL):
        return read_workbook(source, content, reading)
    if content.startswith((_SQLITE, _FLATGEOBUF)):
        return read_gis(source, content, reading)
    opening = content[:4096].replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if re.match(rb'\{\s*"', opening):
        text = decode(source, content, reading.encoding).text
        if not re.search(r'"type"\s*:\s*"(Feature|\w*Point|\w*Polygon|Geometry)', text):
            raise InputError(f"{source} is JSON, but not GeoJSON. Save it as GeoJSON or CSV.")
        return read_gis(source, text.encode(), reading)
    if opening.startswith(b"<") and b"<kml" in opening:
        declared = re.match(rb"<\?xml[^>]*encoding=[\"']([\w-]+)", opening)
        encoding = reading.encoding or (declared[1].decode() if declared else None)
        text = _XML_DECLARATION.sub("", decode(source, content, encoding).text)
        return read_gis(source, text.encode(), reading)
    if re.match(rb"(?i)<\?xml|<!doctype|<html|<table|%PDF|\[\s*\{", opening):
        raise InputError(
            f"{source} is a web page or another kind of document, not a table. "
            "Open it in a spreadsheet and save it as CSV or .xlsx."
        )
    return read_delimited(source, content, reading)


def _read_archive(source: str, content: bytes, reading: Reading) -> InputTable:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {
            member.filename: member
            for member in archive.infolist()
            if not member.is_dir() and not member.filename.startswith("__MACOSX/")
        }
        paths = {name: PurePosixPath(name.lower()) for name in members}
        # Only a feed's stops are unpacked, so its timetable may be of any size.
        wanted = [name for name in members if paths[name].name == _GTFS_STOPS]
        limits.check_archive(source, [members[name] for name in wanted or members])
        if not _WORKBOOK_MEMBERS.isdisjoint(members):
            return read_workbook(source, content, reading)
        if not wanted and any(path.suffix == ".shp" for path in paths.values()):
            return read_gis(source, _flattened(archive, list(members.values())), reading)
        wanted = wanted or [name for name in members if paths[name].suffix in _TABLE_SUFFIXES]
        if len(wanted) != 1:
            raise InputError(
                f"{source} holds {quote_some(wanted or list(members)) or 'nothing'}, not one GTFS "
                f"{_GTFS_STOPS}, shapefile or table. Unpack it and name the file to read."
            )
        inner = archive.read(members[wanted[0]])
    if inner.startswith(_ZIP):
        raise InputError(f"{source} holds {wanted[0]}, which is packed itself. Unpack it first.")
    return _read_content(f"{source} ({paths[wanted[0]].name})", inner, reading)


def _flattened(archive: zipfile.ZipFile, members: list[zipfile.ZipInfo]) -> bytes:
    """The archive without its folders, which GDAL does not search."""
    flat = io.BytesIO()
    with zipfile.ZipFile(flat, "w") as copy:
        for name, member in {PurePosixPath(m.filename).name: m for m in members}.items():
            copy.writestr(name, archive.read(member))
    return flat.getvalue()
