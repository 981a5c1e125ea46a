"""Trips against their predictions, in groups: by time, by length and by place."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from georepair._text import distance
from georepair._types import Floats, Ints
from georepair.results.backtest import AreaCheck, Finding, GroupCheck
from georepair.study.observed import Observed
from georepair.travel.areas import busy_cells, cells_of
from georepair.travel.checks import share_interval
from georepair.travel.fitting.sample import weekday_of
from georepair.travel.hours import DAYS

# The share past the 95th percentile that a sound fit keeps within, and the most past the 99th.
SOUND_SHARES, SOUND_SHARE_99 = (0.035, 0.065), 0.015
_HOUR_BANDS = (0, 6, 8, 10, 12, 14, 16, 19, 22, 24)
_LENGTH_METRES = (0, 1000, 2000, 3000, 5000, 10_000, 20_000, np.inf)
_MOST_HALVINGS, _FEWEST_IN_AN_AREA = 3, 200
_MOST_SQUARES, _FEWEST_IN_A_SQUARE = 600, 20


@dataclass(frozen=True, eq=False)
class Predicted:
    """The trips `clean` of `observed`. `chance` is the one that each had of being so slow."""

    observed: Observed
    clean: Ints
    chance: Floats
    p50: Floats
    p95: Floats
    block: Ints

    @property
    def minutes(self) -> Floats:
        return self.observed.minutes[self.clean]

    def check(self, label: str, trips: Ints) -> GroupCheck:
        late, later = (self.chance[trips] < share for share in (0.05, 0.01))
        minutes, block = self.observed.minutes[self.clean[trips]], self.block[trips]
        share, (low, high) = float(late.mean()), share_interval(late, block)
        # A finding needs a miss that both matters and is more than chance.
        finding: Finding = "holds"
        if (low > 0.05 and share > SOUND_SHARES[1]) or share_interval(later, block)[
            0
        ] > SOUND_SHARE_99:
            finding = "too_hopeful"
        elif high < 0.05 and share < SOUND_SHARES[0]:
            finding = "too_cautious"
        return GroupCheck(
            label=label,
            trips=len(trips),
            finding=finding,
            late_share=share,
            late_share_ci=(low, high),
            late_share_99=float(later.mean()),
            median_ratio=float(np.median(minutes / self.p50[trips])),
            slow_ratio=float(np.quantile(minutes / self.p95[trips], 0.95)),
        )

    def _grouped(self, group: Floats, label: Callable[[int], str]) -> tuple[GroupCheck, ...]:
        """Trips whose group is NaN are in none."""
        known = np.unique(group[np.isfinite(group)]).astype(int).tolist()
        return tuple(self.check(label(own), np.flatnonzero(group == own)) for own in known)

    def _logged(self, column: Floats) -> Floats:
        return column[self.observed.row[self.clean]]

    def by_hour(self) -> tuple[GroupCheck, ...]:
        hour = self._logged(self.observed.log.hour)
        labels = [f"{start:02}:00 to {end:02}:00" for start, end in pairwise(_HOUR_BANDS)]
        return self._grouped(np.digitize(hour, _HOUR_BANDS) - 1 + 0 * hour, labels.__getitem__)

    def by_day(self) -> tuple[GroupCheck, ...]:
        weekday = weekday_of(self._logged(self.observed.log.day))
        return self._grouped(weekday, lambda day: DAYS[day].title())

    def by_month(self) -> tuple[GroupCheck, ...]:
        day = self._logged(self.observed.log.day)
        month = np.nan_to_num(day).astype(int).astype("M8[D]").astype("M8[M]").astype(int)
        return self._grouped(month + 0 * day, lambda own: str(np.datetime64(own, "M")))

    def by_length(self) -> tuple[GroupCheck, ...]:
        labels = [
            f"{low / 1000:g} to {high / 1000:g} km" if high < np.inf else f"over {low / 1000:g} km"
            for low, high in pairwise(_LENGTH_METRES)
        ]
        band = np.digitize(self.observed.metres[self.clean], _LENGTH_METRES).astype(float) - 1
        return self._grouped(band, labels.__getitem__)

    def by_area(self) -> tuple[AreaCheck, ...]:
        """By where trips end, in areas of equal trips: the city is halved along its longer side."""
        model, ends = self.observed.network._model, self.observed.ends.take(self.clean)
        flat, parts = model.plane.flatten(ends.sites), [np.arange(len(self.clean))]
        for _ in range(_MOST_HALVINGS):
            if len(parts[0]) >= 2 * _FEWEST_IN_AN_AREA:
                ordered = (p[np.argsort(flat[p, flat[p].std(axis=0).argmax()])] for p in parts)
                parts = [half for part in ordered for half in np.array_split(part, 2)]
        areas = []
        for number, part in enumerate(sorted(parts, key=lambda p: -np.median(flat[p, 1])), 1):
            middle = part[np.linalg.norm(flat[part] - np.median(flat[part], 0), axis=1).argmin()]
            street = model.streets.names[model.links.name[ends.link[middle]]]
            name = f"Near {street}" if street else f"Area {number}"
            areas.append(self._area(str(number), name, ends.sites[middle], part, None))
        return tuple(areas)

    def squares(self) -> tuple[float, tuple[AreaCheck, ...]]:
        """Their width, and the trips through each, weighed by the part of the trip spent there."""
        links = self.observed.links[self.clean]
        grid, keys, minutes = busy_cells(
            self.observed.network, links, _FEWEST_IN_A_SQUARE, _MOST_SQUARES
        )
        centres = grid.plane.restore((cells_of(keys) + 0.5) * grid.metres)
        routed, name = self.observed.routed[self.clean], f"A square of {distance(grid.metres)}"
        squares = []
        for number, (first, last) in enumerate(pairwise(minutes.indptr)):
            trips = minutes.indices[first:last]
            weight = minutes.data[first:last] / routed[trips] + 1e-12
            squares.append(self._area(f"s{number}", name, centres[number], trips, weight))
        return grid.metres, tuple(squares)

    def _area(
        self, key: str, name: str, at: Floats, trips: Ints, weight: Floats | None
    ) -> AreaCheck:
        own = self.clean[trips]
        ratio = np.log(self.observed.minutes[own] / self.observed.routed[own])
        return AreaCheck(
            id=key,
            name=name,
            lon=round(float(at[0]), 6),
            lat=round(float(at[1]), 6),
            slowdown=float(np.exp(np.average(ratio, weights=weight))),
            check=self.check(name, trips),
        )
