"""Where a site list keeps its coordinates, and what deserves a warning about them."""

import numpy as np

from georepair.errors import InputError
from georepair.inputs.geocoding.atlas import Atlas
from georepair.inputs.geography import china
from georepair.inputs.geography.notation import parse_angle, parse_pair
from georepair.inputs.geography.positions import (
    Positions,
    check_plausible,
    from_columns,
    from_geometry,
    from_pairs,
    to_wgs84,
)
from georepair.inputs.geography.systems import WGS84, System
from georepair.inputs.sites.content import recognise_coordinates
from georepair.inputs.tables.columns import ColumnRoles
from georepair.inputs.tables.numbers import NumberReader
from georepair.inputs.tables.table import InputTable, quote
from georepair.inputs.words import fold

_FORMS = {"degrees": ("lon", "lat"), "grid": ("x", "y"), "point": ("point",)}
_WIDEST_CITY_DEGREES = 5


class NotOnEarthError(InputError):
    """The only coordinates are x and y in an unknown system."""


def read_coordinates(
    columns: ColumnRoles, declared: System | None, decimal: str | None, atlas: Atlas | None
) -> Positions | None:
    """The sites' positions in WGS84, or None if the table gives none."""
    table = columns.table
    if _says_wgs84(table):
        declared = WGS84
    projected = declared is not None and declared.is_projected
    form = _choose_form(columns, projected) or recognise_coordinates(columns, declared, atlas)
    if form is None:
        _refuse_half_a_pair(columns, _FORMS["degrees"])
        return None
    used = [columns.used[role] for role in _FORMS.get(form, ())]
    if form == "geometry":
        positions = from_geometry(table)
    elif form == "point":
        positions = from_pairs(table, used[0], projected)
    else:
        positions = from_columns(table, used[0], used[1])
        if projected and (form == "grid" or not positions.fits_degrees[positions.given].all()):
            positions = from_columns(table, used[0], used[1], NumberReader(table, used, decimal))
    if form == "grid" and declared is None:
        _check_grid_is_degrees(columns, positions)
    is_declared = declared is not None or (positions.system and positions.system.crs is not None)
    positions = to_wgs84(table, positions, declared)
    check_plausible(table, positions)
    if not is_declared:
        warn_of_china(table, positions, " ".join(table.header[column] for column in used))
    return positions


def read_planar(columns: ColumnRoles, decimal: str | None) -> Positions | None:
    """Positions in kilometres on a plane, if the table has x_km and y_km."""
    if not _use_all(columns, ("x_km", "y_km")):
        return None
    x, y = columns.used["x_km"], columns.used["y_km"]
    return from_columns(columns.table, x, y, NumberReader(columns.table, (x, y), decimal))


def warn_of_china(table: InputTable, positions: Positions, headers: str) -> None:
    if "wgs" not in fold(headers) and china.in_mainland(positions.x, positions.y).any():
        table.warn(
            "these places are in mainland China, where most maps give GCJ-02 (Amap, Tencent) or "
            "BD-09 (Baidu), hundreds of metres off. They were read as WGS84. Add --crs gcj02 or "
            "--crs bd09 to convert them, or --crs wgs84 to confirm."
        )


def _says_wgs84(table: InputTable) -> bool:
    """Our own output says so once it is converted, lest the same --crs shift it again."""
    return "crs" in table.header and set(table.text(table.header.index("crs"))) - {""} == {"wgs84"}


def _choose_form(columns: ColumnRoles, projected: bool) -> str | None:
    table = columns.table
    order = ["grid", "point", "degrees"] if projected else ["degrees", "point", "grid"]
    chosen = [form for form in order if any(map(columns.is_chosen, _FORMS[form]))]
    if not chosen and table.geometry is not None and any(table.geometry):
        return "geometry"
    if not chosen and columns.find("x_km") is not None:
        order.remove("grid")
    for form in chosen[:1] or order:
        if _use_all(columns, _FORMS[form]):
            return form
    if chosen:
        _refuse_half_a_pair(columns, _FORMS[chosen[0]])
    # A column of WKT shows what it is, whatever its header.
    for column in range(len(table.header)):
        sample = next(filter(None, table.raw(column)), "")
        if "(" in sample and (pair := parse_pair(sample)) and pair.ordered:
            columns.used["point"] = column
            return "point"
    return None


def _refuse_half_a_pair(columns: ColumnRoles, roles: tuple[str, ...]) -> None:
    table = columns.table
    found = {role: columns.find(role, lambda c: _holds(table, c, False)) for role in roles}
    for role, column in found.items():
        if column is not None and None in found.values():
            other = next(name for name in roles if name != role)
            if columns.is_ignored(other):
                return
            raise InputError(
                f"{table.source} has a column for {role}, {quote(table.header[column])}, but "
                f"none for {other}. Name it with --column {other}=HEADER. "
                f"The columns are {columns.listed()}."
            )


def _use_all(columns: ColumnRoles, roles: tuple[str, ...]) -> bool:
    """Take these roles' columns if they are all there, and not empty."""
    table = columns.table
    found: dict[str, int] = {}
    for role in roles:
        column = columns.find(role, lambda c: _holds(table, c, pairs=roles == ("point",)))
        if column is None or column in found.values():
            return False
        # A header such as "Coordinates" may be merged across two columns.
        if role == "point" and not columns.is_chosen(role) and _is_first_of_two(table, column):
            return False
        found[role] = column
    if not any("".join(table.raw(column)).strip() for column in found.values()):
        return False
    columns.used |= found
    return True


def _is_first_of_two(table: InputTable, column: int) -> bool:
    return table.header[column + 1 : column + 2] == [""] and _holds(table, column, pairs=False)


def _holds(table: InputTable, column: int, pairs: bool) -> bool:
    """Whether a column's first cells are mostly coordinates."""
    sample = [cell for cell in table.raw(column)[:50] if cell.strip()]
    parse = parse_pair if pairs else parse_angle
    return 2 * sum(parse(cell) is not None for cell in sample) > len(sample)


def _check_grid_is_degrees(columns: ColumnRoles, positions: Positions) -> None:
    given = positions.given
    if not given.any():
        return
    x, y = positions.x[given], positions.y[given]
    both = f"{quote(columns.header('x'))} and {quote(columns.header('y'))}"
    if positions.fits_degrees[given].mean() <= 0.5 or not np.any([x % 1, y % 1]):
        del columns.used["x"], columns.used["y"]
        raise NotOnEarthError(
            f"{columns.table.source}: {both} hold numbers such as "
            f"{positions.shown(int(np.argmax(given)))}, which are not degrees. If they are "
            "projected, name their system, as in --crs EPSG:27700. If they are kilometres on a "
            "plane, use --column x_km=HEADER --column y_km=HEADER. If they are positions on a "
            "diagram, add --column x= to have the names looked up in the --roads extract."
        )
    if max(np.ptp(x), np.ptp(y)) > _WIDEST_CITY_DEGREES:
        columns.table.warn(
            f"{both} were read as degrees, which puts the sites hundreds of kilometres apart. "
            "For kilometres on a plane, use --column x_km=HEADER --column y_km=HEADER."
        )
