"""Score given depots."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from georepair._arrays import mask_of
from georepair._types import ClosuresInput, Progress
from georepair.api.arguments import (
    ArrayInput,
    CrsInput,
    DepotsInput,
    FailuresInput,
    PaperInput,
    PlanInput,
    RoadsInput,
    TablesInput,
    TrafficInput,
    public,
)
from georepair.errors import InputError
from georepair.inputs.sites.sites import take
from georepair.model.deployment import Deployment
from georepair.options.run import parse_options
from georepair.results.plan import Plan
from georepair.study.describing.addition import best_addition
from georepair.study.describing.what_if import route_ahead
from georepair.study.describing.whole import whole_plan
from georepair.study.judging import assess
from georepair.study.opening.assembly import read_places, study_of
from georepair.study.opening.crews import deployment_of
from georepair.study.opening.given_depots import with_depots
from georepair.study.opening.reader import Reader
from georepair.study.opening.settings import note_defaults, search_of, settings_of
from georepair.study.study import Study


@public
def evaluate(
    sites: ArrayInput | None = None,
    *,
    depots: DepotsInput | None = None,
    roads: RoadsInput | None = None,
    place: str | None = None,
    times: ArrayInput | None = None,
    straight_line: bool | None = None,
    speed: float | None = None,
    slowdown: float | None = None,
    traffic: TrafficInput | None = None,
    hours: str | None = None,
    deadline: float | None = None,
    cv: float | None = None,
    on_time: float | None = None,
    max_late: int | str | None = None,
    confidence: float | None = None,
    delay: float | None = None,
    delay_cv: float | None = None,
    backup: bool | None = None,
    candidates: ArrayInput | None = None,
    cost: float | None = None,
    capacity: float | None = None,
    like: PlanInput | None = None,
    today: DepotsInput | None = None,
    require: str | Sequence[str] | None = None,
    forbid: str | Sequence[str] | None = None,
    cases: TablesInput | None = None,
    survive_loss: bool | None = None,
    priorities: TablesInput | None = None,
    fine: float | None = None,
    rate: float | None = None,
    failures: FailuresInput | None = None,
    repair_minutes: float | None = None,
    crews: int | None = None,
    crew_cost: float | None = None,
    dispatch: str | None = None,
    shifts: TablesInput | None = None,
    free_crews: bool | None = None,
    closures: ClosuresInput | None = None,
    road_speeds: Mapping[str, float] | None = None,
    max_snap: float | None = None,
    nominatim_url: str | None = None,
    overpass_url: str | None = None,
    drop_outside: bool | None = None,
    solver: str | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
    max_iterations: int | None = None,
    seed: int | None = None,
    paper: PaperInput | None = None,
    columns: Mapping[str, str] | None = None,
    crs: CrsInput | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    duration_unit: str | None = None,
    merge: bool | None = None,
    geocoder: str | None = None,
    progress: Progress | None = None,
) -> Plan:
    """Score the given depots against the promise, whether or not they keep it.

    Args:
        depots: a Plan, a plan.json, a table, or a list of candidates' ids. A saved plan's settings
            do not carry over, unless it is given as `like`, which also gives its depots.

    Returns:
        A plan whose status is "evaluated", with the best single addition. With repair times it
        has the depots' `crews` instead, and what one more or fewer at each would do.

    Raises:
        InputError: A file, table or option cannot be used.
        OnlineError: A map or geocoding server failed.
    """
    options = parse_options("evaluate", locals())
    if depots is None:
        raise InputError("Give the depots to score: --depots FILE, or a plan.json as --like.")
    reader, search = Reader(options), search_of(options)
    with reader.explaining():
        study, deployment = _study_with_depots(reader)
    note_defaults(reader, study)
    route_ahead(study, options.progress)
    options.progress("Scoring the depots")
    found = assess(study, deployment, search.seed, options.progress)
    # Only a simulation has a seed to record.
    settings = settings_of(options, study.parameters, search if study.parameters.crews else None)
    scored = whole_plan(study, found, reader.log.provenance(options, settings))
    return replace(scored, best_addition=best_addition(study, found))


def _study_with_depots(reader: Reader) -> tuple[Study, Deployment]:
    given = reader.options.given
    sites, candidates = read_places(reader)
    candidates, listed = with_depots(reader, "depots", sites, candidates)
    try:
        study = study_of(reader, sites, candidates)
    except InputError:
        if "times" not in given or "candidates" in given:
            raise
        # A matrix made for these depots has no row for the other sites.
        depots = take(candidates, np.flatnonzero(np.isin(candidates.ids, listed.ids)))
        study = study_of(reader, sites, depots)
    deployment = deployment_of(reader, listed, study.candidates, study.parameters.crews)
    if not len(deployment.depots):
        raise InputError("None of the depots can be put on the road network. Correct them.")
    is_open = mask_of(deployment.depots, len(study.candidates))
    return study.vary(forbidden=study.parameters.forbidden & ~is_open), deployment
