"""Predicted against observed: how often trips pass the percentiles that a fit gives them."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv

from georepair._types import Bools, Floats, Ints

PERCENTILES = (50, 75, 90, 95, 97.5, 99, 99.5, 99.9)


@dataclass(frozen=True, kw_only=True)
class TailCheck:
    """The share of held-out trips slower than the predicted `percentile`.

    `too_thin` says that it is above the model's share by more than sampling error.
    """

    percentile: float
    late_share: float
    too_thin: bool


def tail_checks(chance: Floats, block: Ints) -> dict[float, TailCheck]:
    """`chance` is the one that the fit gave each trip of being as slow as it was."""
    checks = {}
    for percentile in PERCENTILES:
        late = chance < (share := 1 - percentile / 100)
        too_thin = percentile >= 90 and share_interval(late, block)[0] > share
        checks[percentile] = TailCheck(
            percentile=percentile, late_share=float(late.mean()), too_thin=too_thin
        )
    return checks


def share_interval(late: Bools, block: Ints) -> tuple[float, float]:
    """Clopper and Pearson's 95% interval, widened where a block's trips are late together."""
    share = late.mean()
    by_block = (np.bincount(block, late - share) ** 2).sum()
    trips = len(late) / max(by_block / max(len(late) * share * (1 - share), 1e-9), 1)
    low = betaincinv(trips * share, trips * (1 - share) + 1, 0.025) if share > 0 else 0
    high = betaincinv(trips * share + 1, trips * (1 - share), 0.975) if share < 1 else 1
    return float(low), float(high)
