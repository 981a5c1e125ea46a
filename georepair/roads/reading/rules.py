"""What the tags of a way mean to a van. Every source of roads is read by these rules."""

from collections.abc import Mapping
from typing import NamedTuple

from georepair.roads.reading.access import (
    ACCESS_KEYS,
    DIRECTIONS,
    MODES,
    VEHICLES,
    Access,
    Tags,
    access_of,
    clauses,
    condition_of,
    directed,
    fits,
)
from georepair.roads.reading.quantities import duration_seconds
from georepair.roads.speeds import (
    CLASSES,
    MOVABLE_BRIDGE_KPH,
    SHARE_OF_LIMIT,
    SPEED_KEYS,
    ceiling_kph,
    posted_kph,
)
from georepair.roads.streets import LinkFlag

FERRY_ROUTES = ("ferry", "shuttle_train")
RESTRICTION_FLAGS = {Access.CUSTOMERS: LinkFlag.CUSTOMERS, Access.PRIVATE: LinkFlag.PRIVATE}

_ONEWAY_KEYS = (*(f"oneway:{vehicle}" for vehicle in VEHICLES), "oneway")
_ONEWAY = {
    **dict.fromkeys(["yes", "1", "true"], (True, False)),
    **dict.fromkeys(["-1", "reverse"], (False, True)),
    **dict.fromkeys(["no", "0", "false", "alternating"], (True, True)),
    "reversible": (False, False),  # its direction depends on the hour, so no plan can count on it
}
_CLOSED_BY = {
    **dict.fromkeys(["area", "impassable", "4wd_only"], "yes"),
    **dict.fromkeys(["smoothness", "status"], "impassable"),
    "service": "emergency_access",
    "railway": "construction",
    "capacity:car": "0",
}
_OPEN_DURING_WORKS = ("no", "minor", "widening")
_GIVEN_UP = ("disused", "abandoned")
_NEED_PERMISSION = frozenset({"track", "pedestrian", "ferry"})
_CAR_ROADS = frozenset(CLASSES) - _NEED_PERMISSION
_WINTER_ONLY = ("winter_road", "ice_road")
WAY_KEYS = frozenset(
    {"highway", "route", "ferry", "junction", "bridge", "tunnel", "motorroad", "construction"}
    | {"hov", "est_width", *_GIVEN_UP, *_CLOSED_BY, *ACCESS_KEYS, *SPEED_KEYS}
    | {key + ending for key in _ONEWAY_KEYS for ending in ("", ":conditional")}
    | {
        key + side
        for key in ("duration", "width", *(f"{mode}:lanes" for mode in (*MODES, "hov")))
        for side in ("", ":forward", ":backward")
    }
)
"""The tags that `read_road` looks at."""


class Road(NamedTuple):
    """A way that a van may drive. Each pair is forward, then backward."""

    kind: int
    flags: int
    kph: tuple[float, float]  # 0 means "not in this direction"
    stated_seconds: tuple[float, float] = (0, 0)  # for its whole length, as in a timetable
    conditions: tuple[str, str] = ("", "")  # why a van cannot always count on it


def read_road(tags: Tags, class_kph: Mapping[str, float]) -> Road | None:
    """The road that a way's tags describe, or None if a van cannot use it."""
    name = "ferry" if tags.get("route") in FERRY_ROUTES else tags.get("highway", "")
    if name not in class_kph or _is_closed(tags):
        return None
    is_movable = tags.get("bridge") == "movable"
    usual_kph = min(class_kph[name], MOVABLE_BRIDGE_KPH) if is_movable else class_kph[name]
    flags, kph, seconds, conditions = _structure(tags), [0.0, 0.0], [0.0, 0.0], ["", ""]
    for side, (direction, allowed) in enumerate(zip(DIRECTIONS, _directions(tags), strict=True)):
        access = _access(tags, name, direction) if allowed else Access.SHUT
        if access is Access.SHUT:
            continue
        limit = posted_kph(tags, direction)
        kph[side] = min(
            SHARE_OF_LIMIT * limit if limit else usual_kph, ceiling_kph(tags, direction)
        )
        flags |= (LinkFlag.POSTED if limit else 0) | RESTRICTION_FLAGS.get(access, 0)
        if name == "ferry" or is_movable:
            seconds[side] = duration_seconds(directed(tags, "duration", direction)) or 0
        conditions[side] = _condition(tags, name, side, is_timed=seconds[side] > 0)
    if not any(kph):
        return None
    return Road(
        CLASSES.index(name),
        flags,
        (kph[0], kph[1]),
        (seconds[0], seconds[1]),
        (conditions[0], conditions[1]),
    )


def _is_closed(tags: Tags) -> bool:
    if any(tags.get(key) == value for key, value in _CLOSED_BY.items()):
        return True
    # On a street that has rails, it is usually the rails that were given up.
    if "railway" not in tags and "yes" in map(tags.get, _GIVEN_UP):
        return True
    return tags.get("construction", "no") not in _OPEN_DURING_WORKS


def _access(tags: Tags, name: str, direction: str) -> Access:
    if not fits(tags, direction, by_width=name != "ferry"):
        return Access.SHUT
    carries_cars = tags.get("route") == "shuttle_train" or tags.get("ferry") in _CAR_ROADS
    if name in _NEED_PERMISSION and not carries_cars:
        # On a track, a precinct or a ferry, a bare `access` tag is about people on foot.
        access = access_of(tags, VEHICLES, direction, untagged=Access.SHUT) or Access.SHUT
    else:
        access = access_of(tags, MODES, direction) or Access.OPEN
    if name == "ferry" and access is Access.CUSTOMERS:
        return Access.OPEN
    lanes = directed(tags, "hov:lanes", direction).split("|")
    is_for_car_pools = tags.get("hov") == "designated" or set(lanes) == {"designated"}
    return max(access, Access.PRIVATE) if is_for_car_pools else access


def _condition(tags: Tags, name: str, side: int, *, is_timed: bool) -> str:
    condition = condition_of(tags, DIRECTIONS[side]) or _oneway_condition(tags, side)
    if name == "ferry":
        guess = "" if is_timed else " and no readable duration"
        return "; ".join(
            filter(None, [f"a ferry, with no time allowed for waiting{guess}", condition])
        )
    return condition or (f"highway={name}" if name in _WINTER_ONLY else "")


def _oneway_condition(tags: Tags, side: int) -> str:
    for key in (f"{key}:conditional" for key in _ONEWAY_KEYS):
        values = (value for value, _ in clauses(tags.get(key, "")))
        if not all(_ONEWAY[value][side] for value in values if value in _ONEWAY):
            return f"{key}={tags[key]}"
    return ""


def _directions(tags: Tags) -> tuple[bool, bool]:
    oneway = next((tags[key].strip().lower() for key in _ONEWAY_KEYS if key in tags), "")
    is_implied = _is_roundabout(tags) or tags.get("highway") == "motorway"
    return _ONEWAY.get(oneway, (True, not is_implied))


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
