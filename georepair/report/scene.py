"""What a map shows, as plain data for the script that draws it (assets/map.js)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, TypedDict

from georepair.report.colours import Badge
from georepair.results.base import Geometry
from georepair.results.plan import Place

Facts = Sequence[tuple[str, str]]
"""Labels with their values, shown when something on the map is picked."""


class Position(TypedDict):
    id: str
    name: str
    lon: float | None
    lat: float | None


def position_of(place: Place) -> Position:
    return Position(id=place.id, name=place.name, lon=place.lon, lat=place.lat)


@dataclass(frozen=True, kw_only=True)
class Pin(Place):
    """A depot. It has a badge for each plan that opens it, and the first gives its colour.

    Each of its `substitutes` is an index into its view's, with a note.
    """

    badges: Sequence[Badge]
    facts: Facts
    coverage: Sequence[str] = ()
    suggested: bool = False
    change: Literal["kept", "new", "closed"] | None = None
    substitutes: Sequence[tuple[int, str]] | None = None


@dataclass(frozen=True, kw_only=True)
class Dot(Place):
    """A site. `facts` holds a value for each of its view's `dot_labels`."""

    facts: Sequence[str] = ()
    depot: str | None = None
    route: str | None = None
    risk: int | None = None
    failed: bool = False
    left_out: bool = False
    change: Literal["gains", "loses"] | None = None


@dataclass(frozen=True, kw_only=True)
class Key:
    """A line of the legend."""

    badge: Badge
    text: str


@dataclass(frozen=True, kw_only=True)
class View:
    """One picture of the sites. With no `keys`, the legend lists the pins.

    `most_badges` says that the pins are ranked, and shrinks all but the first so many in view.
    `baseline` names what the `change` of a pin or a dot is against. With `square_metres`, the
    dots are the squares of a grid. `all_tried` says that every candidate
    was tried as a substitute. The pins whose ids are `on_demand` show only in a spotlight.
    """

    title: str
    pins: Sequence[Pin]
    dots: Sequence[Dot]
    dot_labels: Sequence[str] = ()
    keys: Sequence[Key] = ()
    risks: Sequence[Key] = ()
    risk_title: str = "Chance of a late arrival"
    failed_label: str = ""
    opens_on: Literal["Depot", "Risk", "Change"] = "Depot"
    most_badges: int | None = None
    baseline: str | None = None
    square_metres: float | None = None
    pins_are_areas: bool = False
    substitutes: Sequence[Place] = ()
    all_tried: bool = True
    on_demand: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class Spotlight:
    """What a table row shows on the map: only some `depots`, or a trip between two `ends`.

    It opens on the `view` of that number, or else on whichever is shown.
    """

    id: str
    title: str
    facts: Facts
    depots: Sequence[str] = ()
    ends: Sequence[Place] = ()
    route: str | None = None
    route_back: str | None = None
    view: int | None = None


@dataclass(frozen=True, kw_only=True)
class Scene:
    """The views that the reader can switch between, over the roads and closures of `ground`."""

    ground: Geometry = field(default_factory=Geometry)
    views: Sequence[View] = ()
    spotlights: Sequence[Spotlight] = ()

    @property
    def has_positions(self) -> bool:
        return any(dot.lon is not None for view in self.views for dot in view.dots)
