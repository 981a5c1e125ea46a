"""The best plan and bound for a whole problem, from solves of problems that stand in for it."""

from dataclasses import dataclass, replace

from georepair.model.deployment import Deployment
from georepair.model.judge import Assessment
from georepair.model.solution import Solution
from georepair.study.judging import assess
from georepair.study.study import Study

# A bound within this share of a plan's value proves it.
_NO_DIFFERENCE = 1e-9


@dataclass
class BestSoFar:
    """With a `target`, all that is asked is whether some plan's value is within it."""

    plan: Solution | None = None
    bound: float = 0.0
    target: float | None = None

    @property
    def value(self) -> float:
        if self.plan is None:
            return float("inf")
        return self.plan.cost if self.plan.late_bound is None else self.plan.expected_late

    def offer(self, plan: Solution) -> None:
        """Of two that cost the same, the less late is kept."""
        held = self.plan.expected_late if self.plan else 0.0
        if (BestSoFar(plan).value, plan.expected_late) < (self.value, held):
            self.plan = plan

    def is_within(self, gap: float) -> bool:
        return self.value <= self.bound * (1 + max(gap, _NO_DIFFERENCE))

    def is_settled(self, gap: float) -> bool:
        if self.target is None:
            return self.is_within(gap)
        return self.value <= self.target or self.bound > self.target

    def solution(self, gap: float) -> Solution:
        """The plan with the bound, of a search that was to end within that `gap`."""
        assert self.plan is not None
        bound = self.value if self.is_within(0) else self.bound
        if self.plan.late_bound is None:
            best = replace(self.plan, lower_bound=bound)
        else:
            best = replace(self.plan, late_bound=bound)
        if self.is_within(0):
            return replace(best, status="optimal", stopped_by="proof")
        return replace(
            best, status="feasible", stopped_by="gap" if self.is_within(gap) else "time_limit"
        )


def on_real_depots(study: Study, found: Solution) -> tuple[Solution, Assessment]:
    """The plan with no site left beyond its list, and how it then fares."""
    assignment = found.assignment if study.operation.has_capacity else None
    exact = assess(study, Deployment(found.depots, None, assignment))
    plan = replace(found, expected_late=exact.expected_late, cost=exact.cost)
    return replace(plan, assignment=exact.assignment), exact


def keeps_the_rules(study: Study, exact: Assessment) -> bool:
    """The best service within a limit need not keep the year, unless it is to survive a loss."""
    seeks_service = study.parameters.objective == "lateness" and not study.parameters.survive_loss
    return exact.is_sound if seeks_service else exact.meets_service
