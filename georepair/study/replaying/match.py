"""Set a replay's predictions beside the arrivals that its log observed."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from georepair._arrays import finite
from georepair._globe import on_a_plane
from georepair._types import Bools, Floats, Ints
from georepair.errors import InputError
from georepair.inputs.logs.read import Calls
from georepair.inputs.trips.depots import depots_of
from georepair.model.agreement import Agreement, Finding, agreement
from georepair.model.deployment import NONE
from georepair.model.queueing.calls import MINUTES_A_DAY
from georepair.results.match import Match, MatchedGroup
from georepair.results.plan import Place, Plan
from georepair.study.replaying.runs import CLOCK_ERROR, Runs, chance_over, percentile
from georepair.study.saved_plan import as_sites

_FEWEST_IN_A_GROUP, _MOST_HALVINGS = 100, 4
_HOURS_A_BAND = (1, 3, 6)
# Shares of the calls whose unit is at one of the plan's depots. Visitors answer a few.
_MOSTLY_TRACED = 0.8
_GRAVEST_FIRST: tuple[Finding, ...] = ("too_hopeful", "too_cautious", "undecided", "holds")


def match_of(plan: Plan, log: Calls, runs: Runs) -> Match | None:
    """None where the log has no arrival."""
    if not runs.observed.any():
        return None
    seen = _Observed(plan, log, runs)
    response, ordered = seen.response, np.sort(seen.response)
    checked: dict[float | None, Agreement] = {None: seen.on_time(checks=1 + len(runs.marks))}
    # Of equal findings, the deadline's is told, and else that of the longest minutes.
    for minutes, chance in zip(runs.grid[runs.marks][::-1], runs.within_marks[::-1], strict=True):
        over = chance_over(response - CLOCK_ERROR, minutes, is_rounded=runs.is_rounded)
        checked[float(minutes)] = agreement(chance, 1 - over, seen.day, checks=1 + len(runs.marks))
    decisive = _decisive(checked)
    delay = log.delay_minutes[runs.observed]
    helped, observed_helped = seen.helped_shares()
    area = seen.area_by_site()
    return Match(
        finding=checked[decisive].finding,
        is_other_fleet=seen.is_other_fleet,
        decisive_minutes=decisive,
        margin=checked[decisive].margin,
        days=checked[decisive].days,
        minutes=tuple(runs.grid.tolist()),
        share_within=tuple((runs.within / len(ordered)).round(6).tolist()),
        observed_share_within=tuple(
            (np.searchsorted(ordered, runs.grid + CLOCK_ERROR) / len(ordered)).round(6).tolist()
        ),
        mean_response=seen.mean_response(),
        observed_mean_response=float(response.mean()),
        p90_response=finite(runs.p90),
        observed_p90_response=percentile(ordered),
        observed_mean_delay=float(np.nanmean(delay)) if np.isfinite(delay).any() else None,
        helped_share=helped,
        observed_helped_share=observed_helped,
        by_depot=seen.groups(list(plan.depots), seen.depot),
        by_hour=seen.by_hour(),
        by_area=seen.by_area(area),
        area_by_site=tuple(None if own == NONE else str(own + 1) for own in area.tolist()),
    )


def _decisive(checked: dict[float | None, Agreement]) -> float | None:
    """A miss at the deadline settles it. So does agreement everywhere."""
    if checked[None].finding in ("too_hopeful", "too_cautious"):
        return None
    return min(checked, key=lambda minutes: _GRAVEST_FIRST.index(checked[minutes].finding))


@dataclass(frozen=True, eq=False)
class _Observed:
    """Its arrays are by observed call, and `among` picks some of those."""

    plan: Plan
    log: Calls
    runs: Runs

    @cached_property
    def response(self) -> Floats:
        return self.log.response_minutes[self.runs.observed]

    @cached_property
    def site(self) -> Ints:
        return self.log.site[self.runs.observed]

    @cached_property
    def day(self) -> Ints:
        return (self.log.minutes[self.runs.observed] // MINUTES_A_DAY).astype(np.int64)

    @cached_property
    def depot(self) -> Ints:
        """That of the call's site in the plan, whoever went."""
        place: dict[str | None, int] = {own.id: at for at, own in enumerate(self.plan.depots)}
        return np.array([place.get(site.depot, NONE) for site in self.plan.sites])[self.site]

    def _in_time(self, late: Floats, among: Bools | slice) -> Floats:
        """From chances by call of the whole log."""
        return np.clip(1 - late[self.runs.observed][among], 0, 1)

    def on_time(self, among: Bools | slice = slice(None), *, checks: int) -> Agreement:
        predicted = self._in_time(self.runs.late.sum(axis=0), among)
        observed = self._in_time(self.runs.truly_late, among)
        return agreement(predicted, observed, self.day[among], checks=checks)

    def mean_response(self, among: Bools | slice = slice(None)) -> float | None:
        runs = self.runs
        minutes, reached = runs.minutes[runs.observed][among], runs.reached[runs.observed][among]
        return float(np.average(minutes, weights=reached)) if reached.any() else None

    @cached_property
    def _came_from(self) -> Ints:
        """The plan's depot that has the unit which arrived first, if any has."""
        with suppress(InputError):  # a unit that two depots list
            return depots_of(as_sites(self.plan.depots), self.log.first_unit)[self.runs.observed]
        return np.full(len(self.site), NONE)

    @property
    def is_other_fleet(self) -> bool:
        """Where no unit can be traced, evaluated depots are taken to be today's."""
        traced = float(np.mean(self._came_from != NONE))
        return traced < _MOSTLY_TRACED if traced else self.plan.status != "evaluated"

    def helped_shares(self) -> tuple[float | None, float | None]:
        """Predicted and observed, where the log's units are mostly those of the plan's depots."""
        if (is_known := self._came_from != NONE).mean() < _MOSTLY_TRACED:
            return None, None
        predicted = self.runs.helped[self.runs.observed][is_known]
        return float(predicted.mean()), float(np.mean((self._came_from != self.depot)[is_known]))

    def groups(self, places: list[Place], group: Ints) -> tuple[MatchedGroup, ...]:
        """Those that have calls."""
        present, groups = np.unique(group[group != NONE]).tolist(), []
        logged_late = self.runs.observed_late.sum(axis=0)
        for number in present:
            place, among = places[number], group == number
            found = self.on_time(among, checks=len(present))
            groups.append(
                MatchedGroup(
                    id=place.id,
                    name=place.name,
                    lon=place.lon,
                    lat=place.lat,
                    calls=int(among.sum()),
                    finding=found.finding,
                    on_time_share=found.predicted,
                    observed_on_time_share=float(self._in_time(logged_late, among).mean()),
                    margin=found.margin,
                    mean_response=self.mean_response(among),
                    observed_mean_response=float(self.response[among].mean()),
                )
            )
        return tuple(groups)

    def by_hour(self) -> tuple[MatchedGroup, ...]:
        """In the narrowest bands that hold enough calls on average."""
        timed = self.log.has_hour[self.runs.observed]
        hour = (self.log.minutes[self.runs.observed] % MINUTES_A_DAY // 60).astype(np.int64)
        an_hour = timed.sum() / max(len(np.unique(hour[timed])), 1)
        width = next((w for w in _HOURS_A_BAND if w * an_hour >= _FEWEST_IN_A_GROUP), 6)
        bands = [
            Place(id=str(start), name=f"{start:02}:00 to {start + width:02}:00", lon=None, lat=None)
            for start in range(0, 24, width)
        ]
        return self.groups(bands, np.where(timed, hour // width, NONE))

    @cached_property
    def _positions(self) -> Floats:
        return np.array([[site.lon, site.lat] for site in self.plan.sites], dtype=float)

    def area_by_site(self) -> Ints:
        """Areas of about equal calls, from north to south: each is halved along its longer side."""
        area = np.full(len(self.plan.sites), NONE)
        calls = np.bincount(self.site, minlength=len(area))
        placed = np.flatnonzero(np.isfinite(self._positions).all(axis=1))
        if not calls[placed].any():
            return area
        flat = on_a_plane(self._positions[:, 0], self._positions[:, 1], self._positions[placed[0]])

        def halves(part: Ints) -> list[Ints]:
            ordered = part[np.argsort(flat[part, flat[part].std(axis=0).argmax()], kind="stable")]
            before = np.cumsum(calls[ordered])
            cut = int(np.abs(before - before[-1] / 2).argmin())
            fewer = min(before[cut], before[-1] - before[cut])
            return np.split(ordered, [cut + 1]) if fewer >= _FEWEST_IN_A_GROUP else [part]

        parts: list[Ints] = [placed]
        for _ in range(_MOST_HALVINGS):
            parts = [half for part in parts for half in halves(part)]
        for number, part in enumerate(sorted(parts, key=lambda own: -np.median(flat[own, 1]))):
            area[part] = number
        return area

    def by_area(self, area: Ints) -> tuple[MatchedGroup, ...]:
        """Each stands at its middle, and is named after the depot with most of its calls."""
        places = []
        for number in range(area.max() + 1):
            lon, lat = np.median(self._positions[area == number], axis=0).round(6).tolist()
            depots = self.depot[(area[self.site] == number) & (self.depot != NONE)]
            name = f"Area {number + 1}"
            if len(depots):
                depot = self.plan.depots[np.bincount(depots).argmax()]
                name += f", around {depot.name or depot.id}"
            places.append(Place(id=str(number + 1), name=name, lon=lon, lat=lat))
        return self.groups(places, area[self.site])
