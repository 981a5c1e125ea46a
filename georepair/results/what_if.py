"""What a report needs to score other depots by itself. See docs/what-if.md.

Packed text is a list of integers, as `study/describing/packing.py` writes it.
"""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass, replace

import msgspec

LEAST_CHANCE = 1e-15
"""A trip's chance of being late is stored as zero below this."""
LOG_UNIT = 1e-5
"""Chances are stored as whole multiples of this in their negative logarithm."""


@dataclass(frozen=True, kw_only=True, repr=False)
class CandidateColumns:
    """Every candidate. A `status` is "required", "forbidden" or blank."""

    id: tuple[str, ...]
    name: tuple[str, ...]
    lon: tuple[float | None, ...]
    lat: tuple[float | None, ...]
    cost: tuple[float, ...]
    status: tuple[str, ...]


@dataclass(frozen=True, kw_only=True, repr=False)
class CaseCurves:
    """One case's trips at the knots of its routing.

    Sites with the same deadline and promise form a class. For each, `p_late` holds the packed
    steps of its chance from knot to knot, and `covering` the number of knots that cover.
    """

    name: str
    share: float
    mean_minutes: tuple[float, ...]
    p_late: tuple[str, ...]
    covering: tuple[int, ...]


@dataclass(frozen=True, kw_only=True, repr=False)
class Routing:
    """Routed minutes from every candidate to every site, and the cases that share them.

    Minutes are rounded to levels, which cut the span after each knot into equal `parts`. `rows`
    holds, for each candidate, how far each level is from the one foretold by a `like_candidate`
    and a `like_site`. All but the knots is packed. No chance is off by more than the share
    `error`.
    """

    error: float
    knots: tuple[float, ...]
    parts: str
    like_candidate: str
    like_site: str
    rows: tuple[str, ...]
    cases: tuple[CaseCurves, ...]


@dataclass(frozen=True, kw_only=True, repr=False)
class WhatIf:
    """`log_good_year` is the logarithm of the chance of a good year at each `expected_late`.

    Damage to packed text would give wrong figures in silence, hence the `checksum`.
    """

    candidates: CandidateColumns
    site_class: str
    expected_late: tuple[float, ...]
    log_good_year: tuple[float, ...]
    routings: tuple[Routing, ...]
    checksum: int = 0

    def sealed(self, site_ids: Iterable[str]) -> "WhatIf":
        """With the checksum of these tables, for these sites in this order."""
        content = [self.site_class, self.expected_late, self.log_good_year, self.routings]
        text = msgspec.json.encode([*content, self.candidates.id, list(site_ids)])
        return replace(self, checksum=zlib.crc32(text))

    def fits(self, site_ids: Iterable[str], depot_ids: Iterable[str]) -> bool:
        return (
            self.sealed(site_ids).checksum == self.checksum
            and set(depot_ids) <= set(self.candidates.id)
            and len({len(column) for column in vars(self.candidates).values()}) == 1
        )
