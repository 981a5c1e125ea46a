"""Predicted beside observed, in sentences and for the terminal."""

from collections.abc import Sequence

from georepair._text import amount, count, percent, series
from georepair.model.agreement import FEWEST_DAYS, Finding
from georepair.report.charts import round_step
from georepair.report.contract import quoted
from georepair.report.kind import TextTable
from georepair.report.parts import VerdictTag
from georepair.report.phrases import InFigures, named
from georepair.results.match import Match, MatchedGroup
from georepair.results.plan import Plan
from georepair.results.simulation import Replay

FINDINGS: dict[Finding, str] = {
    "holds": "matches",
    "too_hopeful": "too hopeful",
    "too_cautious": "too cautious",
    "undecided": "within chance",
}
_VERDICTS: dict[Finding, VerdictTag] = {
    "holds": VerdictTag("The model can be trusted here", "good"),
    "too_hopeful": VerdictTag("The model cannot be trusted here: it is too hopeful", "bad"),
    "too_cautious": VerdictTag("The model cannot be trusted here: it is too cautious", "bad"),
    "undecided": VerdictTag("This log is too short to test the model", "doubt"),
}
# A delay that is off by this part of the mean response is named as a cause.
_NOTABLE_DELAY = 0.05
_CURVE_ROWS, _DEPOT_ROWS = 8, 5


def weak_spots(match: Match) -> list[tuple[str, MatchedGroup]]:
    """The groups in which the model misses, each with its name, the widest gap first."""
    groups = [
        *((f"the sites of {named(own)}", own) for own in match.by_depot),
        *((own.name, own) for own in (*match.by_hour, *match.by_area)),
    ]
    missed = (pair for pair in groups if pair[1].finding in ("too_hopeful", "too_cautious"))
    return sorted(missed, key=lambda pair: -abs(gap(pair[1])))


def gap(group: MatchedGroup) -> float:
    """Above 0 where the model is too hopeful."""
    return group.on_time_share - group.observed_on_time_share


def points(share: float) -> str:
    return f"{100 * share:.1f} points"


def verdict(match: Match) -> VerdictTag:
    if match.finding == "holds" and (spots := len(weak_spots(match))):
        return VerdictTag(
            f"{_VERDICTS['holds'].text}, but for {count(spots, 'weak spot')}", "doubt"
        )
    return _VERDICTS[match.finding]


def headline(replay: Replay, match: Match) -> str:
    """With the figures of the point that misses, or else of the deadline."""
    when, predicted, observed = "on time", replay.on_time_share, replay.observed_on_time_share or 0
    if match.decisive_minutes is not None and match.finding != "undecided":
        at = match.minutes.index(match.decisive_minutes)
        when = f"reached within {amount(match.decisive_minutes)} minutes"
        predicted, observed = match.share_within[at], match.observed_share_within[at]
    subject = "The model" if match.finding == "undecided" else "It"
    return (
        f"{verdict(match).text}. {subject} predicts {percent(predicted)} of "
        f"{count(replay.observed_calls, 'call')} {when}, and the log shows {percent(observed)}."
    )


def sentences(plan: Plan, replay: Replay, match: Match) -> list[str]:
    """They end in the verdict's reason."""
    lines = [InFigures(line) for line in _responses(match)] + _priorities(replay)
    if match.is_other_fleet:
        return [
            f"Of the {count(replay.observed_calls, 'call')} with an arrival in the log, "
            f"{percent(replay.observed_on_time_share or 0)} were on time. This plan would have "
            f"reached {percent(replay.on_time_share)} in time.",
            *lines,
            "Other depots than this plan's seem to have answered them, so the gap is no test of "
            "the model. To test it, replay the log against `georepair evaluate` of those depots.",
        ]
    if match.helped_share is not None and match.observed_helped_share is not None:
        lines.append(
            f"Another depot than the site's own answered {percent(match.observed_helped_share)} "
            f"of the calls, where the model expects {percent(match.helped_share)}."
        )
    if spots := weak_spots(match):
        said = [
            f"{name} ({FINDINGS[own.finding]} by {points(abs(gap(own)))})" for name, own in spots
        ]
        lines.append(f"By more than chance, the model misses in {series(said, 3)}.")
    return [*lines, _reason(plan, match)]


