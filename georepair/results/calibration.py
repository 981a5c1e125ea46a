"""A traffic fit, and how well it predicts trips that it did not see."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from georepair.results.base import Provenance, Result
from georepair.travel.checks import TailCheck
from georepair.travel.traffic import Traffic

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, kw_only=True, repr=False)
class Calibration(Result):
    """The answer of `calibrate`. Pass it, or its file, as `traffic`.

    `skipped` counts the rows that were not used, by reason.
    """

    traffic: Traffic
    trips_used: int
    holdout_late_share: float
    holdout_late_share_99: float
    tail: tuple[TailCheck, ...]
    skipped: Mapping[str, int]
    provenance: Provenance

    @property
    def slowdown(self) -> float:
        return self.traffic.slowdown

    @property
    def cv(self) -> float:
        return self.traffic.cv

    def to_frame(self) -> "pandas.DataFrame":
        """The fitted slowdown and CV: a row an hour, or one row where hours do not matter."""
        import pandas

        return pandas.DataFrame(list(self.traffic.levels))

    def _format_version(self) -> int:
        return 1 if self.traffic.shape is None else 2

    def _as_record(self) -> dict[str, Any]:
        record = super()._as_record()
        traffic = record.pop("traffic")
        return {key: traffic.pop(key) for key in ("slowdown", "cv")} | record | traffic
