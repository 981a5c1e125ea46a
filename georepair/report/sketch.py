"""Small pictures of plans, so that several can stand side by side, on paper too."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from georepair._polyline import decode
from georepair._types import Floats
from georepair.report.frame import Frame, positions_of
from georepair.report.scene import View
from georepair.results.plan import Place

# In units of about half a pixel, so that whole numbers are fine enough.
_SIZE = 848
_MARGIN = 24
# Characters of encoded road, past which the lesser classes would only be a grey smear.
_MOST_ROAD = 500_000


@dataclass(frozen=True)
class Sketch:
    """Points and SVG paths in a box. `sites` holds a colour, a size and a path a risk class."""

    width: int
    height: int
    roads: Mapping[str, str]
    sites: Sequence[tuple[str, float, str]]
    failed: Sequence[Sequence[int]]
    depots: Sequence[Sequence[int]]
    added: Sequence[Sequence[int]]


def sketches(views: Mapping[str, View], roads: Mapping[str, Sequence[str]]) -> dict[str, Sketch]:
    """Draw each view in the same box. Only the first carries the roads, which all of them share."""
    shown = [
        [*view.pins, *(dot for dot in view.dots if not dot.left_out)] for view in views.values()
    ]
    positions = positions_of(place for places in shown for place in places)
    if not len(positions):
        return {}
    frame = Frame.around(positions, _SIZE, _SIZE, _MARGIN)
    return {
        key: _sketch(view, frame, {} if index else _road_paths(roads, frame))
        for index, (key, view) in enumerate(views.items())
    }


def _sketch(view: View, frame: Frame, roads: Mapping[str, str]) -> Sketch:
    def points(places: Iterable[Place]) -> list[list[int]]:
        return np.rint(frame.project(positions_of(places))).astype(int).tolist()

    size = 9 * min(1, (250 / len(view.dots)) ** 0.3)
    sites = []
    for risk, key in enumerate(view.risks):
        dots = points(dot for dot in view.dots if dot.risk == risk and not dot.failed)
        path = "".join(f"M{x} {y}h0" for x, y in dots)
        sites.append((key.badge.colour, size * (0.8 + 0.25 * risk), path))
    return Sketch(
        width=int(frame.size[0]),
        height=int(frame.size[1]),
        roads=roads,
        sites=sites,
        failed=points(dot for dot in view.dots if dot.failed),
        depots=points(pin for pin in view.pins if not pin.suggested),
        added=points(pin for pin in view.pins if pin.suggested),
    )


def _road_paths(roads: Mapping[str, Sequence[str]], frame: Frame) -> dict[str, str]:
    """An SVG path a class of road, the lesser first so that they lie beneath."""
    paths, length = {}, 0
    for kind in ("motorway", "major", "minor"):
        lines = roads.get(kind, ())
        length += sum(map(len, lines))
        if lines and length <= _MOST_ROAD:
            paths[kind] = "".join(
                svg_path(frame.project(np.array(decode(line)))) for line in lines if line
            )
    return dict(reversed(paths.items()))


def svg_path(line: Floats) -> str:
    """To whole units, in steps."""
    points = np.rint(line).astype(int)
    steps = [f"{x} {y}" for x, y in np.diff(points, axis=0).tolist() if x or y]
    return f"M{points[0, 0]} {points[0, 1]}l{' '.join(steps)}" if steps else ""
