"""Build a study from what the user gave, and say what had to be assumed."""

from dataclasses import asdict
from typing import Any

import numpy as np

from georepair._options import check_number
from georepair._text import amount, count, listing, setting_name
from georepair._types import Bools, Floats
from georepair.errors import InputError
from georepair.inputs import Sites, read_matrix
from georepair.inputs.sites.sites import locate, take
from georepair.model.service import Service
from georepair.results.calibration import Calibration
from georepair.results.plan import LeftOut
from georepair.roads import Snaps
from georepair.study.opening.reader import TABLE_OPTIONS, Reader, positions
from georepair.study.options import DEFAULT_COST, DEFAULT_RATE, Given, pick, service_of
from georepair.study.provenance import MODEL_ASSUMPTIONS, Journal
from georepair.study.study import Study, Terms, place_fields
from georepair.travel.sources import GivenTimes, RoadTimes, TravelSource, straight_times
from georepair.travel.traffic import Conditions, Traffic, load_traffic, period_level

UNCALIBRATED = (
    "Travel times are free-flow and uncalibrated. City traffic is often two to three times "
    "slower, so these figures promise too much. Give --slowdown, or fit real trips with "
    "`georepair calibrate` and pass the fit as --traffic."
)


def check_travel_choice(given: Given) -> None:
    chosen = [name for name in ("roads", "place", "times") if name in given]
    chosen += ["straight-line"] * bool(given.get("straight_line"))
    if len(chosen) != 1:
        found = f", not {' and '.join('--' + name for name in chosen)}" if chosen else ""
        raise InputError(
            "Give one source of travel times: --roads FILE, --place NAME, --times FILE or "
            f"--straight-line --speed KMH{found}."
        )
    if given.get("straight_line") and "speed" not in given:
        raise InputError("straight_line (--straight-line) needs a speed. Add --speed KMH.")
    if "speed" in given:
        check_number("speed", given["speed"], above=0)
    if "hours" in given and "traffic" not in given:
        raise InputError("hours (--hours) picks a period of a traffic fit. Add --traffic FILE.")


def read_places(reader: Reader) -> tuple[Sites, Sites]:
    """The sites and the candidates, once the options that need no file have passed."""
    journal, given = reader.journal, reader.journal.given
    check_travel_choice(given)
    if "speed" in given and not given.get("straight_line") and journal.command != "compare":
        raise InputError(
            "speed (--speed) applies to --straight-line alone. "
            "To change other times, use --slowdown or --road-speed."
        )
    _defaults(given)
    sites = reader.noted("sites", reader.places(journal.subject))
    if "candidates" not in given:
        return sites, sites
    candidates = reader.noted("candidates", reader.places(given["candidates"]))
    ignored = [
        name
        for name in ("cost", "status", "capacity")
        if getattr(sites, name) is not None and getattr(candidates, name) is None
    ]
    if ignored:
        journal.warnings.append(
            f"{sites.source} has {' and '.join(ignored)}, which is not used: "
            f"depots are chosen from {candidates.source}. Put it there."
        )
    return sites, candidates


def open_study(journal: Journal, service: Service) -> Study:
    reader = Reader(journal)
    return build_study(reader, service, *read_places(reader))


def build_study(reader: Reader, service: Service, sites: Sites, candidates: Sites) -> Study:
    journal, given = reader.journal, reader.journal.given
    traffic = _traffic(reader)
    conditions = conditions_of(given, traffic)
    left_out: tuple[LeftOut, ...] = ()
    source: TravelSource
    if reader.has_roads:
        sites, candidates, source, left_out = _on_roads(reader, sites, candidates)
    elif "times" in given:
        matrix = read_matrix(
            given["times"], candidates.ids, sites.ids, **pick(given, *TABLE_OPTIONS)
        )
        journal.record("times", matrix.source, matrix.sha256, matrix.notes, matrix.warnings)
        source = GivenTimes(matrix.minutes)
    else:
        source = straight_times(candidates, sites, float(given["speed"]))
        journal.warnings.append(
            f"Travel times are straight lines at {amount(given['speed'])} km/h, uncalibrated. "
            "Real routes are longer and uneven; `georepair compare` shows what that costs."
        )
    if reader.has_roads and traffic is None and conditions.slowdown == 1:
        journal.warnings.append(UNCALIBRATED)
    if traffic is not None and traffic.roads_sha256 is not None:
        fitted_here = (
            isinstance(source, RoadTimes) and source.network.sha256 == traffic.roads_sha256
        )
        if not fitted_here or "road_speeds" in given:
            journal.warnings.append(
                "The traffic fit was made against other travel times than these, so it may not "
                "apply. Run `georepair calibrate` with these roads."
            )
    terms = terms_of(given, service, conditions, sites, candidates)
    return Study(
        sites=sites,
        candidates=candidates,
        source=source,
        terms=terms,
        left_out=left_out,
        closures=given.get("closures"),
    )


def conditions_of(given: Given, traffic: Traffic | None = None) -> Conditions:
    cv = service_of(given).cv if traffic is None or "cv" in given else None
    conditions = Conditions(cv=cv, **pick(given, "slowdown"))
    return conditions if traffic is None else conditions.with_traffic(traffic, given.get("hours"))


def _traffic(reader: Reader) -> Traffic | None:
    given = reader.journal.given
    if (source := given.get("traffic")) is None:
        return None
    traffic = source.traffic if isinstance(source, Calibration) else load_traffic(source)
    reader.note_file("traffic", source)
    level = period_level(traffic, given.get("hours"))
    period = f"in the hours {given['hours']}" if "hours" in given else "over the whole day"
    spread = "the CV given replaces the fitted one" if "cv" in given else f"CV {level.cv:.2f}"
    reader.journal.assumptions.append(
        f"Traffic is fitted to observed trips: {period}, a typical trip takes "
        f"{level.slowdown:.2f} times its routed time ({spread})."
    )
    return traffic


