"""The two promises that a plan has to keep."""

from dataclasses import dataclass

from georepair._options import check_number, check_whole
from georepair._types import Bools, Floats
from georepair.model.year import YearlyPromise
from georepair.options.groups import PromiseOptions
from georepair.options.run import GROUPS


@dataclass(frozen=True, kw_only=True)
class Service:
    """What is promised.

    Each site is reached within `deadline` minutes with a chance of at least `on_time`. With a
    chance of at least `confidence`, a year has at most `max_late` late arrivals in all.
    `cv` is the spread of travel times. `delay` is the mean minutes before a crew leaves, and
    `delay_cv` their spread. `backup` asks that a second depot also covers each site. With
    `survive_loss`, both promises hold after the loss of any one depot.

    A year's late arrivals are Poisson. Where their mean itself varies between years, by the
    coefficient of variation `year_cv`, they are negative binomial. `site_cv` is the part of that
    which comes from single sites, and shrinks where a plan expects more than the late budget.
    """

    deadline: float = PromiseOptions.deadline
    cv: float = PromiseOptions.cv
    on_time: float = PromiseOptions.on_time
    max_late: int = int(PromiseOptions.max_late)
    confidence: float = PromiseOptions.confidence
    delay: float = PromiseOptions.delay
    backup: bool = PromiseOptions.backup
    year_cv: float = 0.0
    survive_loss: bool = False
    delay_cv: float = PromiseOptions.delay_cv
    site_cv: float = 0.0

    def __post_init__(self) -> None:
        for name, option in GROUPS["promise"].items():
            object.__setattr__(self, name, option.checked(getattr(self, name)))
        check_whole("max_late", self.max_late, least=0)
        check_number("year_cv", self.year_cv, least=0, most=100)
        check_number("site_cv", self.site_cv, least=0, most=100)

    @property
    def needs_second(self) -> bool:
        """Whether two depots must cover each site."""
        return self.backup or self.survive_loss

    @property
    def late_budget(self) -> float:
        """The most late arrivals that a year may expect and still keep the yearly promise."""
        return float(self._year.budgets[0])

    def covers(self, p_late: Floats) -> Bools:
        """Whether trips with these chances of being late keep the promise of `on_time`."""
        return keeps_site_promise(p_late, self.on_time)

    def p_within_max_late(self, expected_late: float) -> float:
        """The chance that a year has at most `max_late` late arrivals."""
        return self._year.chance([expected_late])

    @property
    def _year(self) -> YearlyPromise:
        return YearlyPromise((self.max_late,), self.confidence, self.year_cv, self.site_cv)


def on_time_share(expected_late: float, calls: float) -> float:
    return max(0.0, 1 - expected_late / calls) if calls else 1.0


def keeps_site_promise(p_late: Floats, on_time: float | Floats) -> Bools:
    """Whether trips with these chances of being late cover their sites."""
    return p_late <= 1 - on_time