def _responses(match: Match) -> list[str]:
    if match.mean_response is None or match.p90_response is None:
        return []
    return [
        f"The mean response is predicted at {match.mean_response:,.1f} minutes, and was "
        f"{match.observed_mean_response:,.1f}. Nine calls in ten are predicted within "
        f"{match.p90_response:,.1f} minutes, and came within {match.observed_p90_response:,.1f}."
    ]


def _priorities(replay: Replay) -> list[str]:
    return [
        InFigures(
            f"Of {quoted(own.name)} calls, {percent(own.on_time_share or 0)} are predicted on "
            f"time, and {percent(own.observed_on_time_share)} of {own.observed_calls:,} were."
        )
        for own in replay.priorities
        if own.observed_on_time_share is not None
    ]


def _reason(plan: Plan, match: Match) -> str:
    days = count(match.days, "day")
    chance = f"Over {days}, chance alone explains a gap of up to {points(match.margin)}"
    if match.finding == "holds":
        return (
            "At the deadline and along the curve, each gap is small or could be chance. "
            f"{chance} at the deadline, so a smaller error would go unseen."
        )
    if match.finding == "undecided":
        if match.days < FEWEST_DAYS:
            return f"The log has arrivals on {days}, and a test needs {FEWEST_DAYS}."
        return f"{chance}. Replay more days."
    return f"{chance} there. {_remedy(plan, match)}"


def _remedy(plan: Plan, match: Match) -> str:
    seen, assumed = match.observed_mean_delay, plan.service.delay
    least = _NOTABLE_DELAY * match.observed_mean_response
    direction = 1 if match.finding == "too_hopeful" else -1
    if seen is not None and direction * (seen - assumed) > least:
        return (
            f"Crews left {seen:,.1f} minutes after the call on average, where the plan assumes "
            f"{assumed:,.1f}. Fit the delay to a recent log, and give that as --failures."
        )
    return (
        "Check that these are the depots and crews that answered the log, and test the travel "
        "times with `georepair backtest`."
    )


def round_points(match: Match) -> list[int]:
    """A few places on the curve, at round minutes."""
    reach = min(match.minutes[-1], 1.25 * max(match.observed_p90_response, match.minutes[1]))
    step = max(round(round_step(reach, _CURVE_ROWS) / match.minutes[1]), 1)
    return [at for at in range(step, len(match.minutes), step) if match.minutes[at - step] < reach]


def text_table(replay: Replay, match: Match) -> TextTable:
    rows = [
        [
            f"Within {amount(match.minutes[at])} minutes",
            f"{replay.observed_calls:,}",
            f"{match.share_within[at]:.1%}",
            f"{match.observed_share_within[at]:.1%}",
            "",
        ]
        for at in round_points(match)
    ]
    busiest = sorted(match.by_depot, key=lambda own: -own.calls)[:_DEPOT_ROWS]
    for groups in (match.by_hour, match.by_area, busiest):
        rows += _rows(groups) if len(groups) > 1 else []
    header = ["Share reached", "Calls", "Predicted", "Observed", "The model"]
    return TextTable(header, rows, closing=f"Verdict: {verdict(match).text}.", most_rows=len(rows))


def _rows(groups: Sequence[MatchedGroup]) -> list[list[str]]:
    return [
        [
            f"On time: {own.name or own.id}",
            f"{own.calls:,}",
            f"{own.on_time_share:.1%}",
            f"{own.observed_on_time_share:.1%}",
            FINDINGS[own.finding],
        ]
        for own in groups
    ]