def _on_roads(
    reader: Reader, sites: Sites, candidates: Sites
) -> tuple[Sites, Sites, RoadTimes, tuple[LeftOut, ...]]:
    journal = reader.journal
    network = reader.network(*positions(sites, candidates))
    journal.progress("Snapping sites to roads")
    site_snaps = reader.snap(network, *positions(sites))
    same = candidates is sites
    candidate_snaps = site_snaps if same else reader.snap(network, *positions(candidates))
    lists = ((sites, site_snaps), (candidates, candidate_snaps))

    if faults := _described(lists, "faults"):
        _refuse_or_warn(journal, faults, lists)
    if cautions := _described(lists, "cautions"):
        journal.warnings.append(f"Check how these meet the road:\n{listing(cautions, 10)}")
    left_out = tuple(
        LeftOut(**place_fields(sites, index), reason=fault)
        for index, fault in enumerate(site_snaps.faults)
        if fault
    )
    kept_sites, kept_candidates = (np.flatnonzero(~_faulty(snaps)) for _, snaps in lists)
    source = RoadTimes(network, candidate_snaps.take(kept_candidates), site_snaps.take(kept_sites))
    return take(sites, kept_sites), take(candidates, kept_candidates), source, left_out


def _faulty(snaps: Snaps) -> Bools:
    return np.array([bool(fault) for fault in snaps.faults])


def _described(lists: tuple[tuple[Sites, Snaps], ...], kind: str) -> list[str]:
    lines = (
        f"{locate(places, index)}: {text}"
        for places, snaps in lists
        for index, text in enumerate(getattr(snaps, kind))
        if text
    )
    return list(dict.fromkeys(lines))


def _refuse_or_warn(
    journal: Journal, faults: list[str], lists: tuple[tuple[Sites, Snaps], ...]
) -> None:
    found = f"{count(len(faults), 'place')} cannot be put on the road network"
    candidates, candidate_snaps = lists[1]
    if any(_faulty(snaps).all() for _, snaps in lists):
        remedy = "Check that the roads and the coordinates are of the same city."
    elif not journal.given.get("drop_outside"):
        remedy = "Correct them, or add --drop-outside to go on with the rest."
    elif (_has_status(candidates, "required") & _faulty(candidate_snaps)).any():
        remedy = "A required depot is among them. Correct it, or clear its status."
    else:
        journal.warnings.append(f"Left out, since {found}:\n{listing(faults, 10)}")
        return
    raise InputError(f"{found}:\n{listing(faults)}\n{remedy}")


def _has_status(candidates: Sites, status: str) -> Bools:
    return np.array([own == status for own in candidates.status or [""] * len(candidates)])


def _defaults(given: Given) -> dict[str, float]:
    defaults = {"cost": DEFAULT_COST, "rate": DEFAULT_RATE, "capacity": np.inf}
    return defaults | {
        name: check_number(name, value, least=0) for name, value in pick(given, *defaults).items()
    }


def _filled(places: Sites, name: str, default: float) -> Floats:
    column = getattr(places, name)
    if column is None:
        return np.full(len(places), default)
    return np.where(np.isnan(column), default, column)


def terms_of(
    given: Given, service: Service, conditions: Conditions, sites: Sites, candidates: Sites
) -> Terms:
    defaults = _defaults(given)
    return Terms(
        service=service,
        conditions=conditions,
        rate=_filled(sites, "rate", defaults["rate"]),
        own_deadline=_filled(sites, "deadline", np.nan),
        cost=_filled(candidates, "cost", defaults["cost"]),
        capacity=_filled(candidates, "capacity", defaults["capacity"]),
        required=_has_status(candidates, "required"),
        forbidden=_has_status(candidates, "forbidden"),
    )


def note_defaults(journal: Journal, study: Study) -> None:
    """Say which figures nobody chose, and which options a file's own column overrules."""
    given, service = journal.given, study.terms.service
    assumed = []
    for name, places, default, unit in (
        ("deadline", study.sites, service.deadline, " minutes"),
        ("rate", study.sites, DEFAULT_RATE, " failures a year"),
        ("cost", study.candidates, DEFAULT_COST, " a depot"),
    ):
        blank = int(np.isnan(_filled(places, name, np.nan)).sum())
        value = f"{name} {amount(given.get(name, default))}{unit}"
        if blank == len(places) and name not in given:
            assumed.append(value)
        elif 0 < blank < len(places):
            journal.assumptions.append(f"{count(blank, 'row')} with no {name} took {value}.")
        elif blank == 0 and name in given:
            journal.warnings.append(f"--{name} has no effect: {places.source} gives every {name}.")
    for name in ("cv", "on_time", "max_late", "confidence"):
        if name not in given and (name != "cv" or study.terms.conditions.cv is not None):
            assumed.append(f"{setting_name(name)} {getattr(service, name)}")
    if assumed:
        journal.assumptions.append(f"Defaults assumed: {', '.join(assumed)}.")
    if "candidates" not in given:
        journal.assumptions.append("Any site may hold a depot, since no candidates were given.")
    journal.assumptions.append(MODEL_ASSUMPTIONS)


def settings_of(journal: Journal, terms: Terms) -> dict[str, Any]:
    """The service and traffic settings in force."""
    defaults = {name: value for name, value in _defaults(journal.given).items() if value < np.inf}
    conditions = {"cv": terms.conditions.cv, "slowdown": terms.conditions.slowdown}
    return asdict(terms.service) | conditions | defaults
