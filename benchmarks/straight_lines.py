"""How often plans made on straight lines break the promise on Manhattan's roads."""

from collections.abc import Iterator

import georepair
from benchmarks.common import print_table
from georepair._text import percent

DEADLINES = (20, 25, 30, 35, 40, 45, 60)


def verdict(plan: georepair.Plan) -> str:
    outcome = "kept" if plan.meets_service else "**broken**"
    return f"{len(plan.depots)}, {percent(plan.p_within_max_late)}, {outcome}"


def rows() -> Iterator[list[object]]:
    city = georepair.manhattan()
    for deadline in DEADLINES:
        found = georepair.compare(
            city.sites, roads=city.roads, traffic=city.traffic, deadline=deadline
        )
        yield [deadline, *(verdict(approach.plan) for approach in found.approaches.values())]


if __name__ == "__main__":
    print_table(["Deadline", "Roads", "Straight lines", "With a fitted detour"], rows())
