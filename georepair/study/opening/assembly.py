"""Build a study from a run's options and files."""

import numpy as np

from georepair._text import amount
from georepair._types import Floats
from georepair.errors import InputError
from georepair.inputs import Sites, locate
from georepair.model.failures import EVEN_HOURS
from georepair.options.groups import HUGE
from georepair.options.run import Options
from georepair.results.plan import LeftOut
from georepair.solvers import warm_up
from georepair.study.opening.cases import with_cases
from georepair.study.opening.crews import crew_terms, deployment_of, max_crews, note_assumed_crews
from georepair.study.opening.failures import read_failures, with_failures
from georepair.study.opening.given_depots import with_depots
from georepair.study.opening.grid import grid_candidates, grid_spacing
from georepair.study.opening.logs import reading_of, sites_of
from georepair.study.opening.priorities import contract_of
from georepair.study.opening.questions import refuse_odd_pairs, with_questions
from georepair.study.opening.reader import Reader, positions
from georepair.study.opening.snapping import on_roads
from georepair.study.opening.traffic import check_hours, conditions_of, note_traffic, read_traffic
from georepair.study.parameters import Parameters, keeps_a_clock
from georepair.study.places import filled, has_status
from georepair.study.study import Study
from georepair.travel.conditions import Conditions
from georepair.travel.sources import TravelSource, straight_times


def open_study(reader: Reader) -> Study:
    return study_of(reader, *read_places(reader))


def study_of(reader: Reader, sites: Sites, candidates: Sites) -> Study:
    """The study with its question and its cases."""
    today = None
    if reader.options.questions.today is not None:
        candidates, today = with_depots(reader, "today", sites, candidates)
    study = _build_study(reader, sites, candidates)
    if today and study.parameters.crews:
        note_assumed_crews(reader, today)
    present = (
        deployment_of(reader, today, study.candidates, study.parameters.crews) if today else None
    )
    return with_cases(reader, with_questions(reader.options, study, present))


def read_places(reader: Reader) -> tuple[Sites, Sites]:
    """The sites and the candidates, once the options that need no file have passed."""
    options = reader.options
    _check_travel_choice(options)
    refuse_odd_pairs(options)
    spacing = grid_spacing(options)
    if options.subject is None and (fit := read_failures(reader)):
        sites = sites_of(fit, "the failure fit")
    else:
        sites = reader.noted("sites", reader.places(options.subject))
    if spacing:
        return sites, grid_candidates(reader, sites, spacing)
    if options.depots.candidates is None:
        return sites, sites
    candidates = reader.noted("candidates", reader.places(options.depots.candidates))
    ignored = [
        name
        for name in ("cost", "status", "capacity")
        if getattr(sites, name) is not None and getattr(candidates, name) is None
    ]
    if ignored:
        reader.log.warnings.append(
            f"{sites.source} has {' and '.join(ignored)}, which is not used: "
            f"depots are chosen from {candidates.source}. Put it there."
        )
    return sites, candidates


def _check_travel_choice(options: Options) -> None:
    given, travel = options.given, options.travel
    chosen = [name for name in ("roads", "place", "times") if name in given]
    if travel.straight_line:
        chosen.append("straight-line")
    if len(chosen) != 1:
        found = f", not {' and '.join('--' + name for name in chosen)}" if chosen else ""
        raise InputError(
            "Give one source of travel times: --roads FILE, --place NAME, --times FILE or "
            f"--straight-line --speed KMH{found}."
        )
    if travel.straight_line and travel.speed is None:
        raise InputError("straight_line (--straight-line) needs a speed. Add --speed KMH.")
    if "speed" in given and not travel.straight_line and options.command != "compare":
        raise InputError(
            "speed (--speed) applies to --straight-line alone. "
            "To change other times, use --slowdown or --road-speed."
        )
    if "duration_unit" in given and not {"times", "cases"} & given.keys():
        raise InputError("duration_unit (--duration-unit) is a matrix's unit. Add --times FILE.")


def _build_study(reader: Reader, sites: Sites, candidates: Sites) -> Study:
    options, speed = reader.options, reader.options.travel.speed
    traffic, fit = read_traffic(reader), read_failures(reader)
    left_out: tuple[LeftOut, ...] = ()
    source: TravelSource
    if options.travel.has_roads:
        if options.command in ("plan", "sweep", "compare"):
            warm_up(len(sites) * len(candidates))
        network = reader.network(*positions(sites, candidates))
        sites, candidates, source, left_out = on_roads(reader, network, sites, candidates)
    elif options.travel.times is not None:
        source = reader.matrix(options.travel.times, sites, candidates)
    else:
        assert speed is not None
        source = straight_times(candidates, sites, speed)
        reader.log.warnings.append(
            f"Travel times are straight lines at {amount(speed)} km/h, uncalibrated. "
            "Real routes are longer and uneven; `georepair compare` shows what that costs."
        )
    rated, pattern = with_failures(reader, fit, sites)
    contract, has_repairs = contract_of(reader, pattern)
    crews = crew_terms(reader, candidates, pattern, has_repairs=has_repairs)
    has_clock = keeps_a_clock(pattern, crews)
    hour_shares = pattern.hour_shares if pattern else EVEN_HOURS if has_clock else None
    conditions = conditions_of(options, traffic, hour_shares)
    if not has_clock:
        check_hours(conditions)
    parameters = parameters_of(options, conditions, rated, candidates)
    study = Study(
        sites=sites,
        candidates=candidates,
        source=source,
        parameters=parameters.vary(failures=pattern, crews=crews, **contract),
        left_out=left_out,
        log_reading=reading_of(fit) if fit else None,
    )
    note_traffic(reader, study)
    return study


def parameters_of(
    options: Options, conditions: Conditions, sites: Sites, candidates: Sites
) -> Parameters:
    capacity, rate = options.depots.capacity, _summable(sites, "rate", options.failures.rate)
    return Parameters(
        promise=options.promise,
        survive_loss=options.questions.survive_loss,
        max_crews=max_crews(candidates),
        conditions=conditions,
        rate=rate,
        own_deadline=filled(sites, "deadline", np.nan),
        own_on_time=filled(sites, "on_time", np.nan),
        cost=_summable(candidates, "cost", options.depots.cost),
        capacity=filled(candidates, "capacity", np.inf if capacity is None else capacity),
        required=has_status(candidates, "required"),
        forbidden=has_status(candidates, "forbidden"),
    )


def _summable(places: Sites, name: str, default: float) -> Floats:
    column = filled(places, name, default)
    if column.max() > HUGE:
        raise InputError(
            f"{locate(places, int(column.argmax()))}: a {name} of {column.max():g} is too large "
            f"to add up. Keep it under {HUGE:g}."
        )
    return column
