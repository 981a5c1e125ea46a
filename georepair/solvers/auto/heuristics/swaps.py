"""Compiled: simulated annealing that opens, closes and swaps depots.

A row pays for its lateness, but never more than its penalty, which is also what it pays without a
depot. So a plan may leave a row out for a while. The penalty then grows until some move serves it.
"""

from typing import NamedTuple

import numpy as np

from georepair._jit import jit_in_place
from georepair._types import Bools, Floats, Ints
from georepair.solvers.auto.cover import UNSERVED, Cover, PairsByDepot

FULL_PACE_EXCESS = 0.1
"""A sweep moves the price of lateness by its whole pace when this far off the budget."""

ROW = np.dtype(
    [
        ("best", float),
        ("second", float),
        ("owner", np.uint32),
        ("runner_up", np.uint32),
        ("pays", float),
        ("would_pay", float),
        ("penalty", float),
        ("fine", float),
        ("worth", float),
    ]
)
"""A row's lateness and payment, as they are and as they would be without its depot.

A row that needs two depots leans on its runner-up as well. A missing depot is one past the last.
"""


class SwapState(NamedTuple):
    """`loss` is what closing each depot would add to the payments, `used` each limit's load."""

    is_open: Bools
    rows: np.ndarray
    loss: Floats
    used: Floats


class CoolingStage(NamedTuple):
    """What holds for some sweeps. No penalty falls under `penalty_floor` times its row's worth."""

    temperature: float
    late_price: float
    late_pace: float
    least_price: float
    most_price: float
    charge: Floats
    penalty_floor: float
    growth: float
    decay: float


class BestSeen(NamedTuple):
    """The best plan seen that serves every row within the limits, and its value and lateness."""

    is_open: Bools
    figures: Floats


class Draws(NamedTuple):
    """Exponential and uniform draws, and where each sweep starts to read them."""

    allowance: Floats
    aim: Floats
    offsets: Ints


@jit_in_place
def anneal(
    cover: Cover,
    columns: PairsByDepot,
    state: SwapState,
    stage: CoolingStage,
    best_seen: BestSeen,
    draws: Draws,
) -> float:
    """Sweep once for each offset, steering the price of lateness. Return that price."""
    price = stage.late_price
    for number in range(len(cover.need)):
        if cover.need[number] > 1:
            _find_backups(cover, state, number)
        else:
            row = state.rows[number]
            row.runner_up = len(cover.cost)
            _find_two_best(cover, state, number)
    _recount(cover, state, stage, price, best_seen)
    for offset in draws.offsets:
        _sweep(cover, columns, state, stage, price, draws, offset)
        lateness = 0.0
        for number in range(len(cover.need)):
            row = state.rows[number]
            lateness += row.pays / (price + row.fine) * (cover.need[number] == 1)
        excess = (lateness - cover.budget) / max(cover.budget, 1e-9)
        price *= 1 + stage.late_pace * min(max(excess / FULL_PACE_EXCESS, -1.0), 1.0)
        price = min(max(price, stage.least_price), stage.most_price)
        _recount(cover, state, stage, price, best_seen)
    return price


@jit_in_place
def _sweep(
    cover: Cover,
    columns: PairsByDepot,
    state: SwapState,
    stage: CoolingStage,
    price: float,
    draws: Draws,
    offset: int,
) -> None:
    """Give each depot one chance to close, or to open alone or in place of another.

    That other is the owner of one of its rows, or the depot that is missed least of all.
    """
    nobody, rows, loss, charge = len(cover.cost), state.rows, state.loss, stage.charge
    spare = _spare(state, charge)
    for limit in range(len(cover.room)):
        while state.used[limit] > cover.room[limit] and spare < nobody:
            _flip(cover, columns, state, price, spare)
            spare = _spare(state, charge)
    for depot in range(nobody):
        allowance = stage.temperature * draws.allowance[offset + depot]
        if state.is_open[depot]:
            if loss[depot] - charge[depot] < allowance:
                _flip(cover, columns, state, price, depot)
            continue
        first, end = columns.start[depot], columns.start[depot + 1]
        rival = rows[
            columns.row[first + np.uint32(draws.aim[offset + depot] * (end - first))]
        ].owner
        gain = swap_gain = 0.0
        for pair in range(first, end):
            row = rows[columns.row[pair]]
            offer = (price + row.fine) * columns.late[pair]
            leans = (row.owner == rival) | (row.runner_up == rival)
            without = row.pays + leans * (row.would_pay - row.pays)
            gain += max(row.pays - offer, 0.0)
            swap_gain += max(without - offer, 0.0)
        leaving, least = -1, allowance - charge[depot]
        owner: int = np.int64(rival)  # type: ignore[assignment]  # a tuple needs one width
        for other, saved in ((owner, swap_gain), (spare, gain), (nobody, gain)):
            rise = loss[other] - charge[other] - saved if other < nobody else -gain
            if rise < least and _fits(cover, state, depot, other):
                leaving, least = other, rise
        if leaving >= 0:
            _flip(cover, columns, state, price, depot)
            if leaving < nobody:
                _flip(cover, columns, state, price, leaving)


