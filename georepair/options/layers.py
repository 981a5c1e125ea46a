"""Options in layers: typed ones over a config file's, and those over a saved plan's."""

from collections.abc import Collection, Mapping
from typing import Any

from georepair._text import series
from georepair.options.run import GROUPS, OPTIONS

SOURCES = ("roads", "place", "times", "straight_line")
_CREWS = ("repair_minutes", "crew_cost", "dispatch", "shifts")
_QUESTIONS = ("cases", "survive_loss", "today", "max_new", "budget", "priorities", "fine")
# Release 1.1 ran these commands without these options, wherever they came from.
_ONLY_IN_FULL = {"sweep": {*_CREWS, *_QUESTIONS}, "compare": {*_CREWS, *_QUESTIONS, "max_depots"}}
# An option that is asked for by name brings the others that it makes no sense without.
_BROUGHT_BY = dict.fromkeys(_CREWS, _CREWS) | {"today": ("max_new",)}
# Release 1.1's `matrix` took none of these, so a plan or a config lends them only with --of.
ONLY_WITH_OF = frozenset({*GROUPS["promise"], *GROUPS["failures"]})


def is_held_back(command: str, name: str, asked: Mapping[str, Any]) -> bool:
    """Whether an option stays out, where only a plan, a fit or a config's top level has it."""
    if asked.get("in_full") or name not in _ONLY_IN_FULL.get(command, ()):
        return False
    return not any(other in asked for other in (name, *_BROUGHT_BY.get(name, ())))


def held_back_warning(command: str, names: Collection[str], whose: str) -> str:
    flags = series([OPTIONS[name].spelling for name in names], len(names))
    return f"`georepair {command}` ran without {whose} {flags}. Add --in-full to take it all."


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
