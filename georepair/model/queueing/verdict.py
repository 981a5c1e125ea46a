"""What played years say about the two promises, and how many years it takes to tell."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import betaincinv, stdtrit

from georepair._types import Bools, Floats
from georepair.errors import InputError
from georepair.model.queueing.dispatch import FROM_AFAR, FROM_WAITING, PROBES
from georepair.model.queueing.fleet import Fleet
from georepair.model.queueing.simulation import Tally
from georepair.model.service import Service, keeps_site_promise

# The chance that an interval misses the truth.
MISS = 0.05
_USUAL_CALLS, _MOST_CALLS = 10e6, 100e6
_CALLS_FOR_HOURS = 5e9
# Years are counted in the bad ones that the promise would allow among them.
_LEAST_BAD_YEARS, _USUAL_BAD_YEARS, _MOST_BAD_YEARS = 30, 100, 4000
# Standard errors by which a plan must keep the promise for its verdict to be a likely pass.
_MARGIN = 3.2
_ERRORS = 2.4


def exact_interval(successes: int, trials: int, miss: float = MISS) -> tuple[float, float]:
    """Clopper and Pearson's interval, which stays honest at shares near 100%."""
    failures = trials - successes
    low = float(betaincinv(successes, failures + 1, miss / 2)) if successes else 0.0
    high = float(betaincinv(successes + 1, failures, 1 - miss / 2)) if failures else 1.0
    return low, high


def most_years(calls_a_year: float, service: Service) -> int:
    """The longest simulation that one verdict may take."""
    between_bad = 1 / min(1 - service.confidence, 0.1)
    least = _LEAST_BAD_YEARS * between_bad
    if least * max(calls_a_year, 100) > _CALLS_FOR_HOURS:
        raise InputError(
            f"With busy crews the promise is judged by simulation, and a confidence of "
            f"{service.confidence:.10g} needs {least:,.0f} years of {calls_a_year:,.0f} failures, "
            "which would take too long. Lower --confidence."
        )
    affordable = _MOST_CALLS / max(calls_a_year, 30)
    return round(max(least, min(affordable, _MOST_BAD_YEARS * between_bad)))


def provable(service: Service, years: int) -> Service:
    """The service that a plan must truly keep for so many years to show that it keeps this one."""
    bad = 1 - service.confidence
    margin = _MARGIN * math.sqrt(bad * (1 - bad) / years)
    return replace(service, confidence=service.confidence + margin)


@dataclass(frozen=True, eq=False)
class Evidence:
    """A fleet's played years, read against the promise. `rate` and `on_time` are by site."""

    fleet: Fleet
    tally: Tally
    rate: Floats
    on_time: Floats
    service: Service
    miss: float = MISS

    @cached_property
    def _extra(self) -> Floats:
        return self.tally.extra_lateness(FROM_AFAR) + self.tally.extra_lateness(FROM_WAITING)

    @cached_property
    def p_late(self) -> Floats:
        return np.clip(self.fleet.p_late_if_free + self._extra, 0, 1)

    @property
    def expected_late(self) -> float:
        return math.fsum(self.rate * self.p_late)

    @cached_property
    def errors(self) -> Floats:
        """The standard error of each site's `p_late`, and lastly of `expected_late`."""
        mean, probes = self._extra, self.tally.by_probe[:, PROBES]
        mean, probes = np.append(mean, self.rate @ mean), np.append(probes, probes.sum())
        xx, xn, nn = self.tally.moments
        return np.sqrt(np.maximum(xx - 2 * mean * xn + mean**2 * nn, 0)) / np.maximum(probes, 1)

    @property
    def covered(self) -> Bools:
        """The sites whose promise holds even at the far end of their interval."""
        highest = self.p_late + stdtrit(25, 1 - self.miss / 2) * self.errors[:-1]
        return keeps_site_promise(np.minimum(highest, 1), self.on_time)

    @property
    def may_be_covered(self) -> Bools:
        """The sites whose promise holds at the near end of their interval."""
        lowest = self.p_late - stdtrit(25, 1 - self.miss / 2) * self.errors[:-1]
        return keeps_site_promise(lowest, self.on_time)

    @property
    def good_years(self) -> int:
        return int((self.tally.late_by_year <= self.service.max_late).sum())

    @property
    def interval(self) -> tuple[float, float]:
        return exact_interval(self.good_years, self.tally.years, self.miss)

    @property
    def swamped(self) -> Bools:
        """The depots whose queue never clears."""
        return self.tally.busy_share(self.fleet.crews) >= 1

    @property
    def without_backup(self) -> int:
        return int(self.fleet.without_backup(self.on_time).sum()) if self.service.backup else 0

    @property
    def is_sound(self) -> bool:
        """Whether it keeps the rules that take no interval to tell."""
        return not (self.swamped.any() or self.without_backup)

    @property
    def chance(self) -> float:
        return self.good_years / self.tally.years

    @property
    def passes(self) -> bool:
        yearly = self.interval[0] >= self.service.confidence
        return yearly and bool(self.covered.all()) and self.is_sound

    @property
    def plainly_fails(self) -> bool:
        """Whether it breaks a promise beyond any doubt of sampling."""
        highest = exact_interval(self.good_years, self.tally.years, 1e-4)[1]
        lowest = self.p_late - 5 * self.errors[:-1]
        is_kept = keeps_site_promise(lowest, self.on_time).all()
        return highest < self.service.confidence or not (is_kept and self.is_sound)

    def fitted(self, service: Service, errors: float = 0.0) -> Service:
        """`service` with years as uneven as these, moved by so many standard errors.

        A negative binomial with the played variance tells the chance of a good year from far
        fewer years than counting them does. It guides the search, and never gives a verdict.
        """
        late = self.tally.late_by_year
        mean, variance = float(late.mean()), float(late.var())
        if not variance:
            return service
        ratio = variance / mean
        error = ratio * math.sqrt(2 / len(late) + 2 * max(ratio - 0.9, 0.1) / late.sum())
        # Drawn towards none, as far as few years leave it in doubt.
        bunching = max(ratio - 1 - service.year_cv**2 * mean, 0)
        bunching = max(bunching**3 / (bunching**2 + 4 * error**2) + errors * error, 0)
        square = service.year_cv**2 + bunching / max(self.expected_late, service.late_budget)
        return replace(service, year_cv=min(math.sqrt(square), 100))

    def years_to_tell(self) -> int:
        """How long a fresh simulation of this fleet should be to give a clear verdict."""
        promised = self.service.confidence
        chance = self.fitted(self.service).p_within_max_late(self.expected_late)
        # So many standard errors for the interval, and as many again for luck.
        spread = _ERRORS * (math.sqrt(promised * (1 - promised)) + math.sqrt(chance * (1 - chance)))
        years = (spread / max(abs(chance - promised), 1e-9)) ** 2
        room = np.where(self.on_time > 0, 1 - self.on_time - self.p_late, np.inf)
        if (room >= -_MARGIN * self.errors[:-1]).all():  # no site is plainly late too often
            closest = (self.errors[:-1] / np.maximum(room, 1e-12)).max()
            years = max(years, self.tally.years * (2 * _ERRORS * closest) ** 2)
        calls, usual = float(self.rate.sum()), _USUAL_BAD_YEARS / min(1 - promised, 0.05)
        least = usual / 10 if chance > promised else usual / 100
        usual = max(min(usual, _USUAL_CALLS / max(calls, 1)), least)
        return round(min(max(years, usual), most_years(calls, self.service)))
