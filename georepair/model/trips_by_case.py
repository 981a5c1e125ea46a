"""Trips of several cases side by side, each case with a distribution of its own."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from georepair._types import Floats, Ints
from georepair.errors import InputError
from georepair.model.trip_times import TripTable, TripTimes


@dataclass(frozen=True, eq=False)
class TripsByCase:
    """Answers as `TripTimes` does. Trip k is number `within[k]` of `parts[case[k]]`."""

    parts: tuple[TripTimes, ...]
    case: Ints
    within: Ints

    @classmethod
    def of(cls, case: Ints, times: list[Callable[[Floats], TripTimes]], minutes: Floats) -> Self:
        """`times` turns each case's routed minutes into its distribution."""
        within, parts = np.zeros(len(case), dtype=int), []
        for number, apply in enumerate(times):
            own = np.flatnonzero(case == number)
            within[own] = np.arange(len(own))
            parts.append(apply(minutes[own]))
        return cls(tuple(parts), case, within)

    @cached_property
    def mean(self) -> Floats:
        return self._gathered(lambda times, _: times.mean)

    @cached_property
    def cv(self) -> Floats:
        return self._gathered(lambda times, _: times.cv)

    def take(self, trips: Ints) -> Self:
        case, within = np.append(self.case, 0)[trips], np.append(self.within, -1)[trips]
        return replace(self, case=case, within=within)

    def slowed(self, factor: float) -> Self:
        return replace(self, parts=tuple(part.slowed(factor) for part in self.parts))

    def p_late(self, allowed: ArrayLike) -> Floats:
        return self._gathered(lambda times, own: times.p_late(own), allowed)

    def table(self) -> TripTable:
        """The cases may weigh the hours differently, but must agree on what each hour does."""
        tables = [part.table() for part in self.parts]
        if any(not all(map(np.array_equal, own[2:], tables[0][2:])) for own in tables):
            raise InputError(
                "A [[case]] with its own times cannot be simulated beside a traffic fit with "
                "areas, as crews and `simulate` would need. Give --cv, or leave that case out."
            )
        return tables[0]._replace(
            median=self._gathered(lambda times, _: times.table().median),
            spread=self._gathered(lambda times, _: times.table().spread),
        )

    def _gathered(
        self, answer: Callable[[TripTimes, Floats], Floats], by_trip: ArrayLike = 0.0
    ) -> Floats:
        answers, by_trip = np.empty(self.case.shape), np.broadcast_to(by_trip, self.case.shape)
        for number, part in enumerate(self.parts):
            own = self.case == number
            answers[own] = answer(part.take(self.within[own]), by_trip[own])
        return answers


AnyTripTimes: TypeAlias = TripTimes | TripsByCase
