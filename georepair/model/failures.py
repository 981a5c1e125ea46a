"""When failures come, how they bunch, and how long they take to repair."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from georepair.errors import InputError
from georepair.model.service import Service
from georepair.model.trip_shape import HOURS_A_WEEK

YEAR_DAYS = 365.25
EVEN_HOURS = (1 / HOURS_A_WEEK,) * HOURS_A_WEEK
# The budget and the variance depend on each other, and settle within a few rounds.
_ROUNDS = 8
_MOST_VARIANCE = 1000.0
_MOST_MINUTES = 1e9


@dataclass(frozen=True, kw_only=True)
class PriorityPattern:
    """The `count` calls with one `value` in a log's priority column, and their `share` of all.

    The rest is as in `FailurePattern`, from these calls alone.
    """

    value: str
    count: int = 0
    share: float
    hour_shares: tuple[float, ...] = EVEN_HOURS
    delay_minutes: tuple[float, ...] = ()
    repair_minutes: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        _check(self, share=1, delay_minutes=_MOST_MINUTES, repair_minutes=_MOST_MINUTES)


@dataclass(frozen=True, kw_only=True)
class FailurePattern:
    """What a log tells beyond each site's rate. The defaults are the plain Poisson process.

    `hour_shares` is the share of failures in each hour of the week, from Monday midnight on the
    local clock. All sites' rates are multiplied by a gamma factor of mean 1 drawn for each day,
    whose CV is `day_cv`, and by another drawn for each year, whose CV is `drift_cv`.

    `site_excess` is what a single site's yearly count adds by itself to a variance ÷ mean of 1,
    through repeated faults and through doubt about its rate.

    `repair_minutes` are equally likely repair times in rising order: the mean of each quantile
    band, so that their mean is the log's. It is empty where the log has none. `delay_minutes`,
    from a call until the unit that came first left, are alike. A factor on them all varies from day
    to day with the CV `delay_day_cv`, and between the log and next year with `delay_drift_cv`.

    A call takes k crews beyond the first with the chance `further_crews[k]`. Each is held, from the
    call, for one of the equally likely `further_minutes`. Both are empty where calls take one crew.
    `priorities` is empty where the log has no such column.
    """

    hour_shares: tuple[float, ...] = EVEN_HOURS
    day_cv: float = 0.0
    drift_cv: float = 0.0
    site_excess: float = 0.0
    repair_minutes: tuple[float, ...] = ()
    delay_minutes: tuple[float, ...] = ()
    delay_day_cv: float = 0.0
    delay_drift_cv: float = 0.0
    further_crews: tuple[float, ...] = ()
    further_minutes: tuple[float, ...] = ()
    priorities: tuple[PriorityPattern, ...] = ()

    def __post_init__(self) -> None:
        _check(self, day_cv=100, drift_cv=10, site_excess=1e6, further_crews=1)
        _check(self, delay_day_cv=100, delay_drift_cv=10, delay_minutes=_MOST_MINUTES)
        _check(self, repair_minutes=_MOST_MINUTES, further_minutes=_MOST_MINUTES)
        _check_shares("further_crews", self.further_crews)
        _check_shares("the priorities' shares", [own.share for own in self.priorities])

    @property
    def mean_repair_minutes(self) -> float | None:
        return mean_of(self.repair_minutes)

    @property
    def year_cv(self) -> float:
        """The CV of a year's rate at all sites together. The days' factors mostly average out."""
        day_shares = [sum(self.hour_shares[24 * day : 24 * day + 24]) for day in range(7)]
        days = self.day_cv**2 * sum(share**2 for share in day_shares) * 7 / YEAR_DAYS
        return math.sqrt((1 + days) * (1 + self.drift_cv**2) - 1)

    def late_variance(self, service: Service, worst_p_late: float, least_rate: float = 0) -> float:
        """What this pattern adds to the square of `Service.year_cv`.

        Late arrivals are a thinning of failures. A factor that all sites share passes through
        whole. A site's own excess is thinned by its chance p of being late, and adds
        site_excess * sum(p² rate) to the variance. That sum is at most the mean times the largest
        p, and no p exceeds `worst_p_late`, or the mean over `least_rate`. The bound holds for any
        plan, and is taken at the late budget.
        """
        variance = shared = self.year_cv**2
        # Spread makes a year with no late arrival likelier, so there a bound would flatter.
        for _ in range(_ROUNDS if service.max_late and self.site_excess else 0):
            budget = replace(service, year_cv=math.sqrt(variance)).late_budget
            own = self.site_excess * worst_p_late / max(budget, worst_p_late * least_rate, 1e-9)
            variance = shared + min(own, _MOST_VARIANCE)
        return variance


def mean_of(minutes: Sequence[float]) -> float | None:
    return math.fsum(minutes) / len(minutes) if minutes else None


def _check(pattern: FailurePattern | PriorityPattern, **most: float) -> None:
    if len(pattern.hour_shares) != HOURS_A_WEEK or not abs(sum(pattern.hour_shares) - 1) < 1e-3:
        raise InputError(f"hour_shares must be {HOURS_A_WEEK} shares that add up to 1")
    for name, limit in (most | {"hour_shares": 1}).items():
        values = getattr(pattern, name)
        if not all(
            0 <= own <= limit for own in (values if isinstance(values, Sequence) else [values])
        ):
            raise InputError(f"{name} must lie between 0 and {limit:g}")


def _check_shares(name: str, shares: Sequence[float]) -> None:
    if shares and not abs(sum(shares) - 1) < 1e-3:
        raise InputError(f"{name} must add up to 1")
