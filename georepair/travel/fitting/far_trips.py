"""Keep a log's few longest trips from making far ones look quick.

A mistake, such as a van that was not where the log has it, shows as a long route driven in no
time. Such trips gather among the longest, on which alone the end of the curve would rest.
"""

from dataclasses import replace

import numpy as np

from georepair.travel.fitting.profile import fit_profile, pull
from georepair.travel.fitting.sample import Sample

# The curve by length stops where this many longer trips remain, within these shares of the log.
_TRIPS_BEYOND, _LEAST_SHARE, _MOST_SHARE = 200, 0.005, 0.1


def with_far_trips(sample: Sample, starts_assumed: bool) -> Sample:
    """Mark the far trips, and give them no say if they are quicker than the others suggest.

    Where `starts_assumed`, more trips are no cure: a far unit is often sent because it was near.
    """
    share = np.clip(_TRIPS_BEYOND / len(sample), _LEAST_SHARE, _MOST_SHARE)
    is_far = sample.routed > np.quantile(
        sample.routed, 1 - (_MOST_SHARE if starts_assumed else share)
    )
    if not is_far.any():
        return sample
    doubted = replace(sample, is_far=is_far, has_say=~is_far)
    far = doubted.take(is_far)
    centre, sigma = fit_profile(doubted, True, "alike").predict(far)
    is_quicker = pull((far.log_ratio - centre) / sigma).mean() < 0
    return doubted if is_quicker else replace(sample, is_far=is_far)
