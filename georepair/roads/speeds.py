"""How fast a van drives on an empty road. The figures follow OSRM's car profile."""

import re
from collections.abc import Mapping
from numbers import Real

from georepair._text import did_you_mean
from georepair.errors import InputError

CLASS_KPH: Mapping[str, float] = {
    "motorway": 90,
    "motorway_link": 45,
    "trunk": 85,
    "trunk_link": 40,
    "primary": 65,
    "primary_link": 30,
    "secondary": 55,
    "secondary_link": 25,
    "tertiary": 40,
    "tertiary_link": 20,
    "unclassified": 25,
    "residential": 25,
    "road": 25,
    "living_street": 10,
    "service": 15,
    "track": 10,
    "pedestrian": 5,
    "ferry": 10,
}
CLASSES = tuple(CLASS_KPH)
SHARE_OF_LIMIT = 0.8
ACCESS_KPH = 10.0
"""Between a site and its road: part driveway, part walk."""

_SLOWEST_KPH, _FASTEST_KPH = 1, 200
_NO_LIMIT_KPH = 140
_KPH_PER = {"mph": 1.609344, "knots": 1.852}
_NUMBER = re.compile(r"(\d+(?:[.,]\d+)?)\s*(mph|knots|km/h|kmh|kph)?")
_ZONE = re.compile(r"([a-z]{2})(?:-\w+)?:(?:zone:?)?(\d+)")
_NAMED_KPH = {
    "none": _NO_LIMIT_KPH,
    "walk": 6,
    "living_street": 10,
    "bicycle_road": 30,
    "urban": 50,
    "rural": 90,
    "trunk": 110,
    "motorway": 130,
    "nsl_restricted": 30 * _KPH_PER["mph"],
    "nsl_single": 60 * _KPH_PER["mph"],
    "nsl_dual": 70 * _KPH_PER["mph"],
    **dict.fromkeys(["gb:motorway", "uk:motorway"], 70 * _KPH_PER["mph"]),
    **dict.fromkeys(["ru:urban", "by:urban", "za:urban"], 60),
    **dict.fromkeys(["at:rural", "de:rural", "za:rural"], 100),
    **dict.fromkeys(["ch:rural", "dk:rural", "fr:rural", "nl:rural", "no:rural"], 80),
    "be-bru:urban": 30,
    "be-vlg:rural": 70,
}
_LIMIT_KEYS = ("maxspeed:advisory", "maxspeed", "maxspeed:type", "source:maxspeed")
_ROUGH_KPH = {
    "surface": {
        **dict.fromkeys(["compacted", "fine_gravel"], 80),
        **dict.fromkeys(["paving_stones", "bricks", "metal"], 60),
        **dict.fromkeys(["sett", "unpaved", "gravel", "pebblestone", "ground", "dirt"], 40),
        **dict.fromkeys(["grass", "grass_paver", "wood"], 40),
        **dict.fromkeys(["cobblestone", "unhewn_cobblestone", "clay"], 30),
        **dict.fromkeys(["earth", "sand", "rock", "stone"], 20),
        "mud": 10,
    },
    "tracktype": {"grade1": 60, "grade2": 40, "grade3": 30, "grade4": 25, "grade5": 20},
    "smoothness": {"bad": 40, "very_bad": 20, "horrible": 10, "very_horrible": 5},
}
SPEED_KEYS = frozenset(
    [*_ROUGH_KPH, *(key + side for key in _LIMIT_KEYS for side in ("", ":forward", ":backward"))]
)


def class_speeds(overrides: Mapping[str, float] | None) -> dict[str, float]:
    """The speed of each road class where no limit is posted, with the user's own figures."""
    speeds = {name: float(kph) for name, kph in CLASS_KPH.items()}
    if not isinstance(overrides, Mapping | None):
        raise InputError("speeds_kph must map road classes to km/h, as in {'residential': 20}.")
    for name, kph in (overrides or {}).items():
        if name not in speeds:
            hint = did_you_mean(str(name).lower(), CLASSES, f"Choose from {', '.join(CLASSES)}.")
            raise InputError(f"speeds_kph (--road-speed): {name!r} is not a road class. {hint}")
        is_number = isinstance(kph, Real) and not isinstance(kph, bool)
        if not (is_number and _SLOWEST_KPH <= kph <= _FASTEST_KPH):
            raise InputError(
                f"speeds_kph (--road-speed): the speed for {name} must be a number from "
                f"{_SLOWEST_KPH} to {_FASTEST_KPH} km/h, not {kph!r}."
            )
        speeds[name] = float(kph)
    return speeds


def limit_kph(text: str) -> float | None:
    """The lowest limit that a `maxspeed` value states, or None if it states none."""
    limits = (_one_limit(part.strip()) for part in re.split("[;|]", text.lower()))
    return min((min(kph, _NO_LIMIT_KPH) for kph in limits if kph >= _SLOWEST_KPH), default=None)


def _one_limit(text: str) -> float:
    if number := _NUMBER.fullmatch(text):
        return float(number[1].replace(",", ".")) * _KPH_PER.get(number[2], 1)
    if zone := _ZONE.fullmatch(text):
        return float(zone[2]) * (_KPH_PER["mph"] if zone[1] in ("gb", "uk", "us") else 1)
    return _NAMED_KPH.get(text) or _NAMED_KPH.get(text.rpartition(":")[2], 0)


def posted_kph(tags: Mapping[str, str], direction: str) -> float | None:
    """The limit for driving "forward" or "backward" along a way."""
    for key in _LIMIT_KEYS:
        text = tags.get(f"{key}:{direction}") or tags.get(key)
        if text and (kph := limit_kph(text)):
            return kph
    return None


def surface_kph(tags: Mapping[str, str]) -> float:
    """The most that the surface allows."""
    return min(
        caps.get(value, _FASTEST_KPH)
        for key, caps in _ROUGH_KPH.items()
        for value in tags.get(key, "").split(";")
    )


def duration_seconds(text: str) -> float | None:
    """A ferry's `duration`: minutes, h:mm, h:mm:ss or ISO 8601."""
    if text.isdecimal():
        text = f"0:{text}"
    clock = re.fullmatch(r"(\d+):(\d+)(?::(\d+))?", text)
    found = clock or re.fullmatch(r"PT(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?", text)
    hours, minutes, seconds = map(float, found.groups("0")) if found else (0, 0, 0)
    return 3600 * hours + 60 * minutes + seconds or None
