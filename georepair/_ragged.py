"""Index arithmetic for lists of lists that are stored in one flat array."""

import numpy as np

from georepair._types import Ints


def offsets_of(counts: Ints) -> Ints:
    """Where each list begins, and lastly where the final one ends."""
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])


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
