"""The "grid:METRES" that may stand in place of a file of places."""

import os
import re

from georepair.errors import InputError

_GRID = re.compile(r"\s*grid\s*(?:[:= ](.*))?", re.IGNORECASE)
_SPACING = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*(m|km)?\s*", re.IGNORECASE)
_LEAST_METRES, _MOST_METRES = 10, 50_000


def grid_metres(text: object, option: str) -> float | None:
    """The metres in "grid:METRES", or None if the option is anything else."""
    if not isinstance(text, str) or not (found := _GRID.fullmatch(text)) or os.path.exists(text):  # noqa: PTH110
        return None
    spacing = _SPACING.fullmatch(found[1] or "")
    metres = float(spacing[1]) * (1000 if "k" in text.lower() else 1) if spacing else 0
    if not _LEAST_METRES <= metres <= _MOST_METRES:
        raise InputError(
            f"{option} (--{option}) is {text!r}. Give the metres between points, from "
            f"{_LEAST_METRES} to {_MOST_METRES:,}, as in grid:300."
        )
    return metres
