"""The one judge: it estimates a deployment's lateness, and applies every rule of the promise."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from georepair._types import Bools, Floats, Ints, Progress, silent
from georepair.errors import UndecidedError
from georepair.model.check import CAPACITY_SLACK
from georepair.model.deployment import NONE, Deployment
from georepair.model.lateness import VERDICT, Effort, Lateness, Standing, in_closed_form
from georepair.model.operation import Operation
from georepair.model.ranking import Ranking
from georepair.model.service import keeps_site_promise

if TYPE_CHECKING:
    from georepair.model.queueing.estimators import Simulator

# A demand's own depot, its backup, and the backup's backup once a depot is lost.
_DEPOTS_AFTER_A_LOSS = 3
# Seconds for fitting sites to capacities: in one deployment, and in a batch of edits together.
_SECONDS_TO_FIT = 5.0

Fitter = Callable[[Ints, float], Ints | None]
"""From depots and seconds, an assignment that covers within their capacities, if one exists."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Assessment:
    """How a deployment fares. `trips` holds each demand's own in the judge's ranking.

    `uncovered` and `without_backup` list demands, and `overloaded` and `swamped` depots. Where the
    promise must survive the loss of a depot, `losses` assesses that of each in turn.
    `fit_is_undecided` means that an assignment within the capacities may exist, but was not found.
    """

    judge: "Judge"
    deployment: Deployment
    trips: Ints
    lateness: Lateness
    year: Standing
    uncovered: Ints
    without_backup: Ints
    overloaded: Ints
    swamped: Ints
    losses: tuple["Assessment", ...] = ()
    fit_is_undecided: bool = False

    @property
    def is_sound(self) -> bool:
        """Whether it keeps every rule but the yearly promise and the loss of a depot."""
        faults = (self.uncovered, self.without_backup, self.overloaded, self.swamped)
        return not any(map(len, faults))

    @property
    def survives_loss(self) -> bool:
        return all(loss.meets_service for loss in self.losses)

    @property
    def meets_service(self) -> bool:
        return self.is_sound and self.year == "kept" and self.survives_loss

    @property
    def assignment(self) -> Ints:
        return self.judge.ranking.depot[self.trips]

    @property
    def expected_late(self) -> float:
        return math.fsum(self.lateness.expected)

    @property
    def fines(self) -> float:
        priorities = self.judge.operation.priorities
        return math.fsum(self.lateness.expected * [own.fine for own in priorities])

    @property
    def cost(self) -> float:
        return math.fsum([spending(self.judge.operation, self.deployment), self.fines])

    def by_depot(self, by_demand: Floats) -> Floats:
        """Add up a figure over the demands that call on each depot first."""
        depots, is_served = self.deployment.depots, self.trips != NONE
        place = np.searchsorted(depots, self.assignment[is_served])
        return np.bincount(place, by_demand[is_served], len(depots)).astype(float)


def spending(operation: Operation, deployment: Deployment) -> float:
    """What the depots and their crews cost."""
    costs = operation.cost[deployment.depots].tolist()
    if operation.crews is not None and deployment.crews is not None:
        costs += (operation.crews.cost * deployment.crews.sum(axis=0)).tolist()
    return math.fsum(costs)


