"""Small steps between arrays and plain values."""

import numpy as np

from georepair._types import Bools, Ints


def mask_of(indices: Ints, size: int) -> Bools:
    mask = np.zeros(size, dtype=bool)
    mask[indices] = True
    return mask


def finite(value: float) -> float | None:
    """The number as a record holds it: None in place of infinity or NaN."""
    return float(value) if np.isfinite(value) else None
