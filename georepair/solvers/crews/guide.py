"""Proposes rosters by annealing, under an approximation that pilot runs calibrate."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from georepair._types import Ints
from georepair.model.judge import Assessment
from georepair.model.problem import Limit
from georepair.model.terms import NO_LIMIT, WORTH_OF_A_CREW
from georepair.solvers.crews import rosters
from georepair.solvers.crews.annealing import Best, anneal
from georepair.solvers.crews.calibration import Calibration
from georepair.solvers.crews.energy import Goal
from georepair.solvers.crews.moves import Choices, draw_moves
from georepair.solvers.crews.problem import ROUNDING, CrewProblem, depots_of

_TEMPERATURES, _MOVES_BETWEEN_CLOCKS = 30, 300
# Temperatures are divided by the number of depots. A run starts between the first two.
_HOTTEST, _MILDEST, _COLDEST = 1.0, 0.1, 0.01
# Fines make small differences in lateness count, which needs this much colder a finish.
_COOLING_FOR_FINES = 0.1
_DEMANDS_TO_SCREEN = 300
# The energy of a demand's fault, times the depots: for least cost, and for fewest late arrivals.
_FAULT_PRICE = {"cost": 3.0, "lateness": 10.0}
# The energy of using up the late budget, which leads towards rosters with room to save.
_SLACK_PRICE = 0.05
# A price that only breaks ties, such as against a crew that does nothing.
_TOKEN = 1e-4
# Doubt of the year's late arrivals extends to each demand's chance by this power, up to a factor.
_DOUBT_OF_A_DEMAND, _MOST_DOUBT_OF_A_DEMAND = 0.25, 1.15
_COVER_TOLERANCE = 1e-9


class Attempt(NamedTuple):
    """One run of the annealer, for a roster that spends at most `most_cost` and keeps `limits`.

    It takes late arrivals to be `doubt` times the approximation's, and the load `surge` times.
    It weighs cost by `thrift`.
    """

    moves: int
    most_cost: float = math.inf
    limits: Sequence[Limit] = ()
    doubt: float = 1.0
    surge: float = 1.0
    thrift: float = 1.0


class Guide:
    """Without `minds_demands`, only the year's late arrivals count."""

    def __init__(self, problem: CrewProblem) -> None:
        self.problem, self.calibration = problem, Calibration(problem)
        self.minds_demands = True
        self._tried: list[int] = []
        self._marks = np.random.default_rng(0).integers(2**40, size=problem.empty_roster().shape)

    @property
    def crew_price(self) -> float:
        """Energy for each crew."""
        problem = self.problem
        is_rationed = problem.terms.cost.any() and math.isfinite(problem.budget)
        return _TOKEN if problem.objective == "cost" or is_rationed else WORTH_OF_A_CREW

    @property
    def ample_lateness(self) -> float:
        """Late arrivals so few that fewer are worth little."""
        is_limited = np.array(self.problem.operation.year.max_late) < NO_LIMIT
        budget = float(self.calibration.late_budget[is_limited].sum()) or 1.0
        return budget * _TOKEN if self.crew_price < WORTH_OF_A_CREW else budget

    def propose(
        self, start: Ints, attempt: Attempt, random: np.random.Generator, hurry: Callable[[], float]
    ) -> Ints | None:
        """The best new roster that annealing from `start` meets.

        It cools as the moves are used up, or as `hurry` nears 1 if that is sooner.
        """
        reach, model = self.calibration.reach, self.calibration.model
        model = model._replace(pressure=model.pressure * attempt.surge)
        is_plain = len(model.weight) == model.tiers == 1 and not model.own_depot_only
        may_screen = is_plain and len(model.pace) > _DEMANDS_TO_SCREEN
        given = reach, model, self._choices(attempt), self._goal(start, attempt), may_screen
        crews = self._within(start, attempt).copy()
        best = Best(np.zeros_like(start), np.full(3, np.inf), np.array(self._tried, np.int64))
        hottest, coldest = _HOTTEST * (_MILDEST / _HOTTEST) ** random.random(), _COLDEST
        if self.problem.counts_fines:
            coldest *= _COOLING_FOR_FINES * attempt.thrift
        batch = 2 + min(attempt.moves // _TEMPERATURES, _MOVES_BETWEEN_CLOCKS)
        for done in range(0, attempt.moves + 1, batch):
            cooled = max(done / (attempt.moves + 1), hurry())
            heat = hottest * (coldest / hottest) ** min(cooled, 1) / len(depots_of(crews))
            anneal(*given, heat, *draw_moves(batch, start.shape[1], random), crews, best)
            if cooled >= 1:
                break
        return best.crews if best.crews.any() else None

    def burden(self, crews: Ints) -> float:
        """By the approximation, its cost with fines, its late arrivals, or else its strain."""
        late = self.calibration.late(crews)
        if self.problem.counts_fines:
            return self.problem.cost_of(crews) + float(self.problem.fine @ late)
        if self.problem.objective == "lateness":
            return float(late.sum())
        return float((late / self.calibration.late_budget).max())

    def is_new(self, crews: Ints) -> bool:
        return self._mark(crews) not in self._tried

    def rule_out(self, crews: Ints) -> None:
        """Propose this roster no more."""
        self._tried.append(self._mark(crews))

    def learn(self, pilot: Assessment) -> None:
        """Make the approximation agree with a simulation."""
        self.calibration.fit(pilot)

    def _within(self, crews: Ints, attempt: Attempt) -> Ints:
        """With the least harmful cut that it takes. A random one can jam a busy fleet for good."""

        def fits(own: Ints) -> bool:
            is_cheap = self.problem.cost_of(own) <= attempt.most_cost * ROUNDING
            return is_cheap and self.problem.permits(own, attempt.limits)

        if fits(crews):
            return crews
        return min(filter(fits, rosters.drops(crews)), key=self.burden, default=crews)

    def _mark(self, crews: Ints) -> int:
        return int((self._marks * crews).sum())

    def _choices(self, attempt: Attempt) -> Choices:
        problem, limits = self.problem, (*self.problem.limits, *attempt.limits)
        most = [min(attempt.most_cost, problem.budget), *(limit.most for limit in limits)]
        shift_weights = np.zeros((len(most), len(problem.terms.shifts)))
        shift_weights[0] = problem.terms.cost
        return Choices(
            demand_start=problem.ranking.start,
            candidate=problem.pair_depot,
            required=problem.required,
            max_crews=problem.max_crews,
            weights=np.array([problem.cost, *(limit.weights for limit in limits)], dtype=float),
            shift_weights=shift_weights,
            most=np.array(most, dtype=float) * ROUNDING,
            marks=self._marks,
            today=np.flatnonzero(~problem.is_new & problem.is_new.any()),
        )

    def _goal(self, start: Ints, attempt: Attempt) -> Goal:
        problem, operation = self.problem, self.problem.operation
        least_cost = problem.objective == "cost"
        is_promised = (operation.on_time > 0) & self.minds_demands
        depots = 1 + (operation.service.needs_second and self.minds_demands)
        # A demand with no promise still needs a route, which any depot has if all have.
        needs_route = 0 if problem.has_every_route or not self.minds_demands else depots
        if problem.least_p_late_beyond < 1 and depots == 1:
            needs_route = 0  # the lists leave out routes, so only a pilot run can tell
        doubt = min(attempt.doubt**_DOUBT_OF_A_DEMAND, _MOST_DOUBT_OF_A_DEMAND)
        late_budget = np.minimum(self.calibration.late_budget, self.calibration.most_late)
        late_budget = np.maximum(late_budget, 1e-300)
        return Goal(
            rate=operation.rate,
            late_budget=late_budget / attempt.doubt,
            fine=problem.fine,
            most_p_late=np.where(is_promised, self.calibration.most_p_late / doubt, np.inf),
            covering_p_late=1 - operation.on_time + _COVER_TOLERANCE,
            needs=np.where(is_promised, depots if depots > 1 else 0, needs_route),
            least_depots=depots,
            survives_loss=operation.service.survive_loss and self.minds_demands,
            seeks_least_cost=least_cost,
            ample_lateness=self.ample_lateness,
            slack_price=0.0 if problem.counts_fines else _SLACK_PRICE,
            fault_price=_FAULT_PRICE[problem.objective] / len(depots_of(start)),
            cost_price=attempt.thrift if least_cost else _TOKEN,
            crew_price=self.crew_price * attempt.thrift,
        )
