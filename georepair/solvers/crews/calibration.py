"""The approximation of one problem, and its calibration against pilot runs."""

import numpy as np

from georepair._ragged import offsets_of
from georepair._types import Bools, Floats, Ints
from georepair.model.judge import Assessment
from georepair.model.queueing.calls import MINUTES_A_YEAR
from georepair.solvers.crews.approximation import DEPTH, Model, estimate
from georepair.solvers.crews.nearest import Reach, nearest_slots
from georepair.solvers.crews.problem import CrewProblem, depots_of

_TINY = 1e-300
_TIE_BREAK = 1e-13  # of a chance, for each minute
# The minutes that a waiting call keeps for its drive.
_USUAL_DRIVE = 20.0
# An unlisted drive, as a multiple of the longest that is listed.
_BEYOND_THE_LIST = 1.2

_PILOTS_REMEMBERED = 6
# Lateness outside these multiples of its budget says little about lateness near it.
_TELLING, _FAR_OVER = 0.1, 1.5
# How far calibration may scale a period's load, and then any figure that is still off.
_MOST_PRESSURE, _MOST_BIAS = 1.5, 2.0
_HALVINGS = 12
# After a verdict that shows pilot runs to flatter, the share of its lateness that is allowed.
_STEP_BACK = 0.7
# The approximation's split between periods counts for as much as so many simulated late arrivals.
_PRIOR_LATE = 20.0


class Calibration:
    """`model` agrees with the last telling pilot run.

    A verdict is likely to pass a roster whose approximate lateness is within `late_budget`, by
    priority, and `most_p_late`, by demand. `most_late` caps the former once a verdict has shown
    that pilot runs flatter.
    """

    def __init__(self, problem: CrewProblem) -> None:
        self._problem, operation = problem, problem.operation
        self.reach, self.model = _approximation(problem)
        self.late_budget = np.maximum(operation.year.budgets, _TINY)
        self.most_late = np.full(len(self.late_budget), np.inf)
        self.most_p_late = 1 - operation.on_time
        self._budgets: list[list[tuple[float, int]]] = [[] for _ in operation.priorities]

    def late(self, crews: Ints) -> Floats:
        """Late arrivals a year, by priority."""
        return (self.model.weight * self._late_if_all_year(crews, self.model)).sum(axis=0)

    def fit(self, pilot: Assessment) -> None:
        """Where a loss must be survived, the worst one is what has to come out right."""
        scenarios = [own for own in (pilot, *pilot.losses) if len(own.deployment.staffed)]
        worst = max(scenarios, key=strain)
        crews = self._problem.roster(worst.deployment)
        guessed = self.late(crews)
        both_find = np.minimum(worst.lateness.expected, guessed)
        is_rightly_rejected = (both_find > _FAR_OVER * self.late_budget).any()
        if is_rightly_rejected and self._problem.objective == "cost":
            return
        late = np.maximum(worst.lateness.expected, guessed)
        is_telling = (late > _TELLING * self.late_budget) | (self._problem.fine > 0)
        if self._problem.objective == "lateness":
            is_telling = late > _TELLING * np.minimum(self.late_budget, late.sum())
        if is_telling.any():
            self._fit_budgets(worst)
            self._fit_lateness(crews, worst, is_telling)
        highest = np.max([own.lateness.p_late for own in scenarios], axis=0)
        for scenario in scenarios:
            self._fit_demands(scenario, highest)

    def heed(self, broken: Assessment) -> None:
        """A verdict failed, plainly or once again, on bad years too rare for a pilot run."""
        worst = int(np.argmin(broken.lateness.chances))
        self.most_late[worst] = _STEP_BACK * broken.lateness.expected[worst]

    def _fit_budgets(self, pilot: Assessment) -> None:
        """Late arrivals bunch, so a year holds fewer of them than Poisson's would."""
        late, played = pilot.lateness.expected, pilot.lateness.played
        tightest = int(np.argmax(late / np.maximum(self._problem.operation.year.budgets, _TINY)))
        if played is None or len(pilot.swamped) or strain(pilot) < _TELLING:
            return
        self._budgets[tightest].append((late[tightest] / strain(pilot), played.tally.years))
        budgets, years = zip(*self._budgets[tightest][-_PILOTS_REMEMBERED:], strict=True)
        self.late_budget[tightest] = max(np.average(budgets, weights=years), _TINY)

    def _fit_lateness(self, crews: Ints, pilot: Assessment, is_telling: Bools) -> None:
        """Each period's load first. What that cannot explain is a bias by period and priority."""
        model, periods, played = self.model, self.model.periods, pilot.lateness.played
        assert played is not None
        guessed = (model.weight * self._late_if_all_year(crews, model)).sum(axis=1) + _TINY
        counted = np.bincount(periods.of_hour, played.tally.by_hour[1])
        counted += _PRIOR_LATE * guessed / guessed.sum()
        wanted = pilot.expected_late * counted / counted.sum()

        is_staffed = (periods.on_duty @ crews.sum(axis=0) > 0)[:, np.newaxis]
        low, high = 1 / (_MOST_PRESSURE * periods.peaking), np.full(len(wanted), _MOST_PRESSURE)
        for _ in range(_HALVINGS):
            middle = np.sqrt(low * high)
            pressure = periods.crowding * middle[:, np.newaxis]
            model = model._replace(pressure=np.where(is_staffed, pressure, self.model.pressure))
            late = periods.share * self._late_if_all_year(crews, model)
            is_low = late.sum(axis=1) < wanted
            low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
        by_period = _bias(wanted, late.sum(axis=1))[:, np.newaxis]
        by_priority = _bias(pilot.lateness.expected, (by_period * late).sum(axis=0))
        weight = periods.share * np.where(is_telling, by_period * by_priority, 1)
        self.model = model._replace(weight=weight)

    def _fit_demands(self, pilot: Assessment, highest: Floats) -> None:
        """Move the limits of demands that are near them, and at their `highest` here."""
        operation, simulated = self._problem.operation, pilot.lateness.p_late
        limit = 1 - operation.on_time - pilot.lateness.margin
        is_close = (simulated > limit / _MOST_BIAS) & (simulated < limit * _MOST_BIAS)
        is_close &= (operation.on_time > 0) & (simulated == highest)
        if is_close.any():
            by_period = self._p_late(self._problem.roster(pilot.deployment), self.model)
            guessed = (self.model.weight[:, operation.priority] * by_period).sum(axis=0)
            corrected = limit * _bias(guessed, simulated)
            self.most_p_late = np.where(is_close, corrected, self.most_p_late)

    def _late_if_all_year(self, crews: Ints, model: Model) -> Floats:
        """By period and priority, as if all that priority's calls came in that period."""
        operation = self._problem.operation
        late = operation.rate * self._p_late(crews, model)
        return np.array([np.bincount(operation.priority, period) for period in late])

    def _p_late(self, crews: Ints, model: Model) -> Floats:
        depots, p_late = depots_of(crews), np.empty((len(model.weight), len(model.pace)))
        estimate(model, nearest_slots(self.reach, depots), crews[depots], p_late)
        return p_late


