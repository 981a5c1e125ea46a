"""A traffic fit in plain sentences."""

from georepair._text import count, percent
from georepair.report.kind import TextTable
from georepair.results.calibration import Calibration


def sentences(fit: Calibration) -> list[str]:
    traffic = fit.traffic
    lines = [
        f"Trips take {fit.slowdown:.2f} times their routed time, with a CV of {fit.cv:.2f}.",
        f"That rests on {count(fit.trips_used, 'trip')}"
        + (
            f"; {count(sum(fit.skipped.values()), 'row')} could not be used."
            if fit.skipped
            else "."
        ),
    ]
    if len(traffic.levels) > 1:
        seen = {hour: level.slowdown for hour, level in enumerate(traffic.levels) if level.trips}
        fast, slow = min(seen, key=seen.__getitem__), max(seen, key=seen.__getitem__)
        lines.append(
            f"The time of day matters: the slowdown runs from {seen[fast]:.2f} at {fast:02}:00 to "
            f"{seen[slow]:.2f} at {slow:02}:00. Pick a period with --hours."
        )
    if traffic.by_length:
        lines.append("The length of the trip matters, and the fit follows it.")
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
    return lines


def table(fit: Calibration) -> TextTable:
    rows = []
    for check in fit.tail:
        shares = [percent(1 - check.percentile / 100), percent(check.late_share)]
        rows.append([f"{check.percentile:g}", *shares, "too thin" if check.too_thin else ""])
    return TextTable(["Percentile", "Should be slower", "Held-out trips slower", "Tail"], rows)
