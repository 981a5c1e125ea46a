"""Give a position to the rows that have only a name or an address."""

import numpy as np

from georepair._text import count, listing
from georepair.errors import InputError
from georepair.inputs.geocoding.atlas import Atlas
from georepair.inputs.geography.positions import Positions
from georepair.inputs.tables.columns import ColumnRoles
from georepair.inputs.tables.table import InputTable, quote

_HOW_TO_LOOK_UP = (
    "give an OpenStreetMap extract as --roads FILE, or --place NAME, or a Nominatim server as "
    "--geocoder URL"
)
_CORRECT = (
    "Fill in the coordinates of such a row, correct its name or remove it. "
    "`georepair sites` writes every row, with its match or its options, for you to edit."
)


def read_addresses(columns: ColumnRoles) -> list[str] | None:
    """Each row's address, joined with its house number where that has a column of its own."""
    table = columns.table
    if (column := columns.use("address")) is None:
        return None
    streets = table.text(column)
    if (column := columns.use("house_number")) is None:
        return streets
    numbers = table.text(column)
    return [street and f"{street} {n}".strip() for street, n in zip(streets, numbers, strict=True)]


def check_locatable(columns: ColumnRoles, has_texts: bool, atlas: Atlas) -> None:
    """Refuse a table without coordinates, unless its rows can be looked up."""
    table = columns.table
    remedy = "If it does hold them, name them with --column lon=HEADER --column lat=HEADER."
    if not has_texts:
        lacks = "no coordinates, names or addresses that we recognise"
        remedy = (
            "Add a header row, such as name,lon,lat, or name the columns, as in "
            "--column lon=HEADER --column lat=HEADER or --column name=HEADER."
        )
    elif atlas.is_empty:
        lacks = "no coordinates"
        remedy += f" To have its names looked up, {_HOW_TO_LOOK_UP}."
    else:
        return
    raise InputError(f"{table.source} has {lacks}. Its columns are {columns.listed()}.\n{remedy}")


def fill_in(
    table: InputTable, positions: Positions, names: list[str], addresses: list[str], atlas: Atlas
) -> tuple[str, ...] | None:
    """Look up the blank positions. Returns each row's match or options, if any was tried."""
    given = positions.given
    blank = [int(i) for i in np.flatnonzero(~given) if i not in positions.faults]
    blank = [index for index in blank if names[index] or addresses[index]]
    if not blank or atlas.is_empty:
        return None
    from georepair.inputs.geocoding.lookup import GeocodingQuery, look_up

    known = list(zip(positions.x[given], positions.y[given], strict=True))
    matches = look_up(table, [GeocodingQuery(names[i], addresses[i]) for i in blank], known, atlas)
    # Our own output, fed back, no longer has the company of rows that made a match doubtful.
    doubted = table.text(table.header.index("problem")) if "problem" in table.header else None
    matched, cautions = [""] * len(table), []
    for index, match in zip(blank, matches, strict=True):
        matched[index] = str(match)
        if match.spot:
            positions.x[index], positions.y[index] = match.spot.position
            if match.caution or (doubted and doubted[index]):
                text = quote(names[index] or addresses[index])
                cautions.append(f"row {table.rows[index]} ({text}): {match}")
    found = sum(match.spot is not None for match in matches)
    table.note(
        f"looked up {count(len(blank), 'row')} without coordinates and found {found:,} "
        "(data © OpenStreetMap contributors)."
    )
    if cautions:
        table.warn(f"check where these were placed.\n{listing(cautions, 10)}")
    return tuple(matched)


def why_unlocated(match: str, atlas: Atlas) -> tuple[str, str]:
    """The fault of a row that is left without a position, and its remedy."""
    if match and atlas.geocoder is None:
        return match, f"{_CORRECT} With --geocoder URL, a Nominatim server is asked too."
    if match:
        return match, _CORRECT
    remedy = "Fill in the coordinates of such a row, or remove it."
    if atlas.is_empty:
        remedy += f" To have its name looked up, {_HOW_TO_LOOK_UP}."
    return "it has no coordinates", remedy
