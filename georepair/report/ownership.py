"""Which files a run may replace: an earlier run's, unedited, and never any part of an input.

A ledger in the cache folder holds the fingerprint of each file written, which shows any later
edit. A file that the ledger does not know, from release 1.0 or another computer, is judged by
its content.
"""

import csv
import hashlib
import os
import shutil
import sqlite3
import stat
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, NamedTuple

from georepair._files import cache_folder
from georepair._types import PathLike
from georepair.errors import InputError
from georepair.report.formats import OutputFile
from georepair.report.seal import is_seal_whole

Layout = dict[Path, OutputFile[Any]]
"""The paths that a result may write, all in one folder: the result first, then its report."""

_Origin = Literal["absent", "recorded", "recognised", "edited", "foreign", "link", "read-only"]
_REFUSALS = {
    "edited": "has been changed since georepair wrote it, and writing would lose the change",
    "foreign": "exists, and is not what an earlier run of this kind wrote, or has been edited",
    "link": "is a link or a device, not a file that an earlier run wrote",
    "read-only": "is read-only",
}
# What a reader can raise on a file that is not of the format it expects.
_UNREADABLE = (
    *(OSError, ValueError, LookupError, TypeError, RecursionError, StopIteration),
    *(csv.Error, sqlite3.Error),
)
_JOURNALS = ("-wal", "-shm", "-journal")
# Files that GDAL reads along with one of another suffix, whether or not they exist yet.
_SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".qpj", ".shp.xml")
_FAMILIES = (
    _SHAPEFILE,
    (".tab", ".dat", ".map", ".id", ".ind"),
    (".mif", ".mid"),
    (".gml", ".gfs", ".xsd"),
)
_TABLES = (".csv", ".tsv", ".json", ".geojson", ".gpkg", ".xlsx")
_LEDGER_LINES = 16


class EarlierFiles(NamedTuple):
    """`stale` are to be removed, and `recognised` are known by their content alone."""

    stale: list[Path]
    recognised: list[Path]


def exists(path: Path) -> bool:
    # os.path, because pathlib raises on text that cannot be a file name.
    return os.path.lexists(path)


