"""Sites, candidates and the travel times between them, ready for questions."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from georepair._text import label
from georepair._types import Bools, Floats, Ints, Progress, silent
from georepair.inputs import Sites
from georepair.model.problem import Problem, problem_from_pairs
from georepair.model.service import Service
from georepair.model.trip_times import p_late
from georepair.results.plan import LeftOut
from georepair.roads import Pairs
from georepair.travel.sources import TravelSource
from georepair.travel.traffic import Conditions


@dataclass(frozen=True, eq=False, kw_only=True)
class Terms:
    """Everything about a problem but its travel times. `own_deadline` is NaN where not set."""

    service: Service
    conditions: Conditions
    rate: Floats
    own_deadline: Floats
    cost: Floats
    capacity: Floats
    required: Bools
    forbidden: Bools

    @property
    def deadline(self) -> Floats:
        return self.deadlines_at(self.service.deadline)

    def deadlines_at(self, default: float) -> Floats:
        return np.where(np.isnan(self.own_deadline), default, self.own_deadline)

    @property
    def search_limit(self) -> float:
        """Source minutes beyond which no pair covers."""
        allowed = float(self.deadline.max()) - self.service.delay
        return self.conditions.search_limit(allowed, self.service.on_time)

    def with_deadline(self, deadline: float) -> "Terms":
        return replace(self, service=replace(self.service, deadline=deadline))

    def trips(self, pairs: Pairs) -> tuple[Floats, Floats, Floats]:
        """Each pair's mean minutes, CV and chance of being late."""
        minutes, cv = self.conditions.apply(pairs.minutes)
        allowed = self.deadline[pairs.destination] - self.service.delay
        return minutes, cv, p_late(minutes, allowed, cv)

    def problem(self, pairs: Pairs) -> Problem:
        minutes, cv = self.conditions.apply(pairs.minutes)
        return problem_from_pairs(
            pairs.origin,
            pairs.destination,
            minutes,
            cv=cv,
            cost=self.cost,
            rate=self.rate,
            service=self.service,
            deadline=self.deadline,
            required=self.required,
            forbidden=self.forbidden,
            capacity=self.capacity,
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Study:
    sites: Sites
    candidates: Sites
    source: TravelSource
    terms: Terms
    left_out: tuple[LeftOut, ...] = ()
    closures: Any = None

    @property
    def all_sites(self) -> Ints:
        return np.arange(len(self.sites))

    @property
    def allowed_candidates(self) -> Ints:
        return np.flatnonzero(~self.terms.forbidden)

    def pairs(self, limit: float, progress: Progress = silent) -> Pairs:
        return self.source.pairs(self.allowed_candidates, self.all_sites, limit, progress)


def place_fields(places: Sites, index: int) -> dict[str, Any]:
    """The id, name and position that every record of a place begins with."""
    return {
        "id": places.ids[index],
        "name": places.names[index] or places.ids[index],
        "lon": None if places.lon is None else finite(places.lon[index]),
        "lat": None if places.lat is None else finite(places.lat[index]),
    }


def place_label(places: Sites, index: int) -> str:
    return label(places.names[index], places.ids[index])


def finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
