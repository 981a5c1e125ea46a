"""A GTFS stop list, reduced to one site a station."""

from georepair._text import count
from georepair.errors import InputError
from georepair.inputs.tables.table import InputTable
from georepair.inputs.words import fold

_STOP, _STATION = 0, 1


def stations_only(table: InputTable) -> InputTable:
    """Keep stations, and stops that belong to none. Any other table is returned as it is."""
    columns = {fold(header): column for column, header in enumerate(table.header)}
    if "stopid" not in columns or not {"locationtype", "parentstation"} & set(columns):
        return table
    ids, kinds, parents = (
        table.text(columns[name]) if name in columns else [""] * len(table)
        for name in ("stopid", "locationtype", "parentstation")
    )
    listed = set(ids)
    stand_ins: set[str] = set()
    kept = []
    for index, (kind, parent) in enumerate(zip(kinds, parents, strict=True)):
        kind = kind.removesuffix(".0") or str(_STOP)
        if not kind.isdecimal():
            return table  # the same headers, with another meaning
        if int(kind) == _STATION or (int(kind) == _STOP and parent in ("", ids[index])):
            kept.append(index)
        elif int(kind) == _STOP and parent not in listed and parent not in stand_ins:
            kept.append(index)
            # A column of "0" for "no parent" must not fold a whole feed into one site.
            if parent != "0":
                stand_ins.add(parent)
    if not kept:
        raise InputError(f"{table.source} lists entrances or other parts, but no stop or station.")
    if stand_ins:
        table.warn(
            f"it lacks the row of {count(len(stand_ins), 'parent station')}. "
            "The first platform of each stands for it."
        )
    if len(kept) < len(table):
        table.note(
            f"{len(table):,} GTFS rows give {count(len(kept), 'site')}; platforms and entrances "
            "count as their station."
        )
    return table.keep(kept)
