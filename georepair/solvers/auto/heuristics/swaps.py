"""Compiled: simulated annealing that opens, closes and swaps depots.

A row pays for its lateness, but never more than its penalty, which is also what it pays without a
depot. So a plan may leave a row out for a while. The penalty then grows until some move serves it.
"""

from typing import NamedTuple

import numpy as np

from georepair._jit import jit_in_place
from georepair._types import Bools, Floats, Ints
from georepair.solvers.auto.cover import UNSERVED, Cover, PairsByDepot

LATE_PACE = 0.002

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


class Layout(NamedTuple):
    """`loss` is what closing each depot would add to the payments, `used` each limit's load."""

    is_open: Bools
    rows: np.ndarray
    loss: Floats
    used: Floats


class Climate(NamedTuple):
    """What holds for some sweeps. No penalty falls under `harshness` times its row's worth."""

    temperature: float
    late_price: float
    least_price: float
    most_price: float
    charge: Floats
    harshness: float
    growth: float
    decay: float


class Record(NamedTuple):
    """The best plan seen that serves every row within the limits, and its value and lateness."""

    is_open: Bools
    figures: Floats


class Luck(NamedTuple):
    """Exponential and uniform draws, and where each sweep starts to read them."""

    allowance: Floats
    aim: Floats
    offsets: Ints


@jit_in_place
def anneal(
    cover: Cover,
    columns: PairsByDepot,
    layout: Layout,
    climate: Climate,
    record: Record,
    luck: Luck,
) -> float:
    """Sweep once for each offset, steering the price of lateness. Return that price."""
    price = climate.late_price
    _take_stock(cover, layout, climate, price, record)
    for offset in luck.offsets:
        _sweep(cover, columns, layout, climate, price, luck, offset)
        lateness = 0.0
        for number in range(len(cover.need)):
            row = layout.rows[number]
            lateness += row.pays / (price + row.fine) * (cover.need[number] == 1)
        excess = (lateness - cover.budget) / max(cover.budget, 1e-9)
        price *= 1 + LATE_PACE * min(max(10 * excess, -1.0), 1.0)
        price = min(max(price, climate.least_price), climate.most_price)
        _take_stock(cover, layout, climate, price, record)
    return price


@jit_in_place
def _sweep(
    cover: Cover,
    columns: PairsByDepot,
    layout: Layout,
    climate: Climate,
    price: float,
    luck: Luck,
    offset: int,
) -> None:
    """Give each depot one chance to close, or to open alone or in place of another.

    That other is the owner of one of its rows, or the depot that is missed least of all.
    """
    nobody, rows, loss, charge = len(cover.cost), layout.rows, layout.loss, climate.charge
    spare = _spare(layout, charge)
    for limit in range(len(cover.room)):
        while layout.used[limit] > cover.room[limit] and spare < nobody:
            _flip(cover, columns, layout, price, spare)
            spare = _spare(layout, charge)
    for depot in range(nobody):
        allowance = climate.temperature * luck.allowance[offset + depot]
        if layout.is_open[depot]:
            if loss[depot] - charge[depot] < allowance:
                _flip(cover, columns, layout, price, depot)
            continue
        first, end = columns.start[depot], columns.start[depot + 1]
        rival = rows[columns.row[first + np.uint32(luck.aim[offset + depot] * (end - first))]].owner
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
            if rise < least and _fits(cover, layout, depot, other):
                leaving, least = other, rise
        if leaving >= 0:
            _flip(cover, columns, layout, price, depot)
            if leaving < nobody:
                _flip(cover, columns, layout, price, leaving)


@jit_in_place
def _spare(layout: Layout, charge: Floats) -> int:
    """The open depot that is missed least."""
    spare, least = len(charge), np.inf
    for depot in range(len(charge)):
        if layout.is_open[depot] and layout.loss[depot] - charge[depot] < least:
            spare, least = depot, layout.loss[depot] - charge[depot]
    return spare


