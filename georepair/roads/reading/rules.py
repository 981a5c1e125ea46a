"""What OpenStreetMap's tags mean to a van. Every source of roads is read by these rules."""

import re
from collections.abc import Mapping
from enum import Enum, auto
from typing import NamedTuple

from georepair.roads.speeds import (
    CLASSES,
    SHARE_OF_LIMIT,
    SPEED_KEYS,
    duration_seconds,
    posted_kph,
    surface_kph,
)
from georepair.roads.streets import LinkFlag

Tags = Mapping[str, str]

SIGNAL_SECONDS = 2.0
GATE_SECONDS = 60.0
VEHICLES = ("motorcar", "motor_vehicle", "vehicle")
"""The kinds of traffic that a van belongs to, the most specific first."""

_ACCESS_KEYS = (*VEHICLES, "access")
_ONEWAY_KEYS = (*(f"oneway:{vehicle}" for vehicle in VEHICLES), "oneway")
_DIRECTIONS = ("forward", "backward")
_VAN = {"maxheight": 2.0, "maxwidth": 1.9, "maxweight": 2.0}
_NEED_PERMISSION = frozenset({"track", "pedestrian", "ferry"})
_GATES = frozenset({"gate", "lift_gate", "swing_gate", "sliding_gate"})
_PASSABLE = frozenset(
    {"no", "entrance", "arch", "cattle_grid", "toll_booth", "border_control", "sally_port"}
    | {"height_restrictor", "bump_gate"}
)
WAY_KEYS = frozenset(
    {"highway", "route", "duration", "area", "service", "junction", "bridge", "tunnel", "motorroad"}
    | {key + side for key in _ACCESS_KEYS for side in ("", ":forward", ":backward")}
    | {*_ONEWAY_KEYS, *_VAN, *SPEED_KEYS}
)
"""The tags that `read_road` looks at."""


class Access(Enum):
    OPEN = auto()
    PRIVATE = auto()
    SHUT = auto()


_ACCESS = {
    **dict.fromkeys(["yes", "permissive", "designated", "public", "discouraged"], Access.OPEN),
    **dict.fromkeys(["private", "destination", "delivery", "customers"], Access.PRIVATE),
    **dict.fromkeys(["permit", "residents"], Access.PRIVATE),
    **dict.fromkeys(["no", "agricultural", "forestry", "military", "emergency"], Access.SHUT),
    **dict.fromkeys(["psv", "bus", "taxi", "foot", "official", "restricted"], Access.SHUT),
}


class Road(NamedTuple):
    """A way that a van may drive. A speed of 0 means "not in this direction"."""

    kind: int
    forward_kph: float
    backward_kph: float
    flags: int
    stated_seconds: float = 0  # for its whole length, as in a ferry's timetable


class Obstacle(NamedTuple):
    """What a node does to a van that passes it, along its way or against it."""

    forward_seconds: float = 0
    backward_seconds: float = 0
    access: Access = Access.OPEN


def read_road(tags: Tags, class_kph: Mapping[str, float]) -> Road | None:
    """The road that a way's tags describe, or None if a van cannot use it."""
    name = "ferry" if tags.get("route") == "ferry" else tags.get("highway", "")
    if name not in class_kph or not _fits(tags) or tags.get("area") == "yes":
        return None
    if tags.get("smoothness") == "impassable" or tags.get("service") == "emergency_access":
        return None
    # On a track, a precinct or a ferry, a bare `access` tag is about people on foot.
    keys, untagged = (
        (VEHICLES, Access.SHUT) if name in _NEED_PERMISSION else (_ACCESS_KEYS, Access.OPEN)
    )
    flags, speeds = _structure(tags), []
    for direction, allowed in zip(_DIRECTIONS, _directions(tags), strict=True):
        access = _access(tags, keys, direction) or untagged
        if not allowed or access is Access.SHUT:
            speeds.append(0.0)
            continue
        limit = posted_kph(tags, direction)
        speeds.append(min(SHARE_OF_LIMIT * limit if limit else class_kph[name], surface_kph(tags)))
        flags |= (LinkFlag.POSTED if limit else 0) | (
            LinkFlag.PRIVATE if access is Access.PRIVATE else 0
        )
    if not any(speeds):
        return None
    crossing = duration_seconds(tags.get("duration", "")) if name == "ferry" else None
    return Road(CLASSES.index(name), speeds[0], speeds[1], flags, crossing or 0)


