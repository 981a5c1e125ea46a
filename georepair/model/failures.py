"""When failures come, how they bunch, and how long they take to repair."""

import math
from dataclasses import dataclass, replace

from georepair.errors import InputError
from georepair.model.service import Service
from georepair.model.trip_shape import HOURS_A_WEEK

YEAR_DAYS = 365.25
EVEN_HOURS = (1 / HOURS_A_WEEK,) * HOURS_A_WEEK
# The budget and the variance depend on each other, and settle within a few rounds.
_ROUNDS = 8
_MOST_VARIANCE = 1000.0


@dataclass(frozen=True, kw_only=True)
class FailurePattern:
    """What a log tells beyond each site's rate. The defaults are the plain Poisson process.

    `hour_shares` is the share of failures in each hour of the week, from Monday midnight on the
    local clock. All sites' rates are multiplied by a gamma factor of mean 1 drawn for each day,
    whose CV is `day_cv`, and by another drawn for each year, whose CV is `drift_cv`.

    `site_excess` is what a single site's yearly count adds by itself to a variance ÷ mean of 1,
    through repeated faults and through doubt about its rate.

    `repair_minutes` are equally likely repair times in rising order: the mean of each quantile
    band, so that their mean is the log's. It is empty where the log has none.
    """

    hour_shares: tuple[float, ...] = EVEN_HOURS
    day_cv: float = 0.0
    drift_cv: float = 0.0
    site_excess: float = 0.0
    repair_minutes: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if len(self.hour_shares) != HOURS_A_WEEK or not abs(sum(self.hour_shares) - 1) < 1e-3:
            raise InputError(f"hour_shares must be {HOURS_A_WEEK} shares that add up to 1")
        for name, values, most in (
            ("hour_shares", self.hour_shares, 1),
            ("day_cv", [self.day_cv], 100),
            ("drift_cv", [self.drift_cv], 10),
            ("site_excess", [self.site_excess], 1e6),
            ("repair_minutes", self.repair_minutes, 1e9),
        ):
            if not all(0 <= value <= most for value in values):
                raise InputError(f"{name} must lie between 0 and {most:g}")

    @property
    def mean_repair_minutes(self) -> float | None:
        times = self.repair_minutes
        return math.fsum(times) / len(times) if times else None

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
