"""What a report needs to score other depots by itself. See docs/algorithm.md.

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
SCORE_UNIT = 1e-3
"""Normal scores are stored as whole multiples of this."""


def rounded(figures: Iterable[float]) -> tuple[float, ...]:
    """To six significant digits, which keeps a page small."""
    return tuple(float(f"{figure:.6g}") for figure in figures)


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
    """One case's trips at the knots of its routing. It comes once for each priority, in order.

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
class PriorityYear:
    """`log_good_year` is for a year whose factor is 1, and `budget` for any year."""

    expected_late: tuple[float, ...]
    log_good_year: tuple[float, ...]
    budget: float


@dataclass(frozen=True, kw_only=True, repr=False)
class BlockTrips:
    """How the trips of one `CaseCurves` vary, as in `TripTable`.

    `slower` is the median over the routed minutes. It and `spread` are given on the grid of
    `Queueing`. So is `risk`, where shifts have delays: by shift and class, the packed steps of the
    normal score of being late. `traffic` is empty where a trip meets its call's own hour.
    `deadline` and `on_time` are by class. Lognormal trips lack `shift`, `widening` and `residual`.
    """

    slower: tuple[float, ...]
    spread: tuple[float, ...]
    shift: tuple[float, ...]
    widening: tuple[float, ...]
    residual: tuple[float, ...]
    delay: tuple[float, ...]
    traffic: tuple[float, ...]
    risk: tuple[tuple[str, ...], ...]
    deadline: tuple[float, ...]
    on_time: tuple[float, ...]


@dataclass(frozen=True, kw_only=True, repr=False)
class Queueing:
    """What it takes to play years of calls against busy crews: see `Workload` and `CrewTerms`.

    `blocks` are in the order of the routings' cases, and `grid` holds routed minutes that rise by
    one factor. `doubt_cv` is the part of a year's spread that the drawn calls do not hold. Of
    that, `site_cv` shrinks as late arrivals pass the `late_budgets`.
    `max_crews` is packed, by candidate.
    """

    grid: tuple[float, ...]
    blocks: tuple[BlockTrips, ...]
    calls_a_year: float
    days_a_year: int
    counted: tuple[int, ...]
    hourly: tuple[tuple[float, ...], ...]
    probe_weights: tuple[tuple[float, ...], ...]
    day_cv: float
    drift_cv: float
    doubt_cv: float
    site_cv: float
    late_budgets: tuple[float, ...]
    repair_minutes: tuple[tuple[float, ...], ...]
    further_crews: tuple[float, ...]
    further_minutes: tuple[float, ...]
    hours_to_duty: tuple[tuple[int, ...], ...]
    shift_delay: tuple[float, ...]
    depots_called_on: int
    max_crews: str


@dataclass(frozen=True, kw_only=True, repr=False)
class WhatIf:
    """`log_good_year` is the logarithm of the chance of a good year at each `expected_late`.

    With several priorities, `priority_years` take the place of both. `queueing` is for busy crews.

    Damage to packed text would give wrong figures in silence, hence the `checksum`. Release 1.1
    checks that too, so what it does not know has a `second_checksum`. A field added to a record
    that a checksum covers would make every stored plan look damaged.
    """

    candidates: CandidateColumns
    site_class: str
    expected_late: tuple[float, ...]
    log_good_year: tuple[float, ...]
    routings: tuple[Routing, ...]
    checksum: int = 0
    priority_years: tuple[PriorityYear, ...] = ()
    queueing: Queueing | None = None
    second_checksum: int = 0

    def sealed(self, site_ids: Iterable[str]) -> "WhatIf":
        """With the checksum of these tables, for these sites in this order."""
        content = [self.site_class, self.expected_late, self.log_good_year, self.routings]
        text = msgspec.json.encode([*content, self.candidates.id, list(site_ids)])
        later = [msgspec.json.encode(own) for own in (self.priority_years, self.queueing) if own]
        return replace(self, checksum=zlib.crc32(text), second_checksum=zlib.crc32(b"".join(later)))

    def fits(self, site_ids: Iterable[str], depot_ids: Iterable[str]) -> bool:
        return (
            self.sealed(site_ids) == self
            and set(depot_ids) <= set(self.candidates.id)
            and len({len(column) for column in vars(self.candidates).values()}) == 1
        )
