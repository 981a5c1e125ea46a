"""Pose a study with every candidate for `solvers.pricing`, in two bytes a pair. It imports numba.

Minutes are rounded down, and a site with no promise is as late as at its horizon from any depot
beyond it. Each priority has its whole budget. Capacities are left out, and so is lateness after a
loss. All of that only relaxes the problem.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from georepair._progress import Stage
from georepair._ragged import offsets_of
from georepair._types import Bools, Floats, Progress
from georepair.model.judge import Assessment
from georepair.model.problem import Limit
from georepair.model.service import keeps_site_promise
from georepair.roads import Pairs
from georepair.solvers.pricing import (
    NO_PAIR,
    Block,
    PackedPairs,
    PriceAscent,
    PricedProblem,
    packed,
)
from georepair.study.study import Study
from georepair.travel.sources import TravelSource, in_batches

# Trips that were routed for one question serve the next, if they go this share as far as it would.
_FAR_ENOUGH = 0.8
_HAIR = 1e-9
_PAIRS_A_BATCH = 10_000_000


class _Routed(NamedTuple):
    """Each site's trips within its `horizon`. Level k stands for k times `step` minutes or more."""

    pairs: PackedPairs
    allowed: Bools
    horizon: Floats
    step: float


_routed: WeakKeyDictionary[TravelSource, _Routed] = WeakKeyDictionary()


def ascent_from(study: Study, plan: Assessment, reach: Floats, progress: Progress) -> PriceAscent:
    """`reach` is by demand, and takes in every pair that covers one with a promise."""
    parameters, operation = study.parameters, study.operation
    is_promised = operation.by_block(operation.on_time > 0)
    reach, blocks, horizons = operation.by_block(reach), [], []
    for line, source in enumerate(study.sources):
        shares = np.array([own is source for own in study.sources])
        needed = np.where(is_promised, reach, 0)[shares].max(axis=0)
        routed = _trips(study, source, needed, reach[shares].max(axis=0), progress)
        blocks.append(_block(study, line, routed))
        horizons.append(routed.horizon)
    beyond = np.where(operation.on_time > 0, np.inf, study.p_late_at(np.concatenate(horizons)))
    seeks_cost = parameters.objective == "cost"
    strain = operation.rate / np.maximum(operation.year.budgets, _HAIR)[operation.priority]
    by_row = [
        operation.rate * operation.fine if seeks_cost else operation.rate,
        strain if seeks_cost else np.zeros_like(strain),
        beyond,
        plan.lateness.p_late,
    ]
    if operation.service.needs_second:  # further rows, which ask for two depots and nothing else
        blocks += [block._replace(need=2) for block in blocks]
        nothing = np.zeros_like(strain)
        further = (nothing, nothing, beyond, nothing)
        by_row = [np.append(*own) for own in zip(by_row, further, strict=True)]
    value, strain, beyond, chance = map(operation.by_block, by_row)

    problem = PricedProblem(
        blocks=blocks,
        value=value,
        strain=strain,
        beyond=beyond,
        cost=parameters.cost if seeks_cost else np.zeros_like(parameters.cost),
        required=parameters.required,
        allowed=~parameters.forbidden,
        limits=(*parameters.limits, *_spending(study)),
    )
    return PriceAscent(problem, plan.deployment.depots, chance)


def cost_of_capacity(study: Study) -> float:
    """The least that room for every call costs, if depots could be bought in part."""
    own, calls = study.parameters, float(study.operation.rate.sum()) * (1 - _HAIR)
    usable = ~own.forbidden & (own.capacity > 0)
    if own.objective != "cost" or not calls or not study.operation.has_capacity:
        return 0.0
    cost, room = own.cost[usable], np.minimum(own.capacity[usable], calls)
    order = np.argsort(cost / room)
    bought, spent = (np.append(0, np.cumsum(each[order])) for each in (room, cost))
    return float(np.interp(calls, bought, spent))


def _spending(study: Study) -> tuple[Limit, ...]:
    """The budget, and the count of whole depots that it can buy."""
    cost, budget = study.parameters.cost, study.parameters.budget
    if budget is None:
        return ()
    running = np.cumsum(np.sort(cost[study.allowed_candidates]))
    most = int((running <= budget * (1 + _HAIR)).sum())
    return Limit(cost, budget), Limit(np.ones(len(cost)), most)


def _trips(
    study: Study, source: TravelSource, needed: Floats, wished: Floats, progress: Progress
) -> _Routed:
    allowed = ~study.parameters.forbidden
    held = _routed.pop(source, None)
    if held and (held.allowed >= allowed).all() and (held.horizon >= needed).all():
        is_far_enough = np.median(held.horizon) >= _FAR_ENOUGH * np.median(wished)
        held = held if is_far_enough else None
    else:
        held = None
    _routed[source] = held or _route(study, source, wished, progress)
    return _routed[source]


def _route(study: Study, source: TravelSource, horizon: Floats, progress: Progress) -> _Routed:
    step = float(horizon[np.isfinite(horizon)].max(initial=0) or 1) / NO_PAIR
    counts, entries = np.zeros(len(study.candidates), np.int64), bytearray()
    stage = Stage("Routing from every candidate, for the bound", progress)
    ends = study.allowed_candidates, study.all_sites
    for batch, found in in_batches(source, *ends, float(horizon.max()), stage, _PAIRS_A_BATCH):
        level = np.minimum(found.minutes * ((1 - _HAIR) / step), NO_PAIR - 1).astype(np.uint16)
        level[found.minutes > horizon[found.destination]] = NO_PAIR
        row = np.zeros(len(counts), np.int32)
        row[batch] = np.arange(len(batch))
        levels = np.full((len(batch), len(horizon)), NO_PAIR, np.uint16)
        levels[row[found.origin], found.destination] = level
        counts[batch], own = packed(levels)
        entries += own.data
    pairs = PackedPairs(offsets_of(counts), np.frombuffer(entries, np.uint16))
    return _Routed(pairs, ~study.parameters.forbidden, horizon, step)


def _block(study: Study, line: int, routed: _Routed) -> Block:
    """Sites with the same deadline and promise are of one kind."""
    operation = study.operation
    demands = operation.by_block(study.demands)[line]
    terms = operation.deadline[demands] + 1j * operation.on_time[demands]
    _, examples, kind = np.unique(terms, return_index=True, return_inverse=True)
    chance = np.full((len(examples), NO_PAIR + 1), np.inf)
    minutes = np.linspace(0, routed.step * NO_PAIR, NO_PAIR, endpoint=False, dtype=np.float64)
    for own, demand in zip(chance, demands[examples], strict=True):
        ends = np.full(NO_PAIR, demand, np.int32)
        late = study.parameters.p_late(Pairs(np.zeros_like(ends), ends, minutes))
        own[:NO_PAIR] = np.where(keeps_site_promise(late, operation.on_time[demand]), late, np.inf)
    return Block(routed.pairs, kind.astype(np.uint32), chance, int(operation.priority[demands[0]]))
