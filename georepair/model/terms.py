"""The terms of a contract: the priorities of calls, and the shifts that crews work."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from georepair._arrays import mask_of
from georepair._types import Bools, Floats
from georepair.model.delay import NO_DELAY, Delay
from georepair.model.trip_shape import HOURS_A_WEEK

Dispatch = Literal["nearest", "own"]
DISPATCH_RULES = get_args(Dispatch)
NO_LIMIT = 10**12
"""The `max_late` of a contract that leaves lateness to its fines."""
WORTH_OF_A_CREW = 0.01
"""Where no budget limits crews, each must save this share of late arrivals plus late budget."""
ALL_HOURS = tuple(range(HOURS_A_WEEK))


@dataclass(frozen=True, kw_only=True)
class Priority:
    """A `share` of every site's calls. A study without priorities has one, with no name.

    `deadline` and `on_time` are None where each site's own apply. `repair_minutes` are equally
    likely. `hour_shares` is None where its calls keep the hours of all calls. `values` are its
    marks in a log's priority column.
    """

    name: str = ""
    share: float = 1.0
    max_late: int = 0
    deadline: float | None = None
    on_time: float | None = None
    fine: float = 0.0
    delay: Delay = NO_DELAY
    repair_minutes: tuple[float, ...] = (0.0,)
    hour_shares: tuple[float, ...] | None = None
    values: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Shift:
    """`on_duty` lists the hours of the week that `hours` names, counted from Monday's midnight.

    `cost` is that of one crew, which leaves `delay` minutes later than others.
    """

    name: str = ""
    hours: str = ""
    on_duty: tuple[int, ...] = ALL_HOURS
    cost: float = 1.0
    delay: float = 0.0


@dataclass(frozen=True, kw_only=True)
class CrewTerms:
    """How busy crews work. A study without shifts has one, of all hours and with no name.

    A call takes k further crews, as far as any are free, with the chance `further_crews[k]`. Each
    is held for one of the equally likely `further_minutes`.
    """

    shifts: tuple[Shift, ...] = (Shift(),)
    dispatch: Dispatch = "nearest"
    further_crews: tuple[float, ...] = ()
    further_minutes: tuple[float, ...] = ()

    @cached_property
    def on_duty(self) -> Bools:
        """A row a shift, and a column an hour of the week."""
        return np.array([mask_of(np.array(own.on_duty), HOURS_A_WEEK) for own in self.shifts])

    @cached_property
    def cost(self) -> Floats:
        return np.array([shift.cost for shift in self.shifts], dtype=float)

    @cached_property
    def delay(self) -> Floats:
        return np.array([shift.delay for shift in self.shifts], dtype=float)

    @property
    def is_unstaffed(self) -> Bools:
        """By hour of the week, whether no shift is on duty."""
        return np.asarray(~self.on_duty.any(axis=0))

    @property
    def has_shifts(self) -> bool:
        return bool(self.shifts[0].name)
