"""Coordinates and names known by their cells, for headers in any language."""

import re
from itertools import combinations, permutations

import numpy as np

from georepair._types import Bounds, Floats
from georepair.inputs.geocoding.atlas import Atlas
from georepair.inputs.geography.notation import parse_angle, parse_pair
from georepair.inputs.geography.positions import INHABITED_LATITUDES
from georepair.inputs.geography.systems import System
from georepair.inputs.tables.columns import ColumnRoles
from georepair.inputs.tables.headers import SITE_ROLES, HeaderFit, fit, likeness
from georepair.inputs.tables.numbers import readings
from georepair.inputs.tables.table import InputTable, clean, quote
from georepair.inputs.tables.units import quantities, remark_of
from georepair.inputs.words import fold, meanings

_SAMPLE_ROWS = 200
_FINE = re.compile(r"[.,٫]\d\d|\d ?[°º度도]")
_DECIMALS = re.compile(r"[.,٫](\d+)")
_REGION_DEGREES = 3.0
_NOT_A_NAME = re.compile(r"(?i)https?:|www\.|\S+@\S+|point ?\(|\d{4}-\d\d|(true|false|yes|no)$")
_POSITION_ROLES = ("lon", "lat", "x", "y", "point", "x_km", "y_km")


def recognise_coordinates(
    columns: ColumnRoles, system: System | None, atlas: Atlas | None
) -> str | None:
    """Use the columns that can only be coordinates, and say so. Returns their form, if any."""
    table = columns.table
    if any(map(columns.is_ignored, _POSITION_ROLES)) or "x_km" in columns.used:
        return None
    # A figure for a header is the first row of a table that has none.
    spare = [c for c in columns.spare() if not _is_figure(table.header[c]) and _is_free(table, c)]
    if system is not None and system.is_projected and _use_grid(columns, spare, system):
        return "grid"
    points = [column for column in spare if _holds_points(_sample(table, column))]
    if len(points) == 1:
        columns.used["point"] = points[0]
        table.note(f"took {quote(table.header[points[0]])} for the coordinates, by its content.")
        return "point"
    return "degrees" if _use_degrees(columns, spare, atlas) else None


def recognise_names(columns: ColumnRoles) -> int | None:
    """Use the column of words that best tells the rows apart, and say so."""
    table = columns.table
    spare = [column for column in columns.spare() if _is_free(table, column)]
    if columns.is_ignored("name") or any(map(_is_figure, table.header)):
        return None
    if not columns.used and not any(map(_is_figure, table.record(0))):
        return None  # nothing shows that the first row is a header
    if "id" in columns.used:
        # The ids will do as names, so a remark at the far end is not worth the risk.
        end = min(columns.used.get(role, len(table.header)) for role in _POSITION_ROLES)
        spare = [column for column in spare if column < end or column == columns.used["id"] + 1]
    merits = {column: merit for column in spare if (merit := _merit_as_names(table, column))}
    if not merits:
        return None
    column = columns.used["name"] = max(merits, key=merits.__getitem__)
    table.note(
        f"took {quote(table.header[column])} for the names, by its content. "
        "--column name=HEADER picks another, and --column name= none."
    )
    return column


def holds_position(row: list[str]) -> bool:
    """Whether a row has coordinates and no header that we know, as where a list has no header."""
    figures = [cell for cell in row if _is_figure(cell)]
    has_both = len(figures) > 1 or any(map(parse_pair, figures))
    return has_both and not any(fit(c, role) == HeaderFit.SURE for c in row for role in SITE_ROLES)


