"""The columns of exported tables that are named after a shift or a priority."""

from collections.abc import Iterable, Mapping

from georepair.results.plan import ScoredPriority

CREWS_ON = "crews_"
ON_TIME_FOR = "on_time_share_for_"


def named_columns(
    shifts: Mapping[str, int] | None, priorities: Iterable[ScoredPriority]
) -> dict[str, float]:
    """A whole plan's crews on each shift, and its share of each priority's calls on time."""
    crews: dict[str, float] = {CREWS_ON + name: own for name, own in (shifts or {}).items()}
    return crews | {ON_TIME_FOR + own.name: own.on_time_share for own in priorities}


def is_named_column(header: str) -> bool:
    return header.startswith((CREWS_ON, ON_TIME_FOR))
