"""Tables that are already in memory: DataFrames, GeoDataFrames and typed cells."""

import datetime
import math
import re
from decimal import Decimal
from functools import reduce
from numbers import Integral, Real
from typing import Any

import numpy as np

from georepair.inputs import limits
from georepair.inputs.tables.stacked import stack
from georepair.inputs.tables.table import InputTable, Numeral, Reading, clean


def cell_text(value: object) -> str:
    """A typed value as text. Whole numbers lose the '.0' that a spreadsheet never showed."""
    if isinstance(value, str):
        return value
    if value is None:
        return ""
    if type(value) is float and value % 1 > 0:  # most cells, and far quicker than the tests below
        return Numeral(repr(value))
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, Integral) or (isinstance(value, Decimal) and str(value).isdecimal()):
        return Numeral(value)
    if isinstance(value, Real | Decimal):
        number = float(value)
        if math.isnan(number):
            return ""
        return Numeral(int(number) if number.is_integer() and abs(number) < 1e16 else repr(number))
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds()), 3), 60)
        sign = "-" if value < datetime.timedelta(0) else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, datetime.datetime) and value.tzname() == "UTC":
        return str(value).replace("+00:00", "Z")  # not to be taken for a local time
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def is_frame(source: object) -> bool:
    """Whether `source` is a DataFrame, found out without importing pandas."""
    return hasattr(source, "iloc") and hasattr(source, "columns")


def frame_table(frame: Any, source: str, reading: Reading) -> InputTable:
    """Rows count from 1. An index that has a name or holds text is a column like the others."""
    limits.check_rows(source, len(frame), reading.max_rows)
    limits.check_cells(source, frame.size)
    geometry = crs = None
    if name := getattr(frame, "active_geometry_name", None):
        geometry, crs = np.asarray(frame.geometry.array, dtype=object), frame.crs
        frame = frame.drop(columns=name)
    header = _header(frame.columns, reading)
    if frame.index.nlevels > 1 and frame.index.names[-1] != "id":
        # Such as a long matrix, indexed by origin and destination.
        named = [name for name in frame.index.names if name and name not in frame.columns]
        frame, header = frame.reset_index(named), [*map(str, named), *header]
    columns = [_column_text(frame.iloc[:, i]) for i in range(len(header))]
    index = frame.index
    if index.nlevels > 1 and index.names[-1] == "id":
        # OSMnx's features: an id is unique only together with its kind of element.
        labels, title = ["/".join(map(str, key)) for key in index], "id"
    elif index.nlevels == 1 and (index.name is not None or index.inferred_type == "string"):
        labels, title = _column_text(index.to_series()), str(index.name or "id")
    else:
        labels, title = [], ""
    if title and title.casefold() not in map(str.casefold, header):
        header, columns = [title, *header], [labels, *columns]
    cells = [cell for row in zip(*columns, strict=True) for cell in row]
    return InputTable(source, header, cells, range(1, len(frame) + 1), geometry=geometry, crs=crs)


def _header(labels: Any, reading: Reading) -> list[str]:
    levels = [
        [
            re.sub(r"^Unnamed: \d+_level_\d+$", "", clean(cell_text(x)))
            for x in labels.get_level_values(i)
        ]
        for i in range(labels.nlevels)
    ]
    return reduce(lambda upper, lower: stack(upper, lower, reading.is_header), levels)


def _column_text(column: Any) -> list[str]:
    pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
    return ["" if missing else cell_text(value) for value, missing in pairs]