def _sample(table: InputTable, column: int) -> list[str]:
    cells = table.raw(column)
    cells = [
        cell if cell.isascii() else clean(cell) for cell in cells[:: len(cells) // _SAMPLE_ROWS + 1]
    ]
    return [cell for cell in cells if fold(cell) and fold(cell) not in meanings("missing")]


def _is_figure(cell: str) -> bool:
    return bool(_FINE.search(cell) and (parse_angle(cell) or parse_pair(cell)))


def _is_free(table: InputTable, column: int) -> bool:
    """Whether the header leaves open what the column holds."""
    header = table.header[column]
    roles = (role for role in (*SITE_ROLES, "other") if role not in (*_POSITION_ROLES, "name"))
    is_measure = quantities(remark_of(header.replace("°", ""))) - {"date"}  # DD is decimal degrees
    return not is_measure and all(fit(header, role) == HeaderFit.NONE for role in roles)


def _is_one_region(degrees: Floats, cells: list[str]) -> bool:
    """Whether nearly all cells are degrees, finely given and close together."""
    if not len(degrees) or len(degrees) < 0.8 * len(cells):
        return False
    centre = np.median(degrees, axis=0)
    is_fine = 2 * sum(bool(_FINE.search(cell)) for cell in cells) >= len(cells)
    # Little else is given to so many decimals, so such figures may span a country.
    near = np.abs(degrees - centre) <= _REGION_DEGREES * (10 if _decimals(cells) > 3 else 1)
    return bool(is_fine and np.all(np.abs(centre) <= 180) and near.mean() > 0.6)


def _decimals(cells: list[str]) -> int:
    """How many decimals most cells reach, up to the four that any position may be given to."""
    counts = sorted(max(map(len, _DECIMALS.findall(cell)), default=0) for cell in cells)
    return min(counts[len(counts) * 3 // 4], 4)


def _holds_points(cells: list[str]) -> bool:
    pairs = [pair for cell in cells if (pair := parse_pair(cell))]
    return _is_one_region(np.array([pair[:2] for pair in pairs]), cells)


def _use_degrees(columns: ColumnRoles, spare: list[int], atlas: Atlas | None) -> bool:
    table = columns.table
    centre, spread, decimals, axis = {}, {}, {}, {}
    for column in spare:
        cells = _sample(table, column)
        angles = [angle for cell in cells if (angle := parse_angle(cell))]
        if _is_one_region(degrees := np.array([angle.degrees for angle in angles]), cells):
            centre[column] = float(np.median(degrees))
            spread[column] = float(np.median(np.abs(degrees - centre[column])))
            decimals[column] = _decimals(cells)
            axis[column] = angles[0].axis or _axis_in(table.header[column])
    # A run that needs no positions is not to stumble over two columns of prices.
    sure = {column for column in centre if axis[column] or decimals[column] > 2}
    pairs = [
        (a, b)
        for a, b in combinations(centre, 2)
        if ({a, b} <= sure or (b == a + 1 and atlas)) and max(abs(centre[a]), abs(centre[b])) > 1
    ]
    # Latitude comes first where nothing says otherwise, as in ISO 6709.
    orders = [
        (lon, lat)
        for a, b in pairs
        for lon, lat in ((b, a), (a, b))
        if axis[lon] != "lat" and axis[lat] != "lon" and abs(centre[lat]) <= 90
    ]
    if orders and (box := _known_city(atlas)):
        orders = [(x, y) for x, y in orders if _is_near(box, centre[x], centre[y])]

    def merit(order: tuple[int, int]) -> tuple[int, int, bool, int]:
        """Coordinates are hinted at, finely given, side by side, and vary little in one city."""
        x, y = order
        widest = max(spread[x], spread[y], 0.03)
        hints = bool(axis[x]) + bool(axis[y])
        return hints, min(decimals[x], decimals[y]), abs(x - y) == 1, -int(np.log10(widest / 0.03))

    orders = [order for order in orders if merit(order) == max(map(merit, orders))]
    if len(orders) > 1:
        orders = [(x, y) for x, y in orders if _may_be_inhabited(centre[x], centre[y])] or orders
    if len({frozenset(order) for order in orders}) != 1:
        return False
    lon, lat = columns.used["lon"], columns.used["lat"] = orders[0]
    for column in (lon, lat):
        table.header[column] = table.header[column] or f"column {column + 1}"
    x, y = quote(table.header[lon]), quote(table.header[lat])
    took = f"took {x} for the longitude and {y} for the latitude, by their content."
    if len(orders) == 1 and (axis[lon] or axis[lat] or abs(centre[lon]) > 90):
        table.note(took)
    else:
        table.warn(f"{took} If that is wrong, head them lon and lat, or name them with --column.")
    return True


def _axis_in(header: str) -> str | None:
    """The axis that a header hints at, as 'Breedte', 'GPS-N' and 'geoY' do."""
    lon, lat = likeness(header, "lon", "x"), likeness(header, "lat", "y")
    return None if lon == lat else "lon" if lon > lat else "lat"


def _known_city(atlas: Atlas | None) -> Bounds | None:
    return atlas.city(()) if atlas and (atlas.within is not None or atlas.extent) else None


def _is_near(box: Bounds, lon: float, lat: float) -> bool:
    return box[0] - 1 <= lon <= box[2] + 1 and box[1] - 1 <= lat <= box[3] + 1


def _may_be_inhabited(lon: float, lat: float) -> bool:
    """Every country has a map projection of its own, and the open sea has none."""
    from pyproj.aoi import AreaOfInterest
    from pyproj.database import query_crs_info
    from pyproj.enums import PJType

    if not INHABITED_LATITUDES[0] < lat < INHABITED_LATITUDES[1]:
        return False
    systems = query_crs_info("EPSG", PJType.PROJECTED_CRS, AreaOfInterest(lon, lat, lon, lat))
    areas = (system.area_of_use for system in systems if system.area_of_use)
    # A whole UTM zone, which is no country's, spans 480 square degrees or more.
    return any(0 < (area.east - area.west) * (area.north - area.south) < 400 for area in areas)


def _use_grid(columns: ColumnRoles, spare: list[int], system: System) -> bool:
    """Two neighbouring columns of large numbers that fall where the named system is used."""
    table, centre = columns.table, {}
    for column in spare:
        values = [
            min(found.values(), key=abs) if (found := readings(cell)) else np.nan
            for cell in _sample(table, column)
        ]
        if values and np.all(np.abs(values) > 1000):
            centre[column] = np.median(values, keepdims=True)
    orders = [
        (x, y)
        for x, y in permutations(centre, 2)
        if abs(x - y) == 1
        and _axis_in(table.header[x]) != "lat"
        and not system.is_outside(*system.to_wgs84(centre[x], centre[y]))[0]
    ]
    if len({frozenset(order) for order in orders}) != 1:
        return False
    columns.used["x"], columns.used["y"] = orders[0]
    x, y = quote(columns.header("x")), quote(columns.header("y"))
    table.warn(
        f"took {x} for the easting and {y} for the northing, by their content. "
        f"If they are the other way round, add --column x={y} --column y={x}."
    )
    return True


def _merit_as_names(table: InputTable, column: int) -> tuple[int, bool] | None:
    """The share of distinct cells, then that of cells without digits, unlike codes or addresses."""
    cells = _sample(table, column)
    words = [
        c
        for c in cells
        if any(map(str.isalpha, c))
        and len(c) <= 80
        and not _NOT_A_NAME.match(c)
        and not _is_figure(c)
    ]
    rows = len(range(0, len(table), len(table) // _SAMPLE_ROWS + 1))
    distinct = len(set(words)) / rows
    if len(words) < 0.8 * rows or distinct <= 0.5:
        return None
    return round(distinct * 4), sum(not any(map(str.isdecimal, c)) for c in words) / rows > 0.5
