"""What small changes to a deployment would do: a depot lost, or a crew more or fewer."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from georepair._types import Ints
from georepair.model.deployment import NONE, Deployment
from georepair.model.judge import Assessment
from georepair.study.judging import score_of
from georepair.study.study import Study

# A lost depot's crews are tried at so many of the others in all, and at least at two each.
_MOVES_TRIED, _LEAST_MOVES_A_DEPOT = 64, 2
_IN_HASTE = 0.05  # of the usual time


def edited_scores(
    study: Study, base: Assessment, *, in_haste: bool = False
) -> list[dict[str, Any]]:
    """For each depot, the fields of its record that score an edit."""
    judge, deployment = base.judge, base.deployment
    if deployment.crews is not None:
        judge.progress("Trying the loss of each depot, and one crew more or fewer")
    fields: list[dict[str, Any]] = [
        {"if_lost": score_of(study, loss)}
        for loss in judge.assess_losses(base, _IN_HASTE if in_haste else 1.0)
    ]
    terms = judge.operation.crews
    if deployment.crews is None or terms is None or in_haste:
        return fields
    most = study.parameters.max_crews[deployment.depots]
    changes = [
        (place, shift, change)
        for (place, shift), crews in np.ndenumerate(deployment.crews)
        for change in (1, -1)
        if crews + change >= 0 and (change < 0 or crews < most[place])
    ]
    edits = [
        deployment.with_crews(int(deployment.depots[p]), s, change) for p, s, change in changes
    ]
    for (place, shift, change), found in zip(changes, judge.assess_edits(base, edits), strict=True):
        name = "one_more" if change > 0 else "one_fewer"
        if _keep_if_better(fields[place], name, study, found) and terms.has_shifts:
            fields[place][f"{name}_shift"] = terms.shifts[shift].name
    moves = [(place, edit) for place in range(len(fields)) for edit in _rehoused(base, place, most)]
    moved = judge.after_loss.assess_edits(base, [edit for _, edit in moves])
    for (place, _), found in zip(moves, moved, strict=True):
        _keep_if_better(fields[place], "if_lost_crews_moved", study, found)
    return fields


def _keep_if_better(fields: dict[str, Any], name: str, study: Study, found: Assessment) -> bool:
    score = score_of(study, found)
    is_better = name not in fields or score._harm < fields[name]._harm
    if is_better:
        fields[name] = score
    return is_better


def _rehoused(base: Assessment, place: int, most: Ints) -> Iterator[Deployment]:
    """Ways to move a lost depot's crews: to follow its calls, or all to one that inherits many."""
    deployment, ranking = base.deployment, base.judge.ranking
    depot = int(deployment.depots[place])
    rest, lost = deployment.without(depot), deployment.crews_at(depot)
    if rest.crews is None or not (len(rest.depots) and lost.any()):
        return
    heir = ranking.depot[ranking.best(rest.depots)]
    is_moved = (base.assignment == depot) & (heir != NONE)
    heirs = np.searchsorted(rest.depots, heir[is_moved])
    inherited = np.bincount(heirs, base.judge.operation.rate[is_moved], len(rest.depots)) + 1e-9
    tried = max(_MOVES_TRIED // len(deployment.depots), _LEAST_MOVES_A_DEPOT)
    targets = np.argsort(-inherited, kind="stable")[: tried - 1]
    claims = [
        inherited,
        *(inherited + 1e18 * (np.arange(len(inherited)) == own) for own in targets),
    ]
    rosters = [_shared_out(rest.crews, lost, claim, np.delete(most, place)) for claim in claims]
    for crews in np.unique(rosters, axis=0):
        yield Deployment(rest.depots, crews)


def _shared_out(crews: Ints, lost: Ints, claims: Any, most: Ints) -> Ints:
    """Each crew keeps its shift, and goes by Sainte-Laguë's rule to a depot that has room."""
    added = np.zeros_like(crews)
    for shift in np.repeat(np.arange(len(lost)), lost):
        has_room = crews[:, shift] + added[:, shift] < most
        if has_room.any():
            added[np.argmax(has_room * claims / (2 * added[:, shift] + 1)), shift] += 1
    return crews + added
