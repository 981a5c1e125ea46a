"""What the yearly chance allows for, since next year's traffic will not be the log's."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Allowance:
    """A year's travel times are taken to differ from the fit's by the CV `times_cv`.

    That varies the year's expected late arrivals by `late_cv`, whose square is part of the square
    of `Service.year_cv`. A long log would bring `times_cv` down to about `least_times_cv`.
    """

    times_cv: float
    least_times_cv: float
    late_cv: float
