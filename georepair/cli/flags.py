"""Every command, and the options that it takes. Nothing heavy is imported, so --help is quick."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from georepair.options.groups import TRIP_SNAP_METRES
from georepair.options.option import Option
from georepair.options.run import GROUPS, OPTIONS


@dataclass(frozen=True)
class Command:
    """`out` is where it writes unless told otherwise. --help shows the `common` flags first."""

    name: str
    help: str
    subject: Option | None
    out: str
    flags: tuple[Option, ...]
    common: tuple[str, ...]


SITES = Option("sites", "path", "SITES", "a table, GIS file or GTFS feed, or osm:KEY=VALUE")
PLAN = Option("plan", "path", "PLAN_JSON", "a plan.json from `plan` or `evaluate`")
TRIPS = Option("trips", "path", "TRIPS...", "tables or folders of trips, GPS fixes or dispatches")
LOG = Option("log", "path", "LOG...", "a table with a row for each failure, or a folder of them")
CONFIG = Option("config", "path", "FILE", "read options from a TOML file; flags win")
TILES = Option("tiles", "text", "URL", "map tiles to draw under the report's roads")
CURRENCY = Option("currency", "text", "CODE", "show costs in this currency, such as EUR")
LANGUAGE = Option(
    "language", "text", "TAG", "the language of the brief, such as pt-BR, or a .po file"
)
MATRIX_OF = Option("of", "text", "minutes|p_late|covers", "what each cell holds", "minutes")
BRIEF = Option("brief", "switch", "", "write two pages for a board, in place of the full report")


def _flags(*names: str, without: Collection[str] = ()) -> tuple[Option, ...]:
    """Single options by name, and whole groups as "group.*"."""
    chosen = [
        option
        for name in names
        for option in (GROUPS[name[:-2]].values() if name.endswith(".*") else [OPTIONS[name]])
    ]
    return tuple(option for option in chosen if option.name not in without)


def _command(
    name: str, summary: str, subject: Option | None, out: str, *flags: Option, common: str = ""
) -> Command:
    """A later flag replaces an earlier one of the same name."""
    is_file = "." in out
    target = Option("out", "path", "FILE" if is_file else "DIR", "where to write", out)
    has_map = not is_file or name == "report"
    looks = [TILES] if has_map else []
    if not out.endswith(".csv"):
        looks += [CURRENCY, LANGUAGE]
    by_name = {flag.name: flag for flag in (*flags, target, *looks, CONFIG)}
    return Command(name, summary, subject, out, tuple(by_name.values()), (*common.split(), "out"))


def _listed(flag: Option) -> Option:
    return replace(flag, kind="numbers", placeholder=f"{flag.placeholder},...")


_MAP = _flags("roads", "place", "roads.*", without=["drop_outside"])
_TRIPS = (
    *_MAP,
    replace(OPTIONS["max_snap"], default=TRIP_SNAP_METRES),
    replace(OPTIONS["depots"], meaning="for a dispatch log: each unit's depot, by id or units"),
    *_flags("reading.*", "where", "span", "timezone", "date_order", without=["merge", "geocoder"]),
)
_MATRIX = _flags("travel.*", "traffic.*", "candidates", "like", "roads.*", "reading.*")
_PLANNING = (
    *_MATRIX,
    *_flags("promise.*", "cost", "capacity", "require", "forbid", "failures.*", "search.*"),
    *_flags("today", "cases", "survive_loss", "contract.*", "crews.*", without=["crews"]),
)
_USUAL = "roads place deadline slowdown traffic"

_ALL = (
    _command(
        "demo",
        "plan the bundled Manhattan, with no network",
        None,
        "georepair-demo",
        *_flags("repair_minutes", "crew_cost", "dispatch"),
        common="repair_minutes",
    ),
    _command(
        "plan",
        "choose the cheapest depots",
        SITES,
        "georepair-plan",
        *_PLANNING,
        *_flags("questions.*", without=["in_full"]),
        common=f"{_USUAL} repair_minutes max_depots today like",
    ),
    _command(
        "evaluate",
        "score given depots, and suggest the best addition",
        SITES,
        "georepair-evaluate",
        *_PLANNING,
        *_flags("depots", "crews"),
        common=f"like depots {_USUAL} repair_minutes",
    ),
    _command(
        "compare",
        "plan on roads and on straight lines, and judge both on roads",
        SITES,
        "georepair-compare",
        *(flag for flag in _PLANNING if flag.name != "straight_line"),
        *_flags("questions.*"),
        replace(OPTIONS["speed"], unset="the network's mean"),
        common=_USUAL,
    ),
    _command(
        "sweep",
        "plan for every combination of settings given as comma lists",
        SITES,
        "georepair-sweep",
        *_PLANNING,
        *_flags("questions.*"),
        *map(_listed, _flags("slowdown", "promise.*", without=["backup"])),
        replace(
            _listed(OPTIONS["max_depots"]),
            meaning="find the best service, and the tightest deadline, of so many depots",
        ),
        *_flags("sweep.*"),
        common=f"{_USUAL} max_depots",
    ),
    _command(
        "simulate",
        "play years of failures against a plan",
        PLAN,
        "georepair-simulate",
        *_flags("simulation.*", "repair_minutes", "crews", "seed", "logs.*"),
        replace(OPTIONS["dispatch"], unset="the plan's rule, or own for a plan without crews"),
        *_flags("columns", "crs", "encoding", "sheet", "decimal", "duration_unit"),
        common="years repair_minutes crews dispatch replay",
    ),
    _command(
        "calibrate",
        "fit traffic by hour, area and length to observed trips",
        TRIPS,
        "georepair-traffic.json",
        *_TRIPS,
        OPTIONS["seed"],
        common="roads place depots where span timezone",
    ),
    _command(
        "backtest",
        "score a traffic fit on other trips, and map where traffic is slow",
        TRIPS,
        "georepair-backtest",
        *_TRIPS,
        replace(OPTIONS["traffic"], meaning="the fit to score"),
        common="traffic roads place depots where span timezone",
    ),
    _command(
        "failures",
        "fit each site's rate, the hours and the bunching to a log of failures",
        LOG,
        "georepair-failures.json",
        *_flags("logs.*", "columns", "crs", "encoding", "sheet", "decimal", "duration_unit"),
        common="sites where timezone",
    ),
    _command(
        "matrix",
        "write the minutes, or the chance of being late, from each candidate to each site",
        SITES,
        "georepair-matrix.csv",
        *_MATRIX,
        *_flags("promise.*", "failures.*", without=["backup"]),
        MATRIX_OF,
        common="of roads place candidates slowdown traffic deadline",
    ),
    _command(
        "sites",
        "write the sites as read, geocoded and snapped",
        SITES,
        "georepair-sites.csv",
        *_MAP,
        *_flags("like", "reading.*", without=["duration_unit"]),
        common="roads place",
    ),
    _command(
        "report",
        "draw a saved plan again: as a page, PDF, workbook, map or brief",
        PLAN,
        "georepair-report.html",
        BRIEF,
        common="brief currency language",
    ),
)
COMMANDS = {command.name: command for command in _ALL}
