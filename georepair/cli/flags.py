"""Every command and flag, as data. It imports nothing heavy, so that --help is quick."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

Kind = Literal["text", "path", "number", "numbers", "switch", "text pairs", "number pairs"]


@dataclass(frozen=True)
class Flag:
    """`name` is the Python keyword. A pairs flag is repeated, so its own name is singular."""

    name: str
    kind: Kind
    placeholder: str
    help: str

    @property
    def spelling(self) -> str:
        name = self.name.removesuffix("s") if self.kind.endswith("pairs") else self.name
        return "--" + name.replace("_", "-")


@dataclass(frozen=True)
class Command:
    """`out` is where it writes unless told otherwise."""

    name: str
    help: str
    subject: Flag | None
    out: str
    groups: Mapping[str, tuple[Flag, ...]]

    @property
    def flags(self) -> tuple[Flag, ...]:
        return tuple(flag for group in self.groups.values() for flag in group)


SITES = Flag("sites", "path", "SITES", "a table, GIS file or GTFS feed, or osm:KEY=VALUE")
PLAN = Flag("plan", "path", "PLAN_JSON", "a plan.json from `plan` or `evaluate`")
TRIPS = Flag("trips", "path", "TRIPS", "a table of trips: two positions, and a duration or times")

ROAD_SOURCES = (
    Flag("roads", "path", "FILE", "an OSM extract (.osm.pbf, .osm[.gz,.bz2]) or OSMnx GraphML"),
    Flag("place", "text", "NAME", "download the roads of this place, and cache them"),
)
SOURCES = (
    *ROAD_SOURCES,
    Flag("times", "path", "FILE", "your own minutes, as a wide or long table, or .npy"),
    Flag("straight_line", "switch", "", "straight lines, at --speed"),
)
SPEED = Flag("speed", "number", "KMH", "the speed along straight lines")
TRAFFIC = (
    Flag("slowdown", "number", "X", "multiply every travel time (default 1)"),
    Flag("traffic", "path", "FILE", "apply a fit that `calibrate` wrote"),
    Flag("hours", "text", "8-19", "the period of the fit to plan for (default: all day)"),
)
ROADS = (
    Flag("closures", "path", "FILE", "lines or polygons that close or slow roads"),
    Flag("road_speeds", "number pairs", "CLASS=KMH", "a class's speed where no limit is mapped"),
    Flag("max_snap", "number", "METRES", "the farthest a place may be from a road (default 500)"),
    Flag("nominatim_url", "text", "URL", "the server that resolves --place"),
    Flag("overpass_url", "text", "URL", "the server that --place downloads from"),
)
DROP = Flag("drop_outside", "switch", "", "leave out and list places that are off the roads")
SERVICE = (
    Flag("deadline", "number", "MIN", "minutes from the call to the arrival (default 30)"),
    Flag("cv", "number", "X", "spread of travel times; 0 is certain (default 0.3, or the fit's)"),
    Flag("on_time", "number", "P", "each site's least chance of being on time (default 0.95)"),
    Flag("max_late", "number", "N", "late arrivals allowed in a year, in all (default 2)"),
    Flag("confidence", "number", "P", "least chance of keeping --max-late (default 0.99)"),
    Flag("delay", "number", "MIN", "minutes before the crew leaves (default 0)"),
)
CANDIDATES = Flag("candidates", "path", "FILE", "where depots may open (default: at any site)")
DEPOTS = (
    CANDIDATES,
    Flag("cost", "number", "X", "a depot's cost, where the file has none (default 1)"),
    Flag("rate", "number", "X", "a site's failures a year, where the file has none (default 4)"),
    Flag("capacity", "number", "X", "failures a year that a depot can take (default: no limit)"),
    Flag("backup", "switch", "", "a second depot must also cover each site"),
)
SEED = Flag("seed", "number", "N", "the random seed (default 0)")
SEARCH = (
    Flag("solver", "text", "NAME", "auto, paper or mip (default auto)"),
    Flag("time_limit", "number", "SEC", "seconds for each solve (default 60)"),
    Flag("gap", "number", "X", "stop within this share of the bound (default 0: a proof)"),
    Flag("max_iterations", "number", "N", "stop after so many rounds, for a repeatable plan"),
    SEED,
    Flag("paper", "number pairs", "NAME=X", "set a parameter of --solver paper"),
)
TABLES = (
    Flag("columns", "text pairs", "FIELD=HEADER", "the column to use, as in lon=Easting"),
    Flag("crs", "text", "CRS", "the coordinates' system: EPSG:27700, gcj02, bd09, ..."),
    Flag("encoding", "text", "NAME", "the text encoding, such as gbk (default: detected)"),
    Flag("sheet", "text", "NAME", "the workbook's sheet, or the GIS file's layer"),
    Flag("decimal", "text", "MARK", "the decimal mark, . or , (default: detected)"),
)
READING = (
    *TABLES,
    Flag("merge", "switch", "", "join repeated rows and sites at one spot"),
    Flag("geocoder", "text", "URL", "a Nominatim server for names that the map does not hold"),
)
SIMULATION = (
    Flag("years", "number", "N", "years to play (default 100,000)"),
    Flag("correlation", "number", "X", "of trip times on the same day, 0 to 1 (default 0)"),
    Flag("repair_minutes", "number", "MIN", "how long a repair keeps a crew (default 0)"),
    Flag("crews", "number", "N", "crews a depot (default: 1 with a repair time, else no limit)"),
    SEED,
)
CONFIG = Flag("config", "path", "FILE", "read options from a TOML file; flags win")
TILES = Flag("tiles", "text", "URL", "map tiles to draw under the report's roads")


def _command(
    name: str, summary: str, subject: Flag | None, out: str, groups: Mapping[str, tuple[Flag, ...]]
) -> Command:
    is_file = "." in out
    target = Flag("out", "path", "FILE" if is_file else "DIR", f"where to write (default {out})")
    has_map = not is_file or name == "report"
    output = (target, *[TILES] * has_map, CONFIG)
    return Command(name, summary, subject, out, {**groups, "output and settings": output})


def _planning(**changed: tuple[Flag, ...]) -> dict[str, tuple[Flag, ...]]:
    groups = {
        "travel": (*SOURCES, SPEED),
        "traffic": TRAFFIC,
        "service": SERVICE,
        "depots": DEPOTS,
        "roads": (*ROADS, DROP),
        "solver": SEARCH,
        "reading": READING,
    }
    return {title: flags for title, flags in (groups | changed).items() if flags}


def _listed(flag: Flag) -> Flag:
    return replace(flag, kind="numbers", placeholder=f"{flag.placeholder},...")


_GIVEN = Flag("depots", "path", "FILE", "the depots to score: a table or a plan.json (required)")
_RIVAL_SPEED = replace(SPEED, help="the straight lines' speed (default: the network's mean)")
_TIGHTEST = Flag("max_depots", "numbers", "K,...", "find the tightest deadline that K can keep")
_WORKERS = Flag("workers", "number", "N", "processes that solve scenarios (default: one a core)")
_UNIT = Flag("duration_unit", "text", "UNIT", "seconds, minutes or hours (default: detected)")

_ALL = (
    _command("demo", "plan the bundled Manhattan, with no network", None, "georepair-demo", {}),
    _command("plan", "choose the cheapest depots", SITES, "georepair-plan", _planning()),
    _command(
        "evaluate",
        "score given depots, and suggest the best addition",
        SITES,
        "georepair-evaluate",
        _planning(depots=(_GIVEN, *DEPOTS)),
    ),
    _command(
        "compare",
        "plan on roads and on straight lines, and judge both on roads",
        SITES,
        "georepair-compare",
        _planning(travel=(*SOURCES[:3], _RIVAL_SPEED)),
    ),
    _command(
        "sweep",
        "plan for every combination of settings given as comma lists",
        SITES,
        "georepair-sweep",
        _planning(
            traffic=(_listed(TRAFFIC[0]), *TRAFFIC[1:]),
            service=(*map(_listed, SERVICE), _TIGHTEST),
            solver=(*SEARCH, _WORKERS),
        ),
    ),
    _command(
        "simulate",
        "play years of failures against a plan",
        PLAN,
        "georepair-simulate",
        {"simulation": SIMULATION},
    ),
    _command(
        "calibrate",
        "fit slowdown and CV to observed trips",
        TRIPS,
        "georepair-traffic.json",
        {"roads": (*ROAD_SOURCES, *ROADS), "reading": (*TABLES, _UNIT, SEED)},
    ),
    _command(
        "matrix",
        "write the mean minutes from each candidate to each site",
        SITES,
        "georepair-matrix.csv",
        _planning(service=(), depots=(CANDIDATES,), solver=()),
    ),
    _command(
        "sites",
        "write the sites as read, geocoded and snapped",
        SITES,
        "georepair-sites.csv",
        {"roads": (*ROAD_SOURCES, *ROADS), "reading": READING},
    ),
    _command("report", "draw a saved plan again", PLAN, "georepair-report.html", {}),
)
COMMANDS = {command.name: command for command in _ALL}
