"""The two promises that a plan has to keep."""

from dataclasses import dataclass

from scipy.special import gammaincc, gammainccinv

from georepair._options import check_flag, check_number, check_whole
from georepair._types import Bools, Floats


@dataclass(frozen=True, kw_only=True)
class Service:
    """The service level.

    Each site is reached within `deadline` minutes with a chance of at least `on_time`. With a
    chance of at least `confidence`, a year has at most `max_late` late arrivals in all.
    `cv` is the spread of travel times, `delay` the minutes before a crew leaves, and `backup`
    asks that a second depot also covers each site.
    """

    deadline: float = 30.0
    cv: float = 0.3
    on_time: float = 0.95
    max_late: int = 2
    confidence: float = 0.99
    delay: float = 0.0
    backup: bool = False

    def __post_init__(self) -> None:
        checked = {
            "deadline": check_number("deadline", self.deadline, above=0),
            "cv": check_number("cv", self.cv, least=0, most=10),
            "on_time": check_number("on_time", self.on_time, above=0, below=1),
            "max_late": check_whole("max_late", self.max_late, least=0),
            "confidence": check_number("confidence", self.confidence, above=0, below=1),
            "delay": check_number("delay", self.delay, least=0),
            "backup": check_flag("backup", self.backup),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def late_budget(self) -> float:
        """The most late arrivals that a year may expect and still keep the yearly promise."""
        return float(gammainccinv(self.max_late + 1, self.confidence))

    def covers(self, p_late: Floats) -> Bools:
        """Whether trips with these chances of being late keep the promise to a site."""
        return p_late <= 1 - self.on_time

    def p_within_max_late(self, expected_late: float) -> float:
        """The chance that a year has at most `max_late` late arrivals."""
        return float(gammaincc(self.max_late + 1, expected_late))
