"""The traffic that a run plans for, and what its reader should know of it."""

from dataclasses import replace

import numpy as np

from georepair._text import count, percent, series
from georepair.errors import InputError
from georepair.options.run import Options
from georepair.study.opening.reader import Reader
from georepair.study.places import place_label
from georepair.study.study import Study
from georepair.travel.conditions import Conditions
from georepair.travel.hours import hours_in_words
from georepair.travel.sources import RoadTimes
from georepair.travel.traffic import Traffic

UNCALIBRATED = (
    "Travel times are free-flow and uncalibrated. City traffic is often two to three times "
    "slower, so these figures promise too much. Give --slowdown, or fit real trips with "
    "`georepair calibrate` and pass the fit as --traffic."
)
_NOTABLE_SHARE = 0.05
_MOST_LETTERS = 60


def read_traffic(reader: Reader) -> Traffic | None:
    """The fit, less its speeds by area where there are no roads to apply them to."""
    traffic = reader.traffic
    reader.log.record_file("traffic", reader.options.traffic.traffic)
    if traffic is None or traffic.areas is None or reader.options.travel.has_roads:
        return traffic
    reader.log.assumptions.append(
        "The fit's speeds by area need roads, so its city-wide figures are used."
    )
    return replace(traffic, areas=None)


def conditions_of(
    options: Options, traffic: Traffic | None = None, hour_shares: tuple[float, ...] | None = None
) -> Conditions:
    cv = options.promise.cv if traffic is None or "cv" in options.given else None
    slowdown, hours = options.traffic.slowdown, options.traffic.hours
    return Conditions(
        cv=cv, slowdown=slowdown, traffic=traffic, hours=hours, hour_shares=hour_shares
    )


def check_hours(conditions: Conditions) -> None:
    if conditions.hours is not None and conditions.traffic is None:
        raise InputError("hours (--hours) picks a period of a traffic fit. Add --traffic FILE.")


def note_traffic(reader: Reader, study: Study) -> None:
    options, log, conditions = reader.options, reader.log, study.parameters.conditions
    if (traffic := conditions.traffic) is None:
        if options.travel.has_roads and options.traffic.slowdown == 1:
            log.warnings.append(UNCALIBRATED)
        return
    log.assumptions.append(_typical_trip(conditions))
    sha256 = study.source.network.sha256 if isinstance(study.source, RoadTimes) else ""
    warn_of_other_roads(reader, traffic, sha256)
    if traffic.shape is not None and traffic.areas is None and options.travel.has_roads:
        log.assumptions.append("The fit has no speeds by area: all sites take city-wide figures.")
    if len(unseen := study.sites_without_trips):
        names = series([place_label(study.sites, site) for site in unseen])
        log.warnings.append(
            f"The traffic fit saw no trips near {count(len(unseen), 'site')}, where its city-wide "
            f"figures stand in: {names}."
        )
    by_hour = traffic.trips_by_hour
    share = float(np.average(by_hour == 0, weights=conditions.weight))
    if share > _NOTABLE_SHARE:
        seen_in = ", ".join(hours_in_words(by_hour > 0))
        only = f": it saw only {seen_in}" if len(seen_in) <= _MOST_LETTERS else ""
        among = f" in the hours {conditions.hours}" if conditions.hours else ""
        log.warnings.append(
            f"{percent(share)} of the failures{among} come at times of the week when the traffic "
            f"fit saw no trip{only}. Those times take after their neighbours."
        )
    elif conditions.hours is None and (seen := int((by_hour.reshape(7, -1).any(0)).sum())) <= 18:
        log.warnings.append(
            f"The traffic fit saw trips in only {count(seen, 'hour')} of the day, and the plan is "
            "for those."
        )


def warn_of_other_roads(reader: Reader, traffic: Traffic, sha256: str | None) -> None:
    is_other = sha256 != traffic.roads_sha256 or reader.options.roads.road_speeds is not None
    if traffic.roads_sha256 is not None and is_other:
        reader.log.warnings.append(
            "The traffic fit was made against other travel times than these, so it may not "
            "apply. Run `georepair calibrate` with these roads."
        )


def _typical_trip(conditions: Conditions) -> str:
    level, hours = conditions.typical_trip, conditions.hours
    period = "over the whole day" if hours is None else f"in the hours {hours}"
    if conditions.hour_shares is not None:
        period += ", weighted by when failures come"
    spread = f"CV {level.cv:.2f}"
    if conditions.cv is not None:
        is_rich = conditions.traffic is not None and conditions.traffic.shape is not None
        fitted = "spread, tail and allowance" if is_rich else "one"
        spread = f"the CV given replaces the fitted {fitted}"
    return (
        f"Traffic is fitted to observed trips: {period}, a typical trip takes "
        f"{level.slowdown:.2f} times its routed time ({spread})."
    )
