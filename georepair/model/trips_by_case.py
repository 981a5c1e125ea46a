"""Trips side by side, with a distribution of their own for each case and priority."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from georepair._types import Floats, Ints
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

    @property
    def response(self) -> Floats:
        return self._gathered(lambda times, _: times.response)

    def p_late(self, deadline: ArrayLike) -> Floats:
        return self._gathered(lambda times, own: times.p_late(own), deadline)

    def table(self) -> TripTable:
        tables = [part.take(np.empty(0, int)).table() for part in self.parts]
        by_kind = zip(*(table[3:] for table in tables), strict=True)
        return TripTable(
            self._gathered(lambda times, _: times.table().median),
            self._gathered(lambda times, _: times.table().spread),
            self.case.astype(np.int64),
            *(np.vstack(np.broadcast_arrays(*rows)) for rows in by_kind),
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
