"""Type names shared by every package."""

import os
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer]
Bools = NDArray[np.bool_]
PathLike = str | os.PathLike[str]
Bounds = tuple[float, float, float, float]
"""West, south, east, north, in degrees."""

Progress = Callable[[str], None]
"""Takes one line that says what long work is doing now. The next line replaces it."""


def silent(_message: str) -> None:
    """The progress callback that shows nothing."""
