"""What an estimator says of a deployment's lateness, and the estimator in closed form."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

from georepair._types import Floats
from georepair.model.operation import Operation

if TYPE_CHECKING:
    from georepair.model.queueing.played import Played

Standing = Literal["kept", "broken", "too_close_to_call"]


class Effort(NamedTuple):
    """How long to simulate, where crews are busy.

    A "pilot" run lasts until it is clear whether a verdict would pass, allowing for `caution` times
    the bad years. A "comparison" meets the same calls whatever the deployment. A "verdict" plays
    years that nothing has seen; a search that may try again gives its `attempt`, from 0. "years"
    plays so many, even where crews are always free.
    """

    kind: Literal["pilot", "comparison", "verdict", "years"]
    caution: float = 1.0
    attempt: int | None = None
    years: int = 0


VERDICT, COMPARISON = Effort("verdict"), Effort("comparison")


@dataclass(frozen=True, eq=False, kw_only=True)
class Lateness:
    """`p_late` is by demand, and may be too low by `margin`. `expected` is by priority.

    `chance` is that of a good year, and `chances` each priority's own. The yearly promise's
    `standing` allows for sampling error, as does the `interval` where years were counted. After
    a pilot run, `budget` is the most late arrivals with which a verdict is likely to pass.
    """

    p_late: Floats
    expected: Floats
    chance: float
    chances: Floats
    standing: Standing
    margin: Floats | float = 0.0
    interval: tuple[float, float] | None = None
    played: "Played | None" = None
    budget: float | None = None


def in_closed_form(operation: Operation, p_late: Floats) -> Lateness:
    """For crews that are always free, from each demand's chance on its own trip."""
    expected, year = operation.by_priority(operation.rate * p_late), operation.year
    return Lateness(
        p_late=p_late,
        expected=expected,
        chance=year.chance(expected),
        chances=year.chances(expected),
        standing="kept" if year.is_kept(expected) else "broken",
    )