def survey(layout: Layout, due: Collection[Path], inputs: Iterable[PathLike]) -> EarlierFiles:
    """Raise InputError unless every path that is `due` may be written."""
    sources = [path for path in map(Path, inputs) if exists(path)]
    try:
        own = {path: file for path, file in layout.items() if not _is_input(path, sources)}
        for path in due:
            _check_place(path, is_input=path not in own)
        origins = _origins(own)
        for path in due:
            _check_origin(path, origins[path])
        ours = [path for path in own if origins[path] in ("recorded", "recognised")]
        ours = [path for path in ours if not _has_pending_edits(path)]
    except (OSError, RuntimeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        place = getattr(error, "filename", None) or next(iter(due))
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot write {place}: {reason}. Choose another output.") from error
    # SQLite would replay the journals that a GIS left into the new GeoPackage.
    journals = [Path(f"{p}{end}") for p in ours if p.suffix == ".gpkg" for end in _JOURNALS]
    return EarlierFiles(
        stale=[path for path in (*ours, *journals) if path not in due and exists(_real(path))],
        recognised=[path for path in ours if origins[path] == "recognised"],
    )


def record(layout: Layout, scratch: Path, earlier: EarlierFiles) -> None:
    """Enter the files in `scratch` in the ledger, as those of `layout`."""
    # Without a cache folder to write in, the next run judges by content.
    with suppress(OSError):
        _copies().mkdir(parents=True, exist_ok=True, mode=0o700)
        # Content cannot show every edit, so these are not destroyed on its word alone.
        for path in earlier.recognised:
            shutil.copy2(_real(path), copy_of(path))
        for path, file in layout.items():
            # The earlier file stays in place if the move fails, and must still be known then.
            held = [_real(path)] if path in earlier.recognised else []
            lines = [f"{_entry(one, file)}\n" for one in (*held, scratch / path.name)]
            if len(known := _entries(path)) > 2 * _LEDGER_LINES:
                _ledger(path).write_text("".join(f"{line}\n" for line in known[-_LEDGER_LINES:]))
            with _ledger(path).open("a") as ledger:
                ledger.writelines(lines)


def copy_of(path: Path) -> Path:
    """Where a file is kept that was replaced on its content alone."""
    return _copies() / f"{_ledger(path).name[:12]}-{path.name[-60:]}"


def _copies() -> Path:
    return cache_folder() / "outputs" / "replaced"


def _real(path: Path) -> Path:
    """The path as it will be once its folders are made: "new/../sites.csv" is "sites.csv"."""
    return path.parent.resolve() / path.name


def _is_input(path: Path, sources: list[Path]) -> bool:
    place = path.resolve()
    for source in sources:
        # The file system knows best what is one file: links, and letter case where it is ignored.
        if place.exists() and source.exists() and place.samefile(source):
            return True
        if source.is_dir():
            if _is_in_dataset(place, source.resolve()):
                return True
        elif any(_is_companion(place, one) for one in (_real(source), source.resolve())):
            return True
    return False


def _is_in_dataset(place: Path, folder: Path) -> bool:
    """Whether a reader of `folder` would take `place` as a part of it."""
    if folder.suffix.lower() == ".gdb":
        return place.is_relative_to(folder)
    if place.parent != folder:
        return False
    names = [file.name.lower() for file in folder.iterdir()]
    is_one_dataset = any(name == "stops.txt" or name.endswith(".shp") for name in names)
    # Otherwise it is a log in parts, and every table in it is read.
    return place.name.lower().endswith((".txt", *_SHAPEFILE, *(() if is_one_dataset else _TABLES)))


def _is_companion(place: Path, source: Path) -> bool:
    name, suffix = source.name.lower(), source.suffix.lower()
    family = next((family for family in _FAMILIES if suffix in family), ())
    names = [name + end for end in _JOURNALS] + [source.stem.lower() + end for end in family]
    return place.parent == source.parent and place.name.lower() in names


def _check_place(path: Path, *, is_input: bool) -> None:
    place = path.resolve()
    if blocker := next((parent for parent in place.parents if parent.is_file()), None):
        raise InputError(f"{blocker} is a file, not a folder. Choose another output.")
    if place.is_dir():
        raise InputError(f"{path} is a folder. Choose another output.")
    if is_input:
        raise InputError(
            f"{path} is an input of this run, or a part of one, and writing would replace it. "
            "Choose another output."
        )


def _check_origin(path: Path, origin: _Origin) -> None:
    if origin in _REFUSALS:
        raise InputError(
            f"{path} {_REFUSALS[origin]}. Choose another output, or move that file away first."
        )
    if _has_pending_edits(path):
        raise InputError(
            f"{path} is being edited: its journal holds changes. Close the program that has it "
            "open, or choose another output."
        )


def _has_pending_edits(path: Path) -> bool:
    """Whether a SQLite write-ahead log beside it holds anything after its 32-byte header."""
    with suppress(OSError), Path(f"{_real(path)}-wal").open("rb") as log:
        start = log.read(33)
        return len(start) == 33 and start.startswith(b"\x37\x7f\x06")
    return False


def _origins(layout: Layout) -> dict[Path, _Origin]:
    origins = {path: _origin(_real(path), file) for path, file in layout.items()}
    # A new result with a new, sealed report is a run that the ledger missed: a colleague's.
    if list(origins.values())[:2] == ["edited", "edited"] and is_seal_whole(_real([*origins][1])):
        return {path: "recognised" if was == "edited" else was for path, was in origins.items()}
    return origins


def _origin(path: Path, file: OutputFile[Any]) -> _Origin:
    if not exists(path):
        return "absent"
    status = path.lstat()
    if not stat.S_ISREG(status.st_mode):
        return "link"
    if not status.st_mode & 0o222:
        return "read-only"
    # Scripts reserve a name with an empty file, and it holds nothing to lose.
    if status.st_size == 0:
        return "absent"
    known = _entries(path)
    with suppress(*_UNREADABLE):
        if known and _entry(path, file) in known:
            return "recorded"
        if file.is_ours(path):
            is_broken = path.suffix == ".html" and is_seal_whole(path) is False
            return "edited" if known or is_broken else "recognised"
    return "foreign"


def _ledger(path: Path) -> Path:
    name = os.fsencode(os.path.normcase(_real(path)))
    return cache_folder() / "outputs" / hashlib.sha256(name).hexdigest()


def _entries(path: Path) -> list[str]:
    with suppress(OSError, ValueError):
        return _ledger(path).read_text().splitlines()
    return []


def _entry(path: Path, file: OutputFile[Any]) -> str:
    return f"{file.name} {file.fingerprint(path)}"