@jit_in_place
def _fits(cover: Cover, layout: Layout, entering: int, leaving: int) -> bool:
    """Whether the one depot may replace the other, or none: it must make no excess worse."""
    if leaving < len(cover.cost) and not layout.is_open[leaving]:
        return False
    for limit in range(len(cover.room)):
        rise = cover.weights[limit, entering]
        if leaving < len(cover.cost):
            rise -= cover.weights[limit, leaving]
        if rise > 0 and layout.used[limit] + rise > cover.room[limit]:
            return False
    return True


@jit_in_place
def _flip(cover: Cover, columns: PairsByDepot, layout: Layout, price: float, depot: int) -> None:
    opens = layout.is_open[depot] = not layout.is_open[depot]
    for limit in range(len(cover.room)):
        layout.used[limit] += cover.weights[limit, depot] * (2 * opens - 1)
    for index in range(columns.start[depot], columns.start[depot + 1]):
        number, late = columns.row[index], columns.late[index]
        row = layout.rows[number]
        if late > row.second:
            continue
        stake = max(row.would_pay - row.pays, 0.0)
        layout.loss[row.owner] -= stake
        if cover.need[number] > 1:
            layout.loss[row.runner_up] -= stake
            _survey_backup(cover, layout, number)
        elif not opens:
            _survey(cover, layout, number)
        elif late < row.best:
            row.second, row.best, row.owner = row.best, late, depot
        else:
            row.second = late
        _book(layout, price, number)


@jit_in_place
def _survey(cover: Cover, layout: Layout, number: int) -> None:
    row, nobody = layout.rows[number], len(cover.cost)
    row.best, row.second, row.owner = cover.fallback[number], cover.fallback[number], nobody
    for pair in range(cover.start[number], cover.start[number + 1]):
        if layout.is_open[cover.depot[pair]]:
            if row.owner < nobody:
                row.second = cover.late[pair]
                return
            row.owner, row.best = cover.depot[pair], cover.late[pair]


@jit_in_place
def _survey_backup(cover: Cover, layout: Layout, number: int) -> None:
    """A lone depot is marked as no loss and no gain, so that only a second one pays."""
    row, count = layout.rows[number], 0
    row.owner = row.runner_up = len(cover.cost)
    for pair in range(cover.start[number], cover.start[number + 1]):
        if layout.is_open[cover.depot[pair]]:
            row.owner, row.runner_up, count = cover.depot[pair], row.owner, count + 1
    row.best, row.second = UNSERVED * (count < 2), UNSERVED * (count == 2)


@jit_in_place
def _book(layout: Layout, price: float, number: int) -> None:
    row = layout.rows[number]
    row.pays = min((price + row.fine) * row.best, row.penalty)
    row.would_pay = min((price + row.fine) * row.second, row.penalty)
    stake = max(row.would_pay - row.pays, 0.0)
    layout.loss[row.owner] += stake
    if row.runner_up < len(layout.is_open):
        layout.loss[row.runner_up] += stake


@jit_in_place
def _take_stock(
    cover: Cover, layout: Layout, climate: Climate, price: float, record: Record
) -> None:
    """Note a record, move the penalties, and sum the losses afresh."""
    lateness, cost = 0.0, cover.fixed_cost
    for depot in range(len(cover.cost)):
        layout.loss[depot] = 0.0
        cost += cover.cost[depot] * layout.is_open[depot]
    for number in range(len(cover.need)):
        row = layout.rows[number]
        lateness += row.best
        cost += row.fine * row.best
        if (price + row.fine) * row.best > row.penalty:
            row.penalty *= climate.growth
        else:
            row.penalty = max(row.penalty * climate.decay, climate.harshness * row.worth)
        _book(layout, price, number)
    is_better = lateness < UNSERVED and lateness <= cover.budget
    is_better &= (cost, lateness) < (record.figures[0], record.figures[1])
    for limit in range(len(cover.room)):
        is_better &= layout.used[limit] <= cover.room[limit]
    if is_better:
        record.figures[0], record.figures[1] = cost, lateness
        for depot in range(len(cover.cost)):
            record.is_open[depot] = layout.is_open[depot]
