"""Match the labels of a matrix to the ids of the candidates and the sites."""

from collections import Counter

import numpy as np

from georepair._text import count
from georepair._types import Ints
from georepair.errors import InputError
from georepair.inputs.tables.table import InputTable, quote_some

_ID_ADVICE = (
    "Ids are compared as text, so 007 is not 7. If the matrix uses another column of the "
    "site list, name it with --column id=HEADER."
)
TURN_ADVICE = r"To have it read the other way round, write to\from in its corner cell."


def respelt(labels: list[str], ids: list[str]) -> list[str]:
    """The labels, with one that differs from a missing id only in letter case spelt as that id."""
    present, times = set(labels), Counter(id_.casefold() for id_ in ids)
    missing = {id_.casefold(): id_ for id_ in ids if id_ not in present}
    spelling = {
        label: missing[key]
        for label in present
        if (key := label.casefold()) in missing and times[key] == 1
    }
    return [spelling.get(label, label) for label in labels]


def indices_of(labels: list[str], ids: list[str]) -> Ints:
    """Where each label stands among `ids`, or -1."""
    position = {id_: index for index, id_ in enumerate(ids)}
    return np.fromiter((position.get(label, -1) for label in labels), np.int64, len(labels))


def match_axes(
    table: InputTable,
    rows: list[str],
    header: list[str],
    origins: list[str],
    destinations: list[str],
    turned: bool = False,
) -> tuple[list[int], list[int]]:
    """The row of each origin and the column of each destination; if `turned`, the reverse."""
    starts, ends = (header, rows) if turned else (rows, header)
    check_ids(table, set(starts), set(ends), origins, destinations, TURN_ADVICE)
    down, across = (destinations, origins) if turned else (origins, destinations)
    for axis, labels, ids in (("row", rows, down), ("column", header, across)):
        times = Counter(labels)
        if twice := [id_ for id_ in ids if times[id_] > 1]:
            raise InputError(
                f"{table.source} has more than one {axis} for {quote_some(twice)}. Keep one."
            )
    return indices_of(down, rows).tolist(), indices_of(across, header).tolist()


def check_ids(
    table: InputTable,
    starts: set[str],
    ends: set[str],
    origins: list[str],
    destinations: list[str],
    turn_advice: str,
) -> None:
    sides = (("from", "candidate", starts, origins), ("to", "site", ends, destinations))
    faults, unused = [], []
    for direction, noun, present, ids in sides:
        missing = [id_ for id_ in ids if id_ not in present]
        unknown = sorted(present - set(ids) - {""})
        if missing:
            instead = f" It has {quote_some(unknown, 5)} instead." if unknown else ""
            faults.append(
                f"{table.source} has no times {direction} {count(len(missing), noun)}: "
                f"{quote_some(missing)}.{instead}"
            )
        elif unknown:
            unused.append(f"{direction} {quote_some(unknown, 5)}")
    if faults and _share(starts, destinations) * _share(ends, origins) > max(
        _share(starts, origins) * _share(ends, destinations), 0.5
    ):
        raise InputError(
            f"{table.source} looks transposed: its times run from the sites to the candidates. "
            "It needs a row (or origin) for each candidate and a column (or destination) for "
            f"each site. {turn_advice}"
        )
    if faults:
        raise InputError("\n".join([*faults, _ID_ADVICE]))
    if unused:
        table.note(f"the times {' and '.join(unused)} are not needed.")


def _share(labels: set[str], ids: list[str]) -> float:
    """The share of `ids` that are among the labels, in any letter case."""
    present = {label.casefold() for label in labels}
    return sum(id_.casefold() in present for id_ in ids) / max(len(ids), 1)
