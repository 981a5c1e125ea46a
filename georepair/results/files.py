"""Results as JSON, and plan.json read back. See docs/file-formats.md."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Annotated, Any

from msgspec import Meta

from georepair._files import existing_paths
from georepair._records import dump_record, read_record, structure
from georepair._types import PathLike
from georepair.errors import InputError
from georepair.model.trip_shape import HOURS_A_WEEK
from georepair.options.groups import MOST_CREWS
from georepair.results.base import InputFile, Provenance, Result
from georepair.results.consistency import inconsistency
from georepair.results.plan import Plan

FORMAT_VERSION = 3
_REMEDY = "Give a plan.json that `georepair plan` or `georepair evaluate` wrote."


def to_json(result: Result) -> str:
    record = result._as_record()
    provenance = record.pop("provenance")
    provenance.pop("_input_paths", None)
    # The bulky parts go last, so that the answer is on the file's first screen.
    last = ("history", "geometry", "what_if")
    bulky = {key: record.pop(key) for key in last if key in record}
    if terms := record.pop("_terms", None):
        bulky["terms"] = terms
    if trips := record.pop("_trips", None):
        bulky["trips"] = trips
    return dump_record(record | provenance | bulky, result._format_version())


def load_plan(path: PathLike) -> Plan:
    """Read a plan.json written by this or any earlier release.

    Args:
        path: The file that `plan`, `evaluate` or `Plan.save` wrote.

    Returns:
        The plan, ready to be drawn, simulated or evaluated again.

    Raises:
        InputError: The file cannot be read, is from a newer release, or contradicts itself.
    """
    record = read_record(path, FORMAT_VERSION, _REMEDY)
    names = [own.name for own in fields(Provenance) if not own.name.startswith("_")]
    record["provenance"] = {name: record[name] for name in names if name in record}
    record["_trips"] = record.pop("trips", None)
    record["_terms"] = record.pop("terms", None)
    record["_what_if"] = record.pop("what_if", None)
    plan = structure(record, Plan, path, _REMEDY)
    if fault := inconsistency(plan):
        raise InputError(
            f"{path}: {fault}. {_REMEDY} To try other depots, give an edited plan to "
            "`georepair evaluate` as --depots."
        )
    # The paths of its own inputs start where it was made: here, or at or above its folder.
    folders = (Path(), *Path(path).resolve().parents)
    named = [folder / typed for typed in plan.provenance._typed_paths() for folder in folders]
    object.__setattr__(plan.provenance, "_input_paths", existing_paths([path, *named]))
    return plan


@dataclass(frozen=True)
class SavedDepot:
    id: Annotated[str, Meta(pattern=r"^[^\ud800-\udfff]*$")]
    name: str = ""
    lon: Annotated[float, Meta(ge=-180, le=180)] | None = None
    lat: Annotated[float, Meta(ge=-90, le=90)] | None = None
    cost: Annotated[float, Meta(ge=0)] | None = None
    capacity: Annotated[float, Meta(ge=0)] | None = None
    crews: Annotated[int, Meta(ge=0, le=MOST_CREWS * HOURS_A_WEEK)] | None = None
    shifts: Mapping[str, int] | None = None
    own_columns: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class SavedRun:
    depots: Annotated[tuple[SavedDepot, ...], Meta(min_length=1)]
    settings: dict[str, Any] = field(default_factory=dict)
    inputs: tuple[InputFile, ...] = ()
    command: str | None = None
    subject: str | None = None
    currency: str | None = None
    language: str | None = None


def load_run(path: PathLike | Plan) -> SavedRun:
    """Only the depots and the making of a plan, which a user may have edited to ask "what if"."""
    if isinstance(path, Plan):
        kept = ("inputs", "command", "subject", "currency", "language")
        made = {name: getattr(path.provenance, name) for name in kept}
        names = [own.name for own in fields(SavedDepot)]
        depots = (SavedDepot(*(getattr(depot, name) for name in names)) for depot in path.depots)
        return SavedRun(tuple(depots), dict(path.provenance.settings), **made)
    saved = structure(read_record(path, FORMAT_VERSION, _REMEDY), SavedRun, path, _REMEDY)
    if len({depot.id for depot in saved.depots}) < len(saved.depots):
        raise InputError(f"{path}: two depots have the same id. Give each its own.")
    if len({value is None for depot in saved.depots for value in (depot.lon, depot.lat)}) > 1:
        raise InputError(f"{path}: a depot lacks its lon or lat. Give them for every depot.")
    return saved
