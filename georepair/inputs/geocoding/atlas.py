"""The map and the server that a run has for looking things up."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from georepair._globe import EARTH_RADIUS_METRES
from georepair._types import Bounds, PathLike, Progress
from georepair.errors import InputError

_CITY_RADIUS_DEGREES = math.degrees(25_000 / EARTH_RADIUS_METRES)


@dataclass(frozen=True)
class Atlas:
    """The fields are `read_sites`' arguments of the same names."""

    osm: PathLike | None
    within: Any
    geocoder: str | None
    extent: Callable[[], Bounds] | None
    progress: Progress

    @property
    def is_empty(self) -> bool:
        return self.osm is None and self.geocoder is None

    def city(self, known: Sequence[tuple[float, float]]) -> Bounds:
        """Where a geocoder may search: the place, or else the roads, or else around `known`."""
        if self.within is not None:
            return self.within.bounds
        if self.extent is not None:
            return self.extent()
        if not known:
            raise InputError(
                "The geocoder searches only within a city, and nothing says which. "
                "Add --roads FILE or --place NAME, or give at least one row its coordinates."
            )
        lon, lat = zip(*known, strict=True)
        high = _CITY_RADIUS_DEGREES
        wide = high / max(math.cos(math.radians(lat[0])), 0.1)
        return (
            max(min(lon) - wide, -180),
            min(lat) - high,
            min(max(lon) + wide, 180),
            max(lat) + high,
        )
