"""Busy crews worked out plainly, with nothing from the package: by events, and by Markov chain."""

import heapq
import itertools
import math
from collections import deque

import numpy as np
from scipy import stats

MINUTES_A_YEAR = 365 * 24 * 60


def p_late(minutes, allowed, cv):
    sigma = math.sqrt(math.log(1 + cv**2))
    return stats.lognorm(sigma, scale=np.maximum(minutes, 1e-12) * math.exp(-(sigma**2) / 2)).sf(
        allowed
    )


def by_events(calls, minutes, crews, deadline, delay=0.0, dispatch="nearest"):
    """Each call's minutes until a crew arrives. A call is (time, site, repair, factor on its trip).

    `minutes` has a row a depot. Calls and returning crews are events in one heap.
    """
    depots = [d for d in range(len(crews)) if crews[d]]
    order = [sorted(depots, key=lambda d: minutes[d][site]) for site in range(len(minutes[0]))]
    order = [own[:1] if dispatch == "own" else own for own in order]
    events = [(call[0], "call", number) for number, call in enumerate(calls)]
    free, waiting, response = list(crews), deque(), [math.inf] * len(calls)

    def send(depot, number, now):
        called, site, repair, factor = calls[number]
        drive = minutes[depot][site] * factor
        response[number] = now - called + delay + drive
        heapq.heappush(events, (now + delay + 2 * drive + repair, "back", depot))

    def can_go(depot, number):
        site = calls[number][1]
        return depot in order[site] and minutes[depot][site] < math.inf

    while events:
        now, kind, which = heapq.heappop(events)
        if kind == "call":
            able = [d for d in order[calls[which][1]] if free[d] and can_go(d, which)]
            if able:
                free[able[0]] -= 1
                send(able[0], which, now)
            else:
                waiting.append(which)
        elif (number := next((n for n in waiting if can_go(which, n)), None)) is None:
            free[which] += 1
        else:
            waiting.remove(number)
            send(which, number, now)
    return np.array(response) > deadline


def by_events_in_shifts(calls, minutes, crews, shifts, dispatch="nearest"):
    """Each call's minutes until a crew arrives, found by looking again whenever anything changes.

    A call is (time, site, repair, priority), and trips are certain. `crews` has a row a depot and
    a column a shift. A shift is (its hours of the week, its delay).
    """
    staff = [[d, s, 0.0] for (d, s), n in np.ndenumerate(crews) for _ in range(n)]
    staffed = sorted({depot for depot, _, _ in staff})
    coming, waiting, response, now = deque(enumerate(calls)), [], [math.inf] * len(calls), 0.0

    def may_go(depot, site):
        own = min(staffed, key=lambda d: minutes[d][site])
        return minutes[depot][site] < math.inf and (dispatch == "nearest" or depot == own)

    while coming or waiting:
        while coming and coming[0][1][0] <= now:
            number, (_, site, _, priority) = coming.popleft()
            if any(may_go(depot, site) for depot in staffed):
                waiting.append((priority, number))
        for entry in sorted(waiting):
            called, site, repair, _ = calls[entry[1]]
            free = [
                crew
                for crew in staff
                if crew[2] <= now
                and now // 60 % 168 in shifts[crew[1]][0]
                and may_go(crew[0], site)
            ]
            if free:
                crew = min(free, key=lambda own: minutes[own[0]][site] + shifts[own[1]][1])
                drive, delay = minutes[crew[0]][site], shifts[crew[1]][1]
                response[entry[1]] = now - called + delay + drive
                crew[2] = now + delay + 2 * drive + repair
                waiting.remove(entry)
        changes = [back for _, _, back in staff if back > now] + [60 * (now // 60 + 1)]
        now = min([*changes, coming[0][1][0] if coming else math.inf])
    return np.array(response)


def poisson_calls(rate, years, repair, cv, random):
    times = np.sort(random.uniform(0, years * MINUTES_A_YEAR, random.poisson(sum(rate) * years)))
    sites = random.choice(len(rate), len(times), p=np.divide(rate, sum(rate)))
    sigma = math.sqrt(math.log(1 + cv**2))
    factors = random.lognormal(-(sigma**2) / 2, sigma, len(times))
    return list(zip(times.tolist(), sites.tolist(), itertools.repeat(repair), factors.tolist()))


def hypercube(minutes, crews, rate, repair, chance):
    """Each site's chance of being late by Larson's exact chain, if every wait is too long.

    A state is the crews out at each depot. Where a repair is far longer than any drive, and all are
    seldom out at once, neither the drives nor the form of the repair time matter much.
    """
    depots = [d for d in range(len(crews)) if crews[d]]
    states = list(itertools.product(*(range(crews[d] + 1) for d in depots)))
    number = {state: index for index, state in enumerate(states)}
    flow, late = np.zeros((len(states),) * 2), np.ones((len(states), len(rate)))
    for state in states:
        here, free = number[state], [k for k, d in enumerate(depots) if state[k] < crews[d]]
        for site in range(len(rate) if free else 0):
            k = min(free, key=lambda k, site=site: minutes[depots[k]][site])
            late[here, site] = chance[depots[k]][site]
            flow[here, number[*state[:k], state[k] + 1, *state[k + 1 :]]] += rate[site]
        for k, out in enumerate(state):
            if out:
                flow[here, number[*state[:k], out - 1, *state[k + 1 :]]] += (
                    out * MINUTES_A_YEAR / repair
                )
    balance = np.vstack([(flow - np.diag(flow.sum(axis=1))).T, np.ones(len(states))])
    steady = np.linalg.lstsq(balance, np.append(np.zeros(len(states)), 1), rcond=None)[0]
    return steady @ late


def erlang_c(crews, load):
    full = load**crews / math.factorial(crews) / (1 - load / crews)
    return full / (full + sum(load**k / math.factorial(k) for k in range(crews)))
