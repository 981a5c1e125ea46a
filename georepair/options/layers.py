"""Options in layers: typed ones over a config file's, and those over a saved plan's."""

from collections.abc import Mapping
from typing import Any

SOURCES = ("roads", "place", "times", "straight_line")


def laid_over(below: Mapping[str, Any], above: Mapping[str, Any]) -> dict[str, Any]:
    kept = dict(below)
    # A new source of travel times replaces the old one, with what only the old one could use.
    if any(above.get(name) is not None and above[name] is not False for name in SOURCES):
        stale = list(SOURCES)
        if below.get("straight_line") and not above.get("straight_line"):
            stale.append("speed")
        if not ("roads" in above or "place" in above):
            stale += ["closures", "road_speeds"]
        if "times" in below and "times" not in above:
            stale.append("duration_unit")
        kept = {name: value for name, value in kept.items() if name not in stale}
    for name, value in above.items():
        are_pairs = isinstance(value, dict) and isinstance(kept.get(name), dict)
        kept[name] = kept[name] | value if are_pairs and name != "closures" else value
    return kept