@jit_in_place
def _spare(state: SwapState, charge: Floats) -> int:
    """The open depot that is missed least."""
    spare, least = len(charge), np.inf
    for depot in range(len(charge)):
        if state.is_open[depot] and state.loss[depot] - charge[depot] < least:
            spare, least = depot, state.loss[depot] - charge[depot]
    return spare


@jit_in_place
def _fits(cover: Cover, state: SwapState, entering: int, leaving: int) -> bool:
    """Whether the one depot may replace the other, or none: it must make no excess worse."""
    if leaving < len(cover.cost) and not state.is_open[leaving]:
        return False
    for limit in range(len(cover.room)):
        rise = cover.weights[limit, entering]
        if leaving < len(cover.cost):
            rise -= cover.weights[limit, leaving]
        if rise > 0 and state.used[limit] + rise > cover.room[limit]:
            return False
    return True


@jit_in_place
def _flip(cover: Cover, columns: PairsByDepot, state: SwapState, price: float, depot: int) -> None:
    opens = state.is_open[depot] = not state.is_open[depot]
    for limit in range(len(cover.room)):
        state.used[limit] += cover.weights[limit, depot] * (2 * opens - 1)
    for index in range(columns.start[depot], columns.start[depot + 1]):
        number, late = columns.row[index], columns.late[index]
        row = state.rows[number]
        if late > row.second:
            continue
        stake = max(row.would_pay - row.pays, 0.0)
        state.loss[row.owner] -= stake
        if cover.need[number] > 1:
            state.loss[row.runner_up] -= stake
            _find_backups(cover, state, number)
        elif not opens:
            _find_two_best(cover, state, number)
        elif late < row.best:
            row.second, row.best, row.owner = row.best, late, depot
        else:
            row.second = late
        _update_payments(state, price, number)


@jit_in_place
def _find_two_best(cover: Cover, state: SwapState, number: int) -> None:
    row, nobody = state.rows[number], len(cover.cost)
    row.best, row.second, row.owner = cover.fallback[number], cover.fallback[number], nobody
    for pair in range(cover.start[number], cover.start[number + 1]):
        if state.is_open[cover.depot[pair]]:
            if row.owner < nobody:
                row.second = cover.late[pair]
                return
            row.owner, row.best = cover.depot[pair], cover.late[pair]


@jit_in_place
def _find_backups(cover: Cover, state: SwapState, number: int) -> None:
    """A lone depot is marked as no loss and no gain, so that only a second one pays."""
    row, count = state.rows[number], 0
    row.owner = row.runner_up = len(cover.cost)
    for pair in range(cover.start[number], cover.start[number + 1]):
        if state.is_open[cover.depot[pair]]:
            row.owner, row.runner_up, count = cover.depot[pair], row.owner, count + 1
    row.best, row.second = UNSERVED * (count < 2), UNSERVED * (count == 2)


@jit_in_place
def _update_payments(state: SwapState, price: float, number: int) -> None:
    row = state.rows[number]
    row.pays = min((price + row.fine) * row.best, row.penalty)
    row.would_pay = min((price + row.fine) * row.second, row.penalty)
    stake = max(row.would_pay - row.pays, 0.0)
    state.loss[row.owner] += stake
    if row.runner_up < len(state.is_open):
        state.loss[row.runner_up] += stake


@jit_in_place
def _recount(
    cover: Cover, state: SwapState, stage: CoolingStage, price: float, best_seen: BestSeen
) -> None:
    """Note a new best plan, move the penalties, and sum the losses afresh."""
    lateness, cost = 0.0, cover.fixed_cost
    for depot in range(len(cover.cost)):
        state.loss[depot] = 0.0
        cost += cover.cost[depot] * state.is_open[depot]
    for number in range(len(cover.need)):
        row = state.rows[number]
        lateness += row.best
        cost += row.fine * row.best
        if (price + row.fine) * row.best > row.penalty:
            row.penalty *= stage.growth
        else:
            row.penalty = max(row.penalty * stage.decay, stage.penalty_floor * row.worth)
        _update_payments(state, price, number)
    is_better = lateness < UNSERVED and lateness <= cover.budget
    is_better &= (cost, lateness) < (best_seen.figures[0], best_seen.figures[1])
    for limit in range(len(cover.room)):
        is_better &= state.used[limit] <= cover.room[limit]
    if is_better:
        best_seen.figures[0], best_seen.figures[1] = cost, lateness
        for depot in range(len(cover.cost)):
            best_seen.is_open[depot] = state.is_open[depot]
