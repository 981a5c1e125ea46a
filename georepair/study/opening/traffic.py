"""The traffic that a run plans for, and what its reader should know of it."""

from georepair.options.run import Options
from georepair.results.calibration import Calibration
from georepair.study.opening.reader import Reader
from georepair.travel.conditions import Conditions
from georepair.travel.sources import RoadTimes, TravelSource
from georepair.travel.traffic import Traffic, load_traffic

UNCALIBRATED = (
    "Travel times are free-flow and uncalibrated. City traffic is often two to three times "
    "slower, so these figures promise too much. Give --slowdown, or fit real trips with "
    "`georepair calibrate` and pass the fit as --traffic."
)


def read_traffic(reader: Reader) -> Traffic | None:
    options = reader.options
    source, hours = options.traffic.traffic, options.traffic.hours
    if source is None:
        return None
    traffic = source.traffic if isinstance(source, Calibration) else load_traffic(source)
    reader.log.record_file("traffic", source)
    level = Conditions(traffic=traffic, hours=hours).level
    period = "over the whole day" if hours is None else f"in the hours {hours}"
    spread = (
        "the CV given replaces the fitted one" if "cv" in options.given else f"CV {level.cv:.2f}"
    )
    reader.log.assumptions.append(
        f"Traffic is fitted to observed trips: {period}, a typical trip takes "
        f"{level.slowdown:.2f} times its routed time ({spread})."
    )
    return traffic


def conditions_of(options: Options, traffic: Traffic | None = None) -> Conditions:
    cv = options.promise.cv if traffic is None or "cv" in options.given else None
    chosen = options.traffic
    return Conditions(cv=cv, slowdown=chosen.slowdown, traffic=traffic, hours=chosen.hours)


def warn_of_doubtful_traffic(reader: Reader, traffic: Traffic | None, source: TravelSource) -> None:
    options = reader.options
    if traffic is None:
        if options.travel.has_roads and options.traffic.slowdown == 1:
            reader.log.warnings.append(UNCALIBRATED)
    elif traffic.roads_sha256 is not None:
        same_roads = isinstance(source, RoadTimes) and source.network.sha256 == traffic.roads_sha256
        if not same_roads or options.roads.road_speeds is not None:
            reader.log.warnings.append(
                "The traffic fit was made against other travel times than these, so it may not "
                "apply. Run `georepair calibrate` with these roads."
            )
