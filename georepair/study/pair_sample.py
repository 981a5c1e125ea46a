"""How many pairs lie within a reach, judged from a few candidates before all are routed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from georepair._types import Floats, Ints
from georepair.roads import Pairs
from georepair.study.study import Study

_SAMPLED_CANDIDATES = 64


@dataclass(frozen=True, eq=False)
class PairSample:
    """Nothing is routed for a question that the count of all pairs can answer."""

    study: Study

    @property
    def all_pairs(self) -> int:
        return len(self.study.allowed_candidates) * len(self.study.demands)

    def exceeds(self, most: float, reach: Floats) -> bool:
        """Whether more than `most` pairs lie within each demand's `reach`."""
        return self.all_pairs > most and self.count(reach) > most

    def count(self, reach: Floats) -> float:
        within = self._pairs.minutes <= reach[self._pairs.destination]
        return int(within.sum()) * len(self.study.allowed_candidates) / len(self._candidates)

    def reach_of(self, pairs: float) -> float:
        """The routed minutes within which about so many pairs lie."""
        if self.all_pairs <= pairs:
            return np.inf
        minutes = self._pairs.minutes
        kept = int(pairs * len(self._candidates) / len(self.study.allowed_candidates))
        return float(np.partition(minutes, kept)[kept]) if kept < len(minutes) else np.inf

    @cached_property
    def _candidates(self) -> Ints:
        allowed = self.study.allowed_candidates
        return allowed[:: max(1, len(allowed) // _SAMPLED_CANDIDATES)]

    @cached_property
    def _pairs(self) -> Pairs:
        return self.study.travel.pairs(self._candidates, self.study.demands, np.inf)
