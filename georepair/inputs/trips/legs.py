"""The trips of one table, whichever way it is laid out."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from georepair._types import Bools, Floats, Ints
from georepair.inputs.geography.positions import Positions
from georepair.inputs.trips.timing import Timing


class Legs(NamedTuple):
    """As in `Trips`, but `row` indexes the table."""

    row: Ints
    starts: Floats
    ends: Floats
    minutes: Floats
    is_bare: Bools
    hour: Floats
    day: Floats
    logged_day: Floats
    odometer: Floats
    traced_metres: Floats
    skipped: NDArray[np.object_]


def legs_of(row: Ints, starts: Floats, ends: Floats, timing: Timing, **given: Floats) -> Legs:
    """With the reason why each is junk, as far as its positions and its time show."""
    tests = {
        "a missing or impossible position": np.isfinite(starts + ends).all(axis=1),
        "no usable duration": np.isfinite(timing.minutes),
        "a duration of zero or less": timing.minutes > 0,
    }
    skipped = np.full(len(row), "", dtype=object)
    for reason, passes in reversed(tests.items()):
        skipped[~passes] = reason
    unknown = np.full(len(row), np.nan)
    day, odometer = given.get("logged_day", timing.day), given.get("odometer", unknown)
    return Legs(
        row, starts, ends, *timing, day, odometer, given.get("traced_metres", unknown), skipped
    )


def mark_broken(legs: Legs, is_broken: Bools) -> Legs:
    legs.skipped[is_broken & (legs.skipped == "")] = "a gap or a jump in its trace"
    return legs


def rows_of(positions: Positions) -> Floats:
    return np.column_stack([positions.x, positions.y])
