"""What a log cannot tell about the coming year: from its own variation, and stated floors."""

import numpy as np

from georepair._types import Floats
from georepair.model.failures import YEAR_DAYS
from georepair.travel.fitting.profile import Trial
from georepair.travel.fitting.sample import Sample
from georepair.travel.fitting.tail import slow_pull, tail_error
from georepair.travel.traffic import Doubt

# CVs of slow trips' times: between one month and its year, and between one year and the next.
SEASON_FLOOR, DRIFT_FLOOR = 0.06, 0.03
_YEAR_WEEKS = 52
_FEWEST_PERIODS = 4


def doubt_of(sample: Sample, trial: Trial, knots: Floats) -> Doubt:
    sigma = float(np.median(trial.sigma))
    error = sigma * tail_error(knots, len(sample))
    dated = np.isfinite(sample.day)
    if not dated.any():
        return Doubt(sampling=round(error, 4), seasons=SEASON_FLOOR, drift=DRIFT_FLOOR)
    day, slow = sample.day[dated], sigma * slow_pull(trial.residual)[dated]
    elapsed = day - day.min()
    # A stray date is no season, so a week counts by how much of a usual week's trips it holds.
    by_week = np.bincount((day % YEAR_DAYS * _YEAR_WEEKS // YEAR_DAYS).astype(int))
    usual = np.average(by_week, weights=by_week)
    missed = 1 - np.minimum(2 * by_week / usual, 1).sum() / _YEAR_WEEKS
    by_day, days = _variation(elapsed, slow, _FEWEST_PERIODS)
    by_month = _variation(elapsed * 12 // YEAR_DAYS, slow, _FEWEST_PERIODS)[0]
    by_year = _variation(elapsed // YEAR_DAYS, slow, 2, least_share=0.9)[0]
    return Doubt(
        sampling=round(float(np.hypot(error, by_day / days**0.5)), 4),
        seasons=round(max(by_month, SEASON_FLOOR) * float(missed) ** 0.5, 4),
        drift=round(max(by_year, DRIFT_FLOOR), 4),
    )


def _variation(
    period: Floats, slow: Floats, fewest: int, least_share: float = 0.25
) -> tuple[float, int]:
    """The deviation between periods that chance does not explain, and how many there are."""
    member = np.unique(period, return_inverse=True)[1]
    trips = np.bincount(member)
    full = trips >= least_share * np.average(trips, weights=trips)
    if full.sum() < fewest:
        return 0.0, 1
    means = (np.bincount(member, slow) / trips)[full]
    excess = means.var(ddof=1) - (slow.var() / trips[full]).mean()
    return float(max(excess, 0) ** 0.5), int(full.sum())