def strain(pilot: Assessment) -> float:
    """The late arrivals, as a share of the most with which a verdict is likely to pass."""
    return pilot.expected_late / (pilot.lateness.budget or _TINY)


def _bias(true: Floats, guessed: Floats) -> Floats:
    return np.clip((true + _TINY) / (guessed + _TINY), 1 / _MOST_BIAS, _MOST_BIAS)


def _approximation(problem: CrewProblem) -> tuple[Reach, Model]:
    operation, terms, ranking = problem.operation, problem.terms, problem.ranking
    periods, drive = problem.periods, ranking.times.mean[:-1]
    delays, tier = np.unique(np.append(0.0, terms.delay), return_inverse=True)
    p_late = [ranking.p_late[:-1]]
    for delay in delays[1:]:
        allowed = np.append(operation.deadline[ranking.demand] - delay, 0)
        p_late.append(ranking.times.p_late(allowed)[:-1])
    tie_break = _TIE_BREAK * (drive + delays[:, np.newaxis])

    priorities, pace = operation.priorities, operation.rate / MINUTES_A_YEAR
    shares = np.array([own.share for own in priorities])
    held = np.array([own.delay.mean + np.mean(own.repair_minutes) for own in priorities])
    square = shares @ (held**2 + [np.var(own.repair_minutes) for own in priorities])
    work = np.append(0, np.cumsum(shares * (held + _USUAL_DRIVE)))
    allowed = np.bincount(operation.priority, problem.allowed) / np.bincount(operation.priority)

    order = np.lexsort((drive, problem.pair_depot))
    reach = Reach(
        start=offsets_of(np.bincount(problem.pair_depot, minlength=len(problem.cost))),
        demand=ranking.demand[order].astype(np.int32),
        p_late=np.ascontiguousarray((p_late + tie_break)[:, order]),
        drive=drive[order],
        delay=delays,
        pace=pace,
        minutes_off_the_road=held[operation.priority],
        # Where shifts differ, many of a demand's nearest slots are empty in any one period.
        depth=DEPTH * (len(delays) + (len(periods.duration) > 1)),
    )
    model = Model(
        periods=periods,
        tier=tier[1:],
        tiers=len(delays),
        pace=pace,
        priority=operation.priority,
        allowed=problem.allowed,
        far_work=pace * (reach.minutes_off_the_road + 2 * _far_drive(problem)),
        pressure=periods.crowding,
        weight=periods.share,
        patience=np.maximum(allowed - _USUAL_DRIVE, 0),
        work_ahead=work / work[-1],
        wait_decay=float(2 * (shares @ held) ** 2 / square) if square else 2.0,
        own_depot_only=terms.dispatch == "own",
    )
    return reach, model


def _far_drive(problem: CrewProblem) -> Floats:
    """By demand, the drive from a remote depot, which may be too hopeless to be listed."""
    ranking, longest = problem.ranking, np.zeros(len(problem.allowed))
    np.maximum.at(longest, ranking.demand, ranking.times.mean[:-1])
    is_whole = np.diff(ranking.start) == np.count_nonzero(problem.max_crews)
    is_whole |= problem.least_p_late_beyond >= 1
    return np.where(is_whole, longest, _BEYOND_THE_LIST * np.maximum(longest, problem.allowed))
