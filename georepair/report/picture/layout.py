"""Where a plan's depots, sites and names go in a picture."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable
from typing import Literal

import numpy as np

from georepair._polyline import decode
from georepair._text import distance
from georepair._types import Floats
from georepair.report.charts import round_step
from georepair.report.colours import BAD, CLOSED, GOOD, INK, depot_badges
from georepair.report.frame import Frame, positions_of
from georepair.report.language import translatable
from georepair.report.picture import ground
from georepair.report.picture.shapes import MUTED, Label, Picture, Stroke, Symbol
from georepair.results.plan import Place, Plan

MARGIN = 20
_NEW_RING, _UNSERVED = INK, "#8a94a0"
_FAILED = Symbol("dot", 7.5, BAD, text="×")
_LEFT_OUT = Symbol("dot", 5, "#ffffff", MUTED, 0.9)
_CLOSED = Symbol("square", 10, CLOSED.colour, MUTED, text="×", ink=INK)
_MOST_NAMED_DEPOTS, _MOST_DISTRICTS, _LONGEST_NAME = 30, 14, 28
_LONGEST_DISTRICT = 20
_NAME_SIZE, _DISTRICT_SIZE = 8, 7
_DISTRICT_RANKS = ("town", "district")
_Anchor = Literal["left", "center", "right"]


def mapped_positions(plan: Plan) -> Floats:
    """Those that the picture must hold. There are none without longitude and latitude."""
    return positions_of([*plan.sites, *plan.depots, *closed_depots(plan)])


def closed_depots(plan: Plan) -> list[Place]:
    kept = {depot.id for depot in plan.depots}
    return [depot for depot in plan.today.depots if depot.id not in kept] if plan.today else []


def picture_of(
    plan: Plan, width: float, height: float, can_write: Callable[[str], bool] = lambda _: True
) -> Picture:
    """A name that the fonts at hand `can_write` is written where there is room for it."""
    frame = Frame.around(mapped_positions(plan), width, height, MARGIN).widened(width, height)
    sites, depots = _sites(plan), _depots(plan)
    places: dict[Symbol, list[Place]] = defaultdict(list)
    for symbol, place in (*sites, *depots):
        places[symbol].append(place)
    marks = [(symbol, frame.project(positions_of(own))) for symbol, own in places.items()]
    bar, bar_label = _scale_bar(frame)
    names = _Names(frame, can_write)
    names.reserve(bar.lines[0].mean(axis=0), np.ptp(bar.lines[0], axis=0)[0] + 8, 30)
    for symbol, points in marks:
        for point in points if symbol.text else ():
            names.reserve(point, symbol.size, symbol.size)
    if len(plan.depots) <= _MOST_NAMED_DEPOTS:
        for symbol, place in reversed(depots):
            names.beside(symbol, place)
    for point in frame.project(positions_of(plan.sites)):
        names.reserve(point, 2, 2)
    names.districts(plan)
    closures = Stroke(ground.lines(plan.geometry.closures, frame), INK, 1.2, is_dashed=True)
    return Picture(
        frame=frame,
        water=ground.water(plan.geometry, frame),
        strokes=[*ground.roads(plan.geometry, frame), *_routes(plan, frame), closures, bar],
        marks=marks,
        labels=[*names.labels, bar_label],
        legend=_legend(list(places)),
    )


def _sites(plan: Plan) -> list[tuple[Symbol, Place]]:
    colours: dict[str | None, str] = {key: own.colour for key, own in depot_badges(plan).items()}
    size = 5 * min(1, (200 / len(plan.sites)) ** 0.3)
    served = [
        (Symbol("dot", size, colours.get(site.depot, _UNSERVED), edge_width=size / 10), site)
        for site in plan.sites
        if site.covered
    ]
    failed = _FAILED._replace(size=1.5 * size)
    return [
        *served,
        *((_LEFT_OUT, site) for site in plan.left_out),
        *((failed, site) for site in plan.sites if not site.covered),
    ]


def _depots(plan: Plan) -> list[tuple[Symbol, Place]]:
    badges, today = depot_badges(plan), {d.id for d in plan.today.depots} if plan.today else None
    size = 13 * min(1, (_MOST_NAMED_DEPOTS / len(plan.depots)) ** 0.3)
    marks: list[tuple[Symbol, Place]] = [(_CLOSED, depot) for depot in closed_depots(plan)]
    for depot in plan.depots:
        badge = badges[depot.id]
        symbol = Symbol("square", size, badge.colour, "#ffffff", 1, badge.text, badge.ink)
        if today is not None and depot.id not in today:
            symbol = symbol._replace(edge=_NEW_RING, edge_width=2)
        marks.append((symbol, depot))
    return marks


def _legend(symbols: list[Symbol]) -> list[tuple[Symbol, str]]:
    depot = Symbol("square", 9, GOOD)
    legend = [(depot, translatable("Depot"))]
    if any(symbol.edge == _NEW_RING for symbol in symbols):
        legend.append((depot._replace(edge=_NEW_RING, edge_width=2), translatable("New depot")))
    if _CLOSED in symbols:
        legend.append((_CLOSED, translatable("Depot that closes")))
    legend.append((Symbol("dot", 5.5, GOOD), translatable("Site, in its depot's colour")))
    if any(symbol.fill == BAD for symbol in symbols):
        legend.append((_FAILED, translatable("Site late too often")))
    if _LEFT_OUT in symbols:
        legend.append((_LEFT_OUT, translatable("Site left out")))
    return legend


def _routes(plan: Plan, frame: Frame) -> list[Stroke]:
    routes = defaultdict(list)
    for site in plan.sites:
        routes[site.depot].append(plan.geometry.routes.get(site.id, ""))
    badges = depot_badges(plan).items()
    return [Stroke(ground.lines(routes[key], frame), badge.colour, 0.7) for key, badge in badges]


def _scale_bar(frame: Frame) -> tuple[Stroke, Label]:
    metres = round_step(frame.size[0] * frame.metres_a_unit, 10)
    corner, length = np.array([10, frame.size[1] - 9]), metres / frame.metres_a_unit
    line = corner + np.array([[0, -3], [0, 0], [length, 0], [length, -3]])
    text = distance(metres).replace(".0", "").replace(",", "")
    return Stroke([line], INK, 0.8), Label(text, corner, (3, -7), "left", _DISTRICT_SIZE, INK)


class _Names:
    """Writes names where they hide neither each other nor what was reserved."""

    def __init__(self, frame: Frame, can_write: Callable[[str], bool]) -> None:
        self.labels: list[Label] = []
        self._frame, self._can_write = frame, can_write
        self._taken: list[tuple[float, float, float, float]] = []

    def reserve(self, centre: Floats, width: float, height: float) -> None:
        self._taken.append((centre[0], centre[1], width, height))

    def beside(self, symbol: Symbol, place: Place) -> None:
        is_open, gap = symbol != _CLOSED, symbol.size / 2 + 3
        name = place.name if self._can_write(place.name) else place.id
        sides: list[tuple[tuple[float, float], _Anchor]] = [
            ((gap, 0), "left"),
            ((-gap, 0), "right"),
            ((0, -gap - _NAME_SIZE / 2), "center"),
            ((0, gap + _NAME_SIZE / 2), "center"),
        ]
        for at in self._frame.project(positions_of([place])):
            for shift, anchor in sides:
                colour = INK if is_open else MUTED
                if self._write(Label(_cut(name), at, shift, anchor, _NAME_SIZE, colour, is_open)):
                    break

    def districts(self, plan: Plan) -> None:
        most = len(self.labels) + _MOST_DISTRICTS
        for rank in _DISTRICT_RANKS:
            for name, line in plan.geometry.districts.get(rank, {}).items():
                if line and len(name) <= _LONGEST_DISTRICT and len(self.labels) < most:
                    at = self._frame.project(np.array(decode(line)[0]))
                    label = Label(name, at, (0, 0), "center", _DISTRICT_SIZE, MUTED)
                    self._write(label, apart=14)

    def _write(self, label: Label, apart: float = 0) -> bool:
        width = label.size * sum(map(_letter_width, label.text))
        along = {"left": 0.5, "center": 0, "right": -0.5}[label.anchor]
        centre = label.at + label.shift + np.array([along * width, 0])
        size, taken = np.array([width, label.size]), np.array(self._taken)
        is_inside = (np.abs(centre - self._frame.size / 2) < (self._frame.size - size) / 2).all()
        overlaps = (np.abs(taken[:, :2] - centre) < (taken[:, 2:] + size) / 2).all(axis=1)
        if not is_inside or overlaps.any() or not self._can_write(label.text):
            return False
        self.reserve(centre, width + 2 * apart, label.size + 2 * apart)
        self.labels.append(label)
        return True


def _cut(name: str) -> str:
    name = " ".join(name.split())
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"


def _letter_width(letter: str) -> float:
    """In ems, and on the wide side."""
    if unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    return 0.76 if letter.isupper() else 0.62
