"""How fast a van drives on an empty road. The figures follow OSRM's car profile."""

import re
from collections.abc import Iterator, Mapping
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
    "winter_road": 20,
    "ice_road": 15,
}
CLASSES = tuple(CLASS_KPH)
SHARE_OF_LIMIT = 0.8
MOVABLE_BRIDGE_KPH = 5
"""With no posted limit. It stands for the times that the bridge is up."""
ACCESS_KPH = 10.0
"""Between a site and its road: part driveway, part walk."""

_SLOWEST_KPH, _FASTEST_KPH = 1, 200
_NO_LIMIT_KPH = 140
_MPH = 1.609344
_KPH_PER = {"mph": _MPH, "mp/h": _MPH, "knots": 1.852}
_NUMBER = re.compile(r"(\d+(?:[.,]\d+)?)\s*(mph|mp/h|knots|km/h|kmh|kmph|kph)?")
_ZONE = re.compile(r"([a-z]{2})(?:-\w+)?:(?:zone:?)?(\d+)")
_USUAL_KPH: Mapping[str, float] = {
    "none": _NO_LIMIT_KPH,
    "walk": 6,
    "living_street": 10,
    "pedestrian_zone": 10,
    "bicycle_road": 30,
    "cyclestreet": 30,
    "urban": 50,
    "rural": 90,
    "trunk": 110,
    "motorway": 130,
    "nsl_restricted": 30 * _MPH,
    "nsl_single": 60 * _MPH,
    "nsl_dual": 70 * _MPH,
}
_BRITISH_KPH = {"urban": 30 * _MPH, "rural": 60 * _MPH, "trunk": 60 * _MPH, "motorway": 70 * _MPH}
# Where a country or a region departs from the usual.
_NATIONAL_KPH: Mapping[str, Mapping[str, float]] = {
    "ar": {"urban": 40, "rural": 110},
    "at": {"rural": 100, "trunk": 100},
    "be": {"living_street": 20, "motorway": 120},
    "be-bru": {"urban": 30, "rural": 70},
    "be-vlg": {"rural": 70},
    "bg": {"living_street": 20, "motorway": 140},
    "by": {"living_street": 20, "urban": 60, "motorway": 110},
    "ca-on": {"rural": 80},
    "ch": {"living_street": 20, "rural": 80, "trunk": 100, "motorway": 120},
    "cz": {"living_street": 20, "urban_motorway": 80, "urban_trunk": 80},
    "de": {"living_street": 7, "rural": 100},
    "dk": {"rural": 80},
    "es": {"living_street": 20, "trunk": 90, "motorway": 120},
    "fi": {"rural": 80, "trunk": 100, "motorway": 120},
    "fr": {"living_street": 20, "rural": 80},
    "gb": _BRITISH_KPH,
    "gb-wls": {"nsl_restricted": 20 * _MPH},
    "hu": {"living_street": 20},
    "jp": {"nsl": 60, "national": 60, "express": 100, "motorway": 100},
    "lv": {"living_street": 20},
    "nl": {"living_street": 15, "rural": 80, "trunk": 100},
    "no": {"rural": 80, "motorway": 110},
    "ph": {"urban": 40, "rural": 80, "motorway": 100},
    "pl": {"living_street": 20, "expressway": 120, "motorway": 140},
    "pt": {"trunk": 100, "motorway": 120},
    "ro": {"trunk": 100},
    "rs": {"rural": 80, "trunk": 100},
    "ru": {"living_street": 20, "urban": 60, "motorway": 110},
    "se": {"rural": 70, "trunk": 90, "motorway": 110},
    "sk": {"living_street": 20, "trunk": 90, "motorway_urban": 90},
    "tr": {"living_street": 20},
    "ua": {"living_street": 20},
    "uk": _BRITISH_KPH,
    "uz": {"living_street": 30, "urban": 70, "rural": 100, "motorway": 110},
    "za": {"urban": 60, "rural": 100, "motorway": 120},
}
_LIMIT_KEYS = ("maxspeed", "maxspeed:type", "source:maxspeed")
_LOWERING_KEYS = ("maxspeed:advisory", "maxspeed:goods", "maxspeed:motorcar", "zone:maxspeed")
_ROUGH_KPH = {
    "surface": {
        **dict.fromkeys(["compacted", "fine_gravel", "cement"], 80),
        **dict.fromkeys(["paving_stones", "bricks", "metal"], 60),
        **dict.fromkeys(["sett", "unpaved", "gravel", "pebblestone", "ground", "dirt"], 40),
        **dict.fromkeys(["grass", "grass_paver", "wood", "tartan"], 40),
        **dict.fromkeys(["cobblestone", "unhewn_cobblestone", "clay", "snow"], 30),
        **dict.fromkeys(["earth", "sand", "rock", "rocky", "stone", "ice"], 20),
        "laterite": 15,
        "mud": 10,
    },
    "tracktype": {"grade1": 60, "grade2": 40, "grade3": 30, "grade4": 25, "grade5": 20},
    "smoothness": {
        "intermediate": 80,
        "bad": 40,
        "very_bad": 20,
        "horrible": 10,
        "very_horrible": 5,
    },
}
SPEED_KEYS = frozenset(
    [
        *_ROUGH_KPH,
        *(
            key + side
            for key in (*_LIMIT_KEYS, *_LOWERING_KEYS)
            for side in ("", ":forward", ":backward")
        ),
    ]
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
        return float(zone[2]) * (_MPH if zone[1] in ("gb", "uk", "us") else 1)
    region, _, road = text.rpartition(":")
    tables = (_NATIONAL_KPH.get(code, {}) for code in (region, region.partition("-")[0]))
    return next((table[road] for table in tables if road in table), _USUAL_KPH.get(road, 0))


def posted_kph(tags: Mapping[str, str], direction: str) -> float | None:
    """The limit for driving "forward" or "backward" along a way."""
    return next(_limits(tags, _LIMIT_KEYS, direction), None)


def ceiling_kph(tags: Mapping[str, str], direction: str) -> float:
    """The most that the surface, an advisory speed and a limit for vans alone allow."""
    rough = (
        caps.get(value, _FASTEST_KPH)
        for key, caps in _ROUGH_KPH.items()
        for value in tags.get(key, "").split(";")
    )
    advised = (SHARE_OF_LIMIT * kph for kph in _limits(tags, _LOWERING_KEYS, direction))
    return min(*rough, *advised)


def _limits(tags: Mapping[str, str], keys: tuple[str, ...], direction: str) -> Iterator[float]:
    for key in keys:
        for text in (tags.get(f"{key}:{direction}"), tags.get(key)):
            if text and (kph := limit_kph(text)):
                yield kph
                break
