"""A site or a candidate, as records, messages and the model see it."""

from typing import Any

import numpy as np

from georepair._arrays import finite
from georepair._text import label
from georepair._types import Bools, Floats
from georepair.inputs import Sites


def place_fields(places: Sites, index: int | np.integer) -> dict[str, Any]:
    """The id, name and position that every record of a place begins with."""
    return {
        "id": places.ids[index],
        "name": places.names[index] or places.ids[index],
        "lon": None if places.lon is None else finite(places.lon[index]),
        "lat": None if places.lat is None else finite(places.lat[index]),
    }


def own_columns(places: Sites, index: int | np.integer) -> dict[str, str]:
    return dict(places.own_columns[index]) if places.own_columns else {}


def all_own_columns(places: Sites) -> list[dict[str, str]]:
    return [own_columns(places, index) for index in range(len(places))]


def place_label(places: Sites, index: int | np.integer) -> str:
    return label(places.names[index], places.ids[index])


def has_status(candidates: Sites, status: str) -> Bools:
    return np.array([own == status for own in candidates.status or [""] * len(candidates)])


def filled(places: Sites, name: str, default: float) -> Floats:
    """A column, with `default` where it is blank or absent."""
    column = getattr(places, name, None)
    if column is None:
        return np.full(len(places), default)
    return np.where(np.isnan(column), default, column)
