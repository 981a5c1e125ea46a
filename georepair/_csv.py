"""The one CSV writer. Its files open rightly in Excel and read back unchanged."""

import csv
import math
import re
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from pathlib import Path

from georepair._types import PathLike

# Apostrophes already in front are guarded too, so that removing one is never a guess.
_FORMULA_START = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])")


def write_csv(path: PathLike, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write UTF-8 with a byte-order mark. None and NaN are blank, and text is never a formula."""
    with Path(path).open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_cell, header))
        writer.writerows(map(_cell, row) for row in rows)


def unguard(text: str) -> str:
    """Undo the apostrophe that `write_csv` puts before text that a spreadsheet would run."""
    return text[1:] if text.startswith("'") and _FORMULA_START.match(text, 1) else text


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else float.__repr__(value)
    if value is None:
        return ""
    if isinstance(value, Real) and not isinstance(value, bool):
        return str(value) if isinstance(value, Integral) else _cell(float(value))
    text = str(value)
    return f"'{text}" if _FORMULA_START.match(text) else text
