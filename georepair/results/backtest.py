"""A traffic fit, scored on other trips."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal

from georepair._records import plain
from georepair.results.base import Geometry, Provenance, Result
from georepair.results.plan import Place
from georepair.travel.checks import TailCheck

if TYPE_CHECKING:
    import pandas

Finding = Literal["holds", "too_hopeful", "too_cautious"]
TRIP_COLUMNS = ("row", "minutes", "skipped", "p50", "p95", "p99", "p999", "file")


@dataclass(frozen=True, kw_only=True)
class GroupCheck:
    """Some trips against their predictions.

    `late_share` passed the predicted 95th percentile, and `late_share_99` the 99th. `median_ratio`
    is the middle trip's time over its predicted median. Times multiplied by `slow_ratio` would
    have put the 95th percentile right.
    """

    label: str
    trips: int
    finding: Finding
    late_share: float
    late_share_ci: tuple[float, float]
    late_share_99: float
    median_ratio: float
    slow_ratio: float


@dataclass(frozen=True, kw_only=True)
class AreaCheck(Place):
    """The trips that end around a point, or those that pass through a square of the map.

    `slowdown` is their typical time over that on empty roads.
    """

    slowdown: float
    check: GroupCheck


@dataclass(frozen=True, kw_only=True, repr=False)
class Backtest(Result):
    """The answer of `backtest`. Its figures are of the trips that are not junk.

    `pinball_95` is the mean pinball loss at the 95th percentile, in minutes. `allowed_cv` is how
    much the fit allows a year's times to differ. `squares` are `square_metres` wide.
    """

    overall: GroupCheck
    pinball_95: float
    allowed_cv: float | None
    tail: tuple[TailCheck, ...]
    by_hour: tuple[GroupCheck, ...]
    by_day: tuple[GroupCheck, ...]
    by_month: tuple[GroupCheck, ...]
    by_length: tuple[GroupCheck, ...]
    by_area: tuple[AreaCheck, ...]
    skipped: Mapping[str, int]
    square_metres: float
    squares: tuple[AreaCheck, ...]
    provenance: Provenance
    geometry: Geometry
    _trips: Mapping[str, Any] = field(default_factory=dict, compare=False)

    def to_frame(self) -> "pandas.DataFrame":
        """Every trip that can be routed, junk too, with the minutes predicted for it."""
        import pandas

        return pandas.DataFrame(dict(self._trips))

    def _as_record(self) -> dict[str, Any]:
        record = plain(replace(self, _trips={}))
        record.pop("_trips", None)
        return record
