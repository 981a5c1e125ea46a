"""Tell what kind of road file this is by its content, since names are often wrong."""

import bz2
import gzip
import re
import zlib
from pathlib import Path

from georepair.errors import InputError

_WANTED = "Give an OpenStreetMap extract (.osm.pbf, .osm, .osm.gz, .osm.bz2) or OSMnx GraphML."
_HEAD_BYTES = 8192


def road_format(path: Path) -> str:
    """One of "pbf", "osm" and "graphml"; the last two may end in ".gz" or ".bz2"."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. {_WANTED}")
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the path to the road file.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}.") from error
    if b"OSMHeader" in head[:32]:
        return "pbf"
    packing = ".gz" if head.startswith(b"\x1f\x8b") else ".bz2" if head.startswith(b"BZh") else ""
    if packing:
        try:
            with gzip.open(path) if packing == ".gz" else bz2.open(path) as unpacked:
                head = unpacked.read(_HEAD_BYTES)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(
                f"{path.name} cannot be unpacked: {error}. "
                "If it is damaged or cut short, download it again."
            ) from error
    text = head.replace(b"\0", b"").lower()  # so that UTF-16 is recognised too
    if b"<graphml" in text:
        return "graphml" + packing
    if b"<osm" in text and b"<osmchange" not in text:
        if not packing:
            _refuse_partial_export(path)
        return "osm" + packing
    raise InputError(f"{path.name} is {_looks_like(text)}. {_WANTED}")


def _refuse_partial_export(path: Path) -> None:
    """When Overpass runs out of time or memory, it ends a well-formed file with a remark."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - _HEAD_BYTES, 0))
        remark = re.search(rb"<remark>\s*(runtime error.*?)\s*</remark>", file.read(), re.DOTALL)
    if remark:
        words = remark[1].decode(errors="replace")
        raise InputError(
            f'{path.name} is only part of a map: it ends with "{words}". '
            "Export a smaller area, or download a regional extract."
        )


def _looks_like(text: bytes) -> str:
    if not text.strip():
        return "empty"
    if b"<html" in text:
        return "a web page, perhaps from a failed download"
    if text.startswith(b"pk\x03\x04"):
        return "a zip archive, which has to be unpacked first"
    return "not a road file"
