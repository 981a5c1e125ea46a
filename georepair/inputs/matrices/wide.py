"""A matrix with a row for each candidate and a column for each site, or the other way round."""

import re

import numpy as np

from georepair.errors import InputError
from georepair.inputs.matrices.cells import NO_ROUTE_ADVICE, is_dash, read_times
from georepair.inputs.matrices.ids import TURN_ADVICE, match_axes, respelt
from georepair.inputs.matrices.plausibility import Endpoints
from georepair.inputs.tables.durations import Durations
from georepair.inputs.tables.headers import HeaderFit, fit
from georepair.inputs.tables.numbers import NumberReader
from georepair.inputs.tables.table import BadRows, InputTable, quote
from georepair.inputs.tables.units import is_unit, quantities, remark_of, unit_in_caption
from georepair.inputs.words import REMARK, fold, header_words


def read_wide(
    table: InputTable, ends: Endpoints, decimal: str | None, unit_given: bool
) -> tuple[Durations, str | None]:
    """The times, and the unit that the corner names."""
    beside = _label_column(table, ends)
    corner = table.header[beside]
    unit = corner_unit(table, corner, unit_given)
    turned = is_turned(table, corner, table.text(beside), table.header, ends)
    down, across = (
        (ends.destinations, ends.origins) if turned else (ends.origins, ends.destinations)
    )
    labels, header = respelt(table.text(beside), down), respelt(table.header, across)
    header[beside] = ""
    rows, chosen = match_axes(table, labels, header, ends.origins, ends.destinations, turned)
    reader, bad = NumberReader(table, chosen, decimal), BadRows(table, labels)
    values = np.empty((len(down), len(across)))
    is_spelt, is_two_part = np.zeros((2, *values.shape), dtype=bool)
    own_column = dict(zip(across, chosen, strict=True))
    for i, row in enumerate(rows):
        record = table.record(row)
        if (own := own_column.get(down[i])) is not None and is_dash(record[own]):
            record[own] = "0"
        cells = [record[column] for column in chosen]
        values[i], is_spelt[i], is_two_part[i], faults = read_times(reader, cells)
        for j, fault in faults.items():
            bad.add(
                row, f"{'from' if turned else 'to'} {quote(across[j])}, {fault}", NO_ROUTE_ADVICE
            )
    bad.raise_if_any()
    if turned:
        return Durations(values.T.copy(), is_spelt.T, is_two_part.T, {}), unit
    table.note("a row for each candidate depot, a column for each site.")
    return Durations(values, is_spelt, is_two_part, {}), unit


def units_to_corner(table: InputTable, ids: set[str]) -> None:
    """Take the unit off headers such as 'A (s)', where all that have one agree."""
    bare = [REMARK.sub("", header).strip() for header in table.header]
    marked = [
        column
        for column, header in enumerate(table.header)
        if header.casefold() not in ids and bare[column].casefold() in ids
    ]
    units = {remark_of(table.header[column]) for column in marked}
    if len(units) == 1 and is_unit(unit := units.pop()) and marked[0] > 0:
        for column in marked:
            table.header[column] = bare[column]
        table.captions.insert(0, f"({unit})")
        table.header[0] = f"{bare[0]} ({unit})".strip()


def corner_unit(table: InputTable, corner: str, unit_given: bool) -> str | None:
    unit = unit_in_caption(corner)
    is_time = unit or unit_given or fit(corner, "minutes") > HeaderFit.HINT
    # Routers call a table of times a "distance matrix" too.
    if "distance" in quantities(corner) and not is_time and "matri" not in corner.lower():
        raise InputError(
            f"{table.source} seems to hold distances, for its corner says {quote(corner)}. Give "
            "travel times; if these are times, name their unit with --duration-unit."
        )
    return unit


def is_turned(
    table: InputTable, corner: str, rows: list[str], header: list[str], ends: Endpoints
) -> bool:
    r"""Whether the rows are the sites, as the ids or a corner such as 'to\from' show."""

    def fits(down: list[str], across: list[str]) -> bool:
        return set(respelt(rows, down)) >= set(down) and set(respelt(header, across)) >= set(across)

    if not fits(ends.destinations, ends.origins):
        return False
    sides = [_end_named(side) for side in re.split(r"[\\/|]", REMARK.sub("", corner))]
    # "From" may also stand above the columns, on a row of its own.
    above = next((text for text in table.captions[:1] if fit(text, "origin") == HeaderFit.SURE), "")
    if sides == ["destination", "origin"]:
        reason = f"its corner says {quote(corner)}"
    elif above and (sides == ["destination"] or fold(above) == "from") and "origin" not in sides:
        reason = f"{quote(above)} stands above its columns"
    elif not fits(ends.origins, ends.destinations) and "origin" not in sides[:1]:
        reason = "its ids fit only so. Each time must still be from the depot to the site"
    else:
        # "Site" heads the rows of many a table between all the sites.
        if sides == ["destination"] and "site" not in header_words(corner):
            table.warn(
                f"its corner says {quote(corner)}, so it may be transposed. Its rows were read as "
                f"where the trips start. {TURN_ADVICE}"
            )
        return False
    table.warn(
        "read as transposed, with a row for each site and a column for each candidate depot, "
        f"since {reason}."
    )
    return True


def _end_named(text: str) -> str | None:
    named = [end for end in ("origin", "destination") if fit(text, end) >= HeaderFit.PART]
    return named[0] if len(named) == 1 else None


def _label_column(table: InputTable, ends: Endpoints) -> int:
    """Row numbers or names may stand beside the ids."""
    origins, destinations = (
        {i.casefold() for i in ids} for ids in (ends.origins, ends.destinations)
    )
    filled = [c for c, header in enumerate(table.header) if header or any(table.raw(c))]
    spare = [c for c in filled if c == filled[0] or table.header[c].casefold() not in destinations]

    def ids_in(column: int) -> tuple[int, int]:
        labels = {label.casefold() for label in table.text(column)}
        return len(labels & origins), len(labels & destinations)

    return max((*spare[:3], *spare[-3:]), key=ids_in)
