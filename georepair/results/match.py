"""What a replay predicts, beside what its log observed."""

from dataclasses import dataclass

from georepair.model.agreement import Finding
from georepair.results.plan import Place


@dataclass(frozen=True, kw_only=True)
class MatchedGroup(Place):
    """The observed `calls` of one depot's sites, one band of hours or one area.

    Chance alone can part the two shares by `margin`, given that its like are checked too.
    """

    calls: int
    finding: Finding
    on_time_share: float
    observed_on_time_share: float
    margin: float
    mean_response: float | None
    observed_mean_response: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Match:
    """Of the calls whose arrival the log has, on so many `days`. Plain figures are predicted.

    `share_within` holds the share of them reached within each of the `minutes`. It is checked at
    the deadline and at four other points. The `finding` comes from the one at `decisive_minutes`,
    or from the deadline if that is None, where chance alone can part the shares by `margin`.

    The helped shares are of calls that another depot than the site's own answered. They are None
    unless the log's units can be traced to the plan's depots. `area_by_site` is in plan order.

    Where `is_other_fleet`, other depots seem to have answered the log, so gaps are no findings.
    """

    finding: Finding
    is_other_fleet: bool
    decisive_minutes: float | None
    margin: float
    days: int
    minutes: tuple[float, ...]
    share_within: tuple[float, ...]
    observed_share_within: tuple[float, ...]
    mean_response: float | None
    observed_mean_response: float
    p90_response: float | None
    observed_p90_response: float
    observed_mean_delay: float | None
    helped_share: float | None
    observed_helped_share: float | None
    by_depot: tuple[MatchedGroup, ...]
    by_hour: tuple[MatchedGroup, ...]
    by_area: tuple[MatchedGroup, ...]
    area_by_site: tuple[str | None, ...]
