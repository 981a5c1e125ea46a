"""The one CSV writer. Its files open rightly in Excel and read back unchanged."""

import codecs
import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from numbers import Integral, Real
from pathlib import Path

from georepair._types import PathLike

# Apostrophes already in front are guarded too, so that removing one is never a guess.
_FORMULA_START = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])")


def write_csv(path: PathLike, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write UTF-8 with a byte-order mark. None and NaN are blank, and text is never a formula."""
    with Path(path).open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(cell_text, header))
        writer.writerows(map(cell_text, row) for row in rows)


def own_rows(path: Path) -> Iterator[list[str]]:
    """The rows of a file, header first. Raises ValueError unless `write_csv` could have made it."""
    with path.open("rb") as raw, path.open(encoding="utf-8-sig", newline="") as file:
        if raw.read(3) != codecs.BOM_UTF8:
            raise ValueError("no byte-order mark")
        width = 0
        for row in csv.reader(file):
            csv.writer(line := io.StringIO()).writerow(row)
            written, width = line.getvalue().encode(), width or len(row)
            if len(row) != width or raw.read(len(written)) != written:
                raise ValueError("quoted or ended in another way")
            yield row


def are_own_numbers(cells: Iterable[str]) -> bool:
    """Whether each is blank or a float as we write it: 4.0, where a spreadsheet writes 4."""
    return all(not cell or repr(float(cell)) == cell for cell in cells)


def unguard(text: str) -> str:
    """Undo the apostrophe that `write_csv` puts before text that a spreadsheet would run."""
    return text[1:] if text.startswith("'") and _FORMULA_START.match(text, 1) else text


def cell_text(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else float.__repr__(value)
    if value is None:
        return ""
    if isinstance(value, Real) and not isinstance(value, bool):
        return str(value) if isinstance(value, Integral) else cell_text(float(value))
    text = str(value)
    return f"'{text}" if _FORMULA_START.match(text) else text
