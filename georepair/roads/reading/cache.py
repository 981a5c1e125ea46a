"""Keep the streets read from a file, as plain arrays and JSON."""

import hashlib
import json
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
import shapely

from georepair._files import atomic, cache_folder
from georepair._version import __version__
from georepair.errors import InputError
from georepair.roads.basemap.landmarks import SHAPE_FIELDS, District, Landmarks
from georepair.roads.geometry import Polylines
from georepair.roads.streets import LINK_COLUMNS, Links, Restriction, Streets

_FORMAT = 5
"""Raise this when the readers, the rules or the layout below change."""
_MOST_ENTRIES = 32


def cached_streets(settings: object, read: Callable[[], Streets]) -> Streets:
    """What `read` returns. `settings` is all that it depends on, the file's hash included."""
    key = hashlib.sha256(json.dumps([_FORMAT, __version__, settings]).encode()).hexdigest()
    path = cache_folder() / "roads" / f"{key}.npz"
    # Damage shows as any of a dozen errors from zipfile, numpy and json. All mean "read again".
    with suppress(Exception):
        streets = _load(path, key)
        with suppress(OSError):
            os.utime(path)  # the entries unused for longest are the ones to go
        return streets
    streets = read()
    with suppress(InputError, OSError):  # a cache that cannot be written only costs time
        _save(streets, path, key)
        entries = sorted(path.parent.glob("*.npz"), key=lambda entry: entry.stat().st_mtime)
        for entry in entries[:-_MOST_ENTRIES]:
            entry.unlink()
    return streets


def _save(streets: Streets, path: Path, key: str) -> None:
    text = [
        key,
        streets.names,
        streets.conditions,
        streets.restrictions,
        streets.notes,
        streets.warnings,
        streets.landmarks.districts,
    ]
    columns = {name: getattr(streets.links, name) for name in LINK_COLUMNS}
    for name in SHAPE_FIELDS:
        columns[name] = np.frombuffer(getattr(streets.landmarks, name).wkb, dtype=np.uint8)
    with atomic(path) as scratch:
        np.savez(
            scratch,
            text=np.frombuffer(json.dumps(text).encode(), dtype=np.uint8),
            points=streets.links.lines.points,
            offsets=streets.links.lines.offsets,
            water_points=streets.water.points,
            water_offsets=streets.water.offsets,
            **columns,
        )


def _load(path: Path, key: str) -> Streets:
    with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
        saved_key, *text = json.loads(arrays["text"].tobytes())
        names, conditions, turns, notes, warnings, districts = text
        if saved_key != key or arrays.zip.testzip():
            raise ValueError("not the entry that was saved under this name")
        lines = Polylines(arrays["points"], arrays["offsets"])
        shapes = {name: shapely.from_wkb(arrays[name].tobytes()) for name in SHAPE_FIELDS}
        return Streets(
            Links(**{name: arrays[name] for name in LINK_COLUMNS}, lines=lines),
            tuple(names),
            tuple(conditions),
            tuple(Restriction(*turn)._replace(via_ways=tuple(turn[3])) for turn in turns),
            Polylines(arrays["water_points"], arrays["water_offsets"]),
            tuple(notes),
            tuple(warnings),
            Landmarks(**shapes, districts=tuple(District(*row) for row in districts)),
        )
