"""What a feed of road works says about each of its rows: many of them close no road."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Literal

Passage = Literal["open", "closed", "unknown"]

# WZDx's and Open511's words, as `_key` leaves them. Each may go on, as in "...-shift-left".
_PASSABLE = (
    *("alllanesopen", "somelanesclosed", "alternatingoneway", "singlelanealternating"),
    *("flagging", "temporarytrafficsignal"),
)
_IMPASSABLE = ("alllanesclosed", "closed")
_NOT_IN_FORCE = ("completed", "cancelled", "archived")
# A shapefile cuts vehicle_impact down to ten characters.
_IMPACT_HEADERS = ("vehicleimpact", "vehicleim", "impact")
_CLOSED_HEADERS = ("closed", "isclosed", "roadclosed", "fullclosure", "isfullclosure")
_NO = ("false", "no", "n", "0", "00")


def passage(properties: Mapping[Any, Any]) -> Passage | None:
    """Whether a van can pass, by a row's own fields. None where it has none of these."""
    fields = _fields(properties)
    fields |= _fields(_unpacked(fields.get("coredetails")))
    status = _key(fields.get("eventstatus") or fields.get("status"))
    if _key(fields.get("eventtype")) == "detour" or status in _NOT_IN_FORCE:
        return "open"
    impacts = [_key(fields[header]) for header in _IMPACT_HEADERS if header in fields]
    impacts += [_key(road["state"]) for road in _rows(fields.get("roads")) if "state" in road]
    if any(impact.startswith(_IMPASSABLE) for impact in impacts):
        return "closed"
    if any(impact.startswith(_PASSABLE) for impact in impacts):
        return "open"
    lanes = [lane for lane in _rows(fields.get("lanes")) if _is_for_traffic(lane)]
    if lanes:
        return "closed" if all(_key(lane["status"]) == "closed" for lane in lanes) else "open"
    if any(_key(fields[header]) in _NO for header in _CLOSED_HEADERS if header in fields):
        return "open"
    return "unknown" if any(impacts) else None


def _is_for_traffic(lane: Mapping[str, Any]) -> bool:
    kind = _key(lane.get("type"))
    return "status" in lane and (
        kind == "general" or (kind.endswith("lane") and "bike" not in kind)
    )


def _key(value: object) -> str:
    return "" if value is None else re.sub(r"[\W_]", "", str(value).lower())


def _fields(record: object) -> dict[str, Any]:
    """Without the blanks, which GDAL gives as None or NaN."""
    pairs = record.items() if isinstance(record, Mapping) else ()
    return {_key(name): value for name, value in pairs if _key(value) not in ("", "nan", "na")}


def _rows(value: Any) -> list[dict[str, Any]]:
    value = _unpacked(value)
    return [_fields(row) for row in value] if isinstance(value, list) else []


def _unpacked(value: Any) -> Any:
    """Outside GeoJSON, and with an older GDAL, a nested field is JSON in a text."""
    if isinstance(value, str):
        with suppress(ValueError):
            return json.loads(value)
    return value