@dataclass(frozen=True, eq=False)
class Judge:
    """Assesses any deployment among the depots that `ranking` starts from."""

    operation: Operation
    ranking: Ranking
    seed: int = 0
    fit: Fitter | None = None
    progress: Progress = silent

    def assess(
        self, deployment: Deployment, effort: Effort = VERDICT, seen: Assessment | None = None
    ) -> Assessment:
        """`seen` is an earlier assessment of the same, whose simulation serves as the pilot run."""
        found = self.assess_intact(deployment, effort, seen)
        if not self.operation.service.survive_loss:
            return found
        if self.operation.crews is None:
            return replace(found, losses=self.assess_losses(found))
        each = VERDICT if effort.kind == "years" else effort
        earlier = seen.losses if seen else [None] * len(deployment.depots)
        losses = (
            self.after_loss.assess(deployment.without(depot), each, before)
            for depot, before in zip(deployment.depots.tolist(), earlier, strict=True)
        )
        return replace(found, losses=tuple(losses))

    def assess_edits(
        self, base: Assessment, edits: Sequence[Deployment], share: float = 1.0
    ) -> list[Assessment]:
        """Deployments that differ a little from `base`, in that `share` of the usual time.

        Busy crews meet the same calls in each, and the difference is added to `base`'s lateness.
        """
        if self.operation.crews is None:
            seconds = share * _SECONDS_TO_FIT / max(len(edits), 1)
            found = [self.assess_intact(edit, seconds=seconds) for edit in edits]
        else:
            estimates = self._simulator.edits(base.deployment, base.lateness, edits, share)
            found = list(map(self._apply_rules, edits, estimates))
        return self._with_losses(base, found) if self.operation.service.survive_loss else found

    def assess_losses(self, base: Assessment, share: float = 1.0) -> tuple[Assessment, ...]:
        """The loss of each depot in turn, with its crews."""
        if base.losses:
            return base.losses
        judge, depots = self.after_loss, base.deployment.depots
        if self.operation.crews is None and not self.operation.has_capacity:
            nearest = self.ranking.nearest(depots, _DEPOTS_AFTER_A_LOSS)
            judge = replace(judge, ranking=self.ranking.take(nearest))
        return tuple(
            judge.assess_edits(base, list(map(base.deployment.without, depots.tolist())), share)
        )

    @cached_property
    def after_loss(self) -> "Judge":
        """A promise that survives one loss is not asked to survive another."""
        service = self.operation.service
        if not service.survive_loss:
            return self
        service = replace(service, survive_loss=False, backup=False)
        return replace(self, operation=replace(self.operation, service=service))

    @cached_property
    def covers(self) -> Bools:
        """By trip, whether it keeps its demand's promise without a wait."""
        ranking = self.ranking
        kept = keeps_site_promise(ranking.p_late[:-1], self.operation.on_time[ranking.demand])
        return np.append(kept, False)

    @cached_property
    def _simulator(self) -> "Simulator":
        # This loads numba, which a small plan without crews does not wait for.
        from georepair.model.queueing.estimators import Simulator

        return Simulator(self.operation, self.ranking, self.seed, self.progress)

    def assess_intact(
        self,
        deployment: Deployment,
        effort: Effort = VERDICT,
        seen: Assessment | None = None,
        seconds: float = _SECONDS_TO_FIT,
    ) -> Assessment:
        """With no depot lost. Fitting sites to capacities may take so many `seconds`."""
        lateness = None
        if self.operation.crews is not None or effort.kind == "years":
            lateness = self._simulator.estimate(
                deployment, effort, seen.lateness.played if seen else None
            )
        found = self._apply_rules(deployment, lateness)
        may_move = deployment.assignment is None and not len(found.uncovered)
        if not (self.fit and may_move and len(found.overloaded)):
            return found
        try:
            assignment = self.fit(deployment.depots, seconds)
        except UndecidedError:
            return replace(found, fit_is_undecided=True)
        if assignment is None:
            return found
        return self._apply_rules(replace(deployment, assignment=assignment), None)

    def _apply_rules(self, deployment: Deployment, simulated: Lateness | None) -> Assessment:
        operation, ranking = self.operation, self.ranking
        trips = ranking.own_trips(deployment)
        if_free = in_closed_form(operation, ranking.p_late[trips])
        lateness = simulated or if_free
        is_served = trips != NONE
        highest = np.minimum(lateness.p_late + lateness.margin, 1)
        is_covered = is_served & keeps_site_promise(highest, operation.on_time)
        lacks_backup = np.zeros_like(is_served)
        if operation.service.needs_second:
            covering = ranking.demand[self.covers[:-1] & ranking.starts_at(deployment.staffed)]
            lacks_backup = np.bincount(covering, minlength=len(trips)) < 2
        load = np.bincount(ranking.depot[trips[is_served]], operation.rate[is_served])
        # Waiting only adds lateness, so no luck in a simulation can mend a year that is broken.
        is_hopeless = if_free.standing == "broken" and deployment.assignment is None
        return Assessment(
            judge=self,
            deployment=deployment,
            trips=trips,
            lateness=lateness,
            year="broken" if is_hopeless and lateness.standing == "kept" else lateness.standing,
            uncovered=np.flatnonzero(~is_covered),
            without_backup=np.flatnonzero(lacks_backup),
            overloaded=np.flatnonzero(load > operation.capacity[: len(load)] * CAPACITY_SLACK),
            swamped=deployment.depots[lateness.played.swamped if lateness.played else []],
        )

    def _with_losses(self, base: Assessment, edits: list[Assessment]) -> list[Assessment]:
        """Losses are tried only for the edits that keep the promise intact."""
        hopeful = [edit for edit in edits if edit.meets_service]
        if self.operation.crews is None or not hopeful:
            losses = {edit: self.assess_losses(edit) for edit in hopeful}
        else:
            by_depot = [
                self.after_loss.assess_edits(
                    before,
                    [_without_counterpart(edit, base, depot) for edit in hopeful],
                    1 / len(base.losses),
                )
                for depot, before in zip(base.deployment.depots.tolist(), base.losses, strict=True)
            ]
            losses = dict(zip(hopeful, zip(*by_depot, strict=True), strict=True))
        return [replace(edit, losses=losses.get(edit, ())) for edit in edits]


def _without_counterpart(edit: Assessment, base: Assessment, depot: int) -> Deployment:
    """Without that depot of `base`, or the one that took its place."""
    depots = edit.deployment.depots
    newcomers = np.setdiff1d(depots, base.deployment.depots)
    return edit.deployment.without(depot if depot in depots or not len(newcomers) else newcomers[0])
