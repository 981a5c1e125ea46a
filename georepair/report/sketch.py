"""A thumbnail of a plan, so that several can stand side by side, on paper too."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from georepair.report.colours import NEUTRAL
from georepair.report.scene import Dot, Pin, View

_SIZE = 300
_Point = tuple[float, float]


@dataclass(frozen=True)
class Sketch:
    """Positions in a box of `width` by `height`. `sites` is keyed by colour."""

    width: float
    height: float
    dot_size: float
    sites: dict[str, list[_Point]]
    failed: list[_Point]
    depots: list[tuple[_Point, str]]


def sketch(view: View, frame: Sequence[Dot | Pin]) -> Sketch | None:
    """Draw a view in the box that holds all of `frame`. None where nothing has a position."""
    lons = [place.lon for place in frame if place.lon is not None]
    lats = [place.lat for place in frame if place.lat is not None]
    if not lons:
        return None
    west, north = min(lons), max(lats)
    squeeze = math.cos(math.radians(north))
    width, height = (max(lons) - west) * squeeze, north - min(lats)
    scale = _SIZE / (max(width, height) or 1)

    def at(place: Dot | Pin) -> _Point:
        assert place.lon is not None and place.lat is not None
        return round((place.lon - west) * squeeze * scale, 1), round((north - place.lat) * scale, 1)

    colours: dict[str | None, str] = {pin.id: pin.badges[0].colour for pin in view.pins}
    dots = [dot for dot in view.dots if dot.lon is not None and not dot.left_out]
    pins = [pin for pin in view.pins if pin.lon is not None and not pin.suggested]
    sites = defaultdict(list)
    for dot in dots:
        sites[colours.get(dot.depot, NEUTRAL)].append(at(dot))
    return Sketch(
        width=round(width * scale, 1),
        height=round(height * scale, 1),
        dot_size=5 if len(dots) < 500 else 2.5,
        sites=sites,
        failed=[at(dot) for dot in dots if dot.failed],
        depots=[(at(pin), colours[pin.id]) for pin in pins],
    )
