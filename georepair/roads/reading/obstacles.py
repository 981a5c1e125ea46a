"""What the tags of a node on a road mean to a van."""

from typing import NamedTuple

from georepair.roads.reading.access import (
    ACCESS_KEYS,
    MODES,
    Access,
    Tags,
    access_of,
    clauses,
    condition_of,
    fits,
)

SIGNAL_SECONDS = 2.0
GATE_SECONDS = 60.0
NODE_KEYS = frozenset({"barrier", "highway", "locked", "locked:conditional", "impassable"}) | (
    ACCESS_KEYS - {"opening_hours"}
)
"""A node with none of these tags is no obstacle."""

_GATES = frozenset({"gate", "lift_gate", "swing_gate", "sliding_gate"})
_PASSABLE = frozenset(
    {"no", "entrance", "arch", "cattle_grid", "toll_booth", "border_control", "sally_port"}
    | {"height_restrictor", "bump_gate"}
)
_LOW_KERBS = ("lowered", "flush", "rolled", "no")
# The hours and the customers of such a thing are its own, not those of the road that it is on.
_FACILITY_KEYS = ("amenity", "shop", "leisure", "tourism", "public_transport", "railway", "highway")
OBSTACLE_KEYS = frozenset(
    {"opening_hours", "width", "est_width", "kerb", "bollard", "sensory", "direction"}
    | {"traffic_signals:direction", *NODE_KEYS, *_FACILITY_KEYS}
)
"""The tags that `read_obstacle` looks at."""


class Obstacle(NamedTuple):
    """What a node does to a van that passes it, along its way or against it."""

    forward_seconds: float = 0
    backward_seconds: float = 0
    access: Access = Access.OPEN
    condition: str = ""  # the tag by which it is closed at times


def read_obstacle(tags: Tags) -> Obstacle | None:
    """The barrier, ban, gate, signal or stop sign that a node's tags describe, if any."""
    barrier, access = tags.get("barrier", ""), access_of(tags, MODES)
    is_blocked = "yes" in (tags.get("locked"), tags.get("impassable"))
    if is_blocked or access is Access.SHUT or not fits(tags, by_width=bool(barrier)):
        return Obstacle(access=Access.SHUT)
    if barrier and not (access or barrier in _GATES or _is_passable(barrier, tags)):
        return Obstacle(access=Access.SHUT)
    waits = _signal_seconds(tags)
    if barrier in _GATES and access is not Access.OPEN:
        waits = GATE_SECONDS, GATE_SECONDS
    if barrier or not any(key in tags for key in _FACILITY_KEYS):
        obstacle = Obstacle(*waits, access or Access.OPEN, _condition(tags))
    else:
        obstacle = Obstacle(*waits)
    return None if obstacle == Obstacle() else obstacle


def _is_passable(barrier: str, tags: Tags) -> bool:
    if barrier == "kerb":  # on a crossing, it is the pavement's kerb, mapped on the road
        return tags.get("kerb") in _LOW_KERBS or tags.get("highway") == "crossing"
    if barrier == "fence":  # one that only sounds a collar on livestock
        return tags.get("sensory") in ("audible", "audio")
    return barrier in _PASSABLE or tags.get("bollard") == "rising"


def _signal_seconds(tags: Tags) -> tuple[float, float]:
    if tags.get("highway") not in ("traffic_signals", "stop"):
        return 0, 0
    facing = tags.get("traffic_signals:direction") or tags.get("direction")
    return SIGNAL_SECONDS * (facing != "backward"), SIGNAL_SECONDS * (facing != "forward")


def _condition(tags: Tags) -> str:
    text = tags.get("locked:conditional", "")
    is_locked_at_times = any(value == "yes" for value, _ in clauses(text))
    return f"locked:conditional={text}" if is_locked_at_times else condition_of(tags)
