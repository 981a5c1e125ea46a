"""The user's own columns, as they stand at the end of an exported table."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

# The GIS layers use these, and a column has one name in every file.
_RESERVED = (
    "colour",
    "layer",
    "fid",
    "geom",
    "geometry",
    "coordinates",
    "own_columns",
    "named_columns",
)
_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,14}|-?[0-9]{1,15}\.[0-9]+")


def own_table(rows: Sequence[Mapping[str, str]], ours: Iterable[str]) -> dict[str, list[Any]]:
    """The cells by header. A header that is also one of `ours` gets "your_" in front."""
    # A GeoPackage does not tell columns apart by letter case.
    taken = {name.casefold() for name in (*ours, *_RESERVED)}
    table = {}
    for header in dict.fromkeys(header for row in rows for header in row):
        name = header
        while name.casefold() in taken:
            name = f"your_{name}"
        taken.add(name.casefold())
        table[name] = _typed([row.get(header, "") for row in rows])
    return table


def distinct_headers(headers: Iterable[str]) -> list[str]:
    """One that differs from an earlier one only in letter case gets "_" at its end."""
    distinct: dict[str, str] = {}
    for header in headers:
        name = header
        while name.casefold() in distinct:
            name += "_"
        distinct[name.casefold()] = name
    return list(distinct.values())


def _typed(cells: list[str]) -> list[Any]:
    """Numbers if each would be written back as it was typed, which 007 and 1.50 would not."""
    if all(_NUMBER.fullmatch(cell) and str(_number(cell)) == cell for cell in cells if cell):
        return [_number(cell) if cell else None for cell in cells]
    return [cell or None for cell in cells]


def _number(cell: str) -> float:
    return float(cell) if "." in cell else int(cell)
