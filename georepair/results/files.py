"""Results as JSON, and plan.json read back. See docs/file-formats.md."""

from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Annotated, Any

from msgspec import Meta

from georepair._records import dump_record, read_record, structure
from georepair._types import PathLike
from georepair.errors import InputError
from georepair.results.base import Provenance, Result
from georepair.results.plan import Plan

FORMAT_VERSION = 2
_REMEDY = "Give a plan.json that `georepair plan` or `georepair evaluate` wrote."


def to_json(result: Result) -> str:
    record = result._as_record()
    provenance = record.pop("provenance")
    provenance.pop("_input_paths", None)
    # The bulky parts go last, so that the answer is on the file's first screen.
    bulky = {key: record.pop(key) for key in ("history", "geometry") if key in record}
    return dump_record(record | provenance | bulky, result._format_version())


def load_plan(path: PathLike) -> Plan:
    """Read a plan.json written by this or any earlier release.

    Args:
        path: The file that `plan` or `evaluate` wrote.

    Returns:
        The plan, ready to draw, simulate or score again.

    Raises:
        InputError: The file is damaged, or comes from a later release.
    """
    record = read_record(path, FORMAT_VERSION, _REMEDY)
    names = [own.name for own in fields(Provenance) if not own.name.startswith("_")]
    record["provenance"] = {name: record[name] for name in names if name in record}
    plan = structure(record, Plan, path, _REMEDY)
    if fault := _inconsistency(plan):
        raise InputError(f"{path}: {fault}. {_REMEDY}")
    object.__setattr__(plan.provenance, "_input_paths", (Path(path),))
    return plan


def _inconsistency(plan: Plan) -> str:
    if not plan.sites or not plan.depots:
        return "it lists no sites or no depots"
    depot_ids = {depot.id for depot in plan.depots} | {None}
    for site in plan.sites:
        if site.depot not in depot_ids or site.backup not in depot_ids:
            return f'site "{site.id}" is served by a depot that the plan does not list'
        if min(site.rate, site.cv, site.minutes or 0, site.p_late, 1 - site.p_late) < 0:
            return f'site "{site.id}" has a rate, CV, time or chance out of range'
    lines = [
        *plan.geometry.roads.values(),
        *plan.geometry.coverage.values(),
        plan.geometry.closures,
    ]
    text = "".join(line for group in [*lines, plan.geometry.routes.values()] for line in group)
    return "its map lines are damaged" if text and not "?" <= min(text) <= max(text) <= "~" else ""


@dataclass(frozen=True)
class SavedDepot:
    id: str
    name: str = ""
    lon: Annotated[float, Meta(ge=-180, le=180)] | None = None
    lat: Annotated[float, Meta(ge=-90, le=90)] | None = None
    cost: Annotated[float, Meta(ge=0)] | None = None
    capacity: Annotated[float, Meta(ge=0)] | None = None


@dataclass(frozen=True)
class SavedDepots:
    depots: Annotated[tuple[SavedDepot, ...], Meta(min_length=1)]
    settings: dict[str, Any] = field(default_factory=dict)


def load_depots(path: PathLike) -> SavedDepots:
    """Only the depots of a plan.json, which a user may have edited to ask "what if"."""
    saved = structure(read_record(path, FORMAT_VERSION, _REMEDY), SavedDepots, path, _REMEDY)
    if len({depot.id for depot in saved.depots}) < len(saved.depots):
        raise InputError(f"{path}: two depots have the same id. Give each its own.")
    if len({value is None for depot in saved.depots for value in (depot.lon, depot.lat)}) > 1:
        raise InputError(f"{path}: a depot lacks its lon or lat. Give them for every depot.")
    return saved
