"""What a map shows, as plain data for the script that draws it (assets/map.js)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from georepair.report.colours import Badge

Facts = Sequence[tuple[str, str]]
"""Labels with their values, shown when something on the map is picked."""


@dataclass(frozen=True, kw_only=True)
class Pin:
    """A depot. It has a badge for each plan that opens it, and the first gives its colour."""

    id: str
    name: str
    lon: float | None
    lat: float | None
    badges: Sequence[Badge]
    facts: Facts
    coverage: Sequence[str] = ()
    suggested: bool = False


@dataclass(frozen=True, kw_only=True)
class Dot:
    """A site. `facts` holds a value for each of its view's `dot_labels`."""

    id: str
    name: str
    lon: float | None
    lat: float | None
    facts: Sequence[str] = ()
    depot: str | None = None
    route: str | None = None
    risk: int | None = None
    failed: bool = False
    left_out: bool = False


@dataclass(frozen=True, kw_only=True)
class Key:
    """A line of the legend."""

    badge: Badge
    text: str


@dataclass(frozen=True, kw_only=True)
class View:
    """One picture of the sites. With no `keys`, the legend lists the pins."""

    title: str
    pins: Sequence[Pin]
    dots: Sequence[Dot]
    dot_labels: Sequence[str] = ()
    keys: Sequence[Key] = ()
    risks: Sequence[Key] = ()
    failed_label: str = ""
    opens_on_risk: bool = False


@dataclass(frozen=True, kw_only=True)
class Scene:
    """The roads, and the views that the reader can switch between."""

    roads: Mapping[str, Sequence[str]]
    views: Sequence[View]

    @property
    def has_positions(self) -> bool:
        return any(dot.lon is not None for view in self.views for dot in view.dots)
