"""The bundled city: Manhattan's roads and subway stations."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from georepair._files import bundled_city
from georepair._types import Progress
from georepair.api.arguments import public
from georepair.api.plan import plan
from georepair.options.run import OPTIONS, parse_options
from georepair.results.plan import Plan

DEMO_DEADLINE = 30
_CREDITS = (
    "Stations: Metropolitan Transportation Authority, from its GTFS feed.",
    "Traffic: fitted to the NYC Taxi and Limousine Commission's yellow-cab trips of 2013.",
)
_ILLUSTRATIVE = (
    "The costs and failure rates are illustrative: the real ones are not public. "
    "The traffic is that of 2013."
)


@dataclass(frozen=True, kw_only=True)
class Example:
    """The files of the bundled city."""

    sites: Path
    roads: Path
    traffic: Path
    failures: Path
    later_failures: Path


def manhattan() -> Example:
    """Find the bundled city: Manhattan's 151 subway stations, its roads, and fitted traffic.

    Returns:
        The paths `sites`, `roads` and `traffic`, and two synthetic logs: `failures` holds a year
        to fit, and `later_failures` the next, to replay.
    """
    folder = bundled_city()
    return Example(
        sites=folder / "stations.csv",
        roads=folder / "roads.graphml.gz",
        traffic=folder / "traffic.json",
        failures=folder / "synthetic-failures-2023.csv",
        later_failures=folder / "synthetic-failures-2024.csv",
    )


@public
def demo(
    *,
    repair_minutes: float | None = None,
    crew_cost: float | None = None,
    dispatch: str | None = None,
    progress: Progress | None = None,
) -> Plan:
    """Plan depots for Manhattan's subway stations in real traffic. It needs no network.

    With `repair_minutes` it plans their crews too.

    Returns:
        The plan, as `plan` gives it.

    Raises:
        InputError: An option cannot be used.
    """
    crews: dict[str, Any] = dict(parse_options("demo", locals()).given)
    city = manhattan()
    result = plan(
        city.sites,
        roads=city.roads,
        traffic=city.traffic,
        deadline=DEMO_DEADLINE,
        merge=False,  # two stations have platforms on two levels, and each has its own equipment
        progress=progress,
        **crews,
    )
    made = result.provenance
    provenance = replace(
        made,
        command=" ".join(
            [
                "georepair demo",
                *(
                    f"{OPTIONS[name].spelling} {str(value).strip().removesuffix('.0')}"
                    for name, value in crews.items()
                ),
            ]
        ),
        settings={**made.settings, "roads": city.roads.name, "traffic": city.traffic.name},
        assumptions=(_ILLUSTRATIVE, *made.assumptions),
        subject=city.sites.name,
        credits=made.credits + _CREDITS,
    )
    return replace(result, provenance=provenance)
