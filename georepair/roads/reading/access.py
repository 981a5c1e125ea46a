"""Whether a van may pass a way or a node, whether it fits, and what that depends on."""

import operator
import re
from collections.abc import Iterator, Mapping
from enum import IntEnum
from itertools import product

from georepair.roads.reading.quantities import metres, tonnes

Tags = Mapping[str, str]

DIRECTIONS = ("forward", "backward")
VEHICLES = ("motorcar", "motor_vehicle", "vehicle")
"""The kinds of traffic that a van belongs to, the most specific first."""
MODES = (*VEHICLES, "access")

_VAN = {"height": 2.0, "width": 1.9, "length": 4.8, "weight": 2.0, "axleload": 1.0}
_WEIGHED = ("weight", "axleload")
_LIMITS = {
    **{f"max{size}": size for size in _VAN},
    **{f"max{size}:physical": size for size in ("height", "width", "length")},
    **{f"max{size}:{mode}": size for size in _VAN for mode in ("goods", "motorcar")},
    **dict.fromkeys(["maxweightrating", "maxweightrating:goods", "maxgcweight"], "weight"),
}
_PART_TIME = ("seasonal", "winter_road", "ice_road", "tidal")
_COMPARISON = re.compile(rf"(?:max)?({'|'.join(_VAN)})(?:rating)?\s*([<>]=?)\s*(.+)")
_OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_OTHER_TRAFFIC = ("hazmat", "trailer", "caravan", "hgv", "bus", "psv")
_ALWAYS = ("24/7", "00:00-24:00", "mo-su 00:00-24:00", "mo-su")

ACCESS_KEYS = frozenset(
    {"opening_hours", *_PART_TIME}
    | {
        "".join(parts)
        for parts in product(
            (*MODES, "goods", *_LIMITS), ("", ":forward", ":backward"), ("", ":conditional")
        )
    }
)
"""The tags that matter on ways and nodes alike."""


class Access(IntEnum):
    """From the most generous to the least."""

    OPEN = 1
    CUSTOMERS = 2  # for whoever has business there, as a van that boards a ferry has
    PRIVATE = 3
    SHUT = 4


_ACCESS = {
    **dict.fromkeys(["yes", "permissive", "designated", "public", "discouraged"], Access.OPEN),
    **dict.fromkeys(VEHICLES, Access.OPEN),
    **dict.fromkeys(["customers", "customer", "destination", "visitors"], Access.CUSTOMERS),
    **dict.fromkeys(["private", "delivery", "permit", "residents", "unknown"], Access.PRIVATE),
    **dict.fromkeys(["employees", "staff", "license", "licence", "hov"], Access.PRIVATE),
    **dict.fromkeys(["no", "agricultural", "forestry", "military", "emergency"], Access.SHUT),
    **dict.fromkeys(["psv", "bus", "minibus", "taxi", "share_taxi", "foot"], Access.SHUT),
    **dict.fromkeys(["official", "restricted", "emergency_vehicle", "bicycle"], Access.SHUT),
}


def directed(tags: Tags, key: str, direction: str, ending: str = "") -> str:
    """A tag's value for one direction, or else for both."""
    return tags.get(f"{key}:{direction}{ending}") or tags.get(key + ending, "")


def access_of(
    tags: Tags, modes: tuple[str, ...], direction: str = "", untagged: Access | None = None
) -> Access | None:
    """The most specific of `modes` that is tagged decides. A rule for goods vans only tightens."""
    if not any(key.startswith(("goods", *modes)) for key in tags):  # the usual case, quickly
        return untagged
    access = next(filter(None, (_stated(tags, mode, direction) for mode in modes)), untagged)
    goods = _stated(tags, "goods", direction) or Access.OPEN
    return max(goods, access or goods) if goods > Access.OPEN else access


def _stated(tags: Tags, mode: str, direction: str) -> Access | None:
    for value, condition in clauses(directed(tags, mode, direction, ":conditional")):
        if condition in _ALWAYS:
            return _most_generous(value)
    lanes = directed(tags, f"{mode}:lanes", direction).split("|")
    by_lane = [access for access in map(_most_generous, lanes) if access]
    in_all_lanes = min(by_lane) if len(by_lane) == len(lanes) else None
    return _most_generous(directed(tags, mode, direction)) or in_all_lanes


def _most_generous(text: str) -> Access | None:
    words = re.split("[;,]", text.lower()) if text else ()
    return min(filter(None, (_ACCESS.get(word.strip()) for word in words)), default=None)


def fits(tags: Tags, direction: str = "", *, by_width: bool = True) -> bool:
    """Whether the van is within every limit. `by_width` also reads `width` as the room it has."""
    if any(_excludes(size, directed(tags, key, direction)) for key, size in _limits_in(tags)):
        return False
    if not by_width or metres(tags.get("maxwidth:physical") or tags.get("maxwidth", "")):
        return True
    return not _excludes("width", directed(tags, "width", direction) or tags.get("est_width", ""))


def _limits_in(tags: Tags) -> Iterator[tuple[str, str]]:
    if any(key.startswith("max") and not key.startswith("maxspeed") for key in tags):
        yield from _LIMITS.items()


def _measure(size: str, text: str) -> float | None:
    return (tonnes if size in _WEIGHED else metres)(text) if text else None


def _excludes(size: str, text: str) -> bool:
    if (limit := _measure(size, text)) is None:
        return False
    return limit <= _VAN[size] if size == "width" else limit < _VAN[size]


def clauses(text: str) -> list[tuple[str, str]]:
    """Each value and condition of a conditional tag, less those that are about other traffic."""
    if not text:
        return []
    found = re.findall(r"([^@;]+)@((?:\([^()]*\)|[^;])+)", text.lower())
    plain = ((value.strip(), re.sub("[()]", "", when).strip()) for value, when in found)
    return [(value, when) for value, when in plain if all(map(_may_hold, when.split(" and ")))]


def _may_hold(condition: str) -> bool:
    condition = condition.strip()
    if (found := _COMPARISON.fullmatch(condition)) and (bound := _measure(found[1], found[3])):
        return _OPERATORS[found[2]](_VAN[found[1]], bound)
    return not condition.startswith(_OTHER_TRAFFIC)


def condition_of(tags: Tags, direction: str = "") -> str:
    """The tag by which a way or node that is open may be closed at times, or ""."""
    if any(key.endswith(":conditional") for key in tags) and (rule := _tightening(tags, direction)):
        return rule
    for key in _PART_TIME:
        if tags.get(key, "no") != "no":
            return f"{key}={tags[key]}"
    hours = tags.get("opening_hours", "24/7")
    return "" if hours.lower() in _ALWAYS else f"opening_hours={hours}"


def _tightening(tags: Tags, direction: str) -> str:
    """The conditional tag, if any, that is stricter with a van than the usual rule."""
    usual = access_of(tags, MODES, direction) or Access.OPEN
    for mode in ("goods", *MODES):
        text = directed(tags, mode, direction, ":conditional")
        if any((_most_generous(value) or usual) > usual for value, _ in clauses(text)):
            return f"{mode}:conditional={text}"
        # A rule for a wider kind of traffic does not bind a narrower kind that has its own.
        if mode != "goods" and _stated(tags, mode, direction):
            break
    for key, size in _limits_in(tags):
        text = directed(tags, key, direction, ":conditional")
        if any(_excludes(size, value) for value, _ in clauses(text)):
            return f"{key}:conditional={text}"
    return ""
