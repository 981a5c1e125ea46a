"""Index arithmetic for lists of lists that are stored in one flat array."""

from typing import Any

import numpy as np

from georepair._types import Ints


def offsets_of(counts: Ints) -> Ints:
    """Where each list begins, and lastly where the final one ends."""
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])


def owners(offsets: Ints, dtype: type[np.integer[Any]] = np.int64) -> Ints:
    """For each entry, the list that it is in."""
    return np.repeat(np.arange(len(offsets) - 1, dtype=dtype), np.diff(offsets))


def gather(offsets: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """The entries of the chosen lists, and for each the position in `chosen` that it is from."""
    first, stop = offsets[chosen].astype(np.intp), offsets[chosen + 1].astype(np.intp)
    position, entry = spans(first, stop)
    return entry, position


def spans(first: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """Every index from `first[k]` up to `stop[k]`, as the arrays (k, index)."""
    counts = stop - first
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (first - offsets_of(counts)[:-1])[owner]


def matches(left: Ints, right: Ints) -> tuple[Ints, Ints]:
    """Every (i, j) with `left[i] == right[j]`, in order of i and then j."""
    order = np.argsort(right, kind="stable")
    ranked = right[order]
    i, rank = spans(np.searchsorted(ranked, left), np.searchsorted(ranked, left, side="right"))
    return i, order[rank]
