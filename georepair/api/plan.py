"""Choose depots for a city."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from georepair._types import ClosuresInput, Progress
from georepair.api.arguments import (
    ArrayInput,
    CasesInput,
    CrsInput,
    DepotsInput,
    FailuresInput,
    PaperInput,
    PlanInput,
    RoadsInput,
    TrafficInput,
    public,
)
from georepair.options.run import Options, parse_options
from georepair.results.plan import Plan
from georepair.study.crews.answer import answer_with_crews
from georepair.study.crews.fleets import with_trips
from georepair.study.describing.answers import with_answers
from georepair.study.describing.geometry import base_map
from georepair.study.describing.plan import describe, with_proof
from georepair.study.describing.what_if import tabulate
from georepair.study.opening.assembly import open_study
from georepair.study.opening.cases import with_cases
from georepair.study.opening.reader import Reader
from georepair.study.opening.settings import note_defaults, search_of, settings_of
from georepair.study.provenance import MODEL_ASSUMPTIONS
from georepair.study.questions.robustness import solve_beside_plain
from georepair.study.scoring import scored_solution


@public
def plan(
    sites: ArrayInput | None = None,
    *,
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
    backup: bool | None = None,
    candidates: ArrayInput | None = None,
    cost: float | None = None,
    capacity: float | None = None,
    like: PlanInput | None = None,
    today: DepotsInput | None = None,
    max_depots: int | None = None,
    budget: float | None = None,
    max_new: int | None = None,
    require: str | Sequence[str] | None = None,
    forbid: str | Sequence[str] | None = None,
    cases: CasesInput | None = None,
    survive_loss: bool | None = None,
    rate: float | None = None,
    failures: FailuresInput | None = None,
    repair_minutes: float | None = None,
    crew_cost: float | None = None,
    dispatch: str | None = None,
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
    """Choose the cheapest depots that keep the promise and, given repair times, their crews.

    With `max_depots` or `budget`, choose those with the fewest late arrivals within that limit.
    Give one source of travel times: `roads`, `place`, `times`, or `straight_line` with `speed`.

        plan("stations.csv", roads="city.osm.pbf", deadline=20, cv=0.4, slowdown=2)

    Returns:
        The plan and its bound. After Ctrl-C it is the best so far, with `stopped_by` "interrupt".

    Raises:
        InputError: A file, table or option cannot be used.
        OnlineError: A map or geocoding server failed.
        InfeasibleError: No plan can keep the promise. The message gives the cause.
    """
    return plan_for(parse_options("plan", locals()))


def plan_for(options: Options) -> Plan:
    reader, search = Reader(options), search_of(options)
    with reader.explaining():
        plain = open_study(reader)
        note_defaults(reader, plain)
        study = with_cases(reader, plain)
        if staffed := answer_with_crews(reader, study, plain, search):
            return staffed
        solution, plain_depots = solve_beside_plain(study, plain, search, options.progress)
    options.progress("Checking the plan and tracing its routes")
    reader.log.assumptions.append(MODEL_ASSUMPTIONS)
    provenance = reader.log.provenance(options, settings_of(options, plain.parameters, search))
    scorer, outcome = scored_solution(study, solution)
    found = with_proof(describe(scorer, outcome, provenance, base_map(study.usual)), solution)
    found = with_answers(
        with_trips(found, study, solution.depots), scorer, outcome, search, plain_depots
    )
    return replace(found, _what_if=tabulate(study, options.progress))
