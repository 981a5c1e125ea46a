"""Type names shared by every package."""

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from geopandas import GeoSeries
    from networkx import MultiDiGraph as MultiDiGraph
    from pandas import DataFrame
    from pyproj import CRS as CRS
else:
    # Names alone, so that signatures read rightly without seconds of imports.
    CRS = type("CRS", (), {"__module__": "pyproj"})
    DataFrame = type("DataFrame", (), {"__module__": "pandas"})
    GeoSeries = type("GeoSeries", (), {"__module__": "geopandas"})
    MultiDiGraph = type("MultiDiGraph", (), {"__module__": "networkx"})

Floats = NDArray[np.float64]
Ints = NDArray[np.integer]
Bools = NDArray[np.bool_]
PathLike = str | os.PathLike[str]
TableInput: TypeAlias = PathLike | DataFrame
ClosuresInput: TypeAlias = TableInput | GeoSeries
Bounds = tuple[float, float, float, float]
"""West, south, east, north, in degrees."""

Progress = Callable[[str], None]
"""Takes one line that says what long work is doing now. The next line replaces it."""


def silent(_message: str) -> None:
    """The progress callback that shows nothing."""
