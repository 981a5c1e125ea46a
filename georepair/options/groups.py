"""The options, in small frozen groups. A field's name is its keyword, flag and config key."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from georepair.options.option import option

# Sums and products of such figures stay far from overflow.
HUGE = 1e100
# A trip's end that far from a road lies off the map, where a site may well be farther.
TRIP_SNAP_METRES = 150.0
MOST_CREWS = 1000  # at one depot


@dataclass(frozen=True)
class TravelOptions:
    roads: Any = option(
        "path", "FILE", "an OSM extract (.osm.pbf, .osm[.gz,.bz2]) or an OSMnx graph"
    )
    place: str | None = option("text", "NAME", "download the roads of this place, and cache them")
    times: Any = option("path", "FILE", "your own minutes, as a wide or long table, or .npy")
    straight_line: bool = option("switch", "", "travel in straight lines, at a given speed", False)
    speed: float | None = option("number", "KMH", "the speed along straight lines", above=0)

    @property
    def has_roads(self) -> bool:
        return self.roads is not None or self.place is not None


@dataclass(frozen=True)
class TrafficOptions:
    slowdown: float = option("number", "X", "multiply every travel time", 1.0, above=0, most=HUGE)
    traffic: Any = option("path", "FILE", "apply a fit that `calibrate` made")
    hours: str | None = option(
        "text", "8-19", 'the hours to plan for, or days too: "mon-fri 8-19"', unset="all week"
    )


@dataclass(frozen=True)
class PromiseOptions:
    deadline: float = option(
        "number", "MIN", "minutes from the call to the arrival", 30.0, above=0, most=HUGE
    )
    cv: float = option(
        "number", "X", "spread of travel times, unless fitted; 0 is certain", 0.3, least=0, most=10
    )
    on_time: float = option(
        "number",
        "P",
        "each site's least chance of being in time; 0 is none",
        0.95,
        least=0,
        below=1,
    )
    max_late: int | str = option(
        "whole",
        "N|X%",
        "late arrivals allowed in a year, or a share of the calls",
        2,
        least=0,
        most=1e18,
    )
    confidence: float = option(
        "number", "P", "least chance that a year stays within that", 0.99, above=0, below=1
    )
    delay: float = option(
        "number", "MIN", "minutes before the crew leaves", 0.0, least=0, most=HUGE
    )
    delay_cv: float = option(
        "number", "X", "spread of that delay; 0 is fixed", 0.0, least=0, most=10
    )
    backup: bool = option("switch", "", "a second depot must also cover each site", False)


@dataclass(frozen=True)
class DepotOptions:
    depots: Any = option("path", "FILE", "the depots to score: a table or a plan.json")
    candidates: Any = option(
        "path", "FILE", "where depots may open, or grid:METRES on the streets", unset="at any site"
    )
    cost: float = option(
        "number", "X", "a depot's cost, where the file has none", 1.0, least=0, most=HUGE
    )
    capacity: float | None = option(
        "number", "X", "failures a year that a depot can take", unset="no limit", least=0
    )


@dataclass(frozen=True)
class QuestionOptions:
    like: Any = option("path", "PLAN_JSON", "take the inputs and settings of a saved plan")
    today: Any = option("path", "FILE", "today's depots, to set beside the plan")
    max_depots: int | None = option("whole", "N", "the best service from so many depots", least=1)
    budget: float | None = option(
        "number", "COST", "the best service for this cost", least=0, most=HUGE
    )
    max_new: int | None = option("whole", "K", "the most depots that are not today's", least=0)
    require: Any = option("texts", "ID", "a candidate that must open; repeatable")
    forbid: Any = option("texts", "ID", "a candidate that must not; repeatable")
    cases: Any = option("tables", "SETTINGS", "other conditions for a share of calls; repeatable")
    survive_loss: bool = option("switch", "", "keep the promise after losing any one depot", False)
    in_full: bool = option(
        "switch", "", "also take the crews, cases and limits of a plan, fit or config", False
    )


@dataclass(frozen=True)
class ContractOptions:
    priorities: Any = option(
        "tables", "SETTINGS", "calls with promises of their own; repeatable, most urgent first"
    )
    fine: float = option(
        "number", "X", "the cost of each late arrival, in the depots' unit", 0.0, least=0, most=HUGE
    )


@dataclass(frozen=True)
class FailureOptions:
    rate: float = option(
        "number", "X", "a site's failures a year, where the file has none", 4.0, least=0, most=HUGE
    )
    failures: Any = option("path", "FILE", "take rates, hours and bunching from a fit of a log")


@dataclass(frozen=True)
class RoadOptions:
    closures: Any = option("path", "FILE", "lines or polygons that close or slow roads")
    road_speeds: Mapping[str, float] | None = option(
        "number pairs", "CLASS=KMH", "a road class's speed where no limit is mapped"
    )
    max_snap: float = option(
        "number", "METRES", "the farthest that a place may be from a road", 500.0, above=0
    )
    nominatim_url: str | None = option("text", "URL", "the server that finds a named place")
    overpass_url: str | None = option("text", "URL", "the server that a place is downloaded from")
    drop_outside: bool = option("switch", "", "leave out and list places off the roads", False)


@dataclass(frozen=True)
class SearchOptions:
    solver: str = option("text", "NAME", "auto, paper or mip", "auto")
    time_limit: float = option("number", "SEC", "seconds for each search", 60.0, above=0)
    gap: float = option(
        "number", "X", "stop within this share of the bound; 0 seeks a proof", 0.0, least=0, below=1
    )
    max_iterations: int | None = option(
        "whole", "N", "stop after so many rounds, for a repeatable plan", least=1
    )
    seed: int = option("whole", "N", "the random seed", 0, least=0)
    paper: Any = option("number pairs", "NAME=X", "parameters of the paper's heuristic")


@dataclass(frozen=True)
class ReadingOptions:
    columns: Mapping[str, str] | None = option(
        "text pairs", "FIELD=HEADER", "the column to use for a field, as in lon=Easting"
    )
    crs: Any = option("text", "CRS", "the coordinates' system: EPSG:27700, gcj02, bd09, ...")
    encoding: str | None = option(
        "text", "NAME", "the text encoding, such as gbk", unset="detected"
    )
    sheet: str | None = option("text", "NAME", "the workbook's sheet, or the GIS file's layer")
    decimal: str | None = option("text", "MARK", "the decimal mark, . or ,", unset="detected")
    duration_unit: str | None = option(
        "text", "UNIT", "seconds, minutes or hours, in a matrix or a log", unset="detected"
    )
    merge: bool | None = option("switch", "", "join repeated rows, and sites at one spot")
    geocoder: str | None = option("text", "URL", "a Nominatim server, for names that the map lacks")

    @property
    def for_tables(self) -> dict[str, Any]:
        """What every reader of a table takes."""
        return {name: getattr(self, name) for name in ("columns", "encoding", "sheet", "decimal")}


@dataclass(frozen=True)
class LogOptions:
    sites: Any = option("path", "FILE", "the sites of the log's calls, or grid:METRES for squares")
    where: Mapping[str, Any] | None = option(
        "text pairs", "COLUMN=A,B", "keep the rows with one of these values; * is any text"
    )
    span: str | None = option(
        "text", "FROM..TO", "the days, or the year, to read", unset="the first row to the last"
    )
    timezone: str | None = option(
        "text", "ZONE", "the city's time zone, such as Europe/Lisbon, for a log in UTC or Unix time"
    )
    date_order: str | None = option(
        "text", "ORDER", "dmy, mdy or ymd, for dates such as 03/04/24", unset="detected"
    )


@dataclass(frozen=True)
class SimulationOptions:
    years: int = option("whole", "N", "years to play", 100_000, least=1, most=100_000_000)
    correlation: float = option(
        "number", "X", "correlation of trip times on one day, 0 to 1", 0.0, least=0, most=1
    )
    replay: Any = option("path", "LOG", "also play this failure log's own calls")


@dataclass(frozen=True)
class CrewOptions:
    repair_minutes: float = option(
        "number",
        "MIN",
        "how long a repair keeps a crew",
        0.0,
        unset="a log's times, or else crews are always free",
        least=0,
        most=HUGE,
    )
    crews: int | None = option(
        "whole",
        "N",
        "crews a depot",
        unset="each depot's own, or 1 with a repair time",
        least=1,
        most=MOST_CREWS,
    )
    crew_cost: float = option(
        "number", "X", "one crew's cost, in the depots' unit", 1.0, least=0, most=HUGE
    )
    dispatch: str | None = option(
        "text", "RULE", "nearest: the nearest free crew goes; own: its own depot's", unset="nearest"
    )
    shifts: Any = option(
        "tables",
        "SETTINGS",
        "hours that crews work, with their cost; repeatable",
        unset="all hours",
    )
    free_crews: bool = option(
        "switch", "", "take crews to be always free, even with repair times", False
    )


@dataclass(frozen=True)
class SweepOptions:
    workers: int | None = option(
        "whole", "N", "processes that solve scenarios", unset="one a core", least=1
    )
