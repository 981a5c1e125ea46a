"""Any source to a table. A file's content decides its format, since extensions mislead."""

import hashlib
import io
import os
import re
import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path, PurePosixPath

from georepair._files import sha256_of
from georepair.errors import InputError
from georepair.inputs import limits
from georepair.inputs.tables.asides import without_asides
from georepair.inputs.tables.decoding import decode
from georepair.inputs.tables.delimited import read_delimited
from georepair.inputs.tables.frames import frame_table, is_frame
from georepair.inputs.tables.gis import read_gis
from georepair.inputs.tables.parquet import partitions, read_parquet, read_partitioned
from georepair.inputs.tables.table import InputTable, Reading, quote_some
from georepair.inputs.tables.workbooks.read import read_workbook

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_OLD_EXCEL, _SQLITE, _FLATGEOBUF = b"\xd0\xcf\x11\xe0", b"SQLite format 3", b"fgb\x03"
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_PARQUET = b"PAR1"
_TABLE_SUFFIXES = {
    *(".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
    *(".parquet", ".geoparquet", ".geojson", ".json", ".kml", ".gpx", ".gpkg"),
}
_FOLDER_SUFFIXES = {*_TABLE_SUFFIXES, ".gz", ".zip", ".shp", ".gdb"}
_SHAPEFILE, _SHAPEFILE_PARTS = b"\x00\x00\x27\x0a", (".dbf", ".shx", ".prj", ".cpg")
_NOT_DATA = (".", "~$", "_SUCCESS", "_metadata", "_common_metadata")
_GTFS_STOPS = "stops.txt"
_GDB_CATALOGUE = "a00000001.gdbtable"
_GDB_FILE = re.compile(r"gdb|timestamps|a[0-9a-f]{8}\.[\w.]+")
_XML_DECLARATION = re.compile(r"^\s*<\?xml[^>]*\?>")


def read_table(source: object, reading: Reading) -> InputTable:
    """Read a path or a DataFrame. The table has at least one row."""
    return _with_rows(_read_source(source, reading))[0]


def read_tables(source: object, reading: Reading) -> list[InputTable]:
    """Read a path, a folder, a DataFrame or a list of those, as for a log that is kept in parts.

    A workbook gives each visible sheet that has the headers looked for, unless one is named.
    Every table has at least one row; what was left out is named in the first table's notes.
    """
    given = source if isinstance(source, list | tuple) else [source]
    if not given:
        raise InputError("The list of files is empty. Name at least one.")
    parts: list[object] = []
    notes = []
    for part in given:
        folder = Path(part).expanduser() if isinstance(part, str | os.PathLike) else None
        if folder and folder.is_dir() and not (_is_geodatabase(folder) or partitions(folder)):
            files, others = _tables_in_folder(folder)
            parts += files
            notes += [f"{folder}: left out {quote_some(others)}, as not tables."] * bool(others)
        else:
            parts.append(part)
    reading = replace(reading, every_sheet=True)
    tables: list[InputTable] = []
    for part in parts:
        read = _read_source(part, reading)
        if twin := next((t for t in tables if t.sha256 and t.sha256 == read[0].sha256), None):
            notes.append(f"{read[0].source}: left out, as a copy of {twin.source}.")
            continue
        tables += read
        limits.check_rows("The set of files", sum(map(len, tables)), reading.max_rows)
        limits.check_cells("The set of files", sum(len(table.cells) for table in tables))
    tables = _with_rows(tables)
    tables[0].notes += notes
    return tables


def _read_source(source: object, reading: Reading) -> list[InputTable]:
    if is_frame(source):
        return [frame_table(source, f"the {type(source).__name__}", reading)]
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Expected a path or a DataFrame, not {type(source).__name__}.")
    path = Path(source).expanduser()
    with limits.reading(path):
        tables = _read_path(path, reading)
    return [without_asides(t, reading.row_labels) if t.geometry is None else t for t in tables]


def _with_rows(tables: list[InputTable]) -> list[InputTable]:
    filled = [table for table in tables if len(table)]
    if not filled:
        raise InputError(
            f"{tables[0].source} is empty: there are no rows below its header "
            f"({quote_some(tables[0].header)})."
        )
    for table in tables:
        if not len(table):
            filled[0].notes += [*table.notes, f"{table.source}: it has no rows."]
    return filled


def _tables_in_folder(folder: Path) -> tuple[list[Path], list[str]]:
    """Its tables in the order of their names, and the names of what else it holds."""
    with limits.reading(folder):
        # Office's lock files, Spark's markers and the like are nobody's data.
        files = sorted(file for file in folder.iterdir() if not file.name.startswith(_NOT_DATA))
    tables = [f for f in files if f.suffix.lower() in _FOLDER_SUFFIXES]
    tables = [f for f in tables if f.is_file() or _is_geodatabase(f)]
    if not tables:
        raise InputError(f"{folder} is a folder that holds no table. Name the files to read.")
    others = [f for f in files if f not in tables and f.suffix.lower() not in _SHAPEFILE_PARTS]
    return tables, [file.name for file in others]


def _read_path(path: Path, reading: Reading) -> list[InputTable]:
    if path.is_dir() and partitions(path):
        return [read_partitioned(path, reading)]
    if path.is_dir() and not _is_geodatabase(path):
        path = _file_in_folder(path)
    if path.is_dir():
        return [_read_geodatabase(path.resolve().name, _files_in(path), reading)]
    if _is_geodatabase(path.parent) and (path.name == "gdb" or path.suffix.startswith(".gdb")):
        return _read_path(path.parent, reading)
    if path.suffix.lower() in _SHAPEFILE_PARTS:
        path = path.with_suffix(".SHP" if path.suffix.isupper() else ".shp")
    if path.suffix.lower() in (".shp", ".gpkg") and _opening(path).startswith(
        (_SHAPEFILE, _SQLITE)
    ):
        return [_read_in_place(path, reading)]
    if path.name.lower().endswith((".pbf", ".osm", ".osm.gz", ".osm.bz2")):
        raise InputError(
            f"{path.name} is a map, not a table. Give it as --roads, and name the features "
            "that are your sites, as in osm:railway=station."
        )
    content = limits.read_bytes(path, limits.MAX_FILE_BYTES)
    read = _read_archive if content.startswith(_ZIP) else _read_content
    tables, sha256 = read(path.name, content, reading), hashlib.sha256(content).hexdigest()
    for table in tables:
        table.sha256 = sha256
    return tables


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


def _is_geodatabase(folder: Path) -> bool:
    return (folder / _GDB_CATALOGUE).is_file()


def _files_in(folder: Path) -> dict[str, bytes]:
    files = [file for file in sorted(folder.iterdir()) if _GDB_FILE.fullmatch(file.name)]
    limits.check_size(folder.name, sum(f.stat().st_size for f in files), limits.MAX_FILE_BYTES)
    return {file.name: file.read_bytes() for file in files}


def _read_geodatabase(source: str, files: dict[str, bytes], reading: Reading) -> InputTable:
    """From a copy, since GDAL knows one only as a folder whose name ends in .gdb."""
    digest = hashlib.sha256()
    with tempfile.TemporaryDirectory(prefix="georepair-", suffix=".gdb") as copy:
        for name, content in files.items():
            Path(copy, name).write_bytes(content)
            digest.update(content)
        table = read_gis(source, Path(copy), reading)
    table.sha256 = digest.hexdigest()
    return table


def _file_in_folder(folder: Path) -> Path:
    files = sorted(folder.iterdir())
    found = [file for file in files if file.name.lower() == _GTFS_STOPS]
    found = found or [file for file in files if file.suffix.lower() == ".shp"]
    found = found or [file for file in files if _is_geodatabase(file)]
    if len(found) != 1:
        raise InputError(
            f"{folder} is a folder, but holds neither a GTFS {_GTFS_STOPS} nor one shapefile "
            "or geodatabase. Name the file to read."
        )
    return found[0]


def _read_content(source: str, content: bytes, reading: Reading) -> list[InputTable]:
    if content.startswith(_OLD_EXCEL):
        return read_workbook(source, content, reading)
    return [_read_single(source, content, reading)]


def _read_single(source: str, content: bytes, reading: Reading) -> InputTable:
    # A text may begin with the same four letters, but holds no zero byte.
    if content.startswith(_PARQUET) and b"\x00" in content:
        return read_parquet(source, content, reading)
    if content.startswith(b"ARROW1\x00"):
        raise InputError(f"{source} is an Arrow or Feather file. Save it as Parquet or CSV.")
    if content.startswith((_SQLITE, _FLATGEOBUF)):
        return read_gis(source, content, reading)
    opening = content[:4096].replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if re.match(rb'\{\s*"', opening):
        text = decode(source, content, reading.encoding).text
        if not re.search(r'"type"\s*:\s*"(Feature|\w*Point|\w*Polygon|Geometry)', text):
            raise InputError(f"{source} is JSON, but not GeoJSON. Save it as GeoJSON or CSV.")
        return read_gis(source, text.encode(), reading)
    if opening.startswith(b"<") and (b"<kml" in opening or b"<gpx" in opening):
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


def _read_archive(source: str, content: bytes, reading: Reading) -> list[InputTable]:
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
        bases = [path.parent for path in paths.values() if path.name == _GDB_CATALOGUE]
        if len(bases) > 1:
            raise InputError(
                f"{source} holds the geodatabases {quote_some([base.name for base in bases])}. "
                "Unpack it and name the one to read."
            )
        if bases:
            own = {path.name: name for name, path in paths.items() if path.parent == bases[0]}
            files = {f: archive.read(name) for f, name in own.items() if _GDB_FILE.fullmatch(f)}
            return [_read_geodatabase(source, files, reading)]
        if not wanted and any(path.suffix == ".shp" for path in paths.values()):
            return [read_gis(source, _flattened(archive, list(members.values())), reading)]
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
