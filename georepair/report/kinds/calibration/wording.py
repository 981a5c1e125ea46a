"""A traffic fit in plain sentences."""

import numpy as np

from georepair._text import count, distance, percent, series
from georepair.report.kind import TextTable
from georepair.results.calibration import Calibration
from georepair.travel.traffic import Traffic

_KINDS_OF_DAY = {"Weekdays": slice(5), "Saturdays": slice(5, 6), "Sundays": slice(6, 7)}


def by_kind_of_day(traffic: Traffic) -> dict[str, dict[int, float]]:
    """The mean slowdown in each hour that had trips. Days are apart if the fit tells them so."""
    if not (traffic.shape and traffic.shape.varies_by_day):
        levels = enumerate(traffic.levels)
        return {"Every day": {hour: level.slowdown for hour, level in levels if level.trips}}
    shape = traffic.shape
    mean = np.exp(np.add(shape.shift, np.square(shape.widening) / 2)).reshape(7, -1)
    trips = np.reshape(shape.weight, mean.shape)
    return {
        kind: {
            hour: float(np.average(mean[days, hour], weights=trips[days, hour]))
            for hour in np.flatnonzero(trips[days].any(axis=0)).tolist()
        }
        for kind, days in _KINDS_OF_DAY.items()
        if trips[days].any()
    }


def _kept(traffic: Traffic) -> dict[str, bool]:
    shape = traffic.profile[1]
    return {
        "the time of day": len(traffic.levels) > 1,
        "the day of the week": bool(shape and shape.varies_by_day),
        "the area": traffic.areas is not None,
        "the length of the trip": traffic.by_length is not None,
        "a tail of its own": bool(shape and not shape.is_lognormal),
    }


def terms(traffic: Traffic) -> list[tuple[str, str]]:
    """Each term, and whether held-out days kept it."""
    area = "No: every road takes the city-wide figure."
    if traffic.areas:
        speeds = traffic.areas.speeds
        area = (
            f"Yes, in {count(len(speeds.cells), 'square')} of {distance(speeds.metres)}. Roads "
            "elsewhere take the city-wide figure. `georepair backtest` draws the map."
        )
    hour, day, _, length, tail = ("Yes." if kept else "No." for kept in _kept(traffic).values())
    day = day if traffic.knows_days else "No: the log gives no local dates."
    tail = tail.replace("No.", "No: times are lognormal.")
    return [
        ("Time of day", hour),
        ("Day of the week", day),
        ("Area", area),
        ("Length", length),
        ("Own tail", tail),
    ]


def sentences(fit: Calibration) -> list[str]:
    traffic, unused = fit.traffic, sum(fit.skipped.values())
    lines = [
        f"Trips take {fit.slowdown:.2f} times their routed time, with a CV of {fit.cv:.2f}.",
        f"That rests on {count(fit.trips_used, 'trip')}"
        + (f"; {count(unused, 'row')} could not be used." if unused else "."),
    ]
    kept = [term for term, is_kept in _kept(traffic).items() if is_kept]
    lines.append(
        f"Held-out trips support {series(kept)}."
        if kept
        else "Held-out trips support nothing finer, so the fit is one lognormal."
    )
    if len(traffic.levels) > 1:
        seen = {
            f"{hour:02}:00" + f" on {kind}".replace("Week", "week") * (kind in _KINDS_OF_DAY): mean
            for kind, by_hour in by_kind_of_day(traffic).items()
            for hour, mean in by_hour.items()
        }
        fast, slow = min(seen, key=seen.__getitem__), max(seen, key=seen.__getitem__)
        lines.append(
            f"The time of day matters: the slowdown runs from {seen[fast]:.2f} at {fast} to "
            f"{seen[slow]:.2f} at {slow}. Pick a period with --hours."
        )
    lines.append(
        f"Of held-out trips, {percent(fit.holdout_late_share)} are slower than the predicted 95th "
        f"percentile (5% should be) and {percent(fit.holdout_late_share_99)} than the 99th (1%)."
    )
    if thin := [check for check in fit.tail if check.too_thin]:
        worst = max(thin, key=lambda check: check.late_share / (100 - check.percentile))
        lines.append(
            f"The fitted tail is too thin from percentile {thin[0].percentile:g} on: beyond "
            f"percentile {worst.percentile:g}, real trips are late "
            f"{100 * worst.late_share / (100 - worst.percentile):.1f} times as often as predicted. "
            "The yearly promise rests on that tail, so leave headroom."
        )
    else:
        lines.append("These trips do not show the fitted tail to be too thin.")
    if traffic.seen_minutes is not None:
        lines.append(
            f"The log has few trips of over {traffic.seen_minutes[1]:.1f} minutes on empty roads. "
            "Longer ones are given the slowdown at that length."
        )
    if doubt := traffic.doubt:
        longer = doubt.total > 1.2 * doubt.drift
        lines.append(
            f"Plans will allow for a year's times to differ by {doubt.total:.1%}, from the log's "
            f"size ({doubt.sampling:.1%}), seasons that it missed ({doubt.seasons:.1%}) and drift "
            f"({doubt.drift:.1%})." + " A longer log would lower that." * longer
        )
    return lines


def table(fit: Calibration) -> TextTable:
    rows = []
    for check in fit.tail:
        shares = [percent(1 - check.percentile / 100), percent(check.late_share)]
        rows.append([f"{check.percentile:g}", *shares, "too thin" if check.too_thin else ""])
    return TextTable(["Percentile", "Should be slower", "Held-out trips slower", "Tail"], rows)
