"""A fitted failure log, and its file read back. See docs/file-formats.md."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated

from msgspec import Meta

from georepair._records import read_record, structure
from georepair._types import PathLike
from georepair.errors import InputError
from georepair.inputs.logs.reading import LogReading
from georepair.inputs.logs.spellings import Spelling, Unmatched
from georepair.model.failure_fit import HeldOut
from georepair.model.failures import FailurePattern
from georepair.results.base import Provenance, Result

if TYPE_CHECKING:
    import pandas

FORMAT_VERSION = 2
_REMEDY = "Give the file that `georepair failures LOG` wrote."
Rate = Annotated[float, Meta(ge=0, le=1e100)]


@dataclass(frozen=True, kw_only=True)
class FittedSite:
    """`count` is of the log's calls. `rate` is per year, with a 90% interval from `low` to `high`.

    `equipment` holds the other ids and names by which a log may call the site. `lon` and `lat` are
    None where neither the list nor the log gave its position.
    """

    id: str
    name: str = ""
    count: int = 0
    rate: Rate
    low: float = 0.0
    high: float = 0.0
    equipment: tuple[str, ...] = ()
    lon: Annotated[float, Meta(ge=-180, le=180)] | None = None
    lat: Annotated[float, Meta(ge=-90, le=90)] | None = None


@dataclass(frozen=True, kw_only=True)
class FailureRates:
    """What a plan takes from a fit.

    Unless `sites_listed`, the sites are the log's own names, and those that never failed are
    missing: `unseen_rate` is theirs. With `is_utc`, the pattern's hours are not the local ones.
    `reading` says how the log was read.
    """

    is_utc: bool = False
    sites_listed: bool
    unseen_rate: Rate = 0.0
    sites: Annotated[tuple[FittedSite, ...], Meta(min_length=1)]
    pattern: FailurePattern = field(default_factory=FailurePattern)
    unmatched: tuple[Unmatched, ...] = ()
    reading: LogReading = field(default_factory=LogReading)

    @property
    def rate(self) -> float:
        """Failures a year at all sites together."""
        return sum(site.rate for site in self.sites)

    @property
    def count(self) -> int:
        return sum(site.count for site in self.sites)

    @property
    def unmatched_rows(self) -> int:
        return sum(own.rows for own in self.unmatched)


@dataclass(frozen=True, kw_only=True)
class LogSpan:
    """The first and the last day, and how many days the log covers, which leaves out any gap."""

    start: str
    end: str
    days: int


@dataclass(frozen=True, kw_only=True, repr=False)
class FailureFit(FailureRates, Result):
    """The answer of `failures`. Pass it, or its file, as `failures`.

    `weight` is the share of a site's own count in its rate. `days_by_count[n]` is the number of
    days with n failures, and `dispersion` their variance ÷ mean, which is 1 for a Poisson process.
    `timed` failures had a time of day, and `repairs` a repair time. `held_out` is None where the
    log is too thin to check. `skipped` counts the rows left out, by reason.
    `response_minutes` are equally likely times from a call to its first arrival.
    """

    span: LogSpan
    weight: float
    dispersion: float
    days_by_count: tuple[int, ...]
    timed: int
    repairs: int
    held_out: HeldOut | None
    spellings: tuple[Spelling, ...]
    skipped: Mapping[str, int]
    response_minutes: tuple[float, ...] = ()
    provenance: Provenance

    __repr__ = Result.__repr__

    def _format_version(self) -> int:
        # Release 1.1 would plan as if crews left at once, and went alone.
        return 2 if self.pattern.delay_minutes or self.pattern.further_minutes else 1

    def to_frame(self) -> "pandas.DataFrame":
        """A row a site, with its count, its rate and the rate's interval, and any position."""
        import pandas

        return pandas.DataFrame(list(self.sites)).dropna(axis="columns", how="all")


def load_rates(path: PathLike) -> FailureRates:
    # The kind of file first: a plan's version would be taken for a later release's.
    if "sites_listed" not in read_record(path, sys.maxsize, _REMEDY):
        raise InputError(f"{path} is not a failure fit: it has no sites_listed. {_REMEDY}")
    return structure(read_record(path, FORMAT_VERSION, _REMEDY), FailureRates, path, _REMEDY)
