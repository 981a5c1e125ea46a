"""Whether predicted chances agree with what happened, beyond what sampling error explains."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtri, stdtrit

from georepair._types import Floats, Ints

Finding = Literal["holds", "too_hopeful", "too_cautious", "undecided"]
# Of all the shares that are checked together.
FALSE_ALARMS = 0.05
# A gap matters from this part of the calls on time or of those late, whichever are fewer, and
# always from so large a share of all calls.
TOLERATED_PART, MOST_TOLERATED = 0.2, 0.05
# Agreement shows nothing on fewer days than this, or within a wider margin.
FEWEST_DAYS, WIDEST_MARGIN = 5, 0.1


@dataclass(frozen=True)
class Agreement:
    """Shares of calls reached in time. Chance alone can part them by up to `margin`."""

    predicted: float
    observed: float
    margin: float
    days: int

    @property
    def finding(self) -> Finding:
        """A miss both matters and is more than chance."""
        gap = self.predicted - self.observed
        fewer = min(self.predicted, 1 - self.predicted)
        if abs(gap) > max(min(TOLERATED_PART * fewer, MOST_TOLERATED), self.margin):
            return "too_hopeful" if gap > 0 else "too_cautious"
        is_sharp = self.days >= FEWEST_DAYS and self.margin <= WIDEST_MARGIN
        return "holds" if is_sharp and abs(gap) <= MOST_TOLERATED else "undecided"


def agreement(chance: Floats, in_time: Floats, day: Ints, *, checks: int = 1) -> Agreement:
    """By call: its predicted `chance` of being in time, whether it was, and its day.

    One day's calls share its weather and its dispatchers, so the margin comes from the spread
    between days, unless independent calls would give a wider one. It allows for this being one of
    so many `checks` (Bonferroni).
    """
    errors, level = in_time - chance, 1 - FALSE_ALARMS / (2 * checks)
    # Where few are late, either sum alone can be near zero by luck.
    variance = max(float(chance @ (1 - chance)), float(errors @ errors), 1.0)
    margin = ndtri(level) * math.sqrt(variance)
    by_day = np.bincount(np.unique(day, return_inverse=True)[1], errors - errors.mean())
    if (days := len(by_day)) > 1:
        between_days = math.sqrt(by_day @ by_day * days / (days - 1))
        margin = max(margin, stdtrit(days - 1, level) * between_days)
    margin = min(float(margin) / len(errors), 1.0) if days > 1 else 1.0
    return Agreement(float(chance.mean()), float(in_time.mean()), margin, days)
