"""A list of places, as understood from a user's file."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from georepair._types import Floats, Ints
from georepair.errors import InputError
from georepair.inputs.tables.table import quote

_OSM_PREFIX = "osm:"
_NOT_PER_SITE = frozenset({"source", "sha256", "ids_given", "notes", "warnings"})


@dataclass(frozen=True, eq=False, repr=False)
class Sites:
    """Equipment sites, candidates or depots, in file order.

    A column that the file lacks is None. A blank cell in a number column is NaN, which means
    "use the default". `on_time` is a site's own promise, from 0 to below 1. `crews` and `max_crews`
    are whole numbers. `status` holds "required", "forbidden" or "". `matched` says how each row
    was geocoded, or what its options are; it is None if no row was looked up. `ids_given` is false
    where the ids were made from the names or the row numbers. `own_columns` holds each row's other
    cells, by header.
    """

    ids: tuple[str, ...]
    names: tuple[str, ...]
    rows: tuple[int, ...]
    source: str
    sha256: str | None = None
    lon: Floats | None = None
    lat: Floats | None = None
    x_km: Floats | None = None
    y_km: Floats | None = None
    rate: Floats | None = None
    deadline: Floats | None = None
    cost: Floats | None = None
    capacity: Floats | None = None
    on_time: Floats | None = None
    crews: Floats | None = None
    max_crews: Floats | None = None
    status: tuple[str, ...] | None = None
    address: tuple[str, ...] | None = None
    matched: tuple[str, ...] | None = None
    own_columns: tuple[Mapping[str, str], ...] | None = None
    ids_given: bool = True
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<Sites: {len(self):,} from {self.source}>"


def locate(sites: Sites, index: int) -> str:
    """Say where a site stands in its file: 'stations.csv, row 14 ("Canal St")'."""
    name = quote(sites.names[index] or sites.ids[index])
    return f"{sites.source}, row {sites.rows[index]} ({name})"


def unlocated(sites: Sites) -> list[int]:
    """The rows without a position. Where a list has both kinds, the plane's counts."""
    x = sites.lon if sites.x_km is None else sites.x_km
    return list(range(len(sites))) if x is None else np.flatnonzero(np.isnan(x)).tolist()


def osm_tag(source: object) -> tuple[str, str | None] | None:
    """The key and value of "osm:key=value", or None for any other source. "*" is any value."""
    if not isinstance(source, str) or not source.lower().startswith(_OSM_PREFIX):
        return None
    key, _, value = (part.strip() for part in source[len(_OSM_PREFIX) :].partition("="))
    if not key:
        raise InputError(f'"{source}" names no tag. Write it like osm:railway=station.')
    return key, None if value in ("", "*") else value


def take(sites: Sites, indices: Ints) -> Sites:
    """The chosen sites, in the order given."""
    columns: dict[str, Any] = {}
    for field in fields(sites):
        column = getattr(sites, field.name)
        if column is None or field.name in _NOT_PER_SITE:
            continue
        is_array = isinstance(column, np.ndarray)
        columns[field.name] = column[indices] if is_array else tuple(column[i] for i in indices)
    return replace(sites, **columns)
