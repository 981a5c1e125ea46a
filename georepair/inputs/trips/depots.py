"""The depot from which each unit of a dispatch log sets out."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from georepair._types import Floats, Ints
from georepair.errors import InputError
from georepair.inputs.sites.sites import Sites, locate
from georepair.inputs.tables.columns import ColumnRoles, sample
from georepair.inputs.tables.table import quote
from georepair.inputs.words import fold
from georepair.inputs.words.logs import is_just

_SEPARATORS = re.compile(r"[;,|\n]")
_LEADING_ZEROS = re.compile(r"(?<!\d)0+(?=\d)")


def depots_of(depots: Sites, units: Sequence[str]) -> Ints:
    """Each unit's depot, or -1: by the `units` column, or else the depots' ids or names."""
    names = Counter(map(_key, depots.names))
    by_key = {_key(name): i for i, name in enumerate(depots.names) if names[_key(name)] == 1}
    if depots.ids_given:
        by_key |= {_key(own): index for index, own in enumerate(depots.ids)}
    by_key |= _listed_units(depots)
    by_key.pop("", None)
    depot = {unit: by_key.get(_key(unit), -1) for unit in set(units)}
    return np.array([depot[unit] for unit in units], dtype=np.int64)


class Homes:
    """Where the units' trips start."""

    def __init__(self, depots: Sites) -> None:
        if depots.lon is None or depots.lat is None:
            raise InputError(
                f"{depots.source} needs each depot's lon and lat, as trips start there."
            )
        self.depots, self._points = depots, np.column_stack([depots.lon, depots.lat])

    def positions(self, units: Sequence[str]) -> Floats:
        """Rows of lon and lat, which are NaN for a unit that has no depot."""
        return np.vstack([self._points, [np.nan, np.nan]])[depots_of(self.depots, units)]

    def advice(self, columns: ColumnRoles) -> str:
        """For a log in which no unit was found."""
        table = columns.table
        for column, header in enumerate(table.header):
            cells = sample(table, column)
            if cells and np.isfinite(self.positions(cells)).mean() > 0.25:
                return f"If {quote(header)} says who went, add --column unit={quote(header)}."
        return (
            f"Give {self.depots.source} a column named units, which lists the units at each "
            "depot, or name the log's column with --column unit=HEADER."
        )


def _key(name: str) -> str:
    """The same for E01, e1 and E-1, but not for 1-12 and 11-2."""
    parts = re.split(r"(?<=\d)\W+(?=\d)", name)
    return "-".join(_LEADING_ZEROS.sub("", fold(part)) for part in parts)


def _listed_units(depots: Sites) -> dict[str, int]:
    found: dict[str, int] = {}
    for index, cells in enumerate(depots.own_columns or ()):
        lists = (cell for header, cell in cells.items() if _lists_units(header))
        for unit in (unit for cell in lists for unit in _units_in(cell)):
            if (other := found.setdefault(_key(unit), index)) != index and _key(unit):
                raise InputError(
                    f"{locate(depots, index)}: the unit {quote(unit.strip())} is at "
                    f"{quote(depots.names[other])} too. List it at one depot."
                )
    return found


def _lists_units(header: str) -> bool:
    return any(
        is_just(own, kind) for own in {header, header.rstrip("sS")} for kind in ("unit", "crew")
    )


def _units_in(cell: str) -> list[str]:
    """Spaces part E1 from E2, but not Van from 7."""
    units: list[str] = []
    for part in _SEPARATORS.split(cell):
        words = part.replace("/", " ").split()
        is_list = all(re.search(r"\d", word) for word in words)
        units += words if is_list else [part]
    return units