def read_obstacle(tags: Tags) -> Obstacle | None:
    """The barrier, gate, signal or stop sign that a node's tags describe, if any."""
    if barrier := tags.get("barrier"):
        access = _access(tags, _ACCESS_KEYS)
        if access is Access.SHUT or not _fits(tags):
            return Obstacle(access=Access.SHUT)
        if barrier in _GATES and access is not Access.OPEN:
            return Obstacle(GATE_SECONDS, GATE_SECONDS, access or Access.OPEN)
        if access is Access.PRIVATE:
            return Obstacle(access=access)
        is_flat_kerb = barrier == "kerb" and tags.get("kerb") != "raised"
        if not (access or barrier in _PASSABLE or is_flat_kerb or tags.get("bollard") == "rising"):
            return Obstacle(access=Access.SHUT)
    if tags.get("highway") in ("traffic_signals", "stop"):
        facing = tags.get("traffic_signals:direction") or tags.get("direction")
        return Obstacle(
            SIGNAL_SECONDS * (facing != "backward"), SIGNAL_SECONDS * (facing != "forward")
        )
    return None


def _access(tags: Tags, keys: tuple[str, ...], direction: str = "") -> Access | None:
    """The most specific tag decides. Of several values in it, the most generous does."""
    for key in keys:
        text = tags.get(f"{key}:{direction}") or tags.get(key, "")
        known = [_ACCESS[word] for word in map(str.strip, text.split(";")) if word in _ACCESS]
        if known:
            return min(known, key=lambda access: access.value)
    return None


def _directions(tags: Tags) -> tuple[bool, bool]:
    oneway = next((tags[key].lower() for key in _ONEWAY_KEYS if key in tags), "")
    if oneway in ("yes", "1", "true"):
        return True, False
    if oneway in ("-1", "reverse"):
        return False, True
    if oneway == "reversible":  # its direction depends on the hour, so no plan can count on it
        return False, False
    if oneway in ("no", "0", "false", "alternating"):
        return True, True
    return True, not (_is_roundabout(tags) or tags.get("highway") == "motorway")


def _is_roundabout(tags: Tags) -> bool:
    return tags.get("junction") in ("roundabout", "circular")


def _structure(tags: Tags) -> int:
    is_motorway = tags.get("highway", "").startswith("motorway") or tags.get("motorroad") == "yes"
    return (
        LinkFlag.BRIDGE * (tags.get("bridge", "no") != "no")
        | LinkFlag.TUNNEL * (tags.get("tunnel", "no") not in ("no", "building_passage"))
        | LinkFlag.MOTORWAY * is_motorway
        | LinkFlag.ROUNDABOUT * _is_roundabout(tags)
    )


def _fits(tags: Tags) -> bool:
    return all(_measure(tags[key]) >= size for key, size in _VAN.items() if key in tags)


def _measure(text: str) -> float:
    """Metres or tonnes. What cannot be read, such as "default", limits nothing."""
    if feet := re.fullmatch(r"(\d+)\s*(?:'|ft)\s*(?:(\d+)\s*(?:\"|in))?", text):
        return 0.3048 * float(feet[1]) + 0.0254 * float(feet[2] or 0)
    number = re.fullmatch(r"(\d+(?:[.,]\d+)?)\s*[mt]?", text)
    return (float(number[1].replace(",", ".")) if number else 0) or float("inf")
